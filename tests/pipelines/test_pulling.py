import json
import time

import pandas as pd
import pytest

import macrodesk as api
from macrodesk.data_ingest.providers.adapters import PROVIDERS
from macrodesk.pipelines.data.pulling import pull
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.job import conduct_round
from tests.helpers import configured, macrodesk, pdf_pages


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
    archived = conduct_round(desk, RoundRequest(pull=True))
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


def test_one_pull_is_enough_for_a_current_round(tmp_path, server, shared, monkeypatch):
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
    months = pd.read_csv(shared / "data" / "recent" / "iran_cpi_monthly_more.csv")
    months = months[months["series"] == "cpi_sci_urban"]

    def reply(path, query):
        if path[-4:] in files and not query:
            return (shared / "data" / "provider_files" / files[path[-4:]]).read_bytes()
        if "CPI._T" in path:
            found = "".join(
                f'<Obs TIME_PERIOD="{p.replace("M", "-M")}" OBS_VALUE="{v}"/>'
                for p, v in months[["period", "value"]].to_numpy()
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
            return json.dumps([{"page": 1, "pages": 1, "total": len(found)}, found]).encode()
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
    desk = desk_with(tmp_path, server, model_series=True)
    result = macrodesk("pull", "--desk", desk.folder)
    assert result.returncode == 0, result.stdout
    assert "Broad money: after 2016" in result.stdout
    archived = conduct_round(desk, RoundRequest())
    assert archived.manifest.origin == 2025
    assert archived.by_year("forecast.csv")["inflation"].between(10, 60).all()
