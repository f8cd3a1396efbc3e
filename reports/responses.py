"""The section of the evaluation that sets a model's responses beside local projections."""

from collections.abc import Sequence

from macrodesk.models.estimation.local_projections import COVERAGE
from macrodesk.models.evaluation.responses import SURPRISE, CheckedResponse
from macrodesk.models.spec import ModelSpec
from macrodesk.reports import charts
from macrodesk.reports.document import Block, Chart, Charts, Paragraph, Section
from macrodesk.reports.language import Language

_DATA, _MODEL = 0, 1


def responses_section(
    spec: ModelSpec, responses: Sequence[CheckedResponse], language: Language
) -> list[Section]:
    """The section of charts of responses, in a list that is empty if the model asks for none."""
    if not spec.settings.responses:
        return []
    say, blocks = language.say, list[Block]()
    if responses:
        key = [(_DATA, say("The data")), (_MODEL, say("The model"))]
        blocks += [
            Paragraph(
                say(
                    "Each chart shows what followed a surprise rise of {size}% in the data, with its "
                    "{coverage}% band, and what follows one in the model. The data's line is a local "
                    "projection: a regression of later changes on the surprise and on the recent "
                    "past. It is a correlation, and mixes every cause of such a surprise; the "
                    "model's has one cause.",
                    size=language.number(SURPRISE, 0),
                    coverage=language.number(100 * COVERAGE, 0),
                )
            ),
            Charts(
                [_chart(spec, response, language) for response in responses],
                legend=[(charts.legend_swatch(number), words) for number, words in key],
            ),
        ]
    if missing := len(spec.settings.responses) - len(responses):
        text = say(
            "The desk has too few measured data to check {missing} of the {count} responses.",
            missing=language.number(missing, 0),
            count=language.number(len(spec.settings.responses), 0),
        )
        blocks.append(Paragraph(text))
    return [Section(say("The model's responses beside the data's"), blocks)]


def _chart(spec: ModelSpec, response: CheckedResponse, language: Language) -> Chart:
    table, count = response.table, spec.calendar.per_year
    with charts.canvas() as axes:
        axes.fill_between(
            table.index, table["low"], table["high"], color=charts.INK, alpha=0.13, linewidth=0
        )
        axes.plot(table["estimate"], **charts.line_style(_DATA))
        axes.plot(table["model"], **charts.line_style(_MODEL))
        marks = table.index[::count]
        axes.set_xticks(marks, [language.number(mark / count, 0) for mark in marks])
        svg = charts.finish(axes, language)
    of, to = (spec.quantity(name).label for name in (response.of, response.to))
    subtitle = language.say(
        "Per cent, by years after it. The model is inside the band at {inside} of {count} points",
        inside=language.number(response.inside, 0),
        count=language.number(len(table), 0),
    )
    return Chart(
        language.say(
            "{to}: the response of {of}", to=language.translate(to), of=language.inline(of)
        ),
        subtitle,
        svg,
    )
