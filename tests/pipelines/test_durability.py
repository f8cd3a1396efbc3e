import errno
import json
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import macrodesk as api
from macrodesk.data_ingest import database
from macrodesk.data_ingest.errors import DataError
from macrodesk.pipelines import results
from macrodesk.pipelines.desk import open_desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round import archive
from macrodesk.pipelines.round.archive import find_round, list_rounds
from macrodesk.pipelines.round.job import run_round_job
from macrodesk.pipelines.round.publishing import publish
from macrodesk.pipelines.round.recomputing import replay
from macrodesk.pipelines.running.steps import Runner
from tests.helpers import configured, macrodesk, pdf_pages

HERE = Path(__file__).parent


def digests(folder):
    return {
        path: sha256(path.read_bytes()).hexdigest() for path in folder.rglob("*") if path.is_file()
    }


@pytest.fixture
def quick(desk_with_round):
    return configured(desk_with_round.folder, "scenarios = []", draws=0)


def revise_unemployment(desk, value):
    path = desk.folder.parent / f"rate{value}.csv"
    path.write_text(f"2020,9.6\n2021,{value}\n")
    return macrodesk("import", path, "--series", "LUR", "--desk", desk.folder)


def test_imports_and_scenarios_run_during_a_round_which_sees_one_vintage(quick, starter_round):
    results = []

    def meanwhile(name):
        if name not in ("Validate", "Brief"):
            return
        with ThreadPoolExecutor() as pool:
            jobs = [
                pool.submit(revise_unemployment, quick, 9 + len(results) / 10 + k / 100)
                for k in range(2)
            ]
            jobs += [
                pool.submit(
                    macrodesk, "scenario", "devaluation", "--no-pdf", "--desk", quick.folder
                )
                for _ in range(2)
            ]
        results.extend(job.result() for job in jobs)

    second = run_round_job(quick, RoundRequest(), Runner(meanwhile))
    assert [result.returncode for result in results] == [0] * 8, [
        result.stderr for result in results
    ]
    assert len(quick.store.vintages()) == 5
    assert len(list(quick.folder.glob("results/scenario-*/scenario.csv"))) == 4
    assert second.read("forecast.csv") == starter_round.read("forecast.csv")


def test_a_kill_from_the_first_step_to_the_last_loses_nothing(quick):
    first = list_rounds(quick)[0]
    before = digests(first.folder)
    result = subprocess.run(
        [sys.executable, HERE / "kill_at_each_step.py", quick.folder],
        capture_output=True,
        text=True,
        timeout=800,
    )
    assert result.returncode == 0, result.stderr
    assert result.stdout.splitlines() == ["Ingest", "Validate", "Forecast", "Brief", "Archive"]
    _, last = list_rounds(open_desk(quick.folder))
    assert digests(first.folder) == before
    assert last.read("forecast.csv") == first.read("forecast.csv")
    assert [
        path.name for path in (quick.folder / "rounds" / ".staging").iterdir() if path.is_dir()
    ] == []


def test_a_full_disk_leaves_no_part_of_a_round(quick, monkeypatch):
    write = results.write_whole

    def until_full(path, content):
        if path.name == "paths.csv":
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    monkeypatch.setattr(results, "write_whole", until_full)
    with pytest.raises(OSError, match="No space"):
        run_round_job(quick, RoundRequest())
    assert len(list(quick.folder.glob("rounds/**/forecast.csv"))) == 1


def test_replay_agrees_after_the_data_and_settings_have_changed(quick):
    revise_unemployment(quick, 9.2)
    (quick.folder / "judgement.toml").write_text("not even TOML")
    result = macrodesk("replay", list_rounds(quick)[0].manifest.id, "--desk", quick.folder)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "bands.csv" in result.stdout
    assert "agrees to 1e-10" in result.stdout


def test_replay_reports_a_difference_and_refuses_a_changed_file(quick):
    folder = list_rounds(quick)[0].folder
    table = pd.read_csv(folder / "forecast.csv")
    table.loc[0, "value"] += 1e-6
    table.to_csv(folder / "forecast.csv", index=False)
    with pytest.raises(DeskError, match="has been changed"):
        replay(quick, find_round(quick, None))
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["files"]["forecast.csv"] = digests(folder)[folder / "forecast.csv"]
    (folder / "manifest.json").write_text(json.dumps(manifest))
    result = replay(quick, find_round(quick, None))
    assert not result.agrees
    assert [name for name, size in result.differences.items() if size > 1e-10] == ["forecast.csv"]


