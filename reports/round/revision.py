"""The section on what changed since the last round, and why."""

from macrodesk.models.evaluation.revision import Revision
from macrodesk.reports import wording
from macrodesk.reports.document import Paragraph, Row, Section, Table
from macrodesk.reports.round.parts import RoundParts
from macrodesk.reports.tables import year_columns
from macrodesk.reports.wording import MEDIUM_TERM


def what_changed(parts: RoundParts) -> Section:
    language, earlier, say = parts.language, parts.facts.earlier, parts.language.say
    title = say("What changed since the last round")
    if earlier is None:
        return Section(title, [])
    opening = say("The last round is {id}.", id=language.code_text(earlier.id))
    if earlier.revision is None:
        return Section(
            title,
            [
                Paragraph(
                    f"{opening} {say('The change could not be split into causes. The annex says why.')}"
                )
            ],
        )
    heads = {
        "data_revisions": say("Data revisions"),
        "new_observations": say("New observations"),
        "exogenous_assumptions": say("Exogenous assumptions"),
        "re_estimation": say("Re-estimation"),
        "judgement": say("Judgement"),
        "model_changes": say("Changes to the model"),
    }
    revision, rows = earlier.revision, []
    if revision.parts["model_changes"].abs().to_numpy().max() < 1e-6:
        del heads["model_changes"]
    years = list(revision.after.index[:MEDIUM_TERM])
    for name in parts.headline:
        rows += [
            Row(parts.label(name)),
            parts.row(say("Last round"), revision.before[name][years]),
            *(
                parts.row(words, revision.parts[head][name][years], signed=True)
                for head, words in heads.items()
            ),
            parts.row(say("This round"), revision.after[name][years], strong=True),
        ]
    sentences = [opening, *(_main_cause(parts, revision, name, heads) for name in parts.headline)]
    note = say(
        "{units} Causes are in points. They are changed one at a time, and add up before rounding.",
        units=wording.headline_units(parts.spec, language),
    )
    return Section(
        title,
        [
            Paragraph(" ".join(sentences)),
            Table("", "", year_columns(years, parts.origin, language), rows, note),
        ],
    )


def _main_cause(parts: RoundParts, revision: Revision, name: str, heads: dict[str, str]) -> str:
    language, year = parts.language, int(revision.after.index[0])
    head = max(heads, key=lambda key: abs(revision.parts[key][name][year]))
    size = revision.parts[head][name][year]
    change = wording.revised(
        parts.spec.quantity(name), revision.before[name][year], revision.after[name][year], language
    )
    words = {"year": language.year(year), "change": change}
    if not round(size, 1):
        return language.say("For {year}, {change}.", **words)
    cause, points = heads[head][:1].lower() + heads[head][1:], language.number(size, signed=True)
    return language.say(
        "For {year}, {change}; the largest cause is {cause} ({size} points).",
        cause=cause,
        size=points,
        **words,
    )
