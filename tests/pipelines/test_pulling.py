import json
import time
from datetime import date

import pandas as pd
import pytest

import macrodesk as api
from macrodesk.data_ingest.providers.adapters import PROVIDERS
from macrodesk.pipelines.data.coverage import wanted_series
from macrodesk.pipelines.data.pulling import feeds_by_provider, fetch_provider, pull, store_pull
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.data.summaries import import_results
from macrodesk.pipelines.doctor import examine
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.model_loading import desk_model
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.archive import list_rounds
from macrodesk.pipelines.round.job import run_round_job
from tests.helpers import assert_believable_demand, by_year, configured, macrodesk, pdf_pages


def desk_with(tmp_path, server, *feeds, model_series=False):
    """Every provider points at the test's own server. By default the model asks for nothing."""
    settings = "".join(
        f'providers.{p} = {{base_url = "{server.url}", wait = 0, timeout = 2}}\n'
        for p in (*PROVIDERS, "url")
    )
    if not model_series:
        folder = tmp_path / "desk" / "models" / "dargahi"
        folder.mkdir(parents=True, exist_ok=True)
        recipes = (LIBRARY / "dargahi" / "iran.toml").read_text().splitlines()
        (folder / "iran.toml").write_text(
            "\n".join(line.split(", pull =")[0] + " }" * (", pull =" in line) for line in recipes)
        )
    return configured(
        tmp_path / "desk", f"scenarios = []\n{settings}feeds = [{', '.join(feeds)}]", draws=0
    )


CPI = '{provider = "world_bank", code = "FP.CPI.TOTL.ZG"}'


@pytest.fixture
def real(shared):
    return lambda name: (shared / "data" / "provider_files" / name).read_bytes()


def test_the_world_bank_is_read_page_by_page_and_its_replies_are_kept(tmp_path, server, real):
    server.reply = lambda path, query: real(f"worldbank_api_cpi_page{query['page']}.json")
    desk = desk_with(tmp_path, server, CPI)
    assert not pull(desk).failures
    assert server.requests[0][0] == "/country/IRN/indicator/FP.CPI.TOTL.ZG"
    assert len(api.series("FP.CPI.TOTL.ZG", desk.folder)) == 66
    assert sorted(path.read_bytes() for path in desk.folder.glob("raw/*/*")) == [
        real(f"worldbank_api_cpi_page{n}.json") for n in (1, 2)
    ]


def test_nulls_are_missing_and_not_zero(tmp_path, server, real):
    server.reply = lambda path, query: real("worldbank_api_official_rate.json")
    desk = desk_with(tmp_path, server, '{provider = "world_bank", code = "PA.NUS.FCRF"}')
    pull(desk)
    assert api.series("world_bank:PA.NUS.FCRF", desk.folder)["period"].max() == "2023"


def test_no_pages_end_the_paging(tmp_path, server):
    server.reply = lambda path, query: json.dumps(
        [{"page": 1, "pages": 0, "total": 0}, None]
    ).encode()
    assert not pull(desk_with(tmp_path, server, CPI)).failures
    assert len(server.requests) == 1


@pytest.mark.parametrize(("failures", "stored"), [(2, 2), (99, 1)])
def test_a_502_on_page_two_is_retried_a_few_times_and_nothing_partial_is_stored(
    tmp_path, server, real, failures, stored
):
    server.reply = lambda path, query: (
        502
        if 1 < len(server.requests) <= 1 + failures
        else real(f"worldbank_api_cpi_page{query['page']}.json")
    )
    desk = desk_with(tmp_path, server, CPI)
    pull(desk)
    assert len(server.requests) <= 5
    assert len(desk.store.vintages()) == stored


def test_a_server_that_repeats_a_page_is_refused(tmp_path, server, real):
    server.reply = lambda path, query: real("worldbank_api_cpi_page1.json")
    assert "repeat" in pull(desk_with(tmp_path, server, CPI)).failures[0]


def test_a_silent_provider_times_out_and_is_not_asked_again(tmp_path, server):
    server.reply = lambda path, query: time.sleep(0.5) or b""
    desk = desk_with(tmp_path, server, CPI, '{provider = "world_bank", code = "OTHER"}')
    desk = configured(
        desk.folder,
        (desk.folder / "desk.toml")
        .read_text()
        .split("\n", 3)[3]
        .replace("timeout = 2", "timeout = 0.05, retries = 1"),
    )
    first, second = pull(desk).failures
    assert "no reply" in first and "not tried" in second


