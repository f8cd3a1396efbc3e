"""A study: standing policies ranked by their loss, and questions answered from the ranking."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from macrodesk.models.dsge.economy import Economy
from macrodesk.models.dsge.losses import Answer, LossBook, answer
from macrodesk.models.dsge.settings import Study
from macrodesk.models.errors import ModelError


@dataclass(frozen=True, eq=False)
class Ranking:
    """`by_shock` splits each policy's loss, at the first measure and weighting."""

    table: pd.DataFrame
    answers: list[Answer]
    by_shock: pd.DataFrame


def rank(economy: Economy, study: Study, at: Mapping[str, float] | None = None) -> Ranking:
    settings = economy.settings
    if not settings.measures:
        raise ModelError("a study needs a model with [policies] and [measures].")
    book = LossBook(economy.at(at or {}))
    table, measure = book.table(study.policies), next(iter(settings.measures))
    weights = settings.weightings[0].weights
    by_shock = pd.DataFrame(
        {
            policy: sum(
                weights.get(str(part), 1.0) * values
                for part, values in book.parts(policy, measure).items()
            )
            for policy in study.policies
        }
    )
    return Ranking(table, [answer(question, table) for question in study.questions], by_shock)
