from datetime import date

import pandas as pd
import pytest

import macrodesk as api
from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.pipelines.data.importing import import_files
from macrodesk.pipelines.data.lookup import changes_between
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.forecasting import Choices, make_forecast
from macrodesk.pipelines.round.job import run_round_job
from tests.helpers import ROOT, configured, macrodesk, pdf_pages

RATE = {year: round(9000 * 1.2 ** (year - 2005)) for year in range(2005, 2022)}


def load(desk, values, series="x", **options):
    path = desk.folder.parent / "in.csv"
    path.write_text("".join(f"{period},{value}\n" for period, value in values.items()))
    return api.import_files([path], desk.folder, series=series, **options).iloc[0].to_dict()


def stored(desk, name="x", **options):
    return api.series(name, desk.folder, **options).set_index("period")["value"].to_dict()


def test_a_revision_overwrites_nothing(desk):
    load(desk, {2019: 3.1, 2020: 3.8}, known_on=date(2024, 1, 1))
    assert load(desk, {2019: 3.1, 2020: 3.7}, known_on=date(2025, 1, 1))["revised"] == 1
    assert stored(desk)["2020"] == 3.7
    assert stored(desk, as_of=date(2024, 6, 1))["2020"] == 3.8
    for states in (("2", "3"), ("2024-06-01", None)):
        assert changes_between(desk, *states)[
            ["period", "before", "after"]
        ].to_numpy().tolist() == [["2020", 3.8, 3.7]]


def test_a_round_as_of_an_earlier_date_sees_the_earlier_value(desk, core):
    for value, day in ((3.8, date(2023, 1, 1)), (3.7, date(2024, 1, 1))):
        load(desk, {2021: value}, "LUR", known_on=day)
    seen = [
        take_snapshot(desk, core.recipes, as_of=d).information.data.values["unemployment"][2021]
        for d in (date(2023, 6, 1), None)
    ]
    assert seen == pytest.approx([0.038, 0.037])


def test_the_same_data_twice_add_nothing(desk):
    load(desk, RATE)
    assert load(desk, RATE)["unchanged"] == len(RATE)
    assert len(desk.store.vintages()) == 2


def test_an_import_is_whole_or_absent(desk, tmp_path):
    (tmp_path / "good.csv").write_text("year,a\n2020,1\n")
    (tmp_path / "bad.csv").write_text("year,b\n2020,1\n2021,x1\n")
    with pytest.raises(DataError, match=r"bad\.csv: line 3"):
        import_files(desk, [tmp_path / "good.csv", tmp_path / "bad.csv"])
    assert len(desk.store.vintages()) == 1


def test_a_dry_run_shows_the_reading_and_stores_nothing(desk, tmp_path):
    (tmp_path / "f.csv").write_text("سال;نرخ\n۱۴۰۲;۱۲,۵\n", encoding="utf-8")
    result = macrodesk("import", tmp_path / "f.csv", "--dry-run", "--desk", desk.folder)
    for words in (
        "semicolons",
        "decimal comma",
        "Solar Hijri",
        "2023",
        "12.5",
        "nothing was stored",
    ):
        assert words in result.stdout
    assert len(desk.store.vintages()) == 1


def test_a_renamed_tidy_file_revises_its_source(desk, tmp_path):
    for name, rows in (("jan", "IRN,x,2019,3.1\nIRN,x,2020,3.8\n"), ("feb", "IRN,x,2020,3.7\n")):
        (tmp_path / f"{name}.csv").write_text(f"country,series,period,value\n{rows}")
        import_files(desk, [tmp_path / f"{name}.csv"])
    assert stored(desk) == {"2019": 3.1, "2020": 3.7}


def test_values_in_tomans_are_held_until_someone_accepts_them(desk):
    mixed = {year: value / 10 if year > 2018 else value for year, value in RATE.items()}
    assert load(desk, mixed)["held"] == 3
    assert max(stored(desk)) == "2018"
    load(desk, mixed)
    assert len(desk.store.holds()) == 1
    assert macrodesk("accept", 1, "--desk", desk.folder).returncode != 0
    assert (
        macrodesk("accept", 1, "--reason", "redenomination", "--desk", desk.folder).returncode == 0
    )
    assert stored(desk)["2021"] == mixed[2021]
    assert "redenomination" in macrodesk("held", "--desk", desk.folder).stdout


@pytest.mark.parametrize(
    ("update", "problem"),
    [
        ({year: value / 1.8 for year, value in RATE.items()}, "0.5556 times the stored ones"),
        ({2022: RATE[2021] / 3}, "as if its unit or base had changed"),
        ({2015: RATE[2015] * 3}, "2015 is revised"),
    ],
)
def test_a_rebasing_or_an_implausible_revision_is_held(desk, update, problem):
    load(desk, RATE)
    assert load(desk, update)["held"] == len(update)
    assert problem in desk.store.holds()["problem"][0]
    assert list(stored(desk).values()) == list(RATE.values())


def test_known_breaks_pass(desk):
    official = stored(desk, "PA.NUS.FCRF")
    assert official["1993"] > 10 * official["1992"]
    assert load(desk, official, "fx_official")["held"] == 0
    assert load(desk, official, "other")["held"] > 0
    declared = configured(desk.folder, 'breaks.another = { 1993 = "unification", 2002 = "again" }')
    assert load(declared, official, "another")["held"] == 0