def test_errors_sent_with_status_200_leave_the_last_good_vintage_and_the_briefing_gives_its_age(
    tmp_path, server, real
):
    server.reply = lambda path, query: real("worldbank_api_official_rate.json")
    desk = desk_with(tmp_path, server, '{provider = "world_bank", code = "PA.NUS.FCRF"}')
    pull(desk)
    for body in (
        real("worldbank_api_error.json"),
        b"<?xml version='1.0'?><error/>",
        b"<html>Down</html>",
    ):
        server.reply = lambda path, query, body=body: body
        assert len(pull(desk).failures) == 1
    assert len(desk.store.vintages()) == 2
    assert macrodesk("pull", "--desk", desk.folder).returncode == 1
    archived = run_round_job(desk, RoundRequest(pull=True))
    assert "age in days: 0" in pdf_pages(archived.folder / "briefing.pdf")[0]


def test_imf_fred_and_dbnomics(tmp_path, server, real, monkeypatch):
    monkeypatch.delenv("FRED_API_KEY", raising=False)
    chelem = json.loads(real("dbnomics_chelem.json"))

    def reply(path, query):
        if path.startswith("/series/"):
            offset = int(query["offset"])
            return json.dumps(
                {"series": {"docs": chelem["series"]["docs"][offset : offset + 2], "num_found": 3}}
            ).encode()
        return real(
            {
                "/data/IMF.RES,WEO/SVK.NGDP_R.A": "imf_sdmx21_weo.xml",
                "/graph/fredgraph.csv": "fred_GDPC1.csv",
            }[path]
        )

    server.reply = reply
    desk = desk_with(
        tmp_path,
        server,
        '{provider = "imf", code = "NGDP_R", country = "SVK"}',
        '{provider = "fred", code = "GDPC1"}',
        '{provider = "dbnomics", code = "CEPII/CHELEM-TRADE-CHEL"}',
    )
    assert pull(desk).recorded.counts.set_index("source")["added"].to_dict() == {
        "dbnomics": 165,
        "fred": 317,
        "imf": 1,
    }


def test_keys_are_sent_and_reach_no_file_or_message(tmp_path, server, monkeypatch):
    monkeypatch.setenv("FRED_API_KEY", "s3cret-fred")
    monkeypatch.setenv("OWN_KEY", "s3cret-own")
    rows = [
        {"date": f"2020-{month:02}-01", "value": value}
        for month, value in enumerate(["1.5", ".", "2", "3", "4", "5"], 1)
    ]

    def reply(path, query):
        if path == "/own.csv":
            return f"<html>Bad key {query['token']}</html>".encode()
        offset = int(query["offset"])
        return json.dumps(
            {"count": 6, "echo": query["api_key"], "observations": rows[offset : offset + 3]}
        ).encode()

    server.reply = reply
    own = f'{{url = "{server.url}/own.csv?token={{key}}", key_env = "OWN_KEY"}}'
    desk = desk_with(tmp_path, server, '{provider = "fred", code = "X"}', own)
    result = macrodesk("pull", "--desk", desk.folder)
    assert {"s3cret-fred", "s3cret-own"} <= {
        value for _, query in server.requests for value in query.values()
    }
    assert list(api.series("X", desk.folder)["value"]) == [1.5, 2, 3, 4, 5]
    kept = b"".join(path.read_bytes() for path in desk.folder.rglob("*") if path.is_file())
    assert b"s3cret" not in kept + (result.stdout + result.stderr).encode()


def test_a_url_and_a_drop_folder(tmp_path, server):
    server.reply = lambda path, query: b"year;x\n2020;1,234\n"
    desk = desk_with(
        tmp_path, server, f'{{url = "{server.url}/x.csv", decimal = "comma"}}', '{folder = "inbox"}'
    )
    (desk.folder / "inbox").mkdir()
    (desk.folder / "inbox" / "y.csv").write_text("year,y\n2020,7\n")
    assert not pull(desk).failures
    assert [api.series(name, desk.folder)["value"][0] for name in "xy"] == [1.234, 7]


