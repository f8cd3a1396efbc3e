"""CPU time beside Dynare's with `bytecode`: `python -m benchmarks.against_dynare`.

Both are timed from a model that is read and compiled to its solution. Exits with 1 on a miss.
"""

import resource
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

# isort: split
import numpy as np
import pandas as pd

from benchmarks.dynare import INSTALLED, run_dynare
from macrodesk.models.bayesian.request import read_request
from macrodesk.models.dynare.setup import experiment
from macrodesk.models.language.modfile import parse_modfile
from macrodesk.models.solvers.newton import solve

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
_AGREE = 1e-6
Row = tuple[str, float, float, float]


def cpu(work: Callable[[], object], times: int = 1) -> float:
    start = time.process_time()
    for _ in range(times):
        work()
    return (time.process_time() - start) / times


def regions(count: int, target: float) -> Iterator[Row]:
    text = (REFERENCE / "regions.mod").read_text()
    setup, solver, _ = text.partition("perfect_foresight_solver(tolf=2e-8, tolx=1e-10);")
    timed = f"\nt = cputime;\n{solver}\nout.seconds = cputime - t;\n"
    dynare = run_dynare(
        setup.replace("\nmodel;", "\nmodel(bytecode);") + timed,
        "out.paths = oo_.endo_simul",
        f"-DN={count}",
    )
    start = time.process_time()
    modfile = parse_modfile(text, "regions.mod", {"N": count})
    model, parameters, problem = modfile.model, modfile.parameters, experiment(modfile)
    print(
        f"Reading and compiling {12 * count} equations: {time.process_time() - start:.2f} s",
        file=sys.stderr,
    )
    found = []
    ours = cpu(lambda: found.append(solve(model, parameters, problem).paths))
    difference = np.abs(found[0][list(model.endogenous)].to_numpy() - dynare["paths"].T).max()
    if not difference < _AGREE:
        sys.exit(f"The paths of {12 * count} equations differ from Dynare's by {difference:.1e}.")
    yield f"`regions.mod`, {12 * count:,} equations", ours, dynare["seconds"], target
    if count == 25:
        paths = problem.paths.copy()
        paths.loc[2:5, "er_3"] = -0.005
        ours = cpu(lambda: solve(model, parameters, replace(problem, paths=paths), found[0]))
        again = "\noo_.exo_simul(3:6, 6) = -0.005;\n" + timed
        dynare = run_dynare(
            setup.replace("\nmodel;", "\nmodel(bytecode);") + solver + again, "1", f"-DN={count}"
        )
        yield (
            "A further shock, 300 equations, from the first solution",
            ours,
            dynare["seconds"],
            0.3,
        )


def likelihood() -> Iterator[Row]:
    text, data = (REFERENCE / "open_nk.mod").read_text(), REFERENCE / "open_nk_data.csv"
    request = read_request(
        parse_modfile(text, "open_nk.mod"), lambda _, names: pd.read_csv(data)[list(names)]
    )
    point = np.array([item.start for item in request.posterior.estimated])
    dynare = run_dynare(
        text.replace("mode_compute=4", "mode_compute=0").replace("stoch_simul(", "//"),
        "options_.qz_criterium = 1 - 1e-6; "
        "x = get_all_parameters(estim_params_, M_); b = prior_bounds(bayestopt_, 1e-10); t = cputime; "
        "for k = 1:100, v = dsge_likelihood(x, dataset_, dataset_info, options_, M_, estim_params_, "
        "bayestopt_, b, oo_); end; out.seconds = (cputime - t)/100; out.value = -v",
        files=[data],
    )
    if not abs(request.posterior(point) - dynare["value"]) < _AGREE:
        sys.exit("The log posterior differs from Dynare's.")
    ours = cpu(lambda: request.posterior(point), 500)
    yield "One likelihood of `open_nk.mod`, with its solution", ours, dynare["seconds"], 0.15


def main() -> None:
    if not INSTALLED:
        sys.exit("This needs Dynare: apt install dynare octave-io")
    missed = False
    print("| What | Ours, s | Dynare, s | Ratio | Target |\n|---|---|---|---|---|")
    for rows in (regions(5, 0.6), regions(25, 0.6), regions(125, 1.0), likelihood()):
        for name, ours, theirs, target in rows:
            missed |= ours / theirs > target
            print(
                f"| {name} | {ours:.2g} | {theirs:.2g} | {ours / theirs:.2f} | {target} |",
                flush=True,
            )
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"Our peak memory: {gigabytes:.2f} GB")
    sys.exit(missed or gigabytes > 2)


if __name__ == "__main__":
    main()
