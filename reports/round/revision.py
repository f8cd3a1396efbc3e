"""The section on what changed since the last round, and why."""

from dataclasses import replace

import numpy as np

from macrodesk.models.evaluation.revision import Release, Revision
from macrodesk.reports import wording
from macrodesk.reports.document import Paragraph, Row, Section, Table, message
from macrodesk.reports.language import Language
from macrodesk.reports.round.parts import RoundParts
from macrodesk.reports.tables import year_columns
from macrodesk.reports.wording import MEDIUM_TERM


def what_changed(parts: RoundParts) -> Section:
    """The section that splits the revision since the last round into its causes."""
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
    for name in parts.front_quantities:
        rows += [
            Row(parts.label(name)),
            parts.row(say("Last round"), revision.before[name][years]),
            *_causes(parts, revision, name, heads, years),
            parts.row(say("This round"), revision.after[name][years], strong=True),
        ]
    messages = [_main_cause(parts, revision, name, heads) for name in parts.front_quantities]
    note = say(
        "{units} Causes are in points. They are changed one at a time, and add up before rounding.",
        units=wording.headline_units(parts.spec, language),
    )
    return Section(
        title,
        [
            *messages,
            Table("", "", year_columns(years, parts.origin, language), rows, f"{opening} {note}"),
        ],
    )


def _release_name(release: Release, language: Language) -> str:
    name = (
        language.translate(release.name)
        if " " in release.name
        else language.code_text(release.name)
    )
    periods = release.first if release.first == release.last else f"{release.first}–{release.last}"
    return f"{name}{language.comma}{language.code_text(periods)}"


def _causes(
    parts: RoundParts, revision: Revision, name: str, heads: dict[str, str], years: list[int]
) -> list[Row]:
    """A row for each cause that moves a printed figure, with releases under new observations."""
    rows = []
    for head, words in heads.items():
        if revision.parts[head][name][years].round(1).any():
            rows.append(parts.row(words, revision.parts[head][name][years], signed=True))
        for release in revision.releases if head == "new_observations" else ():
            if (effect := release.effect[name][years]).round(1).any():
                cells = [replace(c, faint=True) for c in parts.row("", effect, signed=True).cells]
                rows.append(Row("", cells, _release_name(release, parts.language)))
    return rows


def _main_cause(
    parts: RoundParts, revision: Revision, name: str, heads: dict[str, str]
) -> Paragraph:
    language, year = parts.language, int(revision.after.index[0])
    before, after = revision.before[name][year], revision.after[name][year]
    change = wording.revised(parts.spec.quantity(name), before, after, language)
    judgement = language.say("For {year}, {change}.", year=language.year(year), change=change)
    side = np.sign(round(after, 1) - round(before, 1))
    if not side:
        return message(judgement)
    head = max(heads, key=lambda key: side * revision.parts[key][name][year])

    def sized(cause: str, size: float) -> str:
        return language.say(
            "{cause} ({size})", cause=cause, size=wording.points(size, language, True)
        )

    cause = sized(language.inline(heads[head]), revision.parts[head][name][year])
    sentences = [language.say("The main cause is {cause}.", cause=cause)]
    if head == "new_observations" and revision.releases:
        release = max(revision.releases, key=lambda one: side * one.effect[name][year])
        cause = sized(_release_name(release, language), release.effect[name][year])
        sentences.append(
            language.say("The release that mattered most is {release}.", release=cause)
        )
    return message(judgement, *sentences)
