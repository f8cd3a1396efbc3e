"""A paper's stated results, loss tables and figures beside ours."""

from collections.abc import Sequence
from itertools import groupby

from macrodesk.models.dynare.setup import calibration
from macrodesk.models.evaluation.replication import (
    FIGURE_TOLERANCE,
    ZERO_TOLERANCE,
    Replication,
    Verdict,
    tally,
)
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
from macrodesk.reports.language import MINUS, Language
from macrodesk.reports.wording import effect_unit

_CHARTS_A_SHOCK, _CHARTS_OF_ONE_SHOCK = 2, 12
_DRAWN_QUARTERS = 20


def heading(result: Replication, language: Language) -> tuple[str, str]:
    """The report's title, and how many claims of each kind hold."""
    say, counts = language.say, []
    stated = [verdict for verdict in result.verdicts if not verdict.sensitivity]
    for kind, (held, count) in tally(stated).items():
        words = {"held": language.number(held, 0), "count": language.number(count, 0)}
        phrases = {
            "figure": say("{held} of {count} figures", **words),
            "sign": say("{held} of {count} signs", **words),
            "zero": say("{held} of {count} zeros", **words),
        }
        counts += [phrases[kind]] if count else []
    source = language.translate(result.model.spec.settings.source)
    return say("Replication of {source}", source=source), say(
        "{counts} hold", counts=language.listed(counts)
    )


def replication_report(result: Replication, language: Language) -> Document:
    claims, say = result.claims, language.say
    stated = [verdict for verdict in result.verdicts if not verdict.sensitivity]
    repeated = [verdict for verdict in result.verdicts if verdict.sensitivity]
    runs = groupby(repeated, lambda verdict: verdict.sensitivity)
    sensitivities = [_verdicts(title, list(run), language) for title, run in runs]
    sections = [
        Section(say("Sensitivity runs, which are not counted"), sensitivities),
        Section(say("Loss tables"), _tables(result, language)),
        Section(say("Responses"), _responses(result, language)),
        Section(say("Parameters that the paper omits"), _omitted(result, language)),
    ]
    return Document(
        *heading(result, language),
        say("At the published coefficients, with no data."),
        [
            Paragraph(_rule(bool(claims.tables), language)),
            Paragraph(language.translate(claims.setting)),
            Points(say("What we found"), [language.translate(text) for text in claims.findings]),
            _verdicts("", stated, language),
        ],
        [section for section in sections if section.blocks],
    )


def _rule(with_losses: bool, language: Language) -> str:
    rule = language.say(
        "A figure holds if ours is within {figure} of it. A sign holds if ours has it; a "
        "weak effect must also be smaller, and a strong one larger, than the effect that the paper "
        "sets it against. A zero holds if ours is at most {zero} of the largest effect "
        "along the same path. A row gives that yardstick after 'against'. Signs and zeros "
        "are far easier to match than figures.",
        figure=language.percent(100 * FIGURE_TOLERANCE, 0),
        zero=language.percent(100 * ZERO_TOLERANCE, 0),
    )
    losses = language.say(
        "A claim about losses must hold at every weighting, and the least favourable is shown."
    )
    return f"{rule} {losses}" if with_losses else rule


def _figure(value: float, language: Language, signed: bool = True) -> str:
    return language.number(value, 1 if abs(value) >= 10 else 2 if abs(value) >= 0.1 else 3, signed)


def _stated(stated: float | str, language: Language) -> str:
    if not isinstance(stated, str):
        return _figure(stated, language) if stated else language.number(0, 0)
    strength, _, sign = stated.replace("-", MINUS).rpartition(" ")
    strengths = {"weak": language.say("weak"), "strong": language.say("strong")}
    return f"{strengths[strength]} {sign}" if strength else sign


def _verdicts(title: str, verdicts: Sequence[Verdict], language: Language) -> Table:
    say, translate, rows = language.say, language.translate, []
    for experiment, group in groupby(verdicts, lambda verdict: verdict.title):
        rows.append(Row(translate(experiment)))
        for verdict in group:
            reading, holds = verdict.reading, verdict.holds
            stated, detail = reading.published, translate(verdict.unit)
            if verdict.unit and (not stated or str(stated).startswith(("weak", "strong"))):
                size = _figure(reading.size, language, signed=False)
                detail = say("{unit}, against {size}", unit=detail, size=size)
            cells = [
                Cell(translate(verdict.source)),
                Cell(_stated(stated, language)),
                Cell(_figure(reading.obtained, language), reading.obtained),
                Cell(say("yes") if holds else say("no"), strong=not holds, shaded=not holds),
            ]
            notes = ". ".join(filter(None, (detail, translate(verdict.cause))))
            rows.append(Row(translate(verdict.claim), cells, notes))
    columns = [say("Stated in"), say("Published"), say("Obtained"), say("Holds")]
    return Table(translate(title), say("Claim"), [Cell(name) for name in columns], rows)


