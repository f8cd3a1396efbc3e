"""Priors against posteriors, and the estimated model's account of history."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import gaussian_kde

from macrodesk.models.bayesian.posterior import Estimated
from macrodesk.models.bayesian.priors import FLAT
from macrodesk.models.bayesian.results import MIXED_BELOW, Estimation
from macrodesk.periods import parse_quarter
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

_MOST_PARTS, _MOST_VARIABLES = 5, 12
# Shocks cancel each other suspiciously if one's part varies this many times as much as the whole.
_OFFSETTING = 3


def _figure(value: float, language: Language, strong: bool = False) -> Cell:
    if np.isinf(value):
        return Cell(language.say("infinite"))
    decimals = 3 if not 0 < abs(value) < 0.01 else min(2 - int(np.floor(np.log10(abs(value)))), 8)
    return Cell(
        language.number(value, decimals), value if np.isfinite(value) else None, strong=strong
    )


def estimation_report(
    name: str, result: Estimation, language: Language, notes: tuple[str, ...] = ()
) -> Document:
    """The report of a Bayesian estimation. `notes` say where the data come from."""
    say, code, posterior = language.say, language.code_text, result.request.posterior
    data, estimated = posterior.filter.data, posterior.estimated
    labels = posterior.calibration.model.labels
    front: list[Block] = [Paragraph(_summary(result, language), lead=True)]
    if warnings := [language.translate(text) for text in result.warnings]:
        front.append(Points(say("Read this first"), warnings, boxed=True))
    if notes:
        front.append(Points(say("Data"), [language.translate(note) for note in notes]))
    densities = [_density(result, k, item, language) for k, item in enumerate(estimated)]
    histories = [
        _history(result, shown, language) for shown in result.request.shown[:_MOST_VARIABLES]
    ]
    taken_at = (
        result.decomposed_at.replace("_", " ")
        .replace("posterior mode", "mode")
        .removeprefix("mle ")
    )
    note = say("At the {point}. The parts add up to the line.", point=language.translate(taken_at))
    key = say("Dashed lines are priors and solid lines posteriors. The dotted line marks the mode.")
    if result.kept is None:
        key += " " + say(
            "No chains were run: each posterior is the normal curve that fits at the mode."
        )
    return Document(
        say("Estimation of {name}", name=code(name)),
        language.say_count(
            "{count} parameter, on {periods} periods of {names}",
            "{count} parameters, on {periods} periods of {names}",
            len(estimated),
            periods=language.number(len(data), 0),
            names=language.listed(
                [language.inline(labels[c]) if c in labels else code(c) for c in data.columns]
            ),
        ),
        say(
            "Periods {first} to {last}. Missing observations: {count}.",
            first=_period(data.index[0], language),
            last=_period(data.index[-1], language),
            count=language.number(data.isna().to_numpy().sum(), 0),
        ),
        [*front, _table(result, language)],
        [
            Section(say("Priors and posteriors"), [Paragraph(key), Charts(densities)]),
            Section(
                say("What drove each variable"),
                [*_offsetting(result, language), Charts(histories, note)],
            ),
        ],
    )


def _period(label: object, language: Language) -> str:
    """A quarter in the language's calendar, and any other label as the data have it."""
    quarter = parse_quarter(str(label))
    return language.code_text(str(label)) if quarter is None else language.calendar_quarter(quarter)


def _summary(result: Estimation, language: Language) -> str:
    say, number, sampling = language.say, language.number, result.request.sampling
    sentences = [
        say("At the mode the log posterior is {value}.", value=number(result.mode.log_posterior, 2))
    ]
    laplace, harmonic = result.mode.laplace, result.harmonic_mean
    methods = {
        say("{value} by Laplace's method", value=number(laplace, 2)): laplace,
        say("{value} by the modified harmonic mean", value=number(harmonic, 2)): harmonic,
    }
    found = [text for text, value in methods.items() if np.isfinite(value)]
    if found and all(item.prior.shape != FLAT for item in result.request.posterior.estimated):
        sentences.append(
            say("The log marginal likelihood is {values}.", values=language.listed(found))
        )
    if result.kept is not None:
        sentences.append(
            say(
                "Each of {chains} made {draws} draws, of which the first {dropped} are dropped; "
                "{share} of proposals were accepted.",
                chains=language.say_count("{count} chain", "{count} chains", sampling.chains),
                draws=number(sampling.draws, 0),
                dropped=number(sampling.dropped, 0),
                share=language.percent(100 * result.acceptance, 0),
            )
        )
    return " ".join(sentences)


def _meaning(result: Estimation, item: Estimated, language: Language) -> str:
    """A parameter or a shock's size in words, if the model file gives it a `long_name`."""
    name = item.name.removeprefix("stderr ")
    label = language.translate(result.request.posterior.calibration.model.labels.get(name, ""))
    return language.say("{label}, s.d.", label=label) if label and name != item.name else label


