"""A round on the full data that follows one on the starter data, with its briefing in Persian."""

import shutil
import tomllib

import pandas as pd
import pytest

from macrodesk.pipelines.branding import desk_branding
from macrodesk.pipelines.data.importing import import_files
from macrodesk.pipelines.desk import open_desk
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round import job
from tests.helpers import by_year


@pytest.fixture(scope="module")
def second(tmp_path_factory, starter_desk, starter_round, shared):
    """The round, and the language in which it was written."""
    desk = open_desk(shutil.copytree(starter_desk.folder, tmp_path_factory.mktemp("two") / "desk"))
    import_files(desk, [shared / "data" / "series"])
    branding = desk_branding(desk, "dargahi", "fa")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(job, "desk_branding", lambda *_: branding)
        return job.run_round_job(desk, RoundRequest(lang="fa")), branding.language


def test_the_revision_between_real_rounds_adds_up(starter_round, second):
    archived, _ = second
    parts = archived.table("revision.csv").pivot(
        index=["variable", "period"], columns="part", values="value"
    )
    causes = parts.drop(columns=["last_round", "this_round"])
    pd.testing.assert_series_equal(
        parts["last_round"] + causes.sum(axis=1), parts["this_round"], check_names=False
    )
    assert causes["model_changes"].abs().max() < 1e-7
    for one, part in ((starter_round, "last_round"), (archived, "this_round")):
        expected = by_year(one.folder / "forecast.csv")["inflation"].loc[2026:2031]
        assert list(parts[part]["inflation"]) == pytest.approx(list(expected), abs=1e-7)


def test_the_whole_briefing_is_in_persian(second):
    archived, language = second
    for path in LIBRARY.glob("dargahi/scenarios/*.toml"):
        scenario = tomllib.loads(path.read_text())
        language.translate(scenario["title"])
        language.translate(scenario["description"])
    assert language.untranslated == set()
    html = archived.read("briefing.html").decode()
    assert 'dir="rtl"' in html
    assert "پیش‌بینی برای ۱۴۰۵ تا ۱۴۰۹" in html
