"""Validating a model's inputs, with the breaks that a desk knows of."""

from collections import defaultdict

from macrodesk.data_ingest.validation import Finding, validate
from macrodesk.periods import ANNUAL, Calendar
from macrodesk.pipelines.data.snapshot import Snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.model_loading import LoadedModel


def check_inputs(desk: Desk, model: LoadedModel, snapshot: Snapshot) -> list[Finding]:
    """Return the warnings, or raise `DataError` with every failure."""
    book, settings, inputs = model.recipes, model.spec.settings, snapshot.inputs
    breaks = known_breaks(desk, book.calendar)
    warnings = validate(inputs, book, breaks, filtered=settings.start != "add_factors")
    if settings.start == "smoother":
        problem = "known after the origin, and not used; remove origin_needs to use it"
        warnings += [
            Finding("warning", "coverage", str(name), tuple(rows), problem, book.calendar)
            for name, rows in inputs.later.groupby("variable")["period"]
            if name not in settings.processes
        ]
    return warnings


def known_breaks(desk: Desk, calendar: Calendar = ANNUAL) -> dict[str, set[int]]:
    """The periods of breaks that desk.toml declares or that someone has accepted, by series."""
    holds = desk.store.holds().dropna(subset="break_period")
    accepted = holds[holds["decision"] == "accepted"][["series", "break_period"]].to_numpy()
    declared = [(code, when) for code, dates in desk.settings.breaks.items() for when in dates]
    periods: dict[str, set[int]] = defaultdict(set)
    for code, when in (*accepted, *declared):
        year, part = int(when[:4]), when[5:7]
        if len(when) == 4:
            periods[code] |= set(calendar.span(year))
        elif calendar.quarterly and part.isdecimal():
            quarter = int(part) if when[4] == "Q" else (int(part) + 2) // 3
            first = calendar.span(f"{year}Q{min(max(quarter, 1), 4)}")[0]
            # A break inside a period shows in two means.
            periods[code] |= {first, first + 1}
        else:
            # The fiscal year may also be the one before.
            periods[code] |= {p for y in (year - 1, year, year + 1) for p in calendar.span(y)}
    return periods
