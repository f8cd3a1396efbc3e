"""One declaration of each parameter serves the functions, the commands and the service's forms."""

import inspect
import subprocess
import sys
from datetime import date, datetime
from pathlib import Path

import pytest
from typer.testing import CliRunner

import macrodesk
from macrodesk.pipelines import jobs, requests
from macrodesk.pipelines.cli import app
from macrodesk.pipelines.cli import jobs as commands
from macrodesk.pipelines.data import importing
from macrodesk.pipelines.desk import existing_desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.parameters import Argument, Option, mark
from macrodesk.pipelines.service.forms import filled_in, form_fields

FUNCTIONS = {
    requests.RoundRequest: macrodesk.run_round,
    requests.ScenarioRequest: macrodesk.run_scenarios,
    requests.BacktestRequest: macrodesk.backtest,
    requests.ReplicationRequest: macrodesk.replicate,
    requests.SolveRequest: macrodesk.solve,
    requests.EstimationRequest: macrodesk.estimate,
    requests.CgeRequest: macrodesk.run_cge,
}


@pytest.fixture
def asked(monkeypatch):
    """The requests that reach the jobs, none of which runs."""
    made = []
    monkeypatch.setattr(jobs, "run_request", lambda request, *_: made.append(request))
    monkeypatch.setattr(commands, "print_results", lambda *_: None)
    return made


@pytest.mark.parametrize("kind", requests.Request.__subclasses__())
def test_a_function_takes_what_its_command_takes(kind, asked):
    function = FUNCTIONS[kind]
    parameters = inspect.signature(function).parameters
    offered = {n for n, f in kind.model_fields.items() if mark(f, Option) or mark(f, Argument)}
    assert set(parameters) == offered | {"desk", "out"}
    needed = {name: "x" for name, p in parameters.items() if p.default is p.empty}
    function(**needed)
    assert asked == [kind(**needed)]


@pytest.mark.parametrize(
    "function",
    [*FUNCTIONS.values(), macrodesk.import_files, macrodesk.series, macrodesk.serve],
)
def test_a_public_function_describes_each_argument(function):
    assert [n for n in inspect.signature(function).parameters if f"{n}: " not in function.__doc__] == []  # fmt: skip


@pytest.mark.parametrize(
    ("line", "call"),
    [
        (
            "round --origin ۱۳۹۹ --as-of 1402/01/01 --pull --model m --lang fa",
            lambda: macrodesk.run_round(origin=2020, as_of=datetime(2023, 3, 21, 9), pull=True, model="m", lang="fa"),
        ),
        (
            "scenario a b.toml --round r --years 5 --draws 30 --no-pdf",
            lambda: macrodesk.run_scenarios(["a", Path("b.toml")], round_id="r", years=5, draws=30, pdf=False),
        ),
        ("backtest --from 1390 --to 2015 --rival r.csv", lambda: macrodesk.backtest(first=2011, last=1394, rivals="r.csv")),
        ("replicate agenor", lambda: macrodesk.replicate("agenor")),
        ("solve a.mod -D N=5 -D on --first-order", lambda: macrodesk.solve("a.mod", defines={"N": "5", "on": "1"}, first_order=True)),
        ("estimate a.mod --draws 0", lambda: macrodesk.estimate(Path("a.mod"), draws=0)),
        (
            "cge s.csv --accounts a.toml --scenario s --balance --sheet S --encoding e --separator tab --decimal comma",
            lambda: macrodesk.run_cge("s.csv", accounts=Path("a.toml"), scenario="s", balance=True, sheet="S", encoding="e", separator="tab", decimal="comma"),
        ),
    ],
)  # fmt: skip
def test_released_flags_and_keywords_ask_for_the_same(line, call, asked):
    assert CliRunner().invoke(app, line.split(), catch_exceptions=False).exit_code == 0
    call()
    assert asked[0] == asked[1]


