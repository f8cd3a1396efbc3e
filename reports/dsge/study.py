"""The briefing of a study: which standing policy has the least loss."""

from collections.abc import Mapping, Sequence
from datetime import date

import pandas as pd

from macrodesk.models.dsge.economy import SolvedEconomy
from macrodesk.models.dsge.settings import Study
from macrodesk.models.dsge.study import TIE, Answer, RankingByShock
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.spec import ModelSpec
from macrodesk.reports import wording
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
from macrodesk.reports.language import MISSING, Language

_SHOCKS_SHOWN, _PERIODS_SHOWN, _CONTRARY_NAMED = 6, 20, 3


def parameters_in_words(source: str, language: Language) -> str:
    """Which parameters are used: those of the estimation `source`, or if it is empty the file's."""
    if not source:
        return language.say("At the published parameters")
    return language.say("At the desk's estimates, {id}", id=language.code_text(source))


def answer_in_words(answer: Answer, spec: ModelSpec, language: Language) -> str:
    """An answer in sentences: the verdict, the range of changes, and the shocks that disagree."""
    say, count = language.say, language.number(len(answer.changes), 0)

    def listed(shocks: Sequence[str]) -> str:
        return language.listed([language.inline(spec.quantity(shock).label) for shock in shocks])

    if answer.verdict:
        verdict = language.translate(answer.verdict)
    elif answer.contrary_shocks:
        verdict = say("The model gives no clear answer: it depends on which shocks strike.")
    else:
        verdict = say("The model gives no clear answer.")
    sentences = [
        verdict,
        say(
            "Under all shocks the loss is lower in {wins} of {count} comparisons, and changes by {low}% to {high}%.",
            wins=language.number(answer.wins, 0),
            count=count,
            low=language.number(min(answer.changes), 1, True),
            high=language.number(max(answer.changes), 1, True),
        ),
    ]
    if contrary := answer.contrary_shocks[:_CONTRARY_NAMED]:
        sentences.append(
            say(
                "Some shocks alone can make it higher: {shocks}.",
                shocks=listed(contrary),
            )
            if answer.mostly_wins()
            else say(
                "Some shocks alone can make it lower: {shocks}.",
                shocks=listed(contrary),
            )
        )
    if answer.reversal and len(answer.reversal[0]) <= _CONTRARY_NAMED:
        left_out, wins = answer.reversal
        sentences.append(
            say(
                "Without the {shocks}, it is lower in {wins} of {count}.",
                shocks=listed(left_out),
                wins=language.number(wins, 0),
                count=count,
            )
        )
    return " ".join(sentences)


def study_briefing(
    economy: SolvedEconomy,
    study: Study,
    rankings: Mapping[str, RankingByShock],
    illustrations: Sequence[Comparison],
    made_on: date,
    language: Language,
) -> Document:
    """The briefing of a study: its answers, the losses behind them, and one scenario's paths.

    `rankings` are by the source of their parameters, and `illustrations` follow `study.shown`.
    """
    say, settings = language.say, economy.settings
    front: list[Block] = [
        Paragraph(
            say(
                "A policy's loss is a weighted sum of the variances that the model's shocks cause, "
                "so lower is better. A comparison sets two policies side by side under one "
                "measure of loss and one set of weights. We answer yes or no only if every "
                "comparison agrees, whichever shock strikes."
            )
        )
    ]
    for number, question in enumerate(study.questions):
        answers = [
            f"{parameters_in_words(source, language)}. " * (len(rankings) > 1)
            + answer_in_words(ranking.answers[number], economy.spec, language)
            for source, ranking in rankings.items()
        ]
        title = f"{language.number(number + 1, 0)}. {language.translate(question.question)}"
        front += [Heading(title), *map(Paragraph, answers)]
    cautions = [language.translate(caution) for caution in study.cautions]
    if len(rankings) == 1:
        cautions.append(
            say(
                "This desk has not estimated the model. Once it has, the answers at its estimates appear here too."
            )
        )
    front.append(Points(say("Before acting on this"), cautions, boxed=True))
    sections = [
        Section(
            parameters_in_words(source, language),
            [
                _answers_by_shock(economy.spec, ranking, language),
                _losses(economy, ranking, language),
                _by_shock(economy, study, ranking, language),
            ],
        )
        for source, ranking in rankings.items()
    ]
    example = illustrations[0].outcomes[0].scenario
    labels = [language.translate(settings.policies[policy].label) for policy in study.shown]
    paths = _effect_charts(
        illustrations, labels, settings.report.charts or settings.report.headline, language
    )
    text = f"{language.translate(example.description)} {parameters_in_words('', language)}."
    sections.append(
        Section(language.translate(illustrations[0].outcomes[0].title), [Paragraph(text), paths])
    )
    return Document(
        language.translate(study.title),
        language.translate(settings.title),
        say("Made on {day}, from the model's steady state.", day=language.day(made_on)),
        front,
        sections,
    )


