"""Checks that a machine and a desk are ready for a round."""

import shlex
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from importlib.metadata import PackageNotFoundError
from pathlib import Path

from macrodesk.pipelines.data.checking import check_inputs
from macrodesk.pipelines.data.coverage import wanted_series
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.desk import Desk, open_desk
from macrodesk.pipelines.errors import USER_ERRORS, DeskError
from macrodesk.pipelines.model_loading import desk_model
from macrodesk.pipelines.round.archive import list_rounds
from macrodesk.pipelines.round.choices import check_choices
from macrodesk.pipelines.round.files import versions
from macrodesk.pipelines.round.forecasting import Choices, make_forecast
from macrodesk.pipelines.running.steps import quietly
from macrodesk.reports.render import check_renderer

_FEWEST_FREE_BYTES = 200 * 2**20


@dataclass(frozen=True)
class Diagnosis:
    """The outcome of one check, with what was found or what to mend."""

    subject: str
    healthy: bool
    detail: str


def examine(folder: Path, name: str | None = None) -> Iterator[Diagnosis]:
    """Check the libraries, the PDF renderer, the desk, its series and the model `name`, in turn."""

    def libraries() -> str:
        return ", ".join(f"{name} {number}" for name, number in versions().items())

    def renderer() -> str:
        check_renderer()
        return "Pango loads"

    def desk() -> str:
        opened = open_desk(folder)
        free = shutil.disk_usage(opened.folder).free
        if free < _FEWEST_FREE_BYTES:
            raise DeskError(f"only {free / 2**20:.0f} MB of disk is free. Free some space.")
        return f"{opened.folder}, {len(list_rounds(opened))} round(s), {free / 2**30:.0f} GB free"

    def series() -> str:
        opened = open_desk(folder)
        table = wanted_series(opened, desk_model(opened, name).recipes, date.today())
        rows = [list(table.columns), *table.to_numpy()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        opening = "the model reads these. Many are alternatives, so it does not need them all."
        return "\n     ".join([opening, *lines])

    def model_and_data() -> str:
        opened = open_desk(folder)
        model = desk_model(opened, name)
        check_choices(opened, model)
        snapshot = take_snapshot(opened, model.recipes)
        inputs = snapshot.inputs
        warnings = check_inputs(opened, model, snapshot).warnings
        sound = make_forecast(model.spec, snapshot.information, Choices(), quietly).sound
        age = date.today().year - model.spec.calendar.year_of(inputs.origin)
        return (
            f"{model.name}; data to {model.spec.calendar.label(inputs.origin)}, {age} year(s) ago; "
            f"{len(warnings)} warning(s); "
            f"it forecasts with {sound.used}.\n     {_how_to_update(opened, folder, name)}"
        )

    checks: dict[str, Callable[[], str]] = {
        "Libraries": libraries,
        "PDF output": renderer,
        "Desk": desk,
        "Series": series,
        "Model and data": model_and_data,
    }
    for subject, check in checks.items():
        try:
            yield Diagnosis(subject, True, check())
        except (*USER_ERRORS, OSError, PackageNotFoundError) as error:
            yield Diagnosis(subject, False, str(error))


def _how_to_update(desk: Desk, folder: Path, model: str | None) -> str:
    day = desk.store.last_pull()
    command = ["macrodesk", "round", "--pull", *(["--model", model] if model else [])]
    command += [] if folder == Path("desk") else ["--desk", str(folder)]
    since = f"The last pull was on {day}." if day else "Nothing has been pulled yet."
    return f"{since} To bring the data up to date, run: {shlex.join(command)}"
