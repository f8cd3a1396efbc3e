from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from macrodesk.models.errors import NoSolutionError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.plan import Plan, Setting
from macrodesk.models.policy.simulation import simulate
from macrodesk.models.settings import Event
from macrodesk.models.uncertainty.bands import simulate_bands
from macrodesk.models.uncertainty.narrowing import with_own_errors
from macrodesk.models.uncertainty.sources import RiskSources, bootstrap
from macrodesk.models.uncertainty.surprises import surprise_paths
from tests.helpers import small_spec


def autoregression(equation, errors, settings=""):
    spec = small_spec(
        f"var y; varexo e; model; {equation} end;",
        settings + '\nadd_factors.e = {matches = "y", persistence = 0}',
    )
    paths = pd.DataFrame(0.0, range(-3, 82), ["y", "e"])
    sources = RiskSources(tuple(range(len(errors))), {}, {"e": tuple(errors)}, {"e": (1.0,)}, {})
    return spec, Baseline({}, 0, 80, paths, paths, {}), sources


def test_bands_and_probabilities_match_the_normal_closed_form():
    errors = np.random.default_rng(0).normal(size=1500)
    spec, baseline, sources = autoregression("y = 0.8*y(-1) + e;", errors / errors.std())
    bands = simulate_bands(
        spec, baseline, sources, 2000, 0, [Event(variable="y", above=1)], years=5
    )
    deviations = np.sqrt(np.cumsum(0.64 ** np.arange(5)))
    np.testing.assert_allclose(bands.percentiles[90]["y"], 1.2816 * deviations, rtol=0.1)
    assert bands.probabilities[0][1] == pytest.approx(0.1587, abs=0.025)
    assert bands.failed == 0


def test_draws_repeat_with_their_seed_and_failures_are_counted():
    spec, baseline, sources = autoregression("exp(y) = 1 + e;", [-3, *np.linspace(0, 0.6, 9)])
    first, again, other = (
        simulate_bands(spec, baseline, sources, 300, seed, years=1) for seed in (1, 1, 2)
    )
    assert first.percentiles[25].equals(again.percentiles[25])
    assert first.failed == again.failed != other.failed
    assert 15 < first.failed < 45


@pytest.mark.parametrize(("kept", "chance"), [("true", 0.5), ("false", 0)])
def test_a_draw_that_fails_later_can_count_in_the_years_before(kept, chance):
    # A first shock of -1 leaves the second year with no solution.
    spec, baseline, sources = autoregression(
        "y = e + 1e-9*log(0.5 + y(-1));",
        [-1, 1] * 20,
        f"solver.keep_draws_until_they_fail = {kept}",
    )
    bands = simulate_bands(spec, baseline, sources, 400, 0, [Event(variable="y", below=0)], years=2)
    assert bands.probabilities[0][1] == pytest.approx(chance, abs=0.06)
    assert bands.probabilities[0][2] == 1
    assert 170 < bands.failed < 230


def test_the_shocks_repeat_the_past_errors(starter_round):
    spec, baseline, sources = (
        starter_round.model.spec,
        starter_round.baseline,
        starter_round.risk_sources,
    )
    small = 1e-4 * sources.shocks(spec, baseline, baseline.parameters)[0]
    paths = surprise_paths(
        spec, baseline, baseline.parameters, small[:, None], sources.response_array(spec.model)
    )
    moved = np.log(
        paths[:, -1, spec.model.variables.index("cpi")] / baseline.paths["cpi"][baseline.origin + 1]
    )
    np.testing.assert_allclose(1e4 * moved, sources.errors["add_money_demand"], atol=1e-3)


def test_linearised_expectations_stay_near_a_full_solution_at_every_surprise(full_round):
    spec, baseline, sources = full_round.model.spec, full_round.baseline, full_round.risk_sources
    model, origin = spec.model, baseline.origin
    impulses = bootstrap(
        np.random.default_rng(0), sources.shocks(spec, baseline, baseline.parameters)[0], 8, 3
    )
    quick = surprise_paths(
        spec, baseline, baseline.parameters, impulses, sources.response_array(spec.model)
    )
    years, exact = slice(origin + 1, origin + 3), {}
    for number, draw in enumerate(impulses):
        settings = []
        for year, shocks in enumerate(draw, origin + 1):
            for (variable, response), shock in zip(sources.responses.items(), shocks, strict=True):
                path = shock * pd.Series(response, range(year, year + len(response)))
                path = path.loc[: baseline.paths.index[-1]]
                logged = variable in model.log_variables
                change = ("multiply", np.exp(path)) if logged else ("add", path)
                settings.append(Setting(variable, *change, year))
        # A draw that takes most oil revenue away for good can make inflation explode decades later.
        with suppress(NoSolutionError):
            exact[number] = simulate(model, baseline, Plan(tuple(settings))).paths.loc[years]
    assert len(exact) >= 7
    for name, tolerance in (("gdp", 0.05), ("cpi", 0.05)):
        solved = np.array([paths[name] for paths in exact.values()])
        spread = np.log(solved / baseline.paths[name].loc[years].to_numpy())
        error = np.log(quick[list(exact), -3:, model.variables.index(name)] / solved)
        assert np.sqrt((error**2).mean()) < tolerance * np.sqrt((spread**2).mean())


def test_rounding_does_not_reorder_draws_that_tie():
    random = np.random.default_rng(0)
    # Draws that resample the same past year tie in the first year, and part in the second.
    changes = np.column_stack([np.zeros(200), random.integers(5, size=200), random.random(200)])
    paths = np.exp(changes.cumsum(axis=1) / 10)[:, :, None]
    level = pd.DataFrame(1.0, range(3), ["y"])
    central, spreads = Baseline({}, 0, 2, level, level, {}), {"y": {1: 0.1, 2: 0.1}}
    exact, rounded = (
        with_own_errors(central, ["y"], drawn, range(1, 3), spreads)
        for drawn in (paths, paths * (1 + 1e-13 * random.normal(size=paths.shape)))
    )
    np.testing.assert_allclose(rounded, exact, rtol=1e-10)
