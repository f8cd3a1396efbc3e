"""The manual's commands, files and links."""

import re
import shlex
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import macrodesk
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import JudgementFile, Scenario
from macrodesk.models.settings import ModelSettings
from macrodesk.pipelines.cli import app
from macrodesk.pipelines.desk import DeskSettings
from macrodesk.pipelines.running import orchestration
from macrodesk.pipelines.running.steps import directly
from macrodesk.reports.own_words import MessagesFile
from tests.helpers import ROOT, blocks, by_year, configured, pdf_pages

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# A key that tells which file an example is from.
KINDS = {"judgement": JudgementFile, "message": MessagesFile, "assumed": DeskSettings}


def commands(text):
    lines = (shlex.split(line, comments=True) for line in text.replace("\\\n", " ").splitlines())
    return [words[1:] for words in lines if words[:1] == ["macrodesk"]]


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Flows and the service have tests of their own.
    monkeypatch.setattr(orchestration, "run_job", lambda _, __, job, *___: job(directly))
    configured(tmp_path / "desk", draws=40)
    for kind, text in blocks(ROOT / "docs" / "tutorial.md"):
        if kind == "python":
            exec(text, {})
        elif kind == "sh":
            for words in (words for words in commands(text) if words != ["serve"]):
                result = CliRunner().invoke(app, words, catch_exceptions=False)
                assert result.exit_code == 0, result.output
        else:
            path = Path(text.split()[1])
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
    first, second, own = (
        by_year(f"{name}/forecast.csv")["inflation"] for name in ("first", "second", "own")
    )
    assert second[2022] - first[2022] == pytest.approx(3)
    assert own.between(15, 40).all()
    assert "half believed" in pdf_pages("compared/briefing.pdf")[0]
    assert macrodesk.series("practice_rate")["period"].tolist()[-1] == "2021"
    assert len(pd.read_csv("own/estimates.csv")) == 2
    check_the_gap_model()


def check_the_gap_model():
    parts = pd.read_csv("gap_now/revision.csv").pivot(index=["variable", "period"], columns="part")[
        "value"
    ]
    causes = parts.drop(columns=["last_round", "this_round"])
    assert list(causes.sum(axis=1)) == pytest.approx(
        list(parts["this_round"] - parts["last_round"])
    )
    assert causes[["model_changes", "data_revisions"]].abs().max(axis=None) < 1e-9
    # One point on one of the four quarters in the last of the year's four rates.
    assert parts["judgement"]["pi4", 2022] == pytest.approx(1 / 16)
    held = by_year("gap_hold/scenario_quarterly.csv")["i"]
    assert list(held[held.round(8) == 4].index) == ["2023Q1", "2023Q2", "2023Q3", "2023Q4"]
    bands = pd.read_csv("gap_now/bands_quarterly.csv").query(
        "variable == 'i' and period == '2023Q4'"
    )
    assert (
        bands["value"].min()
        < by_year("gap_now/forecast_quarterly.csv")["i"]["2023Q4"]
        < bands["value"].max()
    )
    scores = pd.read_csv("gap_scores/scores_quarterly.csv").query("horizon == 1")
    assert set(map(tuple, scores[["n", "first_year", "last_year"]].to_numpy())) == {
        (4, "2019Q2", "2020Q1")
    }
    assert "تابستان ۱۴۰۱" in Path("gap_persian/briefing.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_commands_parse_and_links_lead_somewhere(page):
    known = typer.main.get_command(app).commands
    for _, text in blocks(page, "sh"):
        for name, *words in commands(text):
            assert known[name].make_context(name, words)
    for target, anchor in re.findall(
        r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("name", ["scenarios", "data", "briefings", "operation"])
def test_examples_of_files_are_valid_and_scenarios_solve(name, starter_round):
    for _, text in blocks(ROOT / "docs" / f"{name}.md", "toml"):
        content = tomllib.loads(text)
        if "causes" in content:
            settings = starter_round.model.spec.settings.model_dump()
            content["report"] = settings["report"] | content["report"]
            assert ModelSettings.model_validate(settings | content)
        elif kinds := [kind for key, kind in KINDS.items() if key in content]:
            assert kinds[0].model_validate(content)
        elif name != "scenarios":
            assert DeskSettings.model_validate(content)
        else:
            scenario = Scenario.model_validate(content)
            assert run_scenario(starter_round.model.spec, starter_round.baseline, name, scenario)


def test_every_public_name_and_command_is_in_the_manual():
    api = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in macrodesk.__all__ if f"`{name}" not in api] == []
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [
        name for name in typer.main.get_command(app).commands if f"macrodesk {name}" not in manual
    ] == []
