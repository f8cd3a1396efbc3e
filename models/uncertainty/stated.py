"""Drawing a model's own shocks, at the variances that its file or its estimate gives."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.model import Parameters
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.narrowing import narrowed
from macrodesk.models.uncertainty.surprises import response_array, surprise_paths

_LARGEST_BATCH = 1000
Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class StatedShocks:
    """A model's own shocks: normal, with this `covariance`, in the order of `responses`.

    `responses` gives each shock's effect on its exogenous variable over the following periods.
    The rows of `history_errors` are independent errors of one standard deviation in the last
    periods of the history, period after period and variable after variable.
    """

    responses: dict[str, tuple[float, ...]]
    covariance: Matrix
    history_errors: Matrix = ()

    def batch_size(self, draws: int) -> int:
        return min(draws, _LARGEST_BATCH)

    def paths(
        self,
        random: np.random.Generator,
        spec: ModelSpec,
        baseline: Baseline,
        central: Baseline,
        shape: tuple[int, int],
    ) -> tuple[Array, Parameters]:
        """Paths around the central one, so many draws by periods, and their coefficients."""
        model, parameters, past = spec.model, central.parameters, None
        variances, axes = np.linalg.eigh(np.array(self.covariance))
        root = axes * np.sqrt(variances.clip(0)) @ axes.T
        impulses = random.standard_normal((*shape, len(root))) @ root
        if self.history_errors:
            sizes = random.standard_normal((shape[0], len(self.history_errors)))
            past = (sizes @ np.array(self.history_errors)).reshape(shape[0], model.look_back, -1)
        responses = response_array(model, self.responses)
        # Such a model's shocks were sized on its first-order solution, and may be too large for more.
        linear = spec.settings.start == "steady_state"

        def play(shocks: Array) -> Array:
            extra = ((len(shocks) - shape[0], 0), (0, 0), (0, 0))
            errors = None if past is None else np.pad(past, extra)
            return surprise_paths(
                spec, baseline, parameters, shocks, responses, central.paths, errors, linear
            )

        return play(narrowed(spec, central, impulses, root, play)), parameters


def stated_shocks(
    spec: ModelSpec,
    parameters: Parameters,
    projections: Mapping[str, Projection] | None = None,
    history_errors: Array | None = None,
) -> StatedShocks | None:
    """The shocks that have a variance, and the innovations of the ARIMA processes; `None` if none."""
    sizes = {f"stderr {name}": size for name, size in spec.settings.shock_sizes.deviations.items()}
    calibration = spec.calibration.at({**parameters, **sizes})
    shocks = [name for name in spec.shocks if calibration.deviations.get(name)]
    laws = {name: p for name, p in (projections or {}).items() if p.law and p.law.deviation}
    if not shocks and not laws:
        return None
    covariance = np.diag([0.0] * len(shocks) + [p.law.deviation**2 for p in laws.values() if p.law])
    covariance[: len(shocks), : len(shocks)] = calibration.covariance(shocks)
    length = spec.settings.solver.horizon + spec.model.max_lead
    responses: dict[str, tuple[float, ...]] = dict.fromkeys(shocks, (1.0,))
    responses |= {name: projection.responses[:length] for name, projection in laws.items()}
    errors = () if history_errors is None else tuple(map(tuple, history_errors.tolist()))
    return StatedShocks(responses, tuple(map(tuple, covariance.tolist())), errors)
