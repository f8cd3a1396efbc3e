"""The explorer's answers and guards, on a server that the tests start on loopback."""

import asyncio
import json
import shutil
import socket
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from threading import Barrier
from types import SimpleNamespace

import httpx
import psutil
import pytest

import macrodesk
from macrodesk.models.policy.levers import levers
from macrodesk.models.policy.planning import make_plan
from macrodesk.models.policy.scenario import Scenario
from macrodesk.pipelines.desk import ExplorerSettings
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.explorer import questions
from macrodesk.pipelines.explorer.answers import answer
from macrodesk.pipelines.explorer.app import render_page
from macrodesk.pipelines.explorer.controls import controls
from macrodesk.pipelines.explorer.server import LOGIN_VARIABLE, beside_service, listening
from macrodesk.pipelines.explorer.sources import Source, solved
from macrodesk.pipelines.explorer.views import scenario_view
from macrodesk.pipelines.explorer.worker import Refusal, Worker
from macrodesk.pipelines.objects.forecast import Forecast
from macrodesk.pipelines.running.steps import progress
from macrodesk.pipelines.scenario.basis import round_basis
from macrodesk.pipelines.scenario.files import read_any, scenario_paths
from macrodesk.reports.language import Language, Persian
from tests.helpers import ROOT, blocks, by_year


def oil(value):
    return {"change": [{"variable": "oil_price", "unit": "percent", "value": value}]}


def with_explorer(desk, **settings):
    explorer = ExplorerSettings(**{"port": 0, **settings})
    return replace(desk, settings=desk.settings.model_copy(update={"explorer": explorer}))


def test_ten_users_at_once_each_get_their_own_results(url, explored):
    together, forecast = Barrier(10), macrodesk.load_round(explored.folder)

    def user(number):
        with httpx.Client(base_url=url, trust_env=False, timeout=300) as client:
            together.wait()
            asked = {"scenario": oil(5 * number), "lang": ("en", "fa")[number % 2]}
            paths = client.post("api/scenario", json=asked).json()
            return paths, client.post("api/file", json=asked).text

    with ThreadPoolExecutor(10) as pool:
        replies = list(pool.map(user, range(10)))
    for number, (paths, file) in enumerate(replies):
        assert tomllib.loads(file) == oil(5 * number)
        assert paths["differences"]["oil_price"][0] == pytest.approx(5 * number, abs=1e-6)
        assert paths["gain_and_cost"][0]["label"] == ("Inflation", "تورم")[number % 2]
        own = forecast.scenario(oil(5 * number)).frame["inflation"]
        assert paths["levels"]["inflation"] == pytest.approx(list(own), rel=1e-12)


def test_it_opens_on_the_latest_round_with_the_one_before(desk_with_round, starter_round):
    first = desk_with_round.folder / "rounds" / starter_round.folder.name
    manifest = json.loads((first / "manifest.json").read_text())
    second = shutil.copytree(first, first.with_name("later"))
    (second / "manifest.json").write_text(json.dumps(manifest | {"id": "later", "made_at": "2100-01-01T00:00:00Z"}))  # fmt: skip
    folder = desk_with_round.folder
    assert answer(folder, questions.SourcesQuestion())["rounds"][0]["round_id"] == "later"
    assert answer(folder, questions.ForecastQuestion(round_id=first.name))["last_round"] == {}

    view = answer(folder, questions.ForecastQuestion())
    past, years = view["past"], list(map(int, view["periods"]))
    ahead = list(by_year(first / "forecast.csv")["inflation"])
    assert view["forecast"]["inflation"][past:] == view["last_round"]["inflation"][past:] == ahead
    for key, column, name in (("history", "value", "growth"), ("status", "status", "money_growth")):
        assert view[key][name][:past] == list(
            by_year(first / "history.csv", column)[name][years[:past]]
        )
    assert (
        view["bands"][10]["inflation"][past + 1]
        < ahead[1]
        < view["bands"][90]["inflation"][past + 1]
    )


