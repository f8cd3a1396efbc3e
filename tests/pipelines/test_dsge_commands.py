"""Scenarios, estimation and the cross-check, as a desk uses them."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest

from macrodesk.data_ingest.errors import DataError
from macrodesk.models.errors import ModelError
from macrodesk.pipelines import api
from macrodesk.pipelines.branding import desk_branding
from macrodesk.pipelines.dynare import estimating
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.estimates import latest_posterior, prepare
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.model_loading import any_model, desk_model
from macrodesk.pipelines.round.cross_check import cross_check
from macrodesk.pipelines.scenario import job as scenario_job
from macrodesk.pipelines.scenario.files import read_any
from macrodesk.reports.document import Points
from macrodesk.reports.language import Language
from macrodesk.reports.round.cross_check import cross_check as cross_check_blocks
from tests.helpers import pdf_pages

DUAL, OIL = "tavakolian_ghiaie", "faraji_afshari"


def own_copy(desk, model, file, old, new):
    text = (LIBRARY / model / file).read_text()
    assert old in text
    (desk.folder / "models" / model).mkdir(parents=True, exist_ok=True)
    (desk.folder / "models" / model / file).write_text(text.replace(old, new))


@pytest.mark.parametrize("model", [DUAL, OIL])
def test_every_built_in_scenario_runs_with_no_round_and_has_persian(desk, model, monkeypatch):
    branding = desk_branding(desk, model, "fa")
    monkeypatch.setattr(scenario_job, "desk_branding", lambda *_: branding)
    names = [p.stem for p in (LIBRARY / model).glob("scenarios/*.toml") if "unify" not in p.stem]
    table = pd.read_csv(api.run_scenarios(names, desk.folder, model=model) / "scenario.csv")
    price = table[(table["scenario"] == "oil_fall") & (table["variable"] == "oil_price")]
    assert list((price["value"] / price["baseline"]).round(8)[:3]) == [0.8, 0.8, 1]
    assert table["value"].notna().all()
    # An oil shock is nobody's choice, so its effects must not be listed as a regime's gains.
    oil = [read_any(p) for p in (LIBRARY / model).glob("scenarios/oil_*.toml")]
    assert {scenario.kind for scenario in oil} == {"risk"}
    assert branding.language.untranslated == set()


def test_the_study_answers_from_its_loss_table(desk):
    folder = api.run_scenarios(["unify_and_target"], desk.folder)
    losses = pd.read_csv(folder / "losses.csv")
    wide = losses.pivot(index=["measure", "weighting"], columns="policy", values="loss")
    changes = pd.concat(
        [100 * (wide[f"{t}_unified"] / wide[f"{t}_dual"] - 1) for t in ("cpi", "ppi")]
    )
    text = " ".join(" ".join(pdf_pages(folder / "briefing.pdf")).replace("−", "-").split())
    assert (
        f"in {(changes < 0).sum()} of 12 comparisons, and changes by {changes.min():.1f}%" in text
    )
    assert "Yes:" not in text
    assert "alone can make it higher: official depreciation shock" in text
    keys = ["policy", "measure", "weighting"]
    by_shock = pd.read_csv(folder / "losses_by_shock.csv").groupby(keys)["loss"]
    assert set(by_shock.size()) == {14}
    assert by_shock.sum().to_dict() == pytest.approx(losses.set_index(keys)["loss"].to_dict())


def test_the_scenarios_move_inflation_and_interest_as_an_economist_expects(desk):
    def effects(model, *names):
        folder = api.run_scenarios(names, desk.folder, model=model, pdf=False)
        table = pd.read_csv(folder / "scenario.csv").set_index(["scenario", "variable", "period"])
        return table["value"] - table["baseline"]

    dual, oil = (
        effects(DUAL, "oil_sanctions", "oil_fall"),
        effects(OIL, "subsidy_reform", "rate_rise"),
    )
    assert (
        min(
            dual[name, "inflation", year]
            for name in ("oil_sanctions", "oil_fall")
            for year in (1, 2)
        )
        > 1
    )
    assert min(oil["subsidy_reform", "inflation", year] for year in range(1, 6)) > 0
    assert oil["rate_rise", "interest_rate", 1] == pytest.approx(1, abs=0.2)
    own_copy(desk, DUAL, f"{DUAL}.mod", "money_financing = 1;", "money_financing = 0;")
    assert effects(DUAL, "oil_sanctions")["oil_sanctions", "inflation", 1] < 0


def test_mistakes_get_a_clear_error(desk):
    with pytest.raises(DeskError, match="makes no forecast"):
        desk_model(desk, DUAL)
    with pytest.raises(DeskError, match="macrodesk round --model dargahi"):
        api.run_scenarios(["oil_fall"], desk.folder, model="dargahi")
    with pytest.raises(DeskError, match="Run it alone"):
        api.run_scenarios(["oil_fall", "unify_and_target"], desk.folder, model=DUAL)
    with pytest.raises(DataError, match=r"no source has data \(gdp_real\)|no data for .*gdp_real"):
        estimating.run_estimation_job(desk, OIL, {}, 0)


def test_a_round_puts_one_shock_to_three_models(starter_round, desk):
    table = pd.read_csv(starter_round.folder / "cross_check.csv")
    assert list(table["model"].unique()) == ["dargahi", DUAL, OIL]
    assert table["period"].min() == starter_round.manifest.origin + 1
    assert "Annex: cross-check" in starter_round.read("briefing.html").decode()
    (desk.folder / "rise.toml").write_text(
        'change = [{ variable = "oil_price", unit = "percent", value = 10, to = 2 }]'
    )
    folder = api.run_scenarios([desk.folder / "rise.toml"], desk.folder, model=OIL, pdf=False)
    alone = pd.read_csv(folder / "scenario.csv").query("variable == 'gdp' and period <= 5")
    checked = table.query("model == @OIL and variable == 'gdp'")["effect"]
    assert list(checked) == pytest.approx(list(100 * (alone["value"] / alone["baseline"] - 1)))


def test_the_cross_check_gives_channels_only_where_signs_differ(starter_round, core, desk):
    check = cross_check(desk, core, starter_round.baseline)
    agreeing = {name: effects.abs() for name, effects in check.effects.items()}

    def lists(effects, language):
        blocks = cross_check_blocks(replace(check, effects=effects), 2020, language)
        return {block.title: block.items for block in blocks if isinstance(block, Points)}

    assert lists(agreeing, Language()) == {}
    shown = lists(
        agreeing | {DUAL: agreeing[DUAL].assign(gdp=-1.0, nonoil_output=-1.25)}, Language()
    )
    assert list(shown) == ["GDP: the channel in each model"]
    assert shown["GDP: the channel in each model"][1].endswith(
        "Non-oil output in the first year: −1.25 (per cent)."
    )
    persian = desk_branding(desk, "dargahi", "fa").language
    assert [len(items) for items in lists(agreeing | {OIL: -agreeing[OIL]}, persian).values()] == [
        3,
        3,
        3,
    ]
    assert persian.untranslated == set()


def test_a_broken_model_does_not_stop_the_cross_check(starter_round, core, desk):
    own_copy(desk, DUAL, f"{DUAL}.mod", "interest = 1/beta;", "interest = 1;")
    check = cross_check(desk, core, starter_round.baseline)
    assert (list(check.effects), list(check.failures)) == (["dargahi", OIL], [DUAL])
    assert DUAL in cross_check_blocks(check, 2020, Language())[-1].items[0]
    abroad = replace(core, book=core.recipes.model_copy(update={"country": "SAU"}))
    assert cross_check(desk, abroad, starter_round.baseline) is None


def test_the_observables_come_from_the_desks_series(full_desk, shared):
    data = prepare(full_desk, any_model(full_desk, DUAL)).request.posterior.filter.data
    assert (str(data.index[0]), str(data.index[-1]), data.shape[1]) == ("1990Q2", "2015Q1", 10)
    assert pd.isna(data["obs_official"]["2002Q2"])
    raw = pd.read_csv(shared / "data/series/iran_quarterly.csv").set_index(["series", "period"])
    free = raw["value"]["fx_parallel"].loc[:"2015Q1"].apply("log").diff()
    assert list(data["obs_free"][1:]) == pytest.approx(list((free - free.mean())[1:]))
    assert data["obs_gdp"].groupby(data.index.str[-1]).mean().abs().max() < 0.01


OLD_OBSERVABLES = """
format = 1
country = "IRN"
draws = 300
sample = { first = "1990Q2", last = "2015Q1" }
[series]
gdp = { code = "gdp_real" }
obs_inflation = { code = "cpi" }
absent = { code = "nothing" }
[observables]
obs_gdp = { expression = "ln(sqrt(gdp^2))", seasonal = true, trend = "hp" }
obs_inflation = { expression = "log(obs_inflation/obs_inflation(-1))", skip = ["1995Q1"] }
""" + "".join(
    f'obs_{name} = {{ expression = "absent", optional = true }}\n'
    for name in ("consumption", "real_fx", "oil_revenue", "oil_price")
)


def test_a_format_1_file_of_observables_is_still_read(full_desk, desk, shared):
    shutil.copy(full_desk.store.path, desk.store.path)
    own_copy(
        desk, OIL, f"{OIL}.toml", 'frequency = "quarterly"\nstart = "steady_state"', 'kind = "dsge"'
    )
    (desk.folder / "models" / OIL / "quarterly.toml").write_text(OLD_OBSERVABLES)
    request = prepare(desk, any_model(desk, OIL)).request
    data, library = request.posterior.filter.data, prepare(full_desk, any_model(full_desk, OIL))
    assert (list(data), request.sampling.draws) == (["obs_gdp", "obs_inflation"], 300)
    assert list(data["obs_gdp"]) == pytest.approx(
        list(library.request.posterior.filter.data["obs_gdp"])
    )
    raw = pd.read_csv(shared / "data/series/iran_quarterly.csv").set_index(["series", "period"])
    change = raw["value"]["cpi"].loc["1990Q2":"2015Q1"].apply("log").diff().drop("1995Q1").dropna()
    assert list(data["obs_inflation"].dropna()) == pytest.approx(list(change - change.mean()))


def test_a_dsge_scenario_with_dates_starts_at_the_desks_round(desk_with_round, tmp_path):
    (tmp_path / "s.toml").write_text(
        'change = [{ variable = "oil_price", unit = "percent", value = 10, from = "1402Q1" }]'
    )
    folder = api.run_scenarios(tmp_path / "s.toml", desk_with_round.folder, model=OIL, years=3)
    price = pd.read_csv(folder / "scenario_quarterly.csv").query("variable == 'oil_price'")
    moved = price[(price["value"] / price["baseline"]).round(6) == 1.1]
    assert (price["period"].iloc[0], list(moved["period"])) == ("2022Q2", ["2023Q2"])
    assert "steady state at the end of 2022Q1" in pdf_pages(folder / "briefing.pdf")[0]


def test_only_mixed_estimates_of_the_same_file_are_used(full_desk, desk):
    shutil.copy(full_desk.store.path, desk.store.path)
    text = (LIBRARY / OIL / f"{OIL}.mod").read_text()
    priors = text[text.index("estimated_params;") :]
    own_copy(
        desk,
        OIL,
        f"{OIL}.mod",
        priors,
        "estimated_params; calvo_import, beta_pdf, 0.75, 0.05; end;",
    )
    folder = estimating.run_estimation_job(desk, OIL, {}, 0)
    assert "Consumption gap: not used" in " ".join(pdf_pages(folder / "estimation.pdf"))
    model = any_model(desk, OIL)
    assert latest_posterior(desk, model) is None
    table = pd.read_csv(folder / "posterior.csv").assign(mean=0.7, r_hat=1.01)
    table.to_csv(folder / "posterior.csv")
    assert latest_posterior(desk, model).values["calvo_import"][0] == 0.7
    own_copy(desk, OIL, f"{OIL}.mod", "nu = 6;", "nu = 7;")
    assert latest_posterior(desk, model) is None


def test_a_change_that_breaks_the_accounts_is_refused(desk):
    own_copy(desk, OIL, f"{OIL}.toml", "[identities]", '[identities]\nvolume = "gdp - income"')
    with pytest.raises(ModelError, match="the identity 'volume' is off"):
        api.run_scenarios("oil_fall", desk.folder, model=OIL, pdf=False)
