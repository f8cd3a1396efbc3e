"""Reading a `.mod` file's estimated parameters: priors, starting values and bounds."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from macrodesk.models.bayesian.posterior import Estimated
from macrodesk.models.bayesian.priors import FLAT, Prior, prior
from macrodesk.models.dynare.setup import Setup
from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.lines import Line, LineError, at_line, split_outside_brackets


def _entries(setup: Setup, block: str) -> list[tuple[Line, str, list[str]]]:
    """Each line's parameter, as a key of `Calibration.at`, and its other fields."""
    entries = []
    for line in (line for command in setup.blocks(block) for line in command.body):
        with at_line(line):
            head, *fields = split_outside_brackets(line.text, ",")
            name = " ".join(head.split())
            if name.startswith("corr ") and fields:
                name += "," + fields.pop(0)
            setup.calibration.at({name: 0.0})
            entries.append((line, name, fields))
    return entries


def read_estimated(setup: Setup) -> list[Estimated]:
    def numbers(fields: Sequence[str], count: int) -> list[float]:
        given = [setup.workspace.number(text) if text else math.nan for text in fields]
        return [*given, *[math.nan] * count][:count]

    if again := setup.blocks("estimated_params")[1:]:
        raise LineError(
            again[0].line, "Dynare 5.3 reads only the last estimated_params. Merge them."
        )
    found: dict[str, tuple[Line, Estimated]] = {}
    for line, name, fields in _entries(setup, "estimated_params"):
        with at_line(line):
            at = next(
                (k for k, text in enumerate(fields) if text.lower().endswith("_pdf")), len(fields)
            )
            if at not in (0, 1, 3) or name in found:
                raise ModelError(
                    "write each parameter once: NAME, [START, [LOWER, UPPER,]] SHAPE, MEAN, DEVIATION."
                )
            shape = fields[at].lower().removesuffix("_pdf") if at < len(fields) else None
            density = prior(shape, *numbers(fields[at + 1 :], 4)) if shape else Prior(FLAT)
            found[name] = line, Estimated(name, density, *numbers(fields[:at], 3))
    if not found:
        raise ModelError("there is no estimated_params block before the estimation.")

    def change(name: str, line: Line, **values: Any) -> None:
        with at_line(line):
            found[name] = (
                line,
                replace(found[require(name, found, "estimated parameter")][1], **values),
            )

    calibration = setup.calibration
    if any("use_calibration" in block.options for block in setup.blocks("estimated_params_init")):
        setup.require_calibrated_values()
        for name, (line, item) in list(found.items()):
            if math.isnan(item.start) and not math.isnan(value := calibration.value(name)):
                change(name, line, start=value)
    for line, name, fields in _entries(setup, "estimated_params_init"):
        change(name, line, start=numbers(fields, 1)[0])
    for line, name, fields in _entries(setup, "estimated_params_bounds"):
        change(name, line, **dict(zip(("low", "high"), numbers(fields, 2), strict=True)))
    if tail := setup.options.number("prior_trunc", 0, 0, 0.49):
        for name, (line, item) in list(found.items()):
            low, high = item.prior.central(tail)
            change(name, line, low=np.fmax(item.low, low), high=np.fmin(item.high, high))
    return [_complete(line, item, calibration.value(item.name)) for line, item in found.values()]


def _complete(line: Line, item: Estimated, calibrated: float) -> Estimated:
    natural = {"stderr": (0.0, math.inf), "corr": (-1.0, 1.0)}.get(
        item.name.rpartition(" ")[0], (-math.inf, math.inf)
    )
    low = float(np.nanmax([item.low, item.prior.low, natural[0]]))
    high = float(np.nanmin([item.high, item.prior.high, natural[1]]))
    start = next(
        (v for v in (item.start, item.prior.mean, calibrated) if not math.isnan(v)), math.nan
    )
    if not (low <= start <= high and low < high and item.prior.log_density(start) > -math.inf):
        raise LineError(
            line, f"{item.name} starts at {start:g}. Start it between {low:g} and {high:g}."
        )
    return replace(item, start=start, low=low, high=high)
