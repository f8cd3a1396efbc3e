"""Validating a model's inputs, with the breaks that a desk knows of."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.expectations.suites import SuiteResult
from macrodesk.data_ingest.validation import Finding, InvalidInputsError, validate
from macrodesk.messages import Message, Periods
from macrodesk.models.combination.known import known_levels
from macrodesk.models.information_set import InformationSet
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import ANNUAL, MONTHS, Calendar
from macrodesk.pipelines.data.expectations import input_rules, keep_results
from macrodesk.pipelines.data.snapshot import Snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.model_loading import LoadedModel
from macrodesk.pipelines.running.steps import progress


@dataclass(frozen=True)
class Checked:
    """A model's data that have passed validation.

    `left_out` gives the reason for each other model of the headline whose own data did not pass.
    """

    information: InformationSet
    warnings: list[Finding]
    suite: SuiteResult
    left_out: dict[str, str] = field(default_factory=dict)


def check_inputs(desk: Desk, model: LoadedModel, snapshot: Snapshot) -> Checked:
    """Run the suite `model_inputs`, or raise `DataError` with every failure and its Data Docs."""
    book, settings, inputs = model.recipes, model.spec.settings, snapshot.inputs
    breaks, own = known_breaks(desk, book.calendar), input_rules(desk, model)
    try:
        validation = validate(inputs, book, breaks, settings.start != "add_factors", own)
    except InvalidInputsError as error:
        page = keep_results(desk, error.suite)
        raise DataError(f"{error}\nThe Data Docs are in {page}" if page else str(error)) from None
    warnings = validation.warnings
    if settings.start == "smoother":
        problem = "known after the origin, and not used; remove origin_needs to use it"
        warnings += [
            Finding("warning", str(name), tuple(rows), problem, book.calendar)
            for name, rows in inputs.later.groupby("variable")["period"]
            if name not in settings.processes
            and (book.frequency == "annual" or rows.max() > inputs.origin + 1)
        ]
    warnings += _unlinked_months(model.spec, snapshot.information)
    return Checked(snapshot.information, warnings, validation.suite)


def check_with_members(desk: Desk, model: LoadedModel, snapshot: Snapshot) -> Checked:
    """Check a model's inputs, and then those of the other models in its headline.

    Another model whose data fail is left out of the round, which goes on without it. Of its
    warnings, only those of the desk's own expectations are given.
    """
    checked, left_out = check_inputs(desk, model, snapshot), {}
    for name, member in model.others.items():
        if isinstance(checked.information.others[name].information, str):
            continue
        book, filtered = member.recipes, member.spec.settings.start != "add_factors"
        breaks, own = known_breaks(desk, book.calendar), input_rules(desk, member)
        try:
            inputs = snapshot.of_others[name].inputs
            found = validate(inputs, book, breaks, filtered, own, failures_only=True)
        except InvalidInputsError as error:
            left_out[name] = f"its data failed validation: {'; '.join(map(str, error.failures))}."
            page = keep_results(desk, error.suite)
            docs = f" The Data Docs are in {page}" if page else ""
            progress.warning("%s is left out: %s%s", name, left_out[name], docs)
        else:
            for warning in found.warnings:
                progress.warning("Warning on the data of %s: %s", name, warning)
    return replace(checked, left_out=left_out)


def _unlinked_months(spec: ModelSpec, information: InformationSet) -> list[Finding]:
    """Months after the annual data that share no whole year with them, so that they cannot be used."""
    found = []
    for name, known in known_levels(spec, information).items():
        target = spec.settings.headline_targets[name]
        own = information.months(target.quarters or target.level)
        if own and own.last > known.last_month:
            problem = Message(
                "its latest months are not used, as they do not reach back to the start of {year}; "
                "import the months from then on",
                year=Periods([known.year]),
            )
            found.append(Finding("warning", target.level, (own.last // MONTHS,), problem))
    return found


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