def _effect_charts(
    illustrations: Sequence[Comparison],
    titles: Sequence[str],
    names: Sequence[str],
    language: Language,
) -> Charts:
    """A chart of each quantity, with a line for each policy's difference from its own baseline."""
    spec = illustrations[0].spec
    effects = [frame for one in illustrations for frame in one.effects_by_period.values()]
    across = language.say("Quarter") if spec.calendar.quarterly else language.say("Year")
    drawn = [
        Chart(
            language.translate(spec.quantity(name).label),
            language.say(
                "Difference from the steady state, {unit}",
                unit=wording.effect_unit(spec.quantity(name), language),
            ),
            curves([frame[name].loc[1:_PERIODS_SHOWN] for frame in effects], across, language),
        )
        for name in names
    ]
    return Charts(drawn, legend=legend(titles))


def _answers_by_shock(spec: ModelSpec, ranking: RankingByShock, language: Language) -> Table:
    def cell(changes: pd.Series) -> Cell:
        if changes.isna().all():
            return Cell(MISSING)
        low, high = (language.number(value, 0, True) for value in (changes.min(), changes.max()))
        text = low if low == high else language.say("{first} to {last}", first=low, last=high)
        return Cell(text, strong=changes.max() < -TIE, shaded=changes.max() > TIE)

    changes = [answer.changes_by_shock for answer in ranking.answers]
    rows = [
        Row(
            language.translate(spec.quantity(shock).label),
            [cell(each.loc[shock]) for each in changes],
        )
        for shock in ranking.by_shock.index
    ]
    rows.append(
        Row(language.say("All shocks"), [cell(answer.changes) for answer in ranking.answers])
    )
    return Table(
        language.say("The answers under each shock alone"),
        "",
        [
            Cell(language.say("Question {number}", number=language.number(k + 1, 0)))
            for k in range(len(changes))
        ],
        rows,
        language.say(
            "The change in the loss, in per cent, from the lowest comparison to the highest. The "
            "largest shock comes first. Bold means yes in every comparison, and shading means no in some."
        ),
    )


def _losses(economy: SolvedEconomy, ranking: RankingByShock, language: Language) -> Table:
    settings, table = economy.settings, ranking.table
    table = table.sort_values(table.columns[0])
    decimals = 2 if table.to_numpy().min() >= 1 else 4
    rows = []
    for name, measure in settings.measures.items():
        rows.append(Row(language.translate(measure.label)))
        least = table[name].min().to_numpy()
        for policy, losses in table[name].iterrows():
            cells = [
                Cell(
                    language.number(loss, decimals), loss, strong=loss == best, shaded=loss == best
                )
                for loss, best in zip(losses, least, strict=True)
            ]
            rows.append(Row(language.translate(settings.policies[str(policy)].label), cells))
    note = language.say(
        "A loss is a weighted sum of variances under all shocks. The least in each column is in bold."
    )
    return Table(
        language.say("The loss of each policy"),
        "",
        [Cell(language.translate(w.label)) for w in settings.weightings],
        rows,
        note,
    )


def _by_shock(
    economy: SolvedEconomy, study: Study, ranking: RankingByShock, language: Language
) -> Table:
    base = study.shown[0]
    losses = pd.DataFrame({p: ranking.by_shock.loc[:, [p]].iloc[:, 0] for p in study.shown})
    shares = 100 * losses / losses[base].sum()
    shares = shares.sort_values(base, ascending=False)
    lines = {
        language.translate(economy.spec.quantity(str(shock)).label): values
        for shock, values in shares.head(_SHOCKS_SHOWN).iterrows()
    }
    lines[language.say("Other shocks")] = shares.iloc[_SHOCKS_SHOWN:].sum()
    lines[language.say("All shocks")] = shares.sum()
    return Table(
        language.say("Where the loss comes from"),
        "",
        [
            Cell(
                language.translate(economy.settings.policies[p].label).replace(language.comma, "\n")
            )
            for p in study.shown
        ],
        [Row(label, [Cell(language.number(v), v) for v in row]) for label, row in lines.items()],
        language.say(
            "Per cent of the first policy's loss, at the first measure and weights above."
        ),
    )
