"""A model, as a Python object that forecasts, estimates and solves."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from macrodesk.models.language.modfile import ModFile
from macrodesk.periods import Date
from macrodesk.pipelines.data.snapshot import Snapshot, periods_of, take_snapshot
from macrodesk.pipelines.desk import Desk, desk_folder, existing_desk
from macrodesk.pipelines.dynare.files import load_modfile
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import checked
from macrodesk.pipelines.library import model_folders
from macrodesk.pipelines.model_loading import LoadedModel, any_model, read_model
from macrodesk.pipelines.objects.estimates import Estimate
from macrodesk.pipelines.objects.forecast import Forecast, computed_forecast, steady_forecast
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.running.steps import progress, quietly
from macrodesk.pipelines.scenario.basis import present, steady_basis
from macrodesk.pipelines.tables import estimates_table
from macrodesk.pipelines.threads import one_thread

if TYPE_CHECKING:
    from macrodesk.models.bayesian.request import EstimationSettings
    from macrodesk.pipelines.objects.solution import Solution

PathLike = str | Path
_DESK = Path("desk")


class Model:
    """A model of the library or a desk, or a Dynare file. `macrodesk.load_model` makes one.

    Its files are read again at each call, so that an edit takes effect. As in a round, a desk's
    own copy of a named model replaces the library's.

    Attributes:
        name: The model's name, or its file's without `.mod`.

    Example:
        >>> model = macrodesk.load_model("dargahi")
        >>> model.forecast("desk").frame
    """

    def __init__(
        self, model: PathLike, desk: PathLike | None, defines: Mapping[str, float | str]
    ) -> None:
        path = Path(model)
        is_file = isinstance(model, Path) or path.suffix.lower() == ".mod" or len(path.parts) > 1
        self.name, self._file = path.stem, path.absolute() if is_file else None
        self._desk, self._defines = None if desk is None else existing_desk(desk).folder, defines
        if defines and not is_file:
            raise DeskError(f"{model} has no macro variables. Drop defines, or give a .mod file.")
        self._structure = self._modfile().model

    @property
    def variables(self) -> pd.DataFrame:
        """The model's variables and shocks.

        Returns:
            A row for each, with its `label` and whether it is `endogenous`.

        Example:
            >>> macrodesk.load_model("dargahi").variables.query("not endogenous")
        """
        model = self._structure
        names = [*model.declared, *model.exogenous]
        columns = {
            "label": map(model.label, names),
            "endogenous": (n in model.declared for n in names),
        }
        return pd.DataFrame({key: list(values) for key, values in columns.items()}, names)

    @one_thread()
    def forecast(
        self,
        desk: PathLike | None = None,
        *,
        origin: Date | None = None,
        as_of: date | None = None,
        parameters: Estimate | Mapping[str, float] | None = None,
        judgement: bool = True,
    ) -> Forecast:
        """Validate the data, estimate and forecast, as a round does. Nothing is archived.

        A model that starts from its steady state needs no desk, and stays in that state.

        Args:
            desk: A desk that exists. By default the one given to `load_model`, or `./desk`.
            origin: The last year or quarter treated as known. By default the latest.
            as_of: Use the data that were known on this day.
            parameters: Values to use in place of the estimated ones, or of those in the model's file.
            judgement: Whether to apply the desk's `judgement.toml`.

        Returns:
            The forecast. What validation doubted is in its `warnings`.

        Example:
            >>> macrodesk.load_model("dargahi").forecast("desk", origin=2019).frame
        """
        from macrodesk.pipelines.round.choices import desk_choices, earlier_rounds
        from macrodesk.pipelines.round.forecasting import make_forecast

        asked = checked({"origin": origin, "as_of": as_of}, RoundRequest, "arguments")
        values = parameters.values if isinstance(parameters, Estimate) else parameters
        given = {} if values is None else {str(k): float(v) for k, v in values.items()}
        opened = self._desk_if_any(desk)
        model = self._loaded(opened)
        if model.spec.settings.start == "steady_state":
            calendar, start = present(opened, model)
            if asked.origin is not None:
                calendar, start = (
                    model.spec.calendar,
                    periods_of(model.spec.calendar, asked.origin)[-1],
                )
            basis = steady_basis(model, calendar, start, given)
            return steady_forecast(basis, opened.folder if opened else _DESK)
        from_data = sorted(given.keys() & model.spec.settings.calibration.keys())
        if from_data and model.spec.settings.start == "add_factors":
            raise DeskError(
                f"the data set the parameters {', '.join(from_data)}, so they cannot be given. "
                "Leave them out."
            )
        opened = opened or existing_desk(_DESK)
        snapshot, warnings = _validated(opened, model, asked)
        earlier = earlier_rounds(opened, model, snapshot, asked.as_of)
        choices = desk_choices(opened, model, snapshot, asked.as_of, earlier, standard=False)
        if not judgement:
            choices = choices.model_copy(update={"judgement": []})
        made = make_forecast(model.spec, snapshot.information, choices, quietly, given)
        faults = [
            f"it does not use {k}, because with them {v}" for k, v in made.sound.rejected.items()
        ]
        faults += filter(None, [made.headline.failure])
        for fault in faults:
            progress.warning("The forecast of %s: %s", self.name, fault)
        return computed_forecast(opened, self.name, made, (*warnings, *faults))

    @one_thread()
    def estimate(self, desk: PathLike | None = None, *, draws: int | None = None) -> Estimate:
        """Estimate the parameters: by Bayesian methods if the file has priors, or else by instruments.

        A Dynare file with no settings beside it is estimated on its own `datafile`.

        Args:
            desk: A desk that exists. By default the one given to `load_model`, or `./desk`.
            draws: In each Markov chain; 0 for the mode alone. By default the model's.

        Returns:
            The estimates. They are not kept in the desk, as those of `macrodesk.estimate` are.

        Example:
            >>> model = macrodesk.load_model("dargahi")
            >>> model.forecast(parameters=model.estimate())
        """
        if self._file and not self._file.with_suffix(".toml").exists():
            from macrodesk.models.bayesian.request import read_request
            from macrodesk.pipelines.dynare.data import observations

            request = read_request(self._modfile(), partial(observations, self._file.parent))
            return self._bayesian(request, draws)
        opened = self._desk_if_any(desk) or existing_desk(_DESK)
        model = self._loaded(opened)
        has_priors = any(c.name == "estimated_params" for c in model.spec.modfile.commands)
        if model.spec.settings.start != "add_factors" and (
            has_priors or not model.spec.settings.equations
        ):
            from macrodesk.pipelines.estimates import prepare

            return self._bayesian(prepare(opened, model).request, draws)
        return self._by_instruments(opened, model)

    @one_thread()
    def solve(self, *, first_order: bool = False) -> "Solution":
        """Run the first solving command of the model's Dynare file.

        Args:
            first_order: Solve to first order, even where the file asks for a higher one.

        Returns:
            The steady state, and the paths or impulse responses.

        Example:
            >>> macrodesk.load_model("rbc.mod").solve().frame
        """
        from macrodesk.models.dynare.solving import solve_file
        from macrodesk.pipelines.dynare.watching import watched
        from macrodesk.pipelines.objects.solution import Solution

        return Solution(watched(partial(solve_file, self._modfile(), first_order)))

    def __repr__(self) -> str:
        model = self._structure
        return (
            f"The model {self.name}: {len(model.declared)} equations, {len(model.exogenous)} "
            f"exogenous variables and {len(model.parameters)} parameters"
        )

    def _repr_html_(self) -> str:
        return f"<p><b>{escape(repr(self))}</b></p>{self.variables.to_html(max_rows=12)}"

    def _desk_if_any(self, desk: PathLike | None = None) -> Desk | None:
        """A desk that was named must exist. The default one need not."""
        named = self._desk if desk is None else desk
        if named is None and not (desk_folder(_DESK) / "desk.toml").exists():
            return None
        return existing_desk(_DESK if named is None else named)

    def _modfile(self) -> ModFile:
        if self._file:
            return load_modfile(self._file, self._defines)
        return self._loaded(self._desk_if_any()).spec.modfile

    def _loaded(self, desk: Desk | None) -> LoadedModel:
        if self._file is None:
            if desk:
                return any_model(desk, self.name)
            return read_model(self.name, model_folders(_DESK, self.name))
        if not (settings := self._file.with_suffix(".toml")).exists():
            raise DeskError(
                f"a forecast needs the model's settings in {settings}. See 'Models' in the manual."
            )
        if self._defines:
            raise DeskError(
                "defines are for a Dynare file alone. Write them into the model as @#define."
            )
        return read_model(self.name, [self._file.parent])

    def _by_instruments(self, desk: Desk, model: LoadedModel) -> Estimate:
        from macrodesk.models.estimation.exogenous import project_exogenous
        from macrodesk.models.estimation.structural import estimate_equations

        snapshot, warnings = _validated(desk, model, RoundRequest())
        data, projections = project_exogenous(model.spec, snapshot.information)
        fits = estimate_equations(model.spec, data).fits
        own = estimates_table(fits).set_index("term")
        table = estimates_table([*fits, *(p.fit for p in projections.values())])
        notes = [f"{fit.name}: {note}" for fit in fits if not fit.sample for note in fit.notes]
        title = f"Estimates of {self.name}, with data to {model.spec.calendar.label(data.origin)}"
        return Estimate(
            title, "estimates.csv", table, own["estimate"], own["std_error"], (*warnings, *notes)
        )

    def _bayesian(self, request: "EstimationSettings", draws: int | None) -> Estimate:
        from macrodesk.models.bayesian.chains import sample
        from macrodesk.models.bayesian.posterior import find_mode
        from macrodesk.models.bayesian.results import estimation
        from macrodesk.pipelines.dynare.estimating import with_draws

        request, chains = with_draws(request, draws, 0), None
        mode = find_mode(request.posterior, request.search)
        if request.sampling.draws:
            *_, chains = sample(request.posterior, mode, request.sampling, map, None)
        result = estimation(request, mode, chains)
        for warning in result.warnings:
            progress.warning("%s", warning)
        table, kind = result.table.set_index("parameter"), "mean" if chains else "mode"
        title, warnings = (
            f"The posterior {kind} of {self.name}",
            (*result.warnings, *result.notices),
        )
        return Estimate(title, "posterior.csv", result.table, table[kind], table["sd"], warnings)


def _validated(desk: Desk, model: LoadedModel, asked: RoundRequest) -> tuple[Snapshot, list[str]]:
    from macrodesk.pipelines.data.checking import check_inputs

    snapshot = take_snapshot(desk, model.recipes, asked.origin, asked.as_of, model.others)
    return snapshot, [str(warning) for warning in check_inputs(desk, model, snapshot).warnings]
