"""What commands print."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def print_csv(table: "pd.DataFrame") -> None:
    """Print a table to standard output as CSV."""
    table.to_csv(sys.stdout, index=False, lineterminator="\n")


def print_results(folder: Path, out: Path | None, hint: str = "") -> None:
    """Print a job's summary, then where its files are."""
    from macrodesk.pipelines.results import SUMMARY

    print((folder / SUMMARY).read_text(encoding="utf-8") + (f"{hint}\n" if hint else ""))
    print(f"Results: {out or folder}")
    for pdf in folder.glob("*.pdf"):
        print(f"PDF: {(out or folder) / pdf.name}")
