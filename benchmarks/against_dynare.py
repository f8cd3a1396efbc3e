"""CPU time beside Dynare's at its best: `python -m benchmarks.against_dynare [PART...]`.

Dynare runs on OpenBLAS, and solves paths with `bytecode`. Except for the whole command, both are
timed from a model that is read and compiled to its solution. Exits with 1 on a miss.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

# isort: split
import numpy as np
import pandas as pd

from benchmarks.dynare import INSTALLED, blas, octave, run_dynare
from benchmarks.regions import BINDING_BOUND, LARGE_SHOCK, REFERENCE, REGIONS
from macrodesk import init_desk
from macrodesk.models.bayesian.request import read_request
from macrodesk.models.dynare.setup import calibration, experiment
from macrodesk.models.language.modfile import parse_modfile
from macrodesk.models.solvers.newton import solve
from macrodesk.models.solvers.second_order import second_order

_SOLVER = "perfect_foresight_solver(tolf=2e-8, tolx=1e-10);"
_TIMED = f"\nt = cputime;\n{_SOLVER}\nout.seconds = cputime - t;\n"
_AGREE = 1e-6
Row = tuple[str, float, float, float]


def cpu(work: Callable[[], object], times: int = 1) -> float:
    start = time.process_time()
    for _ in range(times):
        work()
    return (time.process_time() - start) / times


def cpu_of_children(work: Callable[[], object]) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    work()
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def require_agreement(what: str, ours: object, theirs: object) -> None:
    if not (difference := np.abs(np.asarray(ours) - np.asarray(theirs)).max()) < _AGREE:
        sys.exit(f"{what}: we differ from Dynare by {difference:.1e}.")


def as_bytecode(text: str) -> str:
    return text.replace("\nmodel;", "\nmodel(bytecode);")


def path(what: str, text: str, count: int, target: float, again: bool = False) -> Iterator[Row]:
    further = "out.first = out.seconds; oo_.exo_simul(3:6, 6) = -0.005;\n" + _TIMED
    dynare = run_dynare(
        as_bytecode(text).replace(
            _SOLVER, f"{_TIMED}out.paths = oo_.endo_simul;\n{further * again}"
        ),
        "1",
        f"-DN={count}",
    )
    modfile = parse_modfile(text, "regions.mod", {"N": count})
    model, parameters, problem = modfile.model, modfile.parameters, experiment(modfile)
    found, name = [], f"{what}, {12 * count:,} equations"
    ours = cpu(lambda: found.append(solve(model, parameters, problem).paths))
    require_agreement(name, found[0][list(model.endogenous)], dynare["paths"].T)
    yield name, ours, dynare.get("first", dynare["seconds"]), target
    if again:
        paths = problem.paths.copy()
        paths.loc[2:5, "er_3"] = -0.005
        ours = cpu(lambda: solve(model, parameters, replace(problem, paths=paths), found[0]))
        yield "A further shock, from that solution", ours, dynare["seconds"], 0.3


def paths() -> Iterator[Row]:
    yield from path("A path", REGIONS, 5, 0.6)
    yield from path("A path", REGIONS, 25, 0.15, again=True)
    yield from path("A path", REGIONS, 125, 0.25)


def hard_paths() -> Iterator[Row]:
    for count in (25, 125):
        yield from path("A large shock", LARGE_SHOCK, count, 0.6)
        yield from path("A binding bound", BINDING_BOUND, count, 0.6)


def command() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "regions.mod").write_text(as_bytecode(REGIONS))
        desk = init_desk(folder / "desk")
        words = [
            "solve",
            folder / "regions.mod",
            "-DN=125",
            "--desk",
            desk,
            "--out",
            folder / "out",
        ]
        ours = cpu_of_children(
            lambda: subprocess.run(
                [sys.executable, "-m", "macrodesk", *words], check=True, capture_output=True
            )
        )
        theirs = cpu_of_children(lambda: octave("dynare regions -DN=125 nograph nolog", folder))
        if not (folder / "regions" / "Output" / "regions_results.mat").exists():
            sys.exit("Dynare failed on the whole command.")
    yield "The whole `solve` command, 1,500 equations", ours, theirs, 0.6


def likelihood() -> Iterator[Row]:
    text, data = (REFERENCE / "open_nk.mod").read_text(), REFERENCE / "open_nk_data.csv"
    posterior = read_request(
        parse_modfile(text, "open_nk.mod"), lambda _, names: pd.read_csv(data)[list(names)]
    ).posterior
    dynare = run_dynare(
        text.replace("mode_compute=4", "mode_compute=0").replace("stoch_simul(", "//"),
        "options_.qz_criterium = 1 - 1e-6; "
        "x = get_all_parameters(estim_params_, M_); b = prior_bounds(bayestopt_, 1e-10); t = cputime; "
        "for k = 1:100, v = dsge_likelihood(x, dataset_, dataset_info, options_, M_, estim_params_, "
        "bayestopt_, b, oo_); end; out.seconds = (cputime - t)/100; out.value = -v",
        files=[data],
    )
    point = posterior.start
    require_agreement("The log posterior", posterior(point), dynare["value"])
    ours = cpu(lambda: posterior(point), 500)
    yield "One likelihood of `open_nk.mod`, with its solution", ours, dynare["seconds"], 0.08


def perturbation() -> Iterator[Row]:
    sizes = "".join(f"var ea_{j} = 1e-4; var er_{j} = 1e-5; " for j in range(1, 10))
    text = (
        REGIONS.partition("\nshocks;")[0]
        + f"\nshocks; {sizes}end;\nstoch_simul(irf=0, nomoments, noprint);"
    )
    dynare = run_dynare(
        text,
        "t = cputime; for k = 1:20, dr = resol(0, M_, options_, oo_); end; "
        "out.seconds = (cputime - t)/20; out.risk = dr.ghs2(dr.inv_order_var)",
        "-DN=9",
    )
    model = calibration(parse_modfile(text, "regions.mod", {"N": 9}))

    def risk() -> object:
        parameters, steady = model.steady()
        return second_order(model.solve_at(parameters, steady), parameters).risk

    require_agreement("The second order", risk(), dynare["risk"])
    yield "A second-order solution, 108 equations", cpu(risk, 20), dynare["seconds"], 0.5


PARTS = {part.__name__: part for part in (paths, hard_paths, command, likelihood, perturbation)}


def main() -> None:
    if not INSTALLED:
        sys.exit("This needs Dynare: apt install dynare octave-io libopenblas0-pthread")
    if set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"The parts are: {', '.join(PARTS)}.")
    print(f"Octave's linear algebra: {(library := blas())}")
    if "OpenBLAS" not in library:
        sys.exit("That is unfair to Dynare: apt install libopenblas0-pthread")
    missed = False
    print("| What | Ours, s | Dynare, s | Ratio | Target |\n|---|---|---|---|---|")
    for part in sys.argv[1:] or PARTS:
        for name, ours, theirs, target in PARTS[part]():
            missed |= ours / theirs > target
            print(
                f"| {name} | {ours:.2g} | {theirs:.2g} | {ours / theirs:.2f} | {target} |",
                flush=True,
            )
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"Our peak memory: {gigabytes:.2f} GB")
    sys.exit(bool(missed or gigabytes > 2))


if __name__ == "__main__":
    main()
