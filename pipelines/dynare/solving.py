"""`macrodesk solve`: a `.mod` file's own experiment, as files of results."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from macrodesk.models.dynare.solved import SolvedFile
from macrodesk.models.dynare.solving import solve_file
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.dynare.files import load_modfile
from macrodesk.pipelines.dynare.tables import results_csv, solution_tables
from macrodesk.pipelines.dynare.watching import watched
from macrodesk.pipelines.objects.solution import Solution
from macrodesk.pipelines.results import save_results, summary
from macrodesk.pipelines.running.steps import Runner
from macrodesk.pipelines.tables import to_csv


def run_solve_job(
    desk: Desk, path: Path, defines: Mapping[str, float | str], first_order: bool, step: Runner
) -> Path:
    modfile = load_modfile(path, defines)
    solved = step("Solve", lambda: watched(partial(solve_file, modfile, first_order)))
    files = {name: to_csv(table) for name, table in solution_tables(solved).items()}
    files["results.csv"] = results_csv(solved)
    if solved.responses or solved.paths is not None or solved.smoothed is not None:
        files["solution.pdf"] = step("Draw", Solution(solved).pdf)
    return save_results(desk, "solution", files | summary(*summary_lines(solved)))


def summary_lines(solved: SolvedFile) -> list[str]:
    lines = [solved.finding]
    if solved.rule:
        lines.append(f"The best rule has a loss of {solved.rule.loss:.8g}.")
    if welfare := solved.welfare:
        lines.append(
            f"The discounted objective is {welfare.unconditional:.8g} in the long run, and "
            f"{welfare.zero_multipliers:.8g} from period 1 with no past promises."
        )
    return [*lines, *solved.notices]
