"""The section on how good past forecasts were."""

import numpy as np

from macrodesk.models.uncertainty.sources import RiskSources
from macrodesk.reports.document import Block, Cell, Row, Section, Table
from macrodesk.reports.evaluation import score_table
from macrodesk.reports.round.parts import RoundParts


def track_record(parts: RoundParts) -> Section:
    """The annex of the latest backtest's scores or, with no backtest, of in-sample errors."""
    language, say, scores = parts.language, parts.language.say, parts.facts.scores
    if scores is not None:
        blocks: list[Block] = [
            score_table(parts.spec, scores, name, language)
            for name in parts.headline
            if (scores["variable"] == name).any()
        ]
        return Section(say("Annex: track record"), blocks, annex=True)
    return Section(say("Annex: track record"), _in_sample_errors(parts), annex=True)


def _in_sample_errors(parts: RoundParts) -> list[Table]:
    """A table of one-year RMSEs at today's coefficients, for a model with `[near_term]` targets."""
    language, say, sources, settings = (
        parts.language,
        parts.language.say,
        parts.outlook.sources,
        parts.spec.settings,
    )
    if not isinstance(sources, RiskSources) or not settings.near_term.targets:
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
