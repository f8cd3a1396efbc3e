"""What each program makes of a case, in one form, and where the two differ."""

import json
import lzma
from dataclasses import astuple, dataclass, field
from functools import cache
from hashlib import sha256
from pathlib import Path

import numpy as np

from benchmarks.dynare import Run, run_all
from macrodesk.models.bayesian.posterior import find_mode
from macrodesk.models.bayesian.request import read_request
from macrodesk.models.bayesian.results import estimation
from macrodesk.models.dynare.solving import solve_file
from macrodesk.pipelines.dynare.files import load_modfile

HERE = Path(__file__).parent
STORED = HERE / "dynare_results.json.xz"


@dataclass(frozen=True)
class Case:
    name: str
    text: str
    files: dict = field(default_factory=dict)

    @property
    def key(self):
        """Changes with the case, so that no stored result outlives it."""
        return sha256(repr((self.text, sorted(self.files.items()))).encode()).hexdigest()[:12]


def from_dynare(cases):
    collect = {"collect.m": (HERE / "collect.m").read_bytes()}
    runs = [Run(case.text, "out = collect()", files=case.files | collect) for case in cases]
    return {
        case.key: {name: np.asarray(value).tolist() for name, value in out.items()}
        for case, out in zip(cases, run_all(runs), strict=True)
    }


@cache
def stored():
    return json.loads(lzma.decompress(STORED.read_bytes())) if STORED.exists() else {}


def store(results):
    STORED.write_bytes(lzma.compress(json.dumps(results, sort_keys=True).encode()))


def from_macrodesk(case, folder):
    """The results by the names of `collect.m`, and the notices."""
    for name, content in {"m.mod": case.text.encode(), **case.files}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    modfile = load_modfile(folder / "m.mod", {})
    multipliers = modfile.planner.multipliers if modfile.planner else ()
    names = [name for name in modfile.model.declared if name not in multipliers]
    return (_estimated if modfile.named("estimation") else _solved)(modfile, names)


def _solved(modfile, names):
    solved = solve_file(modfile)
    found = {f"irf_{shock}": table[names] for shock, table in solved.responses.items()}
    if solved.steady:
        found["steady"] = [solved.steady[name] for name in names]
    if solved.moments:
        for key in ("mean", "variance", "autocorrelation", "shares"):
            found[key] = getattr(solved.moments, key).loc[names]
    tables = {
        "path": solved.paths,
        "unconstrained": solved.unconstrained,
        "smoothed": solved.smoothed,
    }
    found |= {key: table[names] for key, table in tables.items() if table is not None}
    if solved.smoothed is not None:
        found["shocks"] = solved.smoothed[list(modfile.model.exogenous)]
    found |= {"welfare": astuple(solved.welfare)} if solved.welfare else {}
    found |= {"loss": solved.rule.loss} if solved.rule else {}
    return found, solved.notices


def _estimated(modfile, names):
    request = read_request(modfile, modfile.folder.series)
    result = estimation(request, find_mode(request.posterior, request.search), None)
    means = {
        name: table.pivot(index="period", columns="variable", values="mean")[names]
        for name, table in result.forecasts.items()
    }
    # Dynare keeps the smoothed values of whichever command ran last.
    found = {
        "smoothed": result.decomposed.variables[names],
        "shocks": result.decomposed.shocks,
        "decomposition": result.decomposed.decomposition(names[0]),
        "forecast": means["unconditional"],
        "conditional": means.get("conditional"),
        "log_posterior": result.mode.log_posterior,
        "mode": np.sort(result.mode.point),
    }
    return found, (*result.notices, *result.warnings)


def differences(ours, theirs, tolerance=1e-6):
    """The largest difference in each of Dynare's results that ours miss. Large values are relative."""
    missed = {}
    for key, values in theirs.items():
        want, have = (np.squeeze(np.asarray(v, float)) for v in (values, ours.get(key, np.nan)))
        if want.shape != have.shape:
            missed[key] = f"shape {have.shape}, not {want.shape}"
            continue
        gaps = np.abs(have - want) / np.maximum(1, np.nan_to_num(np.abs(want), posinf=1))
        # A constant has no autocorrelation or shares: Dynare's are those of rounding errors.
        if key in ("autocorrelation", "shares"):
            gaps = gaps[~(np.squeeze(theirs["variance"]) < 1e-10)]
            want = want[~(np.squeeze(theirs["variance"]) < 1e-10)]
        if not (gaps[~np.isnan(want)] <= tolerance).all():
            missed[key] = float(np.max(gaps[~np.isnan(want)]))
    return missed