def test_the_command_and_the_function_ask_for_the_same_import(monkeypatch):
    class Asked(Exception):
        pass

    def stop(request, _):
        raise Asked(request)

    monkeypatch.setattr(importing, "run_import", stop)
    line = (
        "import a.csv --series s --country IRN --source x --sheet S --encoding e --separator tab --decimal comma "
        "--date-order dmy --frequency daily --last-actual ۱۴۰۲ --scale 10 --known-on 1402/01/01 --dry-run"
    )
    typed = CliRunner().invoke(app, line.split()).exception
    with pytest.raises(Asked) as called:
        macrodesk.import_files(
            "a.csv", series="s", country="IRN", source="x", sheet="S", encoding="e", separator="tab", decimal="comma",
            date_order="dmy", frequency="daily", last_actual=2023, scale=10, known_on=date(2023, 3, 21), dry_run=True,
        )  # fmt: skip
    assert typed.args == called.value.args


def test_a_bad_option_is_named_by_its_flag():
    result = CliRunner().invoke(app, ["backtest", "--from", "soon"])
    assert result.exit_code == 2
    assert "'--from': write 'soon' as a year" in result.output


@pytest.mark.parametrize(
    ("kind", "released"),
    [
        (requests.RoundRequest, {"origin": None, "as_of": None, "pull": False, "model": "", "lang": "as in desk.toml"}),
        (requests.ScenarioRequest, {"names": "", "toml": "", "round_id": "", "model": "", "draws": 0, "lang": "as in desk.toml"}),
        (requests.BacktestRequest, {"first_origin": None, "last_origin": None, "rival": "", "model": "", "lang": "as in desk.toml"}),
        (requests.EstimationRequest, {"model": inspect.Parameter.empty, "draws": None}),
        (requests.CgeRequest, {"scenario": inspect.Parameter.empty, "matrix": "", "accounts": "", "balance": False}),
    ],
)  # fmt: skip
def test_the_forms_keep_their_released_fields(kind, released):
    assert released.items() <= {field.name: field.default for field in form_fields(kind)}.items()


def test_a_form_gives_a_request_and_takes_no_path(desk):
    given = {"origin": 1399, "as_of": date(2023, 1, 1), "model": "", "lang": "as in desk.toml"}
    expected = requests.RoundRequest(origin=2020, as_of="2023-01-01")
    assert filled_in(requests.RoundRequest, desk, given) == expected
    request = filled_in(requests.ScenarioRequest, desk, {"names": "a, b", "toml": 'title = "T"'})
    assert (request.scenarios, request.submitted.title) == (["a", "b"], "T")
    (rival := desk.folder / "rivals" / "imf.csv").parent.mkdir()
    rival.touch()
    assert filled_in(requests.BacktestRequest, desk, {"rival": "imf.csv"}).rivals == [rival]
    for kind, given in [
        (requests.BacktestRequest, {"rival": "../desk.toml"}),
        (requests.ScenarioRequest, {"names": "desk.toml"}),
        (requests.EstimationRequest, {"model": "a.mod"}),
        (requests.CgeRequest, {"scenario": "a.toml"}),
        (requests.CgeRequest, {"scenario": "cheap_loans", "accounts": "a.toml"}),
        (requests.CgeRequest, {"scenario": "cheap_loans", "matrix": str(rival)}),
    ]:
        with pytest.raises(DeskError, match="unknown"):
            filled_in(kind, desk, given)


def test_help_loads_no_numerical_library():
    code = "import sys, macrodesk.pipelines.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_new_desk_is_announced_and_a_mistyped_one_refused(tmp_path, caplog):
    with pytest.raises(DeskError, match=r"there is no desk in .*dsek"):
        existing_desk(tmp_path / "dsek")
    assert not (tmp_path / "dsek").exists()
    for _ in range(2):
        macrodesk.series(desk=tmp_path / "desk")
    (said,) = caplog.records
    assert (said.name, said.levelname) == ("macrodesk", "WARNING")
    assert str(existing_desk(tmp_path / "desk").folder) in said.message


def test_inside_a_desk_the_default_is_that_desk(desk, monkeypatch):
    monkeypatch.chdir(desk.folder)
    assert CliRunner().invoke(app, ["vintages"]).exit_code == 0
    assert macrodesk.init_desk("desk") == existing_desk("desk").folder == desk.folder
    assert not (desk.folder / "desk").exists()