@pytest.fixture
def providers(server, shared, monkeypatch):
    """The server, answering as each provider does, with real files or real series."""
    monkeypatch.delenv("FRED_API_KEY", raising=False)
    tables = pd.concat(
        pd.read_csv(shared / "data" / "series" / f"{name}.csv", dtype={"period": str})
        for name in ("wdi_2026", "weo_2025_10", "us_fred_monthly", "oil_price_monthly")
    )

    files = {
        ".csv": "tgju_archive.csv",
        "json": "bonbast_archive.json",
        "xlsx": "eia_steo_2026_03.xlsx",
    }
    prices = pd.concat(
        pd.read_csv(shared / "data" / name)
        for name in ("series/iran_cpi_monthly.csv", "recent/iran_cpi_monthly_more.csv")
    ).pivot(index="period", columns="series", values="value")
    # One index from 2004 to June 2026, as the IMF has: three that share a base, end to end.
    months = (
        prices["cpi_headline_wb"]
        .fillna(prices["cpi_sci_national"])
        .fillna(prices["cpi_sci_urban"])
        .dropna()
    )

    def reply(path, query):
        if path[-4:] in files and not query:
            return (shared / "data" / "provider_files" / files[path[-4:]]).read_bytes()
        if "CPI._T" in path:
            found = "".join(
                f'<Obs TIME_PERIOD="{p.replace("M", "-M")}" OBS_VALUE="{v}"/>'
                for p, v in months.items()
            )
            series = f'<Series COUNTRY="IRN" INDEX_TYPE="CPI" COICOP_1999="_T" TYPE_OF_TRANSFORMATION="IX" FREQUENCY="M">{found}</Series>'
            return f'<m:StructureSpecificData xmlns:m="m"><m:DataSet>{series}</m:DataSet></m:StructureSpecificData>'.encode()

        def rows(country, code):
            return tables[(tables["country"] == country) & (tables["series"] == code)][
                ["period", "value"]
            ].to_numpy()

        if path.startswith("/country/"):
            _, _, country, _, code = path.split("/")
            found = [
                {
                    "indicator": {"id": code, "value": ""},
                    "countryiso3code": country,
                    "date": p,
                    "value": v,
                }
                for p, v in rows(country, code)
            ]
            return json.dumps(
                [{"page": 1, "pages": 1, "total": len(found), "lastupdated": "2026-07-13"}, found]
            ).encode()
        if path.startswith("/data/"):
            country, code, _ = path.rsplit("/", 1)[1].split(".")
            found = "".join(
                f'<Obs TIME_PERIOD="{p}" OBS_VALUE="{v}"/>' for p, v in rows(country, code)
            )
            series = f'<Series COUNTRY="{country}" INDICATOR="{code}">{found}</Series>'
            return f'<m:StructureSpecificData xmlns:m="m"><m:DataSet>{series}</m:DataSet></m:StructureSpecificData>'.encode()
        found = (
            rows("WLD", "oil_dubai") if query["id"] == "POILDUBUSDM" else rows("USA", query["id"])
        )
        return (
            f"observation_date,{query['id']}\n"
            + "".join(f"{p[:4]}-{p[5:]}-01,{v}\n" for p, v in found)
        ).encode()

    server.reply = reply
    return server


def test_one_command_gives_a_new_desk_a_round_with_this_years_months(tmp_path, providers, shared):
    desk = desk_with(tmp_path, providers, model_series=True)
    result = macrodesk("round", "--pull", "--desk", desk.folder)
    assert result.returncode == 0 and "Not refreshed" not in result.stderr, result.stderr
    assert list(desk.store.vintages()["note"]) == ["starter data", "pull"]
    assert desk.store.holds().empty
    (archived,) = list_rounds(desk)
    forecast = archived.by_year("forecast.csv")
    assert archived.manifest.origin == 2025
    assert_believable_demand(forecast)
    # With no data on money, it keeps pace with the prices that the other models foresee.
    real_money = (forecast["money"] / forecast["cpi"]).pct_change().loc[2027:2030]
    assert real_money.abs().max() < 0.1

    # The months since April lift the year far above what the annual data alone would give.
    days = api.series("fx_parallel_tgju", desk.folder).query("'2026-04' < period < '2026-08'")
    assert 1 < forecast["fx_parallel"][2026] / days["value"].mean() < 1.3
    assert forecast["inflation"][2026] > 55
    months = take_snapshot(desk, desk_model(desk).recipes).information.monthly.query("year == 2026")
    assert months.groupby("variable").size()[["cpi", "fx_parallel"]].tolist() == [3, 4]
    crude = pd.read_csv(shared / "data" / "recent" / "iran_oil_monthly.csv").tail(14)
    pulled = api.series("crude_oil_production", desk.folder).tail(14)
    assert list(pulled["period"]) == list(crude["period"])
    assert list(pulled["value"]) == pytest.approx(list(crude["value"]))

    # The World Bank's 2025 came out three months after the fiscal year ended.
    front = pdf_pages(archived.folder / "briefing.pdf")[0]
    assert "starts from an estimate for 2025" in front
    assert "data on broad money growth end in 2016" in front
    status = by_year(archived.folder / "history.csv", "status")["gdp"]
    assert (status[2024], status[2025]) == ("observed", "proxy")