def test_a_round_is_a_draft_until_it_is_published_and_then_cannot_change(quick):
    archived = find_round(quick, None)
    before = digests(archived.folder)
    assert "draft" in macrodesk("rounds", "--desk", quick.folder).stdout
    assert macrodesk("publish", archived.manifest.id, "--desk", quick.folder).returncode == 0
    assert "published" in macrodesk("rounds", "--desk", quick.folder).stdout
    draft, final = (
        pdf_pages(folder / "briefing.pdf")
        for folder in (archived.folder, archived.folder / "published")
    )
    assert final[0].replace("Published.", "Draft.") == draft[0] != final[0]
    assert before.items() <= digests(archived.folder).items()
    assert not any(path.stat().st_mode & 0o222 for path in digests(archived.folder))
    with pytest.raises(DeskError, match="already published"):
        publish(archived)


def test_a_desk_from_a_newer_version_is_refused_untouched(quick):
    with duckdb.connect(quick.store.path) as db:
        db.execute("UPDATE meta SET format_version = 99")
    manifest = list_rounds(quick)[0].folder / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 99'))
    before = digests(quick.folder)
    with pytest.raises(DataError, match="Upgrade macrodesk"):
        api.series(desk=quick.folder)
    with pytest.raises(DeskError, match="Upgrade macrodesk"):
        api.run_scenarios(["devaluation"], quick.folder)
    assert digests(quick.folder) == before
    (quick.folder / "desk.toml").write_text("format = 99")
    with pytest.raises(DeskError, match="Upgrade"):
        open_desk(quick.folder)


@pytest.fixture
def stored_desk(tmp_path):
    """A desk written in format 1. Never regenerate it: add another for a new format."""
    with tarfile.open(HERE / "desk_format_1.tar.xz") as packed:
        packed.extractall(tmp_path, filter="data")
    return open_desk(tmp_path / "desk")


def test_a_stored_desk_of_format_1_opens_whole(stored_desk):
    assert list(api.series("own", stored_desk.folder)["value"]) == [3.1, 3.7]
    assert len(stored_desk.store.holds()) == 1
    archived = find_round(stored_desk, None)
    for name in archived.manifest.files:
        archived.read(name)
    assert archived.published_at
    table = pd.read_csv(
        api.run_scenarios(["money_rise"], stored_desk.folder, draws=25, pdf=False) / "scenario.csv"
    )
    baseline = table.query("variable == 'inflation' and period <= 2031")["baseline"]
    assert list(baseline) == pytest.approx(list(archived.by_year("forecast.csv")["inflation"]))


def test_a_migration_keeps_the_data_and_a_failed_one_changes_nothing(stored_desk, monkeypatch):
    newest, before = max(database.MIGRATIONS), stored_desk.store.catalogue()
    monkeypatch.setitem(
        database.MIGRATIONS, newest + 1, "DELETE FROM observations; SELECT nonsense;"
    )
    with pytest.raises(duckdb.BinderException):
        stored_desk.store.catalogue()
    monkeypatch.setitem(
        database.MIGRATIONS, newest + 1, "ALTER TABLE vintages ADD COLUMN author TEXT;"
    )
    pd.testing.assert_frame_equal(stored_desk.store.catalogue(), before)
    with duckdb.connect(stored_desk.store.path) as db:
        assert db.sql("SELECT format_version FROM meta").fetchall() == [(newest + 1,)]


def test_an_older_manifest_is_upgraded_as_it_is_read(stored_desk, monkeypatch):
    monkeypatch.setitem(
        archive.UPGRADES, archive.FORMAT_VERSION, lambda old: old | {"warnings": ["upgraded"]}
    )
    monkeypatch.setattr(archive, "FORMAT_VERSION", archive.FORMAT_VERSION + 1)
    assert find_round(stored_desk, None).manifest.warnings == ["upgraded"]


def test_draws_do_not_depend_on_the_workers(quick):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")

    def bands(settings):
        (quick.folder / "desk.toml").write_text(settings)
        return (
            api.run_scenarios(["devaluation"], quick.folder, draws=50, pdf=False) / "bands.csv"
        ).read_bytes()

    alone = bands("workers = 1")
    assert bands("workers = 2") == alone
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert bands(f'dask_scheduler = "{cluster.scheduler_address}"') == alone
        assert cluster.scheduler.n_tasks >= 25
