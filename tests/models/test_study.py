"""When a study says yes or no."""

import pandas as pd
import pytest

from macrodesk.models.dsge.economy import SolvedEconomy
from macrodesk.models.dsge.losses import LossBook
from macrodesk.models.dsge.settings import PolicyQuestion, Study
from macrodesk.models.dsge.study import Answer, rank
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.model_loading import read_model

QUESTION = PolicyQuestion(question="?", pairs=[("a", "b")], yes="Yes", no="No")


@pytest.mark.parametrize(
    ("first", "verdict", "contrary", "reversal"),
    [
        ([80, 9, 0], "Yes", [], None),
        ([80, 10.05, 0], "Yes", [], None),
        ([120, 11, 0], "No", [], None),
        ([80, 12, 0], None, ["small"], (["large"], 0)),
        ([120, 8, 0], None, ["small"], (["large"], 1)),
        ([80, 9, 0.5], None, ["idle"], (["large", "small"], 0)),
    ],
)
def test_an_answer_must_hold_under_each_shock(first, verdict, contrary, reversal):
    shocks = ["large", "small", "idle"]
    answer = Answer(QUESTION, pd.DataFrame(first, shocks), pd.DataFrame([100.0, 10, 0], shocks))
    assert (answer.verdict, answer.contrary_shocks, answer.reversal) == (
        verdict,
        contrary,
        reversal,
    )


def test_in_the_papers_model_unifying_rests_on_two_shocks():
    folder = LIBRARY / "tavakolian_ghiaie"
    economy = SolvedEconomy.of(read_model(folder.name, [folder]).spec)
    economy = economy.at({"money_financing": 0, "energy_subsidy": 0})
    answer = rank(economy, read_toml(folder / "scenarios/unify_and_target.toml", Study)).answers[0]
    assert (answer.wins, answer.verdict) == (12, None)
    assert answer.reversal == (["e_productivity", "e_investment"], 3)
    # A second method: solve again with those shocks at no variance.
    book = LossBook(economy.at({"stderr e_productivity": 0, "stderr e_investment": 0}))
    again = book.loss("cpi_unified", "cpi", book.settings.weightings[0])
    assert answer.first.iloc[2:, 0].sum() == pytest.approx(again)
