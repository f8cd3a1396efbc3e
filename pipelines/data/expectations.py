"""A desk's own expectations, and the folder in which it keeps the results of suites."""

from datetime import date
from pathlib import Path

from macrodesk.data_ingest.expectations.incoming import IncomingSuite
from macrodesk.data_ingest.expectations.own import OwnExpectations
from macrodesk.data_ingest.expectations.suites import Rule, SuiteResult
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.models.errors import about, require
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.library import model_names, model_roots
from macrodesk.pipelines.model_loading import LoadedModel
from macrodesk.pipelines.results import next_slot
from macrodesk.pipelines.running.steps import progress


def _own(desk: Desk) -> tuple[Path, OwnExpectations]:
    path = desk.folder / "expectations.toml"
    return path, read_toml(path, OwnExpectations) if path.exists() else OwnExpectations()


def input_rules(desk: Desk, model: LoadedModel) -> list[Rule]:
    """What the desk adds to the suite `model_inputs` of a model."""
    path, own = _own(desk)
    rules = []
    for number, entry in enumerate(own.model_inputs, 1):
        origin, name = f"{path}, model_inputs {number}", entry.model or desk.settings.model
        with about(origin):
            require(name, model_names(*model_roots(desk.folder)), "model")
        if name == model.name:
            rules.append(entry.rule(model.recipes.calendar, origin))
    return rules


def incoming_suite(desk: Desk, book: RecipeBook) -> IncomingSuite:
    """The suite `incoming_data` for a model's series, with the desk's own expectations."""
    path, own = _own(desk)
    return IncomingSuite(
        {series.code for series in book.series.values()},
        {series.code for series in book.series.values() if series.is_rate},
        [e.rule(f"{path}, incoming_data {n}") for n, e in enumerate(own.incoming_data, 1)],
    )


def keep_results(desk: Desk, result: SuiteResult) -> Path | None:
    """Put results that no round archives in the desk's `validation` folder. Returns their page."""
    try:
        with next_slot(desk.folder / "validation", f"{result.name}-{date.today()}") as slot:
            return slot.fill(result.files()) / "validation.html"
    except OSError as error:
        progress.warning("The results of %s could not be kept: %s.", result.name, error.strerror)
        return None


def incoming_notes(desk: Desk, suite: IncomingSuite, dry_run: bool) -> list[str]:
    """Keep the suite's results, and say what a user should know of them."""
    idle = suite.idle_rules(desk.store.catalogue()) if suite.own else ()
    lines = [f"Warning: {warning}" for warning in (*suite.warnings, *idle)]
    page = suite.result and not dry_run and keep_results(desk, suite.result)
    if page and suite.result and any(len(unmet.rows) for unmet in suite.result.unmet):
        lines.append(f"The Data Docs are in {page}")
    return lines
