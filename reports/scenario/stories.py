"""A scenario as a short story: what happens, through which channel, at what cost, and its first sign."""

from collections.abc import Sequence

import pandas as pd

from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.gain_and_cost import YEARS, gain_and_cost, inflation_of
from macrodesk.models.policy.outcome import Outcome
from macrodesk.reports import wording
from macrodesk.reports.document import Paragraph, message
from macrodesk.reports.language import Language
from macrodesk.reports.scenario.options import aim_of, scenario_title
from macrodesk.reports.shapes import first_peak

# A channel is described in the first year in which its effects reach this share of their peak.
_UNDER_WAY = 0.3
_DEFAULT_LINKS = 2


def story(comparison: Comparison, outcome: Outcome, language: Language) -> Paragraph:
    """The paragraph on one scenario: its description, channel and effects, and a risk's first sign."""
    return message(
        f"{scenario_title(outcome, language)}.",
        _counterfactual(outcome, language),
        language.translate(outcome.scenario.description),
        channel(comparison, outcome, language),
        consequence(comparison, outcome, language),
        sign_to_watch(comparison, outcome, language) if outcome.scenario.kind == "risk" else "",
    )


def _counterfactual(outcome: Outcome, language: Language) -> str:
    text = language.say(
        "It starts in a period that has begun, so it says what would have happened."
    )
    return text if outcome.counterfactual else ""


def _effects(comparison: Comparison, outcome: Outcome, names: Sequence[str]) -> pd.DataFrame:
    years = list(gain_and_cost(comparison, outcome).years)
    return comparison.effects_on(outcome, names).loc[years]


def _links(comparison: Comparison, outcome: Outcome) -> list[str]:
    """The quantities through which a scenario is said to work.

    The scenario's channel; or else the key rates that it moves most, but for the headline.
    """
    spec, report = comparison.spec, comparison.spec.settings.report
    if outcome.scenario.channel:
        return outcome.scenario.channel
    told = {*report.headline, inflation_of(spec).name}
    names = [n for n in report.key or report.table if n not in told and spec.quantity(n).is_rate]
    if not names:
        return []
    inflation = inflation_of(spec).name
    sizes = _effects(comparison, outcome, [inflation, *names]).abs().max()
    # A rate that hardly moves beside inflation is not how inflation is reached.
    moved = sizes[names][sizes[names] >= _UNDER_WAY * sizes[inflation]]
    return list(moved.nlargest(_DEFAULT_LINKS).index)


def _first_year(effects: pd.DataFrame) -> int | None:
    sizes = effects.abs()
    under_way = ((sizes >= _UNDER_WAY * sizes.max()) & (sizes.round(1) > 0)).any(axis=1)
    return int(under_way.index[int(under_way.argmax())]) if under_way.any() else None


def channel(comparison: Comparison, outcome: Outcome, language: Language) -> str:
    """A sentence on the quantities through which a scenario works, in the first year that they move."""
    if not (links := _links(comparison, outcome)):
        return ""
    effects = _effects(comparison, outcome, links)
    if (year := _first_year(effects)) is None:
        return ""
    clauses = [
        wording.difference(comparison.spec.quantity(name), effects[name][year], language)
        for name in links
        if round(effects[name][year], 1)
    ]
    return language.say(
        "In {year}, against the baseline, {effects}.",
        year=language.year(year),
        effects=language.listed(clauses),
    )


def consequence(comparison: Comparison, outcome: Outcome, language: Language) -> str:
    """Sentences on the first peak of the effect on inflation, and on the total effect on output."""
    say, quantity, found = (
        language.say,
        inflation_of(comparison.spec),
        gain_and_cost(comparison, outcome),
    )
    effects = _effects(comparison, outcome, [quantity.name])[quantity.name]
    year, _ = first_peak(effects)
    words = {
        "label": wording.noun(quantity, language),
        "size": wording.points(abs(effects[year]), language),
        "year": language.year(year),
    }
    if not round(effects[year], 1):
        sentences = [say("It leaves {label} unchanged.", **words)]
    elif effects[year] > 0:
        sentences = [say("It raises {label} by up to {size}, in {year}.", **words)]
    else:
        sentences = [say("It lowers {label} by up to {size}, in {year}.", **words)]
    if found.output is not None and round(found.output, 1):
        words = {
            "share": wording.share_of_output(abs(found.output), language),
            "years": language.years(found.years),
        }
        sentences.append(
            say("On balance it adds {share} over {years}.", **words)
            if found.output > 0
            else say("On balance it costs {share} over {years}.", **words)
        )
    return " ".join(sentences)


def sign_to_watch(comparison: Comparison, outcome: Outcome, language: Language) -> str:
    """A sentence on the quantity that would show first that a risk is coming true."""
    spec = comparison.spec
    name = outcome.scenario.watch or next(iter(_links(comparison, outcome)), None)
    if name is None or (year := _first_year(_effects(comparison, outcome, [name]))) is None:
        return ""
    quantity = spec.quantity(name)
    before, after = (comparison.values_of(case, [name])[name][year] for case in (None, outcome))
    return language.say(
        "Watch {label}: it would be {value} in {year}, not {baseline}.",
        label=wording.noun(quantity, language),
        value=wording.amount(quantity, after, language),
        year=language.year(year),
        baseline=wording.figure(quantity, before, language),
    )


def worst_first(comparison: Comparison, risks: Sequence[Outcome]) -> list[Outcome]:
    """Sort risks by their harm, the worst first.

    Harm is the points by which inflation is pushed away from its aim, plus the per cent of output
    lost, in a mean year. The loss would miss a fall in output that takes potential output with it.
    """
    name = inflation_of(comparison.spec).name
    usual = comparison.values_of(None, [name])[name][comparison.open_years[:YEARS]].mean()
    aim = aim_of(comparison, name)

    def harm(risk: Outcome) -> float:
        found = gain_and_cost(comparison, risk)
        prices = found.inflation if aim is None or usual > aim else -found.inflation
        return prices - (found.output or 0) / len(found.years)

    return sorted(risks, key=harm, reverse=True)
