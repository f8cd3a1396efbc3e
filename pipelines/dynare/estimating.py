"""`macrodesk estimate`: the mode, chains that survive an interruption, and the report."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from macrodesk.models.bayesian.chains import BLOCKS, Chains, sample
from macrodesk.models.bayesian.posterior import Mode, find_mode
from macrodesk.models.bayesian.request import EstimationSettings, read_request
from macrodesk.models.bayesian.results import Estimation, estimation, require_parameter_sets
from macrodesk.models.language.lines import in_file
from macrodesk.pipelines.branding import desk_branding
from macrodesk.pipelines.desk import Desk, Lang
from macrodesk.pipelines.dynare.data import observations
from macrodesk.pipelines.dynare.files import load_modfile
from macrodesk.pipelines.dynare.tables import decomposition_table
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.estimates import prepare
from macrodesk.pipelines.files import write_whole
from macrodesk.pipelines.library import model_names, model_roots
from macrodesk.pipelines.model_loading import any_model
from macrodesk.pipelines.results import save_results, summary
from macrodesk.pipelines.running.digests import digest
from macrodesk.pipelines.running.steps import Runner, directly, progress
from macrodesk.pipelines.running.workers import mapper_for
from macrodesk.pipelines.tables import long_form, to_csv
from macrodesk.reports.estimation import estimation_report
from macrodesk.reports.render import Branding, check_renderer, publication

FEWEST_DRAWS = 100


def run_estimation_job(
    desk: Desk,
    model: str | Path,
    defines: Mapping[str, float | str],
    draws: int | None,
    step: Runner = directly,
    lang: Lang | None = None,
) -> Path:
    """Estimate a `.mod` file on its own data, or a named model on the desk's. Returns the results' folder."""
    if str(model) in model_names(*model_roots(desk.folder)):
        if defines:
            raise DeskError(f"{model} has no macro variables. Drop -D, or give a .mod file.")
        prepared = step("Prepare the data", lambda: prepare(desk, any_model(desk, str(model))))
        return estimate_request(
            desk, str(model), prepared.request, draws, step, prepared.notes, prepared.files, lang
        )
    path = Path(model)
    request = step(
        "Read the model",
        lambda: read_request(load_modfile(path, defines), partial(observations, path.parent)),
    )
    return estimate_request(desk, path.stem, request, draws, step, lang=lang)


def estimate_request(
    desk: Desk,
    name: str,
    request: EstimationSettings,
    draws: int | None,
    step: Runner,
    notes: tuple[str, ...] = (),
    extra: Mapping[str, bytes] | None = None,
    lang: Lang | None = None,
) -> Path:
    check_renderer()
    branding = desk_branding(desk, name, lang)
    request = with_draws(request, draws, desk.settings.seed)
    draws = request.sampling.draws
    with in_file(name):
        require_parameter_sets(request)
        checkpoint = desk.folder / "chains" / f"{_fingerprint(request)}.npz"
        saved = _restore(checkpoint)
        mode, so_far = saved or (step("Find the mode", _mode, request, checkpoint), None)
        chains = step("Draw", _draw, desk, request, mode, so_far, checkpoint) if draws else None
        result = step("Smooth and forecast", estimation, request, mode, chains)
    report = step("Report", _report, name, result, notes, branding)
    folder = save_results(desk, "estimation", {**report, **_files(result), **(extra or {})})
    checkpoint.unlink(missing_ok=True)
    return folder


def with_draws(request: EstimationSettings, draws: int | None, seed: int) -> EstimationSettings:
    """The request with so many draws in each chain, or else with its own."""
    draws = request.sampling.draws if draws is None else draws
    if draws and draws < FEWEST_DRAWS:
        raise DeskError(
            f"{draws} draws are too few to summarise. Give --draws 0, or {FEWEST_DRAWS} or more."
        )
    return replace(request, sampling=replace(request.sampling, draws=draws, seed=seed))


def _fingerprint(request: EstimationSettings) -> str:
    """Changes with the priors, the data, the sampling, the model and the code."""
    posterior = request.posterior
    at_start = posterior.log_likelihood(np.array([item.start for item in posterior.estimated]))
    text = repr((at_start, posterior.estimated, request.sampling, request.search))
    return digest(text, posterior.filter.data, posterior.calibration.model)[:20]


def _restore(checkpoint: Path) -> tuple[Mode, Chains | None] | None:
    try:
        with np.load(checkpoint) as stored:
            fields = {key: value if value.ndim else value.item() for key, value in stored.items()}
    except (OSError, ValueError, BadZipFile):
        return None
    mode = Mode(
        **{key: fields.pop(key) for key in ("point", "log_posterior", "curvature", "regular")}
    )
    if not fields:
        progress.info("Resume from the mode")
        return mode, None
    progress.info("Resume the chains after %s draws", fields["points"].shape[1])
    return mode, Chains(**fields)


def _keep(checkpoint: Path, *parts: Mode | Chains) -> None:
    content = BytesIO()
    np.savez(content, **{key: value for part in parts for key, value in asdict(part).items()})
    write_whole(checkpoint, content.getvalue())


def _mode(request: EstimationSettings, checkpoint: Path) -> Mode:
    mode = find_mode(request.posterior, request.search, progress.info)
    _keep(checkpoint, mode)
    return mode


def _report(
    name: str, result: Estimation, notes: tuple[str, ...], branding: Branding
) -> dict[str, bytes]:
    return publication(
        estimation_report(name, result, branding.language, notes), branding, "estimation"
    )


def _draw(
    desk: Desk, request: EstimationSettings, mode: Mode, chains: Chains | None, checkpoint: Path
) -> Chains:
    for latest in sample(
        request.posterior, mode, request.sampling, mapper_for(desk.settings), chains
    ):
        chains = latest
        _keep(checkpoint, mode, chains)
        progress.info(
            "Drawn %d%%; %.0f%% accepted", 100 * chains.blocks / BLOCKS, 100 * chains.acceptance()
        )
    assert chains is not None
    return chains


def _files(result: Estimation) -> dict[str, bytes]:
    request, smoothed, mode = result.request, result.smoothed, result.mode
    parts = {name: result.decomposed.decomposition(name) for name in request.shown}
    forecasts = pd.concat([table.assign(forecast=name) for name, table in result.forecasts.items()])
    log_prior = request.posterior.log_prior(mode.point)
    figures = {
        "log_likelihood": mode.log_posterior - log_prior,
        "log_prior": log_prior,
        "log_posterior": mode.log_posterior,
        "log_marginal_laplace": mode.laplace,
        "log_marginal_harmonic": result.harmonic_mean,
        "acceptance": result.acceptance,
    }
    posterior = result.table.dropna(axis=1, how="all").to_string(
        index=False, float_format="{:.4g}".format, na_rep=""
    )
    record = {key: value if math.isfinite(value) else None for key, value in figures.items()}
    return {
        "posterior.csv": to_csv(result.table),
        "smoothed.csv": to_csv(long_form(smoothed.variables.join(smoothed.shocks))),
        "decomposition.csv": to_csv(decomposition_table(parts)),
        "forecast.csv": to_csv(forecasts[["forecast", "variable", "period", "mean", "sd"]]),
        "estimation.json": json.dumps({"format": 1, **record}, indent=1).encode(),
        **summary(posterior, *result.warnings, *result.notices),
    }
