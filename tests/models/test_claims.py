"""The checker of a paper's claims."""

import pytest

from macrodesk.models.errors import ModelError
from macrodesk.models.evaluation.claims import Claims
from macrodesk.models.evaluation.published import published_baseline, with_values
from macrodesk.models.evaluation.replication import replicate
from macrodesk.pipelines.replication import replicate_paper


@pytest.fixture(scope="module")
def agenor():
    return replicate_paper("agenor").model


def test_a_set_parameter_moves_the_constants_that_the_file_computes_from_it(agenor):
    baseline = published_baseline(with_values(agenor.spec, {"money_ratio": 0.2}))
    assert baseline.paths["real_money"].to_numpy() == pytest.approx(0.2)


def test_the_claims_file_sets_parameters_and_exogenous_settings(agenor):
    claim = {"variable": "cpi", "periods": [3, 3], "published": 1.2}

    def obtained(**parameters):
        experiments = {"credit": {"source": "IV.1", "claims": [claim]}}
        claims = Claims(setting="", parameters=parameters, experiments=experiments)
        return replicate(agenor.spec, claims, agenor.scenarios).verdicts[0].obtained

    assert obtained(inf_money=0, out_money=0) == pytest.approx(0, abs=1e-9)
    assert obtained(rationing_chosen=1, rationing=1) == pytest.approx(
        agenor.effect("credit_full_rationing", "cpi")[3], abs=0.01
    )
    with pytest.raises(ModelError, match="Did you mean 'inf_money'"):
        obtained(inf_mony=0)
