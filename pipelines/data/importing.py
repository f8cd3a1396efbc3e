"""Bringing files into a desk's store."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from macrodesk.data_ingest.aggregation import STARTER_PREFIX, matching
from macrodesk.data_ingest.errors import nearest
from macrodesk.data_ingest.estimates import with_estimates_marked
from macrodesk.data_ingest.expectations.incoming import ScreenWithSuite
from macrodesk.data_ingest.reading.files import OWN_SOURCE, Reading, files_in, joined, read_file
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.data_ingest.recipes import series_behind
from macrodesk.data_ingest.screening import Screen
from macrodesk.data_ingest.store import Recorded
from macrodesk.pipelines.data.expectations import incoming_notes, incoming_suite
from macrodesk.pipelines.desk import Desk, open_desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.model_loading import LoadedModel, desk_model
from macrodesk.pipelines.requests import ImportRequest

_FEW_SERIES = 10


@dataclass(frozen=True)
class Imported:
    """What an import read and stored.

    `notes` say which of the series the model reads, and what the checks warn of.
    """

    readings: Sequence[Reading]
    recorded: Recorded
    notes: Sequence[str]
    failures: Sequence[str] = ()


def run_import(request: ImportRequest, folder: Path) -> Imported:
    """Run an import as a job of the desk in `folder`."""
    from macrodesk.pipelines.running.orchestration import run_job

    desk, files = open_desk(folder), request.files
    return run_job(
        desk,
        "import",
        lambda _: import_files(desk, files, request, request.known_on, request.dry_run),
    )


def import_files(
    desk: Desk,
    paths: Sequence[Path],
    options: ReadOptions | None = None,
    known_on: date | None = None,
    dry_run: bool = False,
) -> Imported:
    """Store the files together. If one is refused, nothing is stored."""
    if known_on and known_on > date.today():
        raise DeskError(f"--known-on {known_on} is in the future.")
    files = [file for path in paths for file in (files_in(path) if path.is_dir() else [path])]
    if not files:
        raise DeskError(f"there is no file to import in '{', '.join(map(str, paths))}'.")
    readings = [
        read_file(file, options or ReadOptions(), known_on or date.today()) for file in files
    ]
    note = ", ".join(file.name for file in files)
    return store_readings(desk, desk_model(desk), readings, note, dry_run)


def store_readings(
    desk: Desk, model: LoadedModel, readings: Sequence[Reading], note: str, dry_run: bool = False
) -> Imported:
    """Check what was read, hold back what looks mistaken, and store the rest."""
    readings = [with_estimates_marked(r, model.recipes) for r in _as_revisions(desk, readings)]
    observations, descriptions = joined(readings)
    suite = incoming_suite(desk, model.recipes)
    screen = ScreenWithSuite(**vars(_import_screen(desk, model.recipes)), suite=suite)
    recorded = desk.store.record(observations, descriptions, note, screen, dry_run)
    notes = [*_which_are_read(model, observations), *incoming_notes(desk, suite, dry_run)]
    return Imported(readings, recorded, notes)


def _which_are_read(model: LoadedModel, observations: pd.DataFrame) -> list[str]:
    """Lines that say which of the series the model reads.

    A series under a wrong name or frequency would otherwise change nothing, unnoticed.
    """
    book, key = model.recipes, ["series", "frequency", "country", "source"]
    given = observations[key].drop_duplicates().assign(status="observed")
    codes = {wanted.code for wanted in book.series.values()}
    named = given[given["series"].isin(codes)]
    read = {
        k for wanted in book.series.values() for k in matching(named, wanted, book.country).index
    }
    unread = given.drop(index=list(read))
    lines = [f"Series that the model {model.name} reads: {len(read):,} of {len(given):,}."]
    if len(given) > _FEW_SERIES:
        return lines
    for code, frequency, country, _ in unread[key].to_numpy():
        hint = _how_it_is_read(book, code, frequency, country)
        lines.append(f"  Not read: {code} ({', '.join(filter(None, (frequency, country)))}).{hint}")
    return lines if len(given) else []


def _how_it_is_read(book: RecipeBook, code: str, frequency: str, country: str) -> str:
    """What would make the model read a series: another name, frequency, country or source."""
    forms = [
        (wanted.frequency, wanted.country or book.country, wanted.source)
        for wanted in book.series.values()
        if wanted.code == code
    ]
    if not forms:
        return nearest(code, {wanted.code for wanted in book.series.values()})
    if sources := [s for f, c, s in forms if f == frequency and country in (c, "")]:
        if sources[0].startswith(STARTER_PREFIX):
            return " It reads that series from the starter data only."
        return f" To have it read, import it with --source {sources[0].strip('*')}."
    return f" It reads that series as: {', '.join(sorted({f'{f} for {c}' for f, c, _ in forms}))}."


def _import_screen(desk: Desk, book: RecipeBook) -> Screen:
    """The checks for a desk's imports.

    A break declared for a model's variable holds for the series behind it too.
    """
    breaks: dict[str, set[str]] = defaultdict(set)
    for name, variable in book.variables.items():
        for code in {name, *series_behind(book, name)}:
            breaks[code] |= set(map(str, variable.breaks))
    for code, periods in desk.settings.breaks.items():
        breaks[code] |= set(periods)
    wanted = book.series.values()
    return Screen(
        {book.country, "", *(series.country for series in wanted if series.country)},
        {OWN_SOURCE, *(series.code for series in wanted)},
        {series.code for series in wanted if series.is_rate},
        breaks,
        {series.code: series.second_source for series in wanted if series.second_source},
    )


def _as_revisions(desk: Desk, readings: Sequence[Reading]) -> list[Reading]:
    """The readings, each under the source that already holds its series, if just one does.

    So a file under a new name becomes a new vintage of that source.
    """
    if not any(reading.named_by_file for reading in readings):
        return list(readings)
    catalogue, key = desk.store.catalogue(), ["country", "series", "frequency"]
    own = catalogue[~catalogue["source"].str.startswith(STARTER_PREFIX)]
    held = {
        str(source): set(map(tuple, rows[key].to_numpy())) for source, rows in own.groupby("source")
    }
    named = {
        *held,
        *desk.store.described_sources(),
        *pd.concat(r.descriptions for r in readings)["source"],
    }
    result = []
    for reading in readings:
        if (
            reading.named_by_file
            and reading.source not in named
            and reading.observations["known_on"].nunique() == 1
        ):
            wanted = set(map(tuple, reading.observations[key].drop_duplicates().to_numpy()))
            holders = [source for source, series in held.items() if wanted <= series]
            if len(holders) == 1:
                notice = (
                    f"Taken as a new vintage of '{holders[0]}'. Give --source to keep it apart."
                )
                observations = reading.observations.assign(source=holders[0])
                reading = replace(
                    reading,
                    source=holders[0],
                    observations=observations,
                    notices=(*reading.notices, notice),
                )
        result.append(reading)
    return result
