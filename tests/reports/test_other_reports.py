"""The CGE, estimation and replication reports leave nothing in English when asked for Persian."""

import tomllib

import pytest

from macrodesk.models.evaluation.claims import Claims
from macrodesk.pipelines import cge
from macrodesk.pipelines.branding import desk_branding
from macrodesk.pipelines.dynare import estimating
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.model_loading import any_model
from macrodesk.pipelines.replication import replicate_paper
from macrodesk.pipelines.requests import CgeRequest
from macrodesk.reports.render import to_html
from macrodesk.reports.replication import replication_report

MOD = """
var y (long_name='Inflation'); varexo e (long_name='Demand'); parameters rho; rho = 0.5;
model(linear); y = rho*y(-1) + e; end;
shocks; var e; stderr 1; end;
estimated_params; rho, beta_pdf, 0.5, 0.2; end;
varobs y;
estimation(datafile=d, mh_replic=0);
"""


@pytest.fixture
def printed(monkeypatch):
    """Keeps what a job would print, and skips the PDF."""
    found = []

    def keep(document, branding, *_):
        found.append((to_html(document, branding), branding.language.untranslated))
        return {}

    for job in (cge, estimating):
        monkeypatch.setattr(job, "publication", keep)
    return found


def test_the_cge_briefing(desk, printed):
    cge.run_cge_job(desk, CgeRequest(scenario="cheap_loans", lang="fa"))
    ((html, untranslated),) = printed
    assert untranslated == set() and "وام ارزان دولتی" in html


def test_the_estimation_report(desk, tmp_path, printed):
    (tmp_path / "m.mod").write_text(MOD)
    (tmp_path / "d.csv").write_text("y\n1\n0.8\n0.2\n-0.5\n")
    estimating.run_estimation_job(desk, tmp_path / "m.mod", {}, 0, lang="fa")
    ((html, untranslated),) = printed
    assert untranslated == set() and "به روش لاپلاس" in html


@pytest.mark.parametrize(("gap", "warned"), [(0.1, True), (9, False)])
def test_an_estimation_warns_of_shocks_that_cancel(desk, tmp_path, printed, gap, warned):
    (tmp_path / "m.mod").write_text(
        """var x y; varexo e u; parameters a; a = 1;
        model(linear); x = a*e; y = u - x; end;
        shocks; var e; stderr 1; var u; stderr 1; end;
        estimated_params; a, normal_pdf, 1, 0.1; end;
        varobs x y;
        estimation(datafile=d, mh_replic=0);"""
    )
    (tmp_path / "d.csv").write_text(f"x,y\n1,{gap}\n-1,0\n2,{-gap}\n")
    estimating.run_estimation_job(desk, tmp_path / "m.mod", {}, 0, lang="fa")
    assert ("روایت تاریخ ندانید" in printed[0][0]) == warned


def test_the_replication_report(starter_desk):
    language = desk_branding(starter_desk, "agenor", "fa").language
    assert replication_report(replicate_paper("agenor"), language).title.startswith("بازتولید")
    assert language.untranslated == set()


@pytest.mark.parametrize("name", ["faraji_afshari", "tavakolian_ghiaie"])
def test_the_labels_and_notes_of_a_library_models_estimation(starter_desk, name):
    language = desk_branding(starter_desk, name, "fa").language
    loaded = any_model(starter_desk, name)
    model, observed = loaded.spec.model, loaded.recipes.variables
    for key in {*model.parameters, *model.exogenous, *observed} & set(model.labels):
        language.translate(model.labels[key])
    for variable in observed.values():
        language.translate(variable.note)
    assert language.untranslated == set()


@pytest.mark.parametrize("path", sorted(LIBRARY.glob("*/claims.toml")), ids=lambda p: p.parent.name)
def test_each_papers_findings(starter_desk, path):
    claims = Claims.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))
    language = desk_branding(starter_desk, path.parent.name, "fa").language
    causes = [claim.cause for one in claims.experiments.values() for claim in one.claims]
    for text in (claims.setting, *claims.findings, *causes):
        language.translate(text)
    assert language.untranslated == set()