def test_a_desks_own_quarterly_model_gets_its_controls_without_a_round(desk):
    folder = desk.folder / "models" / "gap"
    (folder / "scenarios").mkdir(parents=True)
    for _, text in blocks(ROOT / "docs" / "tutorial.md", "text", "toml"):
        if "models/gap" in (path := text.split()[1]):
            (folder / path.rpartition("/")[2]).write_text(text, encoding="utf-8")
    (folder / "scenarios" / "broken.toml").write_text("title = ")
    view = answer(desk.folder, questions.ForecastQuestion(model="gap"))
    assert (view["start"], view["quarters"][0][0]) == ("data", "2022Q4")
    assert (
        view["quantities"]["i"]["instrument"]
        and "broken.toml" in view["standard"]["broken"]["error"]
    )
    change = {"variable": "i", "unit": "points", "value": 1, "from": "2023Q1"}
    paths = answer(
        desk.folder, questions.ScenarioQuestion(model="gap", scenario={"change": [change]})
    )
    assert paths["differences"]["i"][1] == pytest.approx(1)

    settings = folder / "gap.toml"
    settings.write_text(settings.read_text().replace('start = "smoother"', 'start = "other"'))
    with pytest.raises(DeskError, match=r"gap\.toml"):
        answer(desk.folder, questions.ForecastQuestion(model="gap"))


@pytest.mark.parametrize("asked", [{}, {"model": "faraji_afshari"}])
def test_a_standard_scenario_keeps_its_meaning_in_the_downloaded_file(explored, asked):
    view = answer(explored.folder, questions.ForecastQuestion(**asked))
    paths, slow = (
        scenario_paths(explored.folder, view["model"]),
        {"uncertainty": True, "optimise": {"trade_off"}},
    )
    assert len(view["standard"]) >= 3
    for name, offered in view["standard"].items():
        file = answer(explored.folder, questions.FileQuestion(scenario=offered["scenario"]))
        ours = Scenario.model_validate(tomllib.loads(file.decode()))
        assert ours.model_dump(exclude=slow) == read_any(paths[name]).model_dump(exclude=slow)


def test_every_change_that_is_offered_is_accepted(starter_round):
    spec, baseline = starter_round.model.spec, starter_round.baseline
    movable = {
        name: lever
        for name, lever in levers(spec, baseline).items()
        if lever.exogenous or lever.instrument
    }
    assert movable["spending"].units == ("percent", "level", "share_of_gdp")
    assert movable["official_unified"].switch and not movable["money_growth_target"].switch
    for name, lever in movable.items():
        for unit in lever.units:
            plan = make_plan(
                spec, baseline, Scenario(change=[{"variable": name, "unit": unit, "value": 1}])
            )
            assert plan.settings or plan.goals


def test_a_start_that_has_begun_is_marked_and_labelled_a_counterfactual(explored, starter_round):
    origin, basis = starter_round.baseline.origin, round_basis(starter_round)
    baseline = replace(basis.baseline, observed=(SimpleNamespace(period=origin + 1, closes=True),))
    source = Source(Forecast(replace(basis, baseline=baseline), explored.folder, dict))
    years = controls(explored, source.forecast.basis, Language())["years"]
    assert [label for _, label in years[:2]] == [f"{origin + 1} (has begun)", str(origin + 2)]
    for dates, early in (({}, False), ({"from": origin + 1}, True)):
        scenario = {"change": [oil(10)["change"][0] | dates]}
        view = scenario_view(solved(source, scenario), Language())
        assert view["counterfactual"] is early
        assert view["differences"]["oil_price"][0] == pytest.approx(10 * early, abs=1e-6)


def test_the_page_is_whole_in_persian(desk):
    persian = Persian({})
    assert "کاوشگر" in render_page(desk, persian) and persian.untranslated == set()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "elsewhere.example"}, 403),
        ({"Host": "localhost.elsewhere.example"}, 403),
        ({"Host": "192.0.2.1"}, 403),
        ({"Host": "["}, 403),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 403),
        ({"Content-Type": "text/plain"}, 415),
    ],
)
def test_other_hosts_and_origins_are_refused(client, headers, status):
    assert client.post("api/sources", json={}, headers=headers).status_code == status


