"""A study of standing policies, on a model that starts from its steady state."""

from collections.abc import Mapping
from datetime import date
from functools import partial

import pandas as pd

from macrodesk.models.dsge.economy import SolvedEconomy
from macrodesk.models.dsge.settings import Study
from macrodesk.models.dsge.study import RankingByShock, rank
from macrodesk.models.spec import ModelSpec
from macrodesk.pipelines.branding import desk_branding
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.estimates import latest_posterior
from macrodesk.pipelines.model_loading import LoadedModel
from macrodesk.pipelines.requests import ScenarioRequest
from macrodesk.pipelines.results import summary
from macrodesk.pipelines.running.steps import Runner
from macrodesk.pipelines.scenario.basis import compare, steady_basis
from macrodesk.pipelines.scenario.files import load_scenarios
from macrodesk.pipelines.tables import scenario_tables, to_csv
from macrodesk.reports.language import Language


def study_files(
    desk: Desk, model: LoadedModel, study: Study, request: ScenarioRequest, step: Runner
) -> dict[str, bytes]:
    """Run a study, and return its files by name.

    Policies are ranked at the model file's parameters, and at the desk's estimates if it has any.
    """
    from macrodesk.reports.dsge.study import study_briefing
    from macrodesk.reports.render import publication

    if request.draws or request.round_id:
        raise DeskError("a study has no bands and no dates. Drop --draws and --round.")
    economy, values = SolvedEconomy.of(model.spec), {"": dict[str, float]()}
    economy.require_identities()
    if stored := latest_posterior(desk, model):
        values[stored.id] = {name: mean for name, (mean, _) in stored.values.items()}
    labelled = {source or "published": at for source, at in values.items()}
    ranked = step.each("Rank policies", partial(rank, economy, study), labelled)
    rankings = dict(zip(values, ranked, strict=True))
    (example,) = load_scenarios(desk, model.name, [study.illustration]).values()
    policies = model.spec.settings.policies
    illustrations = [
        compare(
            steady_basis(model, changes=policies[name].set),
            {name: example},
            request.years,
            step=step,
        )
        for name in study.shown
    ]
    parts = [scenario_tables(one) for one in illustrations]
    files = {file: to_csv(pd.concat([part[file] for part in parts])) for file in parts[0]}
    files |= _rankings(model.spec, rankings)
    if request.pdf:
        branding = desk_branding(desk, model.name, request.lang)
        document = study_briefing(
            economy, study, rankings, illustrations, date.today(), branding.language
        )
        files |= step("Brief", publication, document, branding)
    return files


def _rankings(spec: ModelSpec, rankings: Mapping[str, RankingByShock]) -> dict[str, bytes]:
    from macrodesk.reports.dsge.study import answer_in_words

    named = {source or "published": ranking for source, ranking in rankings.items()}
    keys = ["parameters", "policy", "measure", "weighting"]
    by_shock = pd.concat(
        {source: pd.Series(r.by_shock.T.stack()) for source, r in named.items()},
        names=[*keys, "shock"],
    )
    answers = [
        (source, answer.question.question, answer_in_words(answer, spec, Language()))
        for source, ranking in named.items()
        for answer in ranking.answers
    ]
    return {
        "losses.csv": to_csv(by_shock.groupby(keys, sort=False).sum().reset_index(name="loss")),
        "losses_by_shock.csv": to_csv(by_shock.reset_index(name="loss")),
        "answers.csv": to_csv(pd.DataFrame(answers, columns=["parameters", "question", "answer"])),
        **summary(*(f"{question} ({source})\n  {text}" for source, question, text in answers)),
    }
