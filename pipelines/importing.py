"""Bringing files into a desk's store."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pandas as pd

from data_ingest.store import Recorded
from data_ingest.tidy import read_tidy
from pipelines.desk import Desk


def import_files(desk: Desk, paths: Sequence[Path]) -> Recorded:
    """Store the files as one vintage. If one is refused, nothing is stored."""
    paths = [
        file for path in paths for file in (sorted(path.glob("*.csv")) if path.is_dir() else [path])
    ]
    files = [read_tidy(path) for path in paths]
    observations = pd.concat([file.observations for file in files])
    descriptions = pd.concat([file.descriptions for file in files])
    note = ", ".join(path.name for path in paths)
    return desk.store.record(observations, descriptions, date.today(), note)
