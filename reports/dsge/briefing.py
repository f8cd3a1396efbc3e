"""The briefing of scenarios on a quarterly model."""

from collections.abc import Sequence
from datetime import date

from macrodesk.models.dsge.scenarios import QUARTERS, Departure
from macrodesk.reports import wording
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
from macrodesk.reports.dsge.charts import curves, legend
from macrodesk.reports.language import Language
from macrodesk.reports.scenario.terms import Terms, model_limits

_SHOWN_YEARS = 5


def dsge_briefing(departures: Sequence[Departure], made_on: date, language: Language) -> Document:
    say, settings = language.say, departures[0].spec.settings
    titles = [language.translate(one.title) for one in departures]
    described = [
        f"{title}. {language.translate(one.scenario.description)} {_first_year(one, language)}"
        for title, one in zip(titles, departures, strict=True)
    ]
    cautions = model_limits(departures[0].spec, (d.scenario for d in departures), language)
    names = settings.report.charts or settings.report.headline
    return Document(
        titles[0] if len(titles) == 1 else say("Scenarios compared"),
        language.translate(settings.title),
        say("Made on {day}, from the model's steady state.", day=language.day(made_on)),
        [Points("", described), *cautions, effect_charts(departures, titles, names, language)],
        [Section(t, _details(one, language)) for t, one in zip(titles, departures, strict=True)],
    )


def _first_year(departure: Departure, language: Language) -> str:
    effects = wording.headline_differences(
        departure.spec, departure.yearly_effects.iloc[0], language
    )
    return language.say("In the first year, {effects}.", effects=effects)


def effect_charts(
    departures: Sequence[Departure], titles: Sequence[str], names: Sequence[str], language: Language
) -> Charts:
    first = departures[0]
    drawn = [
        Chart(
            language.translate(first.spec.quantity(name).label),
            language.say(
                "Difference from the steady state, {unit}",
                unit=wording.effect_unit(first.spec.quantity(name), language),
            ),
            curves(
                [one.effects[name].loc[: QUARTERS * _SHOWN_YEARS] for one in departures],
                language.say("Quarter"),
                language,
            ),
        )
        for name in names
    ]
    return Charts(drawn, legend=legend(titles))


def _details(departure: Departure, language: Language) -> list[Block]:
    say, spec, effects = language.say, departure.spec, departure.yearly_effects
    years = [year for year in (*range(1, _SHOWN_YEARS + 1), 10, 20) if year in effects.index]
    rows = [
        Row(
            language.translate(spec.quantity(name).label),
            [Cell(language.number(v, 2, True), v, shaded=True) for v in effects[name][years]],
            wording.effect_unit(spec.quantity(name), language),
        )
        for name in spec.settings.report.table or spec.settings.report.headline
    ]
    columns = [Cell(say("Year {number}", number=language.number(year, 0))) for year in years]
    sentences = [
        say(
            "The bound on {label} binds in {count} quarters.",
            label=language.inline(spec.quantity(name).label),
            count=language.number(len(quarters), 0),
        )
        for name, quarters in departure.binding.items()
    ]
    if departure.loss is not None:
        sentences.append(say("The loss is {loss}.", loss=language.number(departure.loss, 2)))
    heading = Row(say("Difference from the baseline"))
    title = language.translate(departure.title)
    table = Table("", title, columns, [heading, *rows], say("Means of four quarters."))
    terms = Terms(spec, None, language).of_scenario(departure.scenario)
    return [*terms, *([Paragraph(" ".join(sentences))] if sentences else []), table]
