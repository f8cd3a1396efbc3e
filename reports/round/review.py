"""What changed since the last round, the judgement applied, and the track record."""

import numpy as np
import pandas as pd

from models.evaluation.revision import Revision
from models.policy.dates import calendar_year
from models.policy.scenario import Judgement
from reports import wording
from reports.document import Block, Cell, Paragraph, Points, Row, Section, Table
from reports.evaluation import score_table
from reports.round.parts import MEDIUM_TERM, RoundParts
from reports.tables import year_columns


def _figures(
    parts: RoundParts, label: str, values: pd.Series, signed: bool = False, strong: bool = False
) -> Row:
    return Row(
        label,
        [
            Cell(parts.language.number(v, signed=signed), v, shaded=True, strong=strong)
            for v in values
        ],
    )


def what_changed(parts: RoundParts) -> Section:
    language, earlier, say = parts.language, parts.facts.earlier, parts.language.say
    title = say("What changed since the last round")
    if earlier is None:
        return Section(title, [Paragraph(say("There is no earlier round to compare with."))])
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
            _figures(parts, say("Last round"), revision.before[name][years]),
            *(
                _figures(parts, words, revision.parts[head][name][years], signed=True)
                for head, words in heads.items()
            ),
            _figures(parts, say("This round"), revision.after[name][years], strong=True),
        ]
    sentences = [opening, *(_main_cause(parts, revision, name, heads) for name in parts.headline)]
    note = say(
        "Per cent a year, and points. Causes are changed one at a time, and add up before rounding."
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


def judgement(parts: RoundParts) -> Section:
    language, forecast, say, years = (
        parts.language,
        parts.forecast,
        parts.language.say,
        parts.medium_term,
    )
    stages = {
        say("The core model alone"): forecast.core,
        say("With near-term conditions"): forecast.headline.baseline,
        **({say("With judgement"): forecast.baseline} if forecast.judgement else {}),
    }
    rows = []
    for name in parts.headline:
        rows.append(Row(parts.label(name)))
        for model, weight in (
            near.weights.items() if (near := (forecast.headline.near_term or {}).get(name)) else ()
        ):
            assert near is not None
            figure = 100 * np.expm1(near.forecasts[model])
            cells = [
                Cell(language.number(figure), figure, shaded=True),
                *[Cell("", shaded=True)] * (len(years) - 1),
            ]
            rows.append(
                Row(
                    language.translate(model),
                    cells,
                    say("weight {share}", share=language.percent(100 * weight, 0)),
                )
            )
        rows += [
            _figures(
                parts,
                label,
                forecast.reported(stage)[name][years],
                strong=label == list(stages)[-1],
            )
            for label, stage in stages.items()
        ]
    entries = [_entry(parts, entry) for entry in forecast.judgement]
    table = Table(
        say("From the models to the forecast"),
        "",
        year_columns(years, parts.origin, language),
        rows,
        say("Per cent a year."),
    )
    first: Block = Points("", entries) if entries else Paragraph(say("No judgement was applied."))
    return Section(say("Judgement"), [first, table])


def _entry(parts: RoundParts, entry: Judgement) -> str:
    language, say = parts.language, parts.language.say
    units = {
        "level": language.translate(parts.spec.quantity(entry.variable).unit),
        "percent": say("per cent"),
        "points": say("points"),
        "share_of_gdp": language.translate("% of GDP"),
    }
    return say(
        "{label} from {year}: {values} ({unit}). {reason} By {author}; expires on {day}.",
        label=parts.label(entry.variable),
        year=language.year(calendar_year(entry.start, parts.origin)),
        values=language.listed(
            [language.number(v, signed=entry.unit != "level") for v in entry.values or ()]
        ),
        unit=units[entry.unit] or say("level"),
        reason=entry.reason.rstrip(".") + ".",
        author=entry.author,
        day=language.day(entry.expires),
    )


def track_record(parts: RoundParts) -> Section:
    language, say, scores = parts.language, parts.language.say, parts.facts.scores
    if scores is not None:
        blocks: list[Block] = [
            score_table(parts.spec, scores, name, language) for name in parts.headline
        ]
        return Section(say("Track record"), blocks)
    advice = say(
        "This desk has not run a backtest. {command} scores past forecasts against simple models and rivals.",
        command=language.code_text("'macrodesk backtest'"),
    )
    return Section(say("Track record"), [Paragraph(advice), *_in_sample_errors(parts)])


def _in_sample_errors(parts: RoundParts) -> list[Table]:
    language, say, sources, settings = (
        parts.language,
        parts.language.say,
        parts.outlook.sources,
        parts.spec.settings,
    )
    if sources is None or not settings.near_term.targets:
        return []
    errors = {settings.add_factors[name].matches: values for name, values in sources.errors.items()}
    rows = []
    for name, target in settings.near_term.targets.items():
        outcomes = parts.forecast.values[name]
        misses = (100 + outcomes[list(sources.years)]) * np.expm1(
            -np.array(errors[target.level], dtype=float)
        )
        figures = [
            float(np.sqrt((m**2).mean())) for m in (misses, outcomes.diff()[list(sources.years)])
        ]
        rows.append(
            Row(parts.label(name), [Cell(language.number(figure), figure) for figure in figures])
        )
    note = say(
        "Root-mean-square errors in points, one year ahead, over {years}. They flatter the model, "
        "which here has today's coefficients and trend.",
        years=language.years(sources.years),
    )
    return [Table("", "", [Cell(say("The core model alone")), Cell(say("No change"))], rows, note)]
