"""What every job does with its arguments and its results."""

import logging

import pytest

import macrodesk as api
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.results import past_results, save_results
from tests.helpers import REFERENCE, macrodesk


def test_a_bad_destination_is_refused_before_the_work(desk, tmp_path):
    (tmp_path / "file").write_text("mine")
    for out in (tmp_path / "file", tmp_path / "file" / "below", desk.folder / "rounds" / "x"):
        with pytest.raises(DeskError, match="Give --out another"):
            api.solve(REFERENCE / "open_nk.mod", desk.folder, out=out)
    assert past_results(desk, "solution") == []


def test_an_earlier_jobs_files_are_kept_and_named(desk, tmp_path, caplog):
    out = tmp_path / "out"
    api.solve(REFERENCE / "open_nk.mod", desk.folder, out=out)
    (out / "notes.txt").write_text("mine")
    with caplog.at_level(logging.WARNING, "macrodesk"):
        api.solve(REFERENCE / "growth.mod", desk.folder, out=out)
    assert caplog.messages[-1].endswith(": moments.csv, variance_decomposition.csv")
    assert (out / "moments.csv").exists()


def test_the_tenth_result_of_a_day_is_later_than_the_ninth(desk):
    folders = [save_results(desk, "trial", {"a": b""}) for _ in range(11)]
    assert past_results(desk, "trial") == folders[::-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"lang": "de"}, "'en' or 'fa'"),
        ({"as_of": "soon"}, "YYYY-MM-DD"),
        ({"origin": 1.5}, "origin"),
    ],
)
def test_a_programs_bad_argument_is_a_user_error(desk, arguments, message):
    with pytest.raises(api.USER_ERRORS, match=message):
        api.run_round(desk.folder, **arguments)


def test_version():
    assert macrodesk("--version").stdout.startswith("macrodesk 0.")