def test_a_held_break_stays_out_of_a_round_which_says_so(tmp_path):
    desk = configured(tmp_path / "desk", "scenarios = []", draws=0)
    cpi = stored(desk, "PCPI")
    load(desk, {year: value / 10 if year > "2018" else value for year, value in cpi.items()}, "cpi")
    archived = run_round_job(desk, RoundRequest())
    assert archived.by_year("history.csv")["cpi"][2021] == pytest.approx(cpi["2021"])
    assert "Held back from the store: desk:cpi" in " ".join(
        pdf_pages(archived.folder / "briefing.pdf")
    )


def test_outcomes_after_the_origin_are_imposed(desk, core):
    cpi = stored(desk, "PCPI")
    load(desk, {**cpi, "2022": cpi["2021"] * 1.45, "2023": cpi["2021"] * 1.45 * 1.4}, "cpi")
    forecast = make_forecast(core.spec, take_snapshot(desk, core.recipes).information, Choices())
    assert forecast.baseline.origin == 2021
    assert list(forecast.values["inflation"].loc[2022:2023]) == pytest.approx([45, 40])


def test_the_current_years_days_and_months_are_used(full_round, shared):
    days = pd.read_csv(shared / "data" / "series" / "iran_fx_parallel_daily.csv")
    days = days[
        (days["series"] == "fx_parallel_tgju") & days["period"].between("2026-04", "2026-08")
    ]
    assert 1 < full_round.by_year("forecast.csv")["fx_parallel"][2026] / days["value"].mean() < 1.25
    assert full_round.by_year("forecast_core.csv")["fx_parallel"][2026] > days["value"].mean()
    months = pd.read_csv(shared / "data" / "series" / "oil_price_monthly.csv").query(
        "series == 'oil_dubai' and period >= '2026M04'"
    )["value"]
    expected = (months.sum() + (12 - len(months)) * months.iloc[-1]) / 12
    assert full_round.by_year("forecast.csv")["oil_price"][2026] == pytest.approx(
        expected, rel=1e-3
    )


def test_another_country_is_a_matter_of_configuration(tmp_path, shared):
    desk = configured(
        tmp_path / "desk", 'country = "saudi_arabia"\nscenarios = ["oil_fall_sterilised"]', draws=0
    )
    import_files(desk, [shared / "data" / "series"])
    archived = run_round_job(desk, RoundRequest())
    forecast = archived.by_year("forecast.csv")
    assert forecast["fx_official"].to_numpy() == pytest.approx(3.75)
    assert forecast["inflation"].between(-3, 8).all()
    assert forecast["growth"].between(-3, 8).all()
    assert "Saudi Arabia" in pdf_pages(archived.folder / "briefing.pdf")[0]


def test_an_import_says_what_the_model_will_not_read(desk, tmp_path):
    rows = "fx_paralel,2020,1\nLUR,2020M01,1\ncpi,2020,1\n"
    (tmp_path / "f.csv").write_text(f"series,period,value\n{rows}")
    count, misspelt, monthly = import_files(desk, [tmp_path / "f.csv"]).notes
    assert count.endswith("1 of 3.")
    assert "Did you mean 'fx_parallel'" in misspelt
    assert "LUR (monthly). It reads that series as: annual for IRN." in monthly


def test_an_import_names_the_source_under_which_the_model_would_read_it(desk, tmp_path):
    (tmp_path / "f.csv").write_text("country,series,period,value\nIRN,gdp,2020,1\n")
    assert import_files(desk, [tmp_path / "f.csv"]).notes[1].endswith("with --source desk.")
    assert import_files(desk, [tmp_path / "f.csv"], ReadOptions(source="desk")).notes == [
        "Series that the model dargahi reads: 1 of 1."
    ]


@pytest.mark.parametrize(
    "parts", [[""], [f"Q{n}" for n in range(1, 5)], [f"M{n:02}" for n in range(1, 13)]]
)
def test_the_parallel_rate_is_read_at_any_frequency(desk, core, parts):
    load(desk, {f"{y}{p}": 1000 for y in range(2005, 2023) for p in parts}, "fx_parallel")
    last = api.series("model:fx_parallel", desk.folder).iloc[-1]
    assert list(last[["period", "value", "status"]]) == [2021, 1000, "observed"]


def test_a_mistaken_import_can_be_withdrawn_and_brought_back(desk):
    load(desk, {2019: 3.1, 2020: 3.8})
    load(desk, {2019: 3.1, 2020: 3.7, 2021: 3.9})
    for vintage, message in ((1, "starter data"), (2, "vintage 3 builds on"), (9, "no vintage 9")):
        with pytest.raises(DataError, match=message):
            desk.store.withdraw(vintage, "wrong file", date.today())
    assert macrodesk("withdraw", 3, "--reason", "wrong file", "--desk", desk.folder).returncode == 0
    assert stored(desk) == {"2019": 3.1, "2020": 3.8}
    assert list(desk.store.vintages()["values"][1:]) == [2, 0]
    assert list(desk.store.holds().loc[0, ["decision", "reason"]]) == ["rejected", "wrong file"]
    desk.store.decide(1, True, "right after all", date.today())
    assert stored(desk) == {"2019": 3.1, "2020": 3.7, "2021": 3.9}


def test_a_solar_hijri_day_names_a_state_of_the_store(desk):
    load(desk, {2019: 3.1}, known_on=date(2024, 1, 1))
    assert list(changes_between(desk, "1402-01-01", None)["after"]) == [3.1]


def test_a_zero_for_a_missing_value_is_held_and_hides_no_change_of_unit(desk):
    import_files(desk, [ROOT / "tests" / "data_ingest" / "cases" / "zero_for_missing.csv"])
    assert list(stored(desk, "fx_parallel")) == ["2014", "2015", "2016", "2017", "2019"]
    zero, tomans = desk.store.holds()["problem"]
    assert "0 in 2018" in zero and "from 129000 to 22800 in 2020" in tomans