def test_doctor_lists_the_wanted_series_and_the_command_that_updates_them(tmp_path):
    desk = configured(tmp_path / "desk", "providers.bonbast.enabled = false")
    table = wanted_series(desk, desk_model(desk).recipes, date(2026, 12, 20))
    rows = {tuple(row[:2]): list(row[2:]) for row in table.to_numpy()}
    assert rows["PCPI", "annual"] == ["2021", "4 years", "pull (imf)"]
    assert rows["fx_parallel_tgju", "daily"] == ["none", "", "pull (tgju, unofficial)"]
    assert rows["fx_parallel_bonbast", "daily"][2].endswith("(bonbast is turned off)")
    assert rows["m2", "annual"] == ["none", "", "import FILE --series m2"]
    said = " ".join(diagnosis.detail for diagnosis in examine(desk.folder))
    assert "fx_parallel_tgju" in said and f"macrodesk round --pull --desk {desk.folder}" in said


def test_a_source_can_be_turned_off_and_another_country_asks_none_of_irans(tmp_path):
    off = "".join(f"providers.{name}.enabled = false\n" for name in ("tgju", "eia", "url"))
    desk = configured(tmp_path / "desk", off + 'feeds = [{url = "http://127.0.0.1/x.csv"}]')
    assert set(feeds_by_provider(desk, desk_model(desk))) == {
        "imf",
        "world_bank",
        "fred",
        "bonbast",
    }
    desk = configured(desk.folder, 'country = "saudi_arabia"')
    feeds = feeds_by_provider(desk, desk_model(desk))
    assert not {"tgju", "bonbast"} & set(feeds)
    assert [feed.code for feed in feeds["eia"]] == ["copr_sa"]
    assert not any("IRN" in feed.name for feed in feeds["imf"])


@pytest.mark.parametrize(
    ("updated", "status"), [("2026-02-01", "projection"), ("2026-07-13", "estimate")]
)
def test_the_world_banks_latest_year_is_marked_by_the_date_of_its_edition(
    tmp_path, server, updated, status
):
    rows = [
        {
            "indicator": {"id": "NY.X", "value": ""},
            "countryiso3code": "IRN",
            "date": year,
            "value": 1,
        }
        for year in ("2023", "2025")
    ]
    page = {"page": 1, "pages": 1, "total": 2, "lastupdated": updated}
    server.reply = lambda path, query: json.dumps([page, rows]).encode()
    desk = desk_with(tmp_path, server, '{provider = "world_bank", code = "NY.X"}')
    pull(desk)
    assert list(desk.store.known(["NY.X"])["status"]) == ["observed", status]


def test_the_two_parallel_rates_are_checked_against_each_other(tmp_path, server):
    days = pd.date_range("2026-03-01", "2026-05-31").strftime("%Y/%m/%d")

    def reply(path, query):
        if path.endswith(".csv"):
            quotes = "".join(f"1,{1000 + n},{day}\n" for n, day in enumerate(days[:61]))
            return f"Open Price,Close Price,Gregorian Date\n{quotes}".encode()
        # From April this one is a third too high.
        tomans = {day: (100 + n / 10) * (1.33 if n > 30 else 1.01) for n, day in enumerate(days)}
        return json.dumps({day: {"usd": {"sell": v}} for day, v in tomans.items()}).encode()

    server.reply = reply
    desk = desk_with(tmp_path, server, model_series=True)
    model = desk_model(desk)
    feeds = feeds_by_provider(desk, model)
    results = [fetch_provider(desk, model, feeds[name]) for name in ("tgju", "bonbast")]
    said = import_results(store_pull(desk, model, results))
    assert "33% away from its second source, fx_parallel_bonbast, in 2026-04" in said
    assert "at most 1.0% apart" in said and said.count("This source is unofficial") == 2
    for code in ("fx_parallel_tgju", "fx_parallel_bonbast"):
        assert api.series(code, desk.folder)["period"].max() == "2026-03-31"
