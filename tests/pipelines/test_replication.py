"""The replication's files, and the counts that the manual gives."""

import re

import pandas as pd
import pytest

from macrodesk.pipelines import api
from tests.helpers import ROOT, configured, pdf_pages


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return api.replicate(None, configured(tmp_path_factory.mktemp("desk")).folder)


def test_the_manuals_counts_can_be_recounted_from_the_table(folder):
    table = pd.read_csv(folder / "replication.csv")
    assert list(table) == ["model", "claim", "published", "obtained", "holds", "kind"]
    assert set(table["kind"]) == {"figure", "sign", "zero", "sensitivity"}
    assert table["claim"].is_unique
    manual = (ROOT / "docs" / "replication.md").read_text(encoding="utf-8")
    first_page = " ".join(pdf_pages(folder / "replication.pdf")[0].split())
    for model, rows in [*table.groupby("model"), ("All", table)]:
        holds = rows.groupby("kind")["holds"]
        counts = [f"{holds.sum()[k]} of {holds.size()[k]}" for k in ("figure", "sign", "zero")]
        assert re.search(rf"^\| .*{model}.* \| {' . '.join(counts)} \|$", manual, re.M), counts
        assert model == "All" or f"{counts[0]} figures, {counts[1]} signs" in first_page
    figures = table[table["kind"] == "figure"]
    close = (figures["obtained"] / figures["published"].astype(float) - 1).abs() < 0.25
    assert (close == figures["holds"]).all()


def test_a_saving_is_the_least_favourable_of_the_loss_tables(folder):
    claims, losses = (pd.read_csv(folder / f"{name}.csv") for name in ("replication", "losses"))
    assert (len(losses), len(pd.read_csv(folder / "sweep.csv"))) == (36, 36)
    table = losses[losses["table"] == "Table 2"].set_index(["policy", "weighting"])
    both = table[["published", "obtained"]]
    saved = 100 * (1 - both.loc["cpi_unified"] / both.loc["cpi_dual"])
    worst = saved.loc[(saved["obtained"] / saved["published"]).idxmin()]
    row = claims.set_index("claim").loc["Losses: Per cent saved by unifying, CPI target (Table 2)"]
    assert [float(row["published"]), row["obtained"]] == pytest.approx(list(worst))
