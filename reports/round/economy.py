"""Charts of the forecast beyond its headline: the main ones in the body, and the rest in an annex."""

from dataclasses import replace

from macrodesk.reports import charts
from macrodesk.reports.document import Block, Charts, Heading, Section
from macrodesk.reports.round.parts import RoundParts

_MOST_CHARTS = 6


def _main_charts(parts: RoundParts) -> list[str]:
    report = parts.spec.settings.report
    names = dict.fromkeys([*parts.headline, *(report.charts or report.table)])
    shown = [n for n in names if n not in parts.front_quantities and not parts.is_assumed(n)]
    # Charts stand in pairs. One that is left over goes to the annex, unless it is the only one.
    return shown[: min(_MOST_CHARTS, max(1, len(shown) // 2 * 2))]


def rest_of_the_economy(parts: RoundParts) -> Section:
    """The section of the main charts that are not on page one, and a quarterly model's table."""
    language, blocks = parts.language, list[Block]()
    if names := _main_charts(parts):
        blocks.append(Charts([parts.chart(name) for name in names], charts.chart_key(language)))
    if parts.calendar.quarterly:
        report = parts.spec.settings.report
        table = parts.period_table("", report.key or report.table or parts.headline, 4, 6)
        blocks.append(replace(table, corner=language.say("By quarter")))
    return Section(language.say("The rest of the forecast"), blocks)


def more_charts(parts: RoundParts) -> Section:
    """The annex of the remaining charts, by topic."""
    language, settings, blocks = parts.language, parts.spec.settings, list[Block]()
    report = settings.report
    shown = {*parts.front_quantities, *_main_charts(parts)}
    for topic in settings.topics:
        drawn = [parts.chart(name) for name in topic.charts if name not in shown]
        shown |= set(topic.charts)
        if topic.contributions:
            drawn.insert(0, parts.contributions(settings.contributions[topic.contributions]))
        if drawn:
            blocks += [Heading(language.translate(topic.title)), Charts(drawn)]
    if rest := [parts.chart(name) for name in report.charts or report.table if name not in shown]:
        blocks.insert(0, Charts(rest))
    return Section(language.say("Annex: more charts"), blocks, annex=True)
