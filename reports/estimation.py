"""Priors against posteriors, and the estimated model's account of history."""

import numpy as np
import pandas as pd
from scipy.stats import gaussian_kde

from macrodesk.models.bayesian.posterior import Estimated
from macrodesk.models.bayesian.priors import FLAT
from macrodesk.models.bayesian.results import MIXED_BELOW, Estimation
from macrodesk.reports.charts import ACCENT, INK, canvas, finish, stack
from macrodesk.reports.document import (
    Block,
    Cell,
    Chart,
    Charts,
    Document,
    Paragraph,
    Points,
    Row,
    Section,
    Table,
)
from macrodesk.reports.language import Language

_LANGUAGE = Language()
_MOST_PARTS, _MOST_VARIABLES = 5, 12


def _figure(value: float, strong: bool = False) -> Cell:
    if np.isinf(value):
        return Cell("infinite")
    decimals = 3 if not 0 < abs(value) < 0.01 else min(2 - int(np.floor(np.log10(abs(value)))), 8)
    return Cell(
        _LANGUAGE.number(value, decimals), value if np.isfinite(value) else None, strong=strong
    )


def estimation_report(name: str, result: Estimation, notes: tuple[str, ...] = ()) -> Document:
    """`notes` say where the data come from."""
    posterior, sampling, number = (
        result.request.posterior,
        result.request.sampling,
        _LANGUAGE.number,
    )
    data, estimated = posterior.filter.data, posterior.estimated
    text = f"At the mode the log posterior is {number(result.mode.log_posterior, 2)}."
    if all(item.prior.shape != FLAT for item in estimated):
        methods = {
            "Laplace's method": result.mode.laplace,
            "the modified harmonic mean": result.harmonic_mean,
        }
        found = [f"{number(v, 2)} by {method}" for method, v in methods.items() if np.isfinite(v)]
        text += f" The log marginal likelihood is {_LANGUAGE.listed(found)}." if found else ""
    if result.kept is not None:
        text += (
            f" Each of {sampling.chains} chain(s) made {sampling.draws:,} draws, of which the first "
            f"{sampling.dropped:,} are dropped; {result.acceptance:.0%} of proposals were accepted."
        )
    front: list[Block] = [Paragraph(text, lead=True)]
    if result.warnings:
        front.append(Points("Read this first", result.warnings, boxed=True))
    if notes:
        front.append(Points("Data", notes))
    densities = [_density(result, k, item) for k, item in enumerate(estimated)]
    histories = [_history(result, variable) for variable in result.request.shown[:_MOST_VARIABLES]]
    taken_at = (
        result.decomposed_at.replace("_", " ")
        .replace("posterior mode", "mode")
        .removeprefix("mle ")
    )
    key = "Dashed lines are priors and solid lines posteriors. The dotted line marks the mode."
    if result.kept is None:
        key += " No chains were run: each posterior is the normal curve that fits at the mode."
    return Document(
        f"Estimation of {name}",
        f"{len(estimated)} parameters, on {len(data)} periods of {_LANGUAGE.listed(list(data.columns))}",
        f"Periods {data.index[0]} to {data.index[-1]}; {int(data.isna().to_numpy().sum())} observations are missing.",
        [*front, _table(result)],
        [
            Section("Priors and posteriors", [Paragraph(key), Charts(densities)]),
            Section(
                "What drove each variable",
                [Charts(histories, f"At the {taken_at}. The parts add up to the line.")],
            ),
        ],
    )


def _table(result: Estimation) -> Table:
    rows = []
    for item, (_, found) in zip(
        result.request.posterior.estimated, result.table.iterrows(), strict=True
    ):
        cells = [
            *map(_figure, (item.prior.mean, item.prior.deviation)),
            *(
                _figure(found[c], strong=c == "mode")
                for c in ("mode", "mean", "sd", "hpd_low", "hpd_high")
            ),
            Cell(_LANGUAGE.number(found["r_hat"], 2), shaded=found["r_hat"] >= MIXED_BELOW),
            Cell(_LANGUAGE.number(found["ess"], 0)),
        ]
        rows.append(
            Row(item.name, cells, item.prior.shape.replace("inv_", "inverse ").removesuffix("1"))
        )
    names = (
        "Prior mean",
        "Prior s.d.",
        "Mode",
        "Mean",
        "S.d.",
        f"{100 * result.request.sampling.interval:g}% from",
        f"{100 * result.request.sampling.interval:g}% to",
        "R-hat",
        "Sample size",
    )
    return Table(
        "",
        "",
        [Cell(name) for name in names],
        rows,
        "The interval is that of highest density. The sample size is the effective one.",
    )


def _density(result: Estimation, position: int, item: Estimated) -> Chart:
    found = result.table.iloc[position]
    draws = None if result.kept is None else result.kept[..., position].ravel()
    centre = found["mode"] if draws is None else found["mean"]
    spread = found["sd"] if found["sd"] > 0 else abs(centre) / 10 or 0.1
    edges = [centre - 4 * spread, centre + 4 * spread]
    if item.prior.shape != FLAT:
        reach = min(2 * item.prior.deviation, 15 * spread)
        edges += [item.prior.mean - reach, item.prior.mean + reach]
    grid = np.linspace(max(min(edges), item.low), min(max(edges), item.high), 302)[1:-1]
    with canvas((3.35, 1.4)) as axes:
        axes.set_position((0.12, 0.16, 0.86, 0.8))
        if item.prior.shape != FLAT:
            axes.plot(
                grid,
                np.exp([item.prior.log_density(x) for x in grid]),
                color=ACCENT,
                linewidth=1.1,
                dashes=(4, 1.5),
            )
        if draws is not None and np.ptp(draws[:: len(draws) // 2000 + 1]) > 0:
            axes.plot(
                grid, gaussian_kde(draws[:: len(draws) // 2000 + 1])(grid), color=INK, linewidth=1.4
            )
        elif found["sd"] > 0:
            axes.plot(
                grid,
                np.exp(-(((grid - centre) / spread) ** 2) / 2) / spread / np.sqrt(2 * np.pi),
                color=INK,
                linewidth=1.4,
            )
        axes.axvline(found["mode"], color=INK, linewidth=0.8, dashes=(1, 1.5))
        axes.set_ylim(bottom=0)
        axes.locator_params(axis="x", nbins=5)
        svg = finish(axes, _LANGUAGE)
    expected = (
        "" if item.prior.shape == FLAT else f", against {_figure(item.prior.mean).text} expected"
    )
    label = result.request.posterior.calibration.model.labels.get(item.name, "Density")
    return Chart(f"{item.name} is {_figure(centre).text}{expected}", label, svg)


def _history(result: Estimation, variable: str) -> Chart:
    parts, model = result.decomposed.decomposition(variable), result.decomposed.solution.model
    ranked = parts.abs().mean().sort_values(ascending=False).index
    shown = parts[ranked[:_MOST_PARTS]].rename(columns=dict(model.labels))
    if len(ranked) > _MOST_PARTS:
        shown["others"] = parts[ranked[_MOST_PARTS:]].sum(axis=1)
    periods = pd.RangeIndex(len(parts))
    with canvas() as axes:
        stack(axes, shown.set_axis(periods), parts.sum(axis=1).set_axis(periods), dense=True)
        ticks = periods[:: len(parts) // 5 + 1]
        axes.set_xticks(ticks, [str(parts.index[tick]) for tick in ticks])
        svg = finish(axes, _LANGUAGE)
    title = f"{model.labels.get(variable, variable)}: the largest part is {shown.columns[0]}"
    return Chart(title, "Deviation from the steady state", svg)
