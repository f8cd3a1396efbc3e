"""Blocks that set scenarios beside a baseline, for a round's briefing and a scenario's."""

from collections.abc import Sequence

from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.gain_and_cost import inflation_of
from macrodesk.models.policy.outcome import Outcome
from macrodesk.reports import charts, wording
from macrodesk.reports.document import Cell, Chart, Charts, Row, Table
from macrodesk.reports.language import Language
from macrodesk.reports.scenario.options import option_name, scenario_title
from macrodesk.reports.shapes import first_peak
from macrodesk.reports.tables import year_columns
from macrodesk.reports.wording import MEDIUM_TERM
from macrodesk.status import Status

_CHART_HISTORY = 4


def loss_in_words(comparison: Comparison, outcomes: Sequence[Outcome], language: Language) -> str:
    """How options are ranked, and each one's loss beside that of unchanged policy."""
    if (loss := comparison.loss) is None:
        return ""
    terms = []
    for term in loss.terms:
        quantity = comparison.spec.quantity(term.variable)
        words = {
            "label": wording.noun(quantity, language),
            "target": wording.stated(quantity, term.target, language),
            "weight": language.number(term.weight, 0 if term.weight.is_integer() else 2),
        }
        if term.change:
            terms.append(
                language.say("the change in {label} from {target} (weight {weight})", **words)
            )
        else:
            terms.append(language.say("{label} from {target} (weight {weight})", **words))
    definition = language.say(
        "The loss adds the squared distances of {terms} over {count} years, discounted by {discount} a year.",
        terms=language.listed(terms),
        count=language.number(loss.years, 0),
        discount=language.number(loss.discount, 2),
    )
    losses = {case and case.name: value for case, value in comparison.losses}
    sentences = [language.say("Options are ranked by a loss."), definition]
    if losses[None] > 0:
        shares = [
            language.say(
                "{chance} for {event}",
                chance=language.percent(100 * losses[outcome.name] / losses[None], 0),
                event=option_name(outcome, language),
            )
            for outcome in outcomes
        ]
        text = language.listed(shares)
        sentences.append(language.say("As a share of the baseline's, it is {shares}.", shares=text))
    return " ".join(sentences)


def _at_stake(comparison: Comparison) -> list[str]:
    """The quantities that scenarios are compared on: inflation, then the rest of the headline."""
    names = [inflation_of(comparison.spec).name, *comparison.spec.settings.report.headline]
    return [name for name in dict.fromkeys(names) if name in comparison.before]


def outcomes_table(
    comparison: Comparison, outcomes: Sequence[Outcome], language: Language
) -> Table:
    """The table of the headline quantities under the baseline and each scenario, year by year."""
    spec, last, rows = comparison.spec, comparison.open_years[:MEDIUM_TERM][-1], []
    years = [year for year in comparison.years if year <= last]
    for name in _at_stake(comparison):
        quantity = spec.quantity(name)
        rows.append(Row(language.translate(quantity.label), (), language.translate(quantity.unit)))
        for case in (None, *outcomes):
            values = comparison.values_of(case, [name])[name][years]
            cells = [Cell(language.number(v), v, shaded=True, strong=case is None) for v in values]
            rows.append(
                Row(scenario_title(case, language) if case else language.say("Baseline"), cells)
            )
    return Table("", "", year_columns(years, comparison.baseline.origin_year, language), rows)


def path_charts(
    comparison: Comparison,
    outcomes: Sequence[Outcome],
    language: Language,
    names: Sequence[str] = (),
) -> Charts:
    """Charts of the baseline and the scenarios, one for each of `names`.

    By default they are inflation and the next headline quantity.
    """
    names = names or _at_stake(comparison)[:2]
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
        *(scenario_title(outcome, language) for outcome in outcomes),
    ]
    return Charts(
        drawn, legend=[(charts.legend_swatch(k), title) for k, title in enumerate(titles)]
    )


def _widest(
    comparison: Comparison, outcomes: Sequence[Outcome], name: str, language: Language
) -> str:
    """A chart's finding: the largest of the scenarios' first departures from the baseline."""
    periods = comparison.periods[: len(comparison.baseline.periods)]
    paths = (comparison.effects_by_period[outcome.name][name][periods] for outcome in outcomes)
    gaps = [(*first_peak(path), outcome) for path, outcome in zip(paths, outcomes, strict=True)]
    period, effect, outcome = max(gaps, key=lambda gap: abs(gap[1]))
    quantity = comparison.spec.quantity(name)
    if not round(effect, 1):
        return language.say(
            "{label} stays on the baseline", label=wording.noun(quantity, language, opening=True)
        )
    words = {
        "year": language.period(period, comparison.baseline.calendar),
        "effect": wording.difference(quantity, effect, language),
    }
    if len(outcomes) == 1:
        return language.say("Against the baseline, {effect} in {year}", **words)
    name = option_name(outcome, language)
    return language.say("{name} departs most: in {year}, {effect}", name=name, **words)


def effects_table(comparison: Comparison, outcome: Outcome, language: Language) -> Table:
    """The table of one scenario's differences from the baseline, and of the paths that it sets."""
    spec, origin, say = comparison.spec, comparison.baseline.origin_year, language.say
    changed = comparison.years if outcome.counterfactual else comparison.open_years
    years = sorted({*changed[:MEDIUM_TERM], *changed[6:10:3], changed[-1]})
    # An effect on a level that is only assumed, such as an official rate, is no finding.
    last = comparison.baseline.status.loc[: comparison.baseline.origin].tail(1)
    assumed = set(last.columns[(last == Status.ASSUMED).any()])
    usual = spec.settings.report.table or spec.settings.report.headline
    names = [*(name for name in usual if name not in assumed), *outcome.variables]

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

    rows = [Row(say("Difference from the baseline")), *map(effect, dict.fromkeys(names))]
    if shown := [name for name in outcome.variables if spec.quantity(name).unit]:
        rows.append(Row(say("Paths in the scenario")))
        for name in shown:
            unit = language.translate(spec.quantity(name).unit)
            rows.append(row(name, unit, list(comparison.after[outcome.name][name][years]), False))
    # The table may land on another page than its heading.
    return Table("", scenario_title(outcome, language), year_columns(years, origin, language), rows)
