"""What a DSGE model is estimated on, and the estimates that a desk has kept."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256

import pandas as pd

from macrodesk.models.bayesian.request import Request, read_request
from macrodesk.models.bayesian.results import MIXED_BELOW
from macrodesk.models.dsge.observables import Observable
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.dsge.data import desk_observables
from macrodesk.pipelines.dsge.library import DsgeModel
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import read_text
from macrodesk.pipelines.library import model_file
from macrodesk.pipelines.results import past_results
from macrodesk.pipelines.tables import long_form, to_csv

_RECORD = "model.json"


@dataclass(frozen=True)
class Prepared:
    """`notes` say how each observable was made. `files` go beside the results."""

    request: Request
    notes: tuple[str, ...]
    files: Mapping[str, bytes]


def prepare(desk: Desk, model: DsgeModel) -> Prepared:
    recipes, spec = model.recipes(), model.economy.spec
    data = desk_observables(desk, recipes)

    def observed(_: Mapping[str, str], names: Sequence[str]) -> pd.DataFrame:
        if absent := [name for name in names if name not in data]:
            raise DeskError(f"{spec.settings.recipes}: [observables] has no {absent[0]}.")
        return data[list(names)].dropna(axis=1, how="all")

    request = read_request(spec.modfile, observed)
    if recipes.draws is not None:
        request = replace(request, sampling=replace(request.sampling, draws=recipes.draws))
    used = request.posterior.filter.data
    notes = [
        f"{spec.model.label(name)}: {_treatment(observable, used.get(name), recipes.sample.smoothing)}"
        for name, observable in recipes.observables.items()
    ]
    files = {
        "observables.csv": to_csv(long_form(used).dropna()),
        _RECORD: json.dumps(_identity(model), indent=1).encode(),
    }
    return Prepared(request, tuple(notes), files)


def _treatment(observable: Observable, values: pd.Series | None, smoothing: float) -> str:
    if values is None:
        return "not observed, as the desk has too little data."
    steps = [
        observable.expression,
        *["seasonally adjusted"] * observable.seasonal,
        *["differenced"] * observable.difference,
        f"less its HP trend ({smoothing:g})" if observable.trend == "hp" else "less its mean",
    ]
    return f"{', '.join(steps)}; {values.count()} quarters. {observable.note}".strip()


def _identity(model: DsgeModel) -> dict[str, str | int]:
    equations = model_file(model.folders, f"{model.name}.mod").read_bytes()
    return {"format": 1, "model": model.name, "equations": sha256(equations).hexdigest()}


def latest_estimates(desk: Desk, model: DsgeModel) -> dict[str, dict[str, float]]:
    """The posterior means of the last estimation of this very file whose chains mixed, by its id."""
    for folder in past_results(desk, "estimation"):
        record = folder / _RECORD
        if record.exists() and json.loads(read_text(record)) == _identity(model):
            table = pd.read_csv(folder / "posterior.csv")
            if (table["r_hat"] < MIXED_BELOW).all():
                return {folder.name: dict(zip(table["parameter"], table["mean"], strict=True))}
    return {}