def test_a_link_from_elsewhere_opens_the_page_but_a_frame_does_not(client):
    for destination, status in (("document", 200), ("iframe", 403)):
        headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": destination}
        assert client.get("", headers=headers).status_code == status


@pytest.mark.parametrize(
    ("what", "question", "message"),
    [
        ("forecast", {"round_id": "../rounds"}, "there is no round"),
        ("forecast", {"model": "models/own.mod"}, "unknown model"),
        ("briefing", {"model": "..", "scenarios": {"a": {}}}, "unknown model"),
        ("scenario", {"scenario": "mine.toml"}, "valid dictionary"),
        ("briefing", {"scenarios": {"../a": {}}}, "'a', 'b', 'c' or 'd'"),
        ("briefing", {"scenarios": {"a": {}}, "out": "folder"}, "not permitted"),
        ("scenario", {"scenario": {"change": oil(1)["change"] * 13}}, "at most 12 entries"),
        ("scenario", {"scenario": {"uncertainty": {"draws": 100_000}}}, "draws no bands"),
        ("briefing", {"scenarios": {"a": {"uncertainty": {}}}}, "draws no bands"),
        ("scenario", {"scenario": oil("much")}, "change.1.value"),
        ("scenario", {"scenario": {"title": "x" * 70_000}}, "at most 64,000 bytes"),
    ],
)
def test_paths_and_costly_questions_are_refused(client, what, question, message):
    reply = client.post(f"api/{what}", json=question)
    assert reply.is_client_error and message in reply.json()["message"]


def test_only_the_pages_files_and_bodies_of_known_length_are_served(client):
    assert client.get("static/page.js").status_code == 200
    for address in ("static/..%2Fapp.py", "static/page.html", "openapi.json", "docs"):
        assert client.get(address).status_code == 404
    headers = {"Content-Type": "application/json"}
    assert client.post("api/sources", content=iter([b"{}"]), headers=headers).status_code == 411
    assert client.post("api/sources", content=b"{", headers=headers).status_code == 422


def test_a_question_that_takes_too_long_is_stopped_and_the_next_is_answered(explored):
    before, question = (
        set(psutil.Process().children()),
        questions.ScenarioQuestion(scenario=oil(10)),
    )
    with closing(Worker(explored.folder)) as worker:
        with pytest.raises(Refusal, match="was stopped"):
            asyncio.run(worker.ask(question, 0.001))
        assert asyncio.run(worker.ask(question, 100))["differences"]["oil_price"][
            0
        ] == pytest.approx(10)
    assert set(psutil.Process().children()) <= before


def test_beyond_loopback_it_needs_a_password(explored, monkeypatch):
    monkeypatch.delenv(LOGIN_VARIABLE, raising=False)
    named = with_explorer(explored, names=["Desk.example"])
    for desk, host in ((explored, "0.0.0.0"), (named, None)):
        with pytest.raises(DeskError, match=LOGIN_VARIABLE), listening(desk, host, 0):
            pass
    monkeypatch.setenv(LOGIN_VARIABLE, "desk:")
    with pytest.raises(DeskError, match="USER:PASSWORD"), listening(named, None, 0):
        pass
    monkeypatch.setenv(LOGIN_VARIABLE, "desk:رمز")
    with listening(named, None, 0) as url, httpx.Client(trust_env=False, timeout=60) as client:
        for host, login, status in (
            ("desk.example", None, 401),
            ("desk.example", ("desk", "wrong"), 401),
            ("desk.example", ("desk", "رمز"), 200),
            ("192.0.2.1:4280", ("desk", "رمز"), 200),
            ("elsewhere.example", ("desk", "رمز"), 403),
        ):
            assert client.get(url, headers={"Host": host}, auth=login).status_code == status


def test_the_service_goes_on_when_the_explorers_port_is_taken(explored, monkeypatch):
    warnings = []
    monkeypatch.setattr(progress, "warning", lambda text, *values: warnings.append(text % values))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with beside_service(with_explorer(explored, port=port)):
            assert f"cannot listen on 127.0.0.1:{port}" in warnings[0]
    with beside_service(with_explorer(explored, port=port)):
        assert httpx.get(f"http://127.0.0.1:{port}/", trust_env=False, timeout=60).is_success
