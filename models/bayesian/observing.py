"""What a `.mod` file observes, and how: `varobs`, `observation_trends` and the sample's options."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from macrodesk.models.bayesian.kalman import Filter, Measurement, Start
from macrodesk.models.dynare.setup import Setup
from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.expressions import Expression, symbols
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.language.lines import LineError, at_line
from macrodesk.models.language.modfile import ModFile
from macrodesk.models.language.statements import first_word

# Gives the observed variables, from the options in force and their names.
Observe = Callable[[Mapping[str, str], Sequence[str]], pd.DataFrame]
_STARTS: dict[int, Start] = {1: "stationary", 2: "wide", 3: "diffuse"}


def observed_variables(modfile: ModFile) -> list[str]:
    """The names in `varobs`, wherever it stands."""
    names = []
    for command in modfile.named("varobs"):
        with at_line(command.line):
            names += [require(name, modfile.model.declared, "variable") for name in command.names]
    return list(dict.fromkeys(names))


def observation_trends(setup: Setup) -> dict[str, Expression]:
    """What each observed variable gains each period beside the model's, as a formula of parameters."""
    trends = {}
    for line in (line for block in setup.blocks("observation_trends") for line in block.body):
        with at_line(line):
            name = require(
                first_word(line.text), observed_variables(setup.modfile), "observed variable"
            )
            trends[name] = parse_expression(line.text[len(name) :])
            for symbol in symbols(trends[name]):
                require(symbol.name, setup.model.parameters, "parameter")
    return trends


def read_filter(setup: Setup, observe: Observe) -> Filter:
    """The filter that the options in force describe."""
    options, names = setup.options, observed_variables(setup.modfile)
    if not names:
        raise ModelError("name the observed variables with varobs.")
    if setup.modfile.constraints:
        raise ModelError("a model with occbin_constraints cannot be estimated or smoothed.")
    data = observe(options.texts, names)
    first = options.whole("first_obs", 1, 1, len(data))
    count = options.whole("nobs", len(data) - first + 1, 1, len(data) - first + 1)
    data = data.iloc[first - 1 : first - 1 + count]
    if empty := [name for name in data if data[name].isna().all()]:
        raise ModelError(f"{empty[0]} has no observation in the sample.")
    if options.is_on("loglinear") and not options.is_on("logdata"):
        if bad := [name for name in data if (data[name] <= 0).any()]:
            raise ModelError(f"loglinear takes the log of the data, and {bad[0]} is not positive.")
        data = data.apply(np.log)
    start = _STARTS[options.whole("lik_init", 1, 1, 3)]
    if options.is_on("diffuse_filter") or options.whole("kalman_algo", 0, 0, 4) > 2:
        if start == "wide":
            raise LineError(options.line("lik_init"), "the diffuse filter excludes lik_init=2.")
        start = "diffuse"
    means = {str(name): float(data[name].mean()) for name in data if options.is_on("prefilter")}
    measurement = Measurement(means, observation_trends(setup), first)
    return Filter(data, start, options.whole("presample", 0, 0, count - 1), False, measurement)