def _table(result: Estimation, language: Language) -> Table:
    say, rows = language.say, []
    for item, (_, found) in zip(
        result.request.posterior.estimated, result.table.iterrows(), strict=True
    ):
        cells = [
            *(_figure(value, language) for value in (item.prior.mean, item.prior.deviation)),
            *(
                _figure(found[c], language, c == "mode")
                for c in ("mode", "mean", "sd", "hpd_low", "hpd_high")
            ),
            Cell(language.number(found["r_hat"], 2), shaded=found["r_hat"] >= MIXED_BELOW),
            Cell(language.number(found["ess"], 0)),
        ]
        shape = item.prior.shape.replace("inv_", "inverse ").removesuffix("1")
        name, prior = language.code_text(item.name), language.translate(shape)
        if meaning := _meaning(result, item, language):
            rows.append(Row(meaning, cells, f"{name}{language.comma}{prior}"))
        else:
            rows.append(Row(name, cells, prior))
    interval = 100 * result.request.sampling.interval
    share = language.percent(interval, 0 if round(interval, 6).is_integer() else 1)
    names = (
        say("Prior mean").replace(" ", "\n"),
        "\n".join(say("Prior s.d.").rsplit(" ", 1)),
        say("Mode"),
        say("Mean"),
        say("S.d."),
        say("{share} from", share=share),
        say("{share} to", share=share),
        language.code_text("R\N{NON-BREAKING HYPHEN}hat"),
        say("Effective\ndraws"),
    )
    note = say(
        "The mode is the most likely value, and the interval is the shortest that "
        "holds so much of the posterior. R-hat compares the chains, and is near 1 when they agree. "
        "The effective draws are the number of independent draws that would be as precise."
    )
    if result.kept is None:
        # With no chains there are only the prior, the mode and the standard deviation there.
        filled = (0, 1, 2, 4)
        rows = [replace(row, cells=[row.cells[k] for k in filled]) for row in rows]
        return Table("", "", [Cell(names[k]) for k in filled], rows)
    return Table("", "", [Cell(name) for name in names], rows, note)


def _density(result: Estimation, position: int, item: Estimated, language: Language) -> Chart:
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
        left, right = axes.get_xlim()
        ticks = [round(float(x), 10) for x in axes.get_xticks() if left <= x <= right]
        decimals = next(d for d in range(11) if all(round(x, d) == x for x in ticks))
        axes.set_xticks(ticks, [language.number(x, decimals) for x in ticks])
        svg = finish(axes, language)
    words = {
        "name": language.code_text(item.name),
        "value": _figure(centre, language).text,
        "prior": _figure(item.prior.mean, language).text,
    }
    title = (
        language.say("{name} is {value}", **words)
        if item.prior.shape == FLAT
        else language.say("{name} is {value}; prior mean {prior}", **words)
    )
    return Chart(title, _meaning(result, item, language) or language.say("Density"), svg)


def _offsetting(result: Estimation, language: Language) -> list[Block]:
    """A warning if the model explains a variable by large shocks that cancel each other."""
    labels, names = result.decomposed.solution.model.labels, []
    for name in result.request.shown[:_MOST_VARIABLES]:
        parts = result.decomposed.decomposition(name)
        if parts.std().max() > _OFFSETTING * parts.sum(axis=1).std() > 0:
            names.append(
                language.inline(labels[name]) if name in labels else language.code_text(name)
            )
    text = language.say(
        "Do not read these parts as history for {names}. They are far larger than the movement "
        "that they explain, and cancel each other, which is a sign that the model fits poorly.",
        names=language.listed(names),
    )
    return [Points("", [text], boxed=True)] if names else []


def _history(result: Estimation, variable: str, language: Language) -> Chart:
    parts, model = result.decomposed.decomposition(variable), result.decomposed.solution.model
    ranked = parts.abs().mean().sort_values(ascending=False).index

    def label(name: str) -> str:
        return language.translate(model.labels.get(name, name))

    shown = parts[ranked[:_MOST_PARTS]].rename(columns=label)
    if len(ranked) > _MOST_PARTS:
        shown[language.say("others")] = parts[ranked[_MOST_PARTS:]].sum(axis=1)
    periods = pd.RangeIndex(len(parts))
    with canvas() as axes:
        stack(axes, shown.set_axis(periods), parts.sum(axis=1).set_axis(periods), dense=True)
        axes.set_position((0.12, 0.14, 0.86, 0.6))
        # A step of whole years keeps quarterly labels in the same quarter.
        ticks = periods[:: 4 * (len(parts) // 20 + 1) if len(parts) > 8 else 2]
        axes.set_xticks(ticks, [_period(parts.index[tick], language) for tick in ticks])
        svg = finish(axes, language)
    title = language.say(
        "{label}: the largest part is {part}",
        label=label(variable),
        part=language.inline(model.labels.get(ranked[0], ranked[0])),
    )
    return Chart(title, language.say("Deviation from the steady state"), svg)
