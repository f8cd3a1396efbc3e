"""No result differs from Dynare's in silence. Its results are stored, so it need not be installed."""

import pytest

from tests.differential.random_cases import RANDOM
from tests.differential.results import differences, from_macrodesk, stored
from tests.differential.written_cases import WRITTEN, examples

# Where a search finds the mode, Dynare's stops sooner than ours.
SEARCHED = ("prefilter", "kalman_algo_diffuse", "diffuse_with_drift", "truncated_prior")
# Results that do differ, with the notice that must say so.
TOLD = {
    "commitment_history_and_shock": ("welfare", "pairs their products wrongly"),
}
# Dynare takes the log of its own helper for a long lead, which need not be positive.
ONLY_DYNARE_FAILS = "The loglinearization of the model cannot be performed"


def dynare(case):
    assert case.key in stored(), "store its result with: python -m tests.differential"
    return stored()[case.key]


@pytest.mark.parametrize("case", [*WRITTEN, *examples(), *RANDOM], ids=lambda case: case.name)
def test_results_agree_with_dynare(case, tmp_path):
    theirs, (ours, notices) = dynare(case), from_macrodesk(case, tmp_path)
    if "error" in theirs:
        assert ONLY_DYNARE_FAILS in theirs["error"] and case in RANDOM
        return
    missed = differences(ours, theirs, 1e-4 if case.name in SEARCHED else 1e-6)
    if case.name == "parameter_set":
        assert missed.pop("conditional") < 0.05  # Dynare's mean is of random draws
    if case.name in TOLD:
        result, words = TOLD[case.name]
        assert missed.pop(result) < 0.05 and any(words in notice for notice in notices)
    assert theirs and not missed


def test_the_random_cases_reach_every_kind_of_result():
    reached = {key for case in RANDOM for key in dynare(case)}
    assert reached >= {
        *("irf_e", "mean", "variance", "autocorrelation", "shares", "path", "unconstrained"),
        *("welfare", "smoothed", "forecast", "decomposition", "log_posterior"),
    }
    assert sum("error" in dynare(case) for case in RANDOM) < len(RANDOM) / 20


def test_a_lost_option_would_be_found(tmp_path):
    case = next(case for case in WRITTEN if case.name == "pruned")
    changed = type(case)(case.name, case.text.replace("pruning, ", ""))
    assert "variance" in differences(from_macrodesk(changed, tmp_path)[0], dynare(case))
