"""The checker of a paper's claims, and the library's claims files."""

import re
from dataclasses import replace
from functools import cache

import pytest

from macrodesk.models.errors import ModelError
from macrodesk.models.evaluation.claims import Claims, EffectClaim
from macrodesk.models.evaluation.published import published_baseline
from macrodesk.models.evaluation.replication import ClaimReading, replicate
from macrodesk.models.language.modfile import parse_modfile
from macrodesk.models.overrides import with_values
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.replication import replicate_paper
from macrodesk.reports.language import Language
from macrodesk.reports.replication import replication_report

PAPERS = sorted(path.parent.name for path in LIBRARY.glob("*/claims.toml"))
paper = cache(replicate_paper)


@pytest.mark.parametrize(
    ("published", "size", "holds", "fails"),
    [
        (-2.0, 1, [-1.51, -2.49], [-1.49, -2.51, 2]),
        (0.0, 0.2, [0.019, -0.019], [0.021, -0.021, 0.2]),
        (0.0, 0, [0, 1e-12], [1e-3]),
        ("+", 1, [1e-3], [0, 1e-12, -1]),
        ("weak -", 1, [-0.9], [-1.1, 0, 0.5]),
        ("strong +", 1, [1.1], [0.9, -2]),
    ],
)
def test_the_rule_for_each_kind_of_claim(published, size, holds, fails):
    assert all(ClaimReading(published, ours, size).margin > 0 for ours in holds)
    assert not any(
        ClaimReading(published, ours, size).margin > 0 for ours in [*fails, float("nan")]
    )


def test_weak_and_strong_need_a_yardstick():
    with pytest.raises(ValueError, match="each needs the other"):
        EffectClaim(variable="gdp", published="weak +")


def test_a_set_parameter_moves_the_constants_that_the_file_computes_from_it():
    baseline = published_baseline(with_values(paper("agenor").model.spec, {"money_ratio": 0.2}))
    assert baseline.paths["real_money"].to_numpy() == pytest.approx(0.2)


def test_a_replication_has_none_of_the_desks_departures():
    spec = paper("dargahi").model.spec
    departures = spec.settings.departures.values
    assert [name for name in departures if spec.parameters[name] == departures[name]] == []
    assert spec.parameters["cap_rate"] == pytest.approx(-1, abs=0.01)


def test_the_claims_file_sets_parameters_and_exogenous_settings():
    agenor = paper("agenor").model
    claim = {"variable": "cpi", "periods": [3, 3], "published": 1.2}

    def obtained(**parameters):
        experiments = {"credit": {"source": "IV.1", "claims": [claim]}}
        claims = Claims(setting="", parameters=parameters, experiments=experiments)
        return replicate(agenor.spec, claims, agenor.scenarios).verdicts[0].reading.obtained

    assert obtained(inf_money=0, out_money=0) == pytest.approx(0, abs=1e-9)
    assert obtained(rationing_chosen=1, rationing=1) == pytest.approx(
        agenor.effect("credit_full_rationing", "cpi")[3], abs=0.01
    )
    with pytest.raises(ModelError, match="Did you mean 'inf_money'"):
        obtained(inf_mony=0)


@pytest.mark.parametrize("name", PAPERS)
def test_each_result_counts_once_and_each_miss_has_a_cause(name):
    stated = paper(name).stated
    effects = [(v.experiment, v.claim) for v in stated if v.unit]
    assert len(set(effects)) == len(effects)
    assert [v.claim for v in stated if v.holds == bool(v.cause)] == []


@pytest.mark.parametrize("name", ["agenor", "dargahi"])
def test_the_report_shows_each_sensitivity_run_in_its_own_column(name):
    result = paper(name)
    table = replication_report(result, Language()).sections[0].blocks[-1]
    for column, run in enumerate(result.claims.sensitivities, 3):
        cells = [row.cells[column] for row in table.rows if row.cells and row.cells[column].text]
        assert [(cell.value, cell.shaded) for cell in cells] == [
            (v.reading.obtained, not v.holds) for v in result.verdicts if v.sensitivity == run.title
        ]


