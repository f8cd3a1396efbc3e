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
    Heading,
    Paragraph,
    Points,
    Row,
    Section,
    Table,
)
from macrodesk.reports.dsge.charts import curves, legend
from macrodesk.reports.language import Language
from macrodesk.reports.wording import effect_unit

_CHARTS_A_SHOCK, _CHARTS_OF_ONE_SHOCK = 2, 12
_DRAWN_QUARTERS = 20


def heading(result: Replication, language: Language) -> tuple[str, str]:
    """The report's title, and how many claims of each kind hold."""
    say, counts = language.say, []
    for kind, (held, count) in tally(result.stated).items():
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
    """One paper's report: the rules, our choices and findings, and a verdict on each claim."""
    claims, say = result.claims, language.say
    sections = [
        Section(say("Sensitivity runs, which are not counted"), _sensitivities(result, language)),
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
            _verdicts(result.stated, language),
        ],
        [section for section in sections if section.blocks],
    )


def _rule(with_losses: bool, language: Language) -> str:
    rule = language.say(
        "A paper states figures (output rises by 0.8%), signs (prices rise) and zeros (output "
        "returns to its baseline). A figure holds if ours is within {figure} of it. A sign holds if "
        "ours is the same; a weak effect must also be smaller, and a strong one larger, than the "
        "effect that the paper compares it with. A zero holds if ours is at most {zero} of the "
        "largest effect along the same path. A row gives such a yardstick after 'against'. Signs "
        "and zeros are far easier to match than figures.",
        figure=language.percent(100 * FIGURE_TOLERANCE, 0),
        zero=language.percent(100 * ZERO_TOLERANCE, 0),
    )
    losses = language.say(
        "A claim about losses must hold at every weighting, and the least favourable is shown."
    )
    return f"{rule} {losses}" if with_losses else rule


def _figure(value: float, language: Language, signed: bool = True) -> str:
    return language.number(value, 1 if abs(value) >= 10 else 2 if abs(value) >= 0.1 else 3, signed)


def _published(verdict: Verdict, language: Language) -> str:
    say, stated = language.say, verdict.reading.published
    if not isinstance(stated, str):
        return _figure(stated, language, bool(verdict.unit)) if stated else language.number(0, 0)
    return {
        "+": say("positive"),
        "-": say("negative"),
        "weak +": say("weakly positive"),
        "weak -": say("weakly negative"),
        "strong +": say("strongly positive"),
        "strong -": say("strongly negative"),
    }[stated]


def _obtained(verdict: Verdict, language: Language) -> Cell:
    """Our result. An effect has a plus sign, and a ratio or a loss has none."""
    ours = verdict.reading.obtained
    return Cell(_figure(ours, language, bool(verdict.unit)), ours)


def _verdicts(verdicts: Sequence[Verdict], language: Language) -> Table:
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
                Cell(_published(verdict, language)),
                _obtained(verdict, language),
                Cell(say("yes") if holds else say("no"), strong=not holds, shaded=not holds),
            ]
            if verdict.cause:
                detail = f"{detail} \N{EN DASH} {translate(verdict.cause)}".lstrip()
            rows.append(Row(translate(verdict.claim), cells, detail))
    columns = [say("Stated in"), say("Published"), say("Obtained"), say("Holds")]
    return Table("", say("Claim"), [Cell(name) for name in columns], rows)


def _sensitivities(result: Replication, language: Language) -> list[Block]:
    """One table, with a row for each figure that was run again and a column for each run."""
    say, translate = language.say, language.translate
    runs = [run.title for run in result.claims.sensitivities]
    names = [say("Run {number}", number=language.number(k + 1, 0)) for k in range(len(runs))]
    found = {(v.sensitivity, v.experiment, v.claim, v.source): v for v in result.verdicts}

    def repeats(stated: Verdict) -> list[Verdict | None]:
        return [found.get((run, stated.experiment, stated.claim, stated.source)) for run in runs]

    def cell(verdict: Verdict | None, stated: Verdict) -> Cell:
        if verdict is None:
            return Cell("")
        ours, published = _obtained(verdict, language), _published(verdict, language)
        # The least favourable weighting of a loss, and so the paper's figure, may differ by run.
        text = (
            ours.text if published == _published(stated, language) else f"{ours.text} ({published})"
        )
        return Cell(text, ours.value, shaded=not verdict.holds)

    rows = []
    repeated = [stated for stated in result.stated if any(repeats(stated))]
    for experiment, group in groupby(repeated, lambda verdict: verdict.title):
        rows.append(Row(translate(experiment)))
        for stated in group:
            cells = [Cell(translate(stated.source)), Cell(_published(stated, language))]
            cells += [cell(verdict, stated) for verdict in (stated, *repeats(stated))]
            rows.append(Row(translate(stated.claim), cells, translate(stated.unit)))
    if not rows:
        return []
    note = say("A shaded figure does not hold.")
    if result.claims.tables:
        note += " " + say(
            "Where another weighting is the least favourable, the paper's figure for it is in brackets."
        )
    columns = [say("Stated in"), say("Published"), say("Obtained"), *names]
    return [
        Paragraph(say("Each run repeats some of the figures under other assumptions.")),
        Points("", [f"{name}: {translate(run)}." for name, run in zip(names, runs, strict=True)]),
        Table("", say("Claim"), [Cell(name) for name in columns], rows, note),
    ]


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
        drawn, named = [], result.model.spec.model.labels
        for value in (sweep.grid[other][0], sweep.grid[other][-1]):
            at = swept[swept[other] == value].set_index(across)
            paths = [at["loss"][at["policy"] == policy] for policy in sweep.policies]
            setting = f"{language.inline(named.get(other, other))} = {language.exact(value)}"
            title = say("{source}, with {setting}", source=translate(sweep.source), setting=setting)
            measure = translate(settings.measures[sweep.measure].label)
            svg = curves(paths, translate(named.get(across, across)), language, 1)
            drawn.append(Chart(title, measure, svg))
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

    def assigned(name: str) -> str:
        return language.code_text(f"{name} = {values[name]:g}".replace(" ", "\N{NO-BREAK SPACE}"))

    rows = [
        Row(
            translate(o.meaning),
            [
                Cell(language.comma.join(map(assigned, o.parameters))),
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
    """Several papers' reports as one: the counts and the rules, then a section for each paper."""
    if len(documents) == 1:
        return documents[0]
    front: list[Block] = [Paragraph(_rule(True, language))]
    sections: list[Section] = []
    for one in documents:
        _, setting, findings, verdicts = one.front
        front += [Heading(one.title), Paragraph(f"{one.subtitle}.", lead=True)]
        blocks = [Paragraph(f"{one.subtitle}. {one.stamp}", lead=True), setting, findings, verdicts]
        if isinstance(findings, Points):
            front.append(Points("", findings.items[:1]))
        for section in one.sections:
            blocks += [Heading(section.title), *section.blocks]
        sections.append(Section(one.title, blocks, new_page=bool(sections)))
    return Document(
        language.say("Replication of the library's models"),
        language.say_count("{count} paper", "{count} papers", len(documents)),
        documents[0].stamp,
        front,
        sections,
    )
