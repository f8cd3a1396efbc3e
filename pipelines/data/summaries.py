"""What an import or a pull did, and what the desk still lacks, as text."""

import pandas as pd

from macrodesk.data_ingest.errors import DataError, listed
from macrodesk.data_ingest.reading.files import Reading
from macrodesk.pipelines.data.importing import Imported
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.model_loading import desk_model

_SERIES_SHOWN = 30


def import_results(imported: Imported, dry_run: bool = False) -> str:
    """The text that an import or a pull prints: how files were read, and what was stored or held."""
    lines = []
    alike: dict[object, list[Reading]] = {}
    for number, reading in enumerate(imported.readings):
        # A provider's replies mostly share their notices.
        key = number if dry_run else (reading.source, reading.understood, reading.notices)
        alike.setdefault(key, []).append(reading)
    for group in alike.values():
        reading = group[0]
        if dry_run or reading.notices:
            lines += [
                f"{listed([each.name for each in group], 2)}: {reading.understood}",
                *(f"  {notice}" for notice in reading.notices),
            ]
        if dry_run and len(reading.observations):
            lines += [f"  Source: {reading.source}", _series_read(reading.observations)]
    recorded = imported.recorded
    lines.append(
        recorded.counts.to_string(index=False) if len(recorded.counts) else "No values were read."
    )
    lines += imported.notes
    for hold in recorded.holds.to_dict("records"):
        lines.append(f"Held back: {hold['source']}:{hold['series']}: {hold['problem']}.")
        if not dry_run:
            lines.append(f"  If the values are right: macrodesk accept {hold['id']} --reason TEXT")
    lines += [f"Refused: {failure}" for failure in imported.failures]
    stored = ", ".join(map(str, recorded.vintages))
    outcome = f"Stored as vintage {stored}." if stored else "Nothing new was stored."
    lines.append("Dry run: nothing was stored." if dry_run else outcome)
    return "\n".join(lines)


def _series_read(observations: pd.DataFrame) -> str:
    ordered = observations.sort_values("period").groupby(["country", "series", "frequency"])
    table = ordered.agg(
        values=("value", "size"),
        first=("period", "first"),
        first_value=("value", "first"),
        last=("period", "last"),
        last_value=("value", "last"),
    )
    more = (
        f"\n  ... and {len(table) - _SERIES_SHOWN:,} more series"
        if len(table) > _SERIES_SHOWN
        else ""
    )
    return (
        table.head(_SERIES_SHOWN)
        .reset_index()
        .to_string(index=False, float_format="{:.10g}".format)
        + more
    )


def still_to_supply(desk: Desk, name: str | None = None) -> str:
    """The model's variables that are assumed, or end before the origin."""
    model = desk_model(desk, name)
    try:
        inputs = take_snapshot(desk, model.recipes).inputs
    except DataError as error:
        return f"A round cannot run yet: {error}"
    label = model.spec.calendar.label
    ends = inputs.table[inputs.table["status"] != "assumed"].groupby("variable")["period"].max()
    lines = [
        f"  {model.spec.model.label(name)}: "
        + (f"after {label(ends[name])}" if name in ends else "all years")
        for name in model.recipes.variables
        if ends.get(name, 0) < inputs.origin - 1
    ]
    opening = f"The data reach {label(inputs.origin)}."
    if lines:
        opening += " The desk must still supply, or else they are assumed or model-implied:"
    return "\n".join([opening, *lines])
