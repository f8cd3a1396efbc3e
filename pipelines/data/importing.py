"""Bringing files into a desk's store."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from data_ingest.annual import STARTER_PREFIX
from data_ingest.reading.files import OWN_SOURCE, Reading, files_in, joined, read_file
from data_ingest.reading.options import ReadOptions
from data_ingest.recipes import series_behind
from data_ingest.screening import Screen
from data_ingest.store import Recorded
from pipelines.desk import Desk
from pipelines.errors import DeskError
from pipelines.model_loading import desk_model


@dataclass(frozen=True)
class Imported:
    readings: Sequence[Reading]
    recorded: Recorded
    failures: Sequence[str] = ()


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
        raise DeskError(f"{', '.join(map(str, paths))} holds no files.")
    readings = [
        read_file(file, options or ReadOptions(), known_on or date.today()) for file in files
    ]
    return store_readings(desk, readings, ", ".join(file.name for file in files), dry_run)


def store_readings(
    desk: Desk, readings: Sequence[Reading], note: str, dry_run: bool = False
) -> Imported:
    readings = _as_revisions(desk, readings)
    return Imported(
        readings, desk.store.record(*joined(readings), note, door_screen(desk), dry_run)
    )


def door_screen(desk: Desk) -> Screen:
    """A break declared for a model's variable holds for the series behind it too."""
    book = desk_model(desk).recipes
    breaks: dict[str, set[str]] = defaultdict(set)
    for name, variable in book.variables.items():
        for code in series_behind(book, name):
            breaks[code] |= set(map(str, variable.breaks))
    for code, periods in desk.settings.breaks.items():
        breaks[code] |= set(periods)
    wanted = book.series.values()
    return Screen(
        {book.country, "", *(series.country for series in wanted if series.country)},
        {OWN_SOURCE, *(series.code for series in wanted)},
        {series.code for series in wanted if series.is_rate},
        breaks,
    )


def _as_revisions(desk: Desk, readings: Sequence[Reading]) -> list[Reading]:
    """A file under a new name whose series one source already holds is a new vintage of that source."""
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