def _tables(result: Replication, language: Language) -> list[Block]:
    if not (result.claims.tables or result.claims.sweep):
        return []
    say, translate = language.say, language.translate
    losses, swept = result.losses, result.sweep
    settings, sweep = result.model.book.settings, result.claims.sweep
    columns = [
        Cell(f"{translate(weighting.label)}\n{whose}")
        for weighting in settings.weightings
        for whose in (say("paper"), say("ours"))
    ]
    blocks: list[Block] = []
    for table in result.claims.tables:
        own = losses[losses["table"] == table.source]
        rows = [
            Row(
                translate(settings.policies[str(policy)].label),
                [
                    cell
                    for stated, ours in cells[["published", "obtained"]].to_numpy()
                    for cell in (
                        Cell(language.number(stated, 4), stated),
                        Cell(language.number(ours, 2), ours, shaded=True),
                    )
                ],
            )
            for policy, cells in own.groupby("policy", sort=False)
        ]
        title = f"{translate(table.source)}. {translate(settings.measures[table.measure].label)}"
        blocks.append(Table(title, "", columns, rows))
    if sweep:
        across, other = sweep.grid
        drawn = []
        for value in (sweep.grid[other][0], sweep.grid[other][-1]):
            at = swept[swept[other] == value].set_index(across)
            paths = [at["loss"][at["policy"] == policy] for policy in sweep.policies]
            setting = language.code_text(f"{other} = {value:g}")
            title = say("{source}, with {setting}", source=translate(sweep.source), setting=setting)
            measure = translate(settings.measures[sweep.measure].label)
            drawn.append(Chart(title, measure, curves(paths, across, language, 1)))
        labels = [translate(settings.policies[policy].label) for policy in sweep.policies]
        blocks.append(Charts(drawn, legend=legend(labels)))
    return blocks


def _responses(result: Replication, language: Language) -> list[Block]:
    spec, responses, drawn = result.model.spec, result.responses, []
    count = _CHARTS_A_SHOCK if len(responses) > 1 else _CHARTS_OF_ONE_SHOCK
    for shock, by_policy in responses.items():
        for name in list(next(iter(by_policy.values())).columns)[:count]:
            cause, effect = spec.quantity(shock), spec.quantity(name)
            title = f"{language.translate(cause.label)}: {language.inline(effect.label)}"
            paths = [frame[name].loc[:_DRAWN_QUARTERS] for frame in by_policy.values()]
            svg = curves(paths, language.say("Quarter"), language)
            drawn.append(Chart(title, effect_unit(effect, language), svg))
    labels = [result.model.book.settings.policies[p].label for p in result.claims.drawn]
    return [Charts(drawn, legend=legend([*map(language.translate, labels)]))] if drawn else []


def _omitted(result: Replication, language: Language) -> list[Block]:
    if not result.claims.omitted:
        return []
    say, translate = language.say, language.translate
    values = calibration(result.model.spec.modfile).parameters
    rows = [
        Row(
            translate(o.meaning),
            [
                Cell(language.code_text(", ".join(f"{p} = {values[p]:g}" for p in o.parameters))),
                Cell(translate(o.source)),
            ],
        )
        for o in result.claims.omitted
    ]
    note = say(
        "All were fixed before any response or loss was computed. Only a sensitivity run changes one."
    )
    return [Table("", "", [Cell(say("Value")), Cell(say("Source"))], rows, note, prose=True)]


def joined(documents: Sequence[Document], language: Language) -> Document:
    """Several papers' reports as one, each from a new page."""
    if len(documents) == 1:
        return documents[0]
    sections = []
    for one in documents:
        opening = Paragraph(f"{one.subtitle}. {one.stamp}", lead=True)
        sections += [Section(one.title, [opening, *one.front], new_page=True), *one.sections]
    return Document(
        language.say("Replication of the library's models"),
        language.say_count("{count} paper", "{count} papers", len(documents)),
        documents[0].stamp,
        [Points("", [f"{one.title}: {one.subtitle}." for one in documents])],
        sections,
    )
