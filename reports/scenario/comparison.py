"""Blocks that set scenarios beside a baseline, for a round's briefing and a scenario's."""

from collections.abc import Sequence

import pandas as pd

from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.outcome import Outcome
from macrodesk.models.settings import Loss
from macrodesk.reports import charts, wording
from macrodesk.reports.document import Cell, Chart, Charts, Row, Table
from macrodesk.reports.language import Language
from macrodesk.reports.tables import year_columns
from macrodesk.reports.wording import MEDIUM_TERM

_CHART_HISTORY = 4


def first_year_effects(comparison: Comparison, outcome: Outcome, language: Language) -> str:
    year = comparison.first_whole_year
    effects = pd.Series(comparison.effects[outcome.name].loc[year])
    return language.say(
        "In {year}, against the baseline, {effects}.",
        year=language.year(year),
        effects=wording.headline_differences(comparison.spec, effects, language),
    )


def described(comparison: Comparison, outcome: Outcome, language: Language) -> str:
    parts = [
        f"{language.translate(outcome.title)}.",
        language.translate(outcome.scenario.description),
    ]
    return " ".join(filter(None, [*parts, first_year_effects(comparison, outcome, language)]))


def loss_in_words(comparison: Comparison, loss: Loss, language: Language) -> str:
    terms = []
    for term in loss.terms:
        quantity = comparison.spec.quantity(term.variable)
        words = {
            "label": wording.noun(quantity, language),
            "target": wording.amount(quantity, term.target, language),
            "weight": language.number(term.weight, 0 if term.weight.is_integer() else 2),
        }
        if term.change:
            terms.append(
                language.say("the change in {label} from {target} (weight {weight})", **words)
            )
        else:
            terms.append(language.say("{label} from {target} (weight {weight})", **words))
    return language.say(
        "The loss adds the squared distances of {terms} over {count} years, discounted by {discount} a year.",
        terms=language.listed(terms),
        count=language.number(loss.years, 0),
        discount=language.number(loss.discount, 2),
    )


def summary_table(
    comparison: Comparison,
    outcomes: Sequence[Outcome],
    title: str,
    ranked: bool,
    language: Language,
) -> Table:
    """Headline figures under each scenario; with `ranked`, in order of loss."""
    spec, say = comparison.spec, language.say
    spans = [[comparison.first_whole_year], comparison.years[:MEDIUM_TERM]]
    headline = [spec.quantity(name) for name in spec.settings.report.headline]
    columns = [
        Cell(f"{language.translate(q.label)}\n{language.years(s)}") for q in headline for s in spans
    ]
    cases: list[tuple[Outcome | None, float | None]] = [(case, None) for case in (None, *outcomes)]
    note = wording.headline_units(spec, language)
    if ranked and comparison.loss:
        names = {outcome.name for outcome in outcomes}
        cases = [
            (case, loss) for case, loss in comparison.losses if case is None or case.name in names
        ]
        columns.append(Cell(say("Loss")))
        note = f"{note} {loss_in_words(comparison, comparison.loss, language)}"
    rows = []
    for case, loss in cases:
        values = comparison.before if case is None else comparison.after[case.name]
        figures = [float(values[q.name][span].mean()) for q in headline for span in spans]
        cells = [Cell(language.number(figure), figure) for figure in figures]
        if loss is not None:
            cells.append(Cell(language.number(loss, 0 if loss >= 100 else 1), loss, strong=True))
        rows.append(Row(say("Baseline") if case is None else language.translate(case.title), cells))
    return Table(title, "", columns, rows, note)


def path_charts(
    comparison: Comparison, outcomes: Sequence[Outcome], names: Sequence[str], language: Language
) -> Charts:
    spec, baseline, drawn = comparison.spec, comparison.baseline, []
    origin, calendar = baseline.origin, baseline.calendar
    frames = [comparison.before_by_period, *(comparison.after_by_period[o.name] for o in outcomes)]
    first = origin - _CHART_HISTORY * calendar.per_year
    if comparison.from_steady_state:
        frames, first = [spec.effects(frames[0], frame) for frame in frames], origin + 1
    for name in names:
        paths = [frame[name].loc[first : baseline.periods[-1]] for frame in frames]
        unit = language.translate(spec.quantity(name).unit)
        if comparison.from_steady_state:
            unit = language.say(
                "Difference from the steady state, {unit}",
                unit=wording.effect_unit(spec.quantity(name), language),
            )
        title = _widest(comparison, outcomes, name, language)
        drawn.append(Chart(title, unit, charts.lines(paths, origin, language, calendar)))
    titles = [
        language.say("Baseline"),
        *(language.translate(outcome.title) for outcome in outcomes),
    ]
    return Charts(
        drawn, legend=[(charts.legend_swatch(k), title) for k, title in enumerate(titles)]
    )


def _widest(
    comparison: Comparison, outcomes: Sequence[Outcome], name: str, language: Language
) -> str:
    """A chart's finding: the largest departure from the baseline."""
    gaps = [
        (comparison.effects_by_period[o.name][name][period], period)
        for o in outcomes
        for period in comparison.periods[: len(comparison.baseline.periods)]
    ]
    effect, period = max(gaps, key=lambda pair: abs(pair[0]))
    quantity = comparison.spec.quantity(name)
    if not round(effect, 1):
        return language.say(
            "{label} stays on the baseline", label=wording.noun(quantity, language, opening=True)
        )
    clause = wording.difference(quantity, effect, language)
    return language.say(
        "At the widest gap, in {year}, {effect}",
        year=language.period(period, comparison.baseline.calendar),
        effect=clause,
    )


def effects_table(comparison: Comparison, outcome: Outcome, language: Language) -> Table:
    spec, origin, say = comparison.spec, comparison.baseline.origin_year, language.say
    years = sorted(
        {*comparison.years[:MEDIUM_TERM], *comparison.years[6:10:3], comparison.years[-1]}
    )

    def row(name: str, detail: str, values: Sequence[float], signed: bool) -> Row:
        largest = max(map(abs, values))
        decimals = 0 if largest >= 1000 else 2 if 0.005 <= largest < 1 else 1
        cells = [
            Cell(language.number(value, decimals, signed), value, shaded=True) for value in values
        ]
        return Row(language.translate(spec.quantity(name).label), cells, detail)

    def effect(name: str) -> Row:
        values = comparison.effects[outcome.name][name][years]
        # A setting with no unit is a fraction, and its points are hundredths.
        quantity = spec.quantity(name)
        scale = 1 if quantity.is_level or quantity.is_rate else 1 / quantity.point
        detail = wording.effect_unit(spec.quantity(name), language)
        return row(name, detail, list(values * scale), True)

    rows = [
        Row(say("Difference from the baseline")),
        *map(
            effect,
            dict.fromkeys(
                [*(spec.settings.report.table or spec.settings.report.headline), *outcome.variables]
            ),
        ),
    ]
    if shown := [name for name in outcome.variables if spec.quantity(name).unit]:
        rows.append(Row(say("Paths in the scenario")))
        for name in shown:
            unit = language.translate(spec.quantity(name).unit)
            rows.append(row(name, unit, list(comparison.after[outcome.name][name][years]), False))
    # The table may land on another page than its heading.
    return Table("", language.translate(outcome.title), year_columns(years, origin, language), rows)