# For each experiment, wrong models that between them break every claim that holds. A wrong model
# has other parameter values, or a misprint in its equations, or takes the policy the wrong way
# round (REVERSED), or never ends it (LASTING).
REVERSED, LASTING = "reversed", "lasting"
WRONG = {
    "agenor": {
        "credit": [{"omega": -0.286}, {"inf_money": 0.516}, LASTING],
        "credit_full_rationing": [REVERSED],
        "spending": [{"omega": -0.286}, REVERSED],
        "devaluation": [{"par_official": -1.02}],
        "credit_surprise": [{"omega": -0.286}],
        "spending_surprise": [{"omega": -0.286}],
        "devaluation_surprise": [REVERSED],
    },
    "dargahi": {
        "money_rise": [REVERSED, LASTING, ("add_(wage|consumption);", r"add_\1 - 0.1*log(cpi);")],
        "spending_temporary_money": [REVERSED, {"ms_base": -0.812}, {"im_gap": -2.92}],
        "spending_temporary_bond": [{"cap_rate": 0.999}, {"fx_gap": 3.47}],
        "spending_permanent_money": [REVERSED],
        "spending_permanent_bond": [REVERSED],
        "spending_permanent_balanced": [REVERSED],
        "oil_fall_monetised": [REVERSED, {"fx_wage": 0.782}],
        "oil_fall_sterilised": [REVERSED, LASTING],
        "oil_boom": [REVERSED, LASTING],
        "oil_boom_invested": [REVERSED],
    },
    "faraji_afshari": {
        "e_oil_price": [REVERSED, {"rho_oil_price": 0.99}],
        "steady_state": [{"spending_share": 0.4}],
    },
    "tavakolian_ghiaie": {
        "losses": [(r"producer\*\(kappa_pi[^;]*;", "producer*log(cpi_change);")],
        "sweep": [{"rule_consumption": -3}],
        **{
            shock: [REVERSED]
            for shock in paper("tavakolian_ghiaie").claims.experiments
            if shock.startswith("e_")
        },
    },
}


def mistaken(scenario, fault):
    def entries(table):
        return [
            entry.model_copy(
                update={"value": -entry.value}
                if fault == REVERSED
                else {"instrument_to" if entry.instrument else "end": "permanent"}
            )
            for entry in getattr(scenario, table)
        ]

    return scenario.model_copy(update={table: entries(table) for table in ("change", "condition")})


def holding(name, experiment, fault):
    right = paper(name)
    spec, scenarios, parameters = right.model.spec, right.model.scenarios, right.claims.parameters
    if isinstance(fault, dict):
        parameters = parameters | fault
    elif isinstance(fault, str) and experiment in scenarios:
        used = {experiment, *(c.versus for c in right.claims.experiments[experiment].claims)}
        scenarios = scenarios | {key: mistaken(scenarios[key], fault) for key in used if key}
    elif fault:
        old, new = (rf"(?<=[+=] ){experiment}\b", r"(-\g<0>)") if fault == REVERSED else fault
        text, count = re.subn(old, new, (LIBRARY / name / f"{name}.mod").read_text())
        assert count
        spec = replace(spec, modfile=parse_modfile(text, name))
    only = {
        "experiments": {experiment: right.claims.experiments[experiment]},
        "parameters": parameters,
    }
    claims = right.claims.model_copy(update=only | {"sensitivities": [], "scenarios": {}})
    return {(v.claim, v.source) for v in replicate(spec, claims, scenarios).verdicts if v.holds}


@pytest.mark.parametrize(
    ("name", "experiment"), [(name, experiment) for name in WRONG for experiment in WRONG[name]]
)
def test_every_claim_that_holds_fails_on_a_wrong_model(name, experiment):
    right = paper(name)
    assert list(WRONG[name]) == list(right.claims.experiments)
    title = right.claims.experiments[experiment].title or right.model.title(experiment)
    unbroken = {
        (v.claim, v.source)
        for v in right.verdicts
        if v.title == title and v.holds and not v.sensitivity
    }
    # Otherwise a claim would seem to fail on every model, the right one included.
    assert unbroken and holding(name, experiment, None) == unbroken
    for fault in WRONG[name][experiment]:
        unbroken &= holding(name, experiment, fault)
    assert unbroken == set()
