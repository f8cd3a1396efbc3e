"""What a named model is estimated on by Bayesian methods, and the estimates that a desk has kept."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path

import pandas as pd

from macrodesk.messages import Message, Periods
from macrodesk.models.bayesian.request import EstimationSettings, read_request
from macrodesk.models.bayesian.results import MIXED_BELOW
from macrodesk.models.estimation.results import StoredPosterior
from macrodesk.pipelines.data.checking import check_inputs
from macrodesk.pipelines.data.snapshot import Snapshot, take_snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import read_text
from macrodesk.pipelines.model_loading import LoadedModel
from macrodesk.pipelines.results import past_results
from macrodesk.pipelines.tables import long_form, to_csv

_RECORD = "model.json"


@dataclass(frozen=True)
class Prepared:
    """A Bayesian estimation that is ready to run.

    `notes` say how each observable was made. `files` go beside the results.
    """

    request: EstimationSettings
    notes: tuple[str, ...]
    files: Mapping[str, bytes]


def prepare(desk: Desk, model: LoadedModel) -> Prepared:
    """Run the model's recipes, validate what they give, and join it with the file's priors."""
    spec = model.spec
    if spec.settings.start == "add_factors":
        raise DeskError(
            f"{model.name} is estimated by instruments, which 'macrodesk round --model "
            f"{model.name}' does."
        )
    book = model.recipes
    snapshot = take_snapshot(desk, book)
    warnings = check_inputs(desk, model, snapshot).warnings
    request = _request(model, snapshot)
    if spec.settings.draws is not None:
        request = replace(request, sampling=replace(request.sampling, draws=spec.settings.draws))
    used = request.posterior.filter.data
    notes = [
        Message(
            "{label}: {recipe}; {count} values.{note}",
            label=Message(spec.model.label(name)),
            recipe=variable.recipe,
            count=used[name].count(),
            note=variable.note and Message(" {text}", text=Message(variable.note)),
        )
        if name in used
        else Message(
            "{label}: not used, as the desk has too few values, or has them by quarter.",
            label=Message(spec.model.label(name)),
        )
        for name, variable in book.inputs.items()
    ]
    notes += [
        Message(
            "Warning: {subject}, {periods}: {problem}.",
            subject=warning.subject,
            periods=Periods(warning.periods, warning.calendar),
            problem=Message(warning.problem),
        )
        for warning in warnings
    ]
    record = {**_identity(model), "origin": spec.calendar.key(snapshot.inputs.origin)}
    files = {
        "observables.csv": to_csv(long_form(used).dropna()),
        _RECORD: json.dumps(record, indent=1).encode(),
    }
    return Prepared(request, tuple(notes), files)


def _request(model: LoadedModel, snapshot: Snapshot) -> EstimationSettings:
    spec = model.spec
    if spec.settings.start == "smoother":
        from macrodesk.models.estimation.bayesian import estimation_request
        from macrodesk.models.estimation.exogenous import project_exogenous
        from macrodesk.models.estimation.structural import estimate_equations

        data, projections = project_exogenous(spec, snapshot.information)
        return estimation_request(
            spec, data, projections, estimate_equations(spec, data).parameters
        )
    values = snapshot.information.data.values.rename(index=spec.calendar.key)

    def observed(_: Mapping[str, str], names: Sequence[str]) -> pd.DataFrame:
        if absent := [name for name in names if name not in model.recipes.variables]:
            raise DeskError(f"{spec.settings.recipes}: there is no recipe for {absent[0]}.")
        return values[[name for name in names if name in values]].rename_axis(columns=None)

    return read_request(spec.modfile, observed)


def _identity(model: LoadedModel) -> dict[str, str | int]:
    """What a stored estimation must match to count as this model's.

    That is its name and equations. A smoother's parameters also depend on what its data mean, so
    its recipes and assumed values count too.
    """
    path = Path(model.spec.modfile.name)
    found = {"model": model.name, "equations": sha256(path.read_bytes()).hexdigest()}
    if model.spec.settings.start == "smoother":
        found["recipes"] = sha256(model.recipes.model_dump_json().encode()).hexdigest()
        if assumed := model.texts.get("assumed.toml"):
            found["assumed"] = assumed
    return {"format": 1, **found}


def latest_posterior(
    desk: Desk, model: LoadedModel, origin: int | None = None
) -> StoredPosterior | None:
    """The last estimation of this very model whose chains mixed, on no data after `origin`."""
    # An estimation under assumed values is no estimation without them.
    identity = {"assumed": None, **_identity(model)}
    for folder in past_results(desk, "estimation"):
        record = json.loads(read_text(folder / _RECORD)) if (folder / _RECORD).exists() else {}
        if any(record.get(key) != value for key, value in identity.items()):
            continue
        table = pd.read_csv(folder / "posterior.csv")
        in_time = origin is None or model.spec.calendar.from_key(record["origin"]) <= origin
        if in_time and (table["r_hat"] < MIXED_BELOW).all():
            rows = table[["parameter", "mean", "sd"]].to_numpy()
            return StoredPosterior(folder.name, {name: (mean, sd) for name, mean, sd in rows})
    return None
