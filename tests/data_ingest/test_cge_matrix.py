import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.reading.sam import read_sam
from macrodesk.models.cge.balancing import balance, imbalances, require_balance
from macrodesk.models.errors import ModelError

SEEDS = st.integers(0, 2**32 - 1)


def balanced(seed, size):
    """A sum of circuits of payments, with one payment written as a negative cell the other way."""
    random, cells = np.random.default_rng(seed), np.zeros((size, size))
    for _ in range(3):
        order = random.permutation(size)
        cells[order, np.roll(order, 1)] += random.integers(1000, 90000) + 0.25
    row, column = np.argwhere(cells)[0]
    cells[column, row] -= cells[row, column]
    cells[row, column] = 0
    names = [f"acc {k}" for k in range(size)]
    return pd.DataFrame(cells, names, names)


def read(tmp_path, text, **options):
    (tmp_path / "m.csv").write_text(text)
    return read_sam(tmp_path / "m.csv", ReadOptions(**options))


@given(
    seed=SEEDS,
    size=st.integers(3, 9),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    style=st.sampled_from(["plain", "accounts", "european", "persian"]),
    extras=st.sets(st.sampled_from(["title", "totals", "labels", "mirrored"])),
)
def test_a_matrix_reads_the_same_however_it_is_written(
    tmp_path_factory, seed, size, separator, encoding, style, extras
):
    sam = balanced(seed, size)

    def written(value):
        return {
            "plain": f"{value:.2f}" if value else "",
            "accounts": f"({-value:,.2f})" if value < 0 else f"{value:,.2f}" if value else "-",
            "european": f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
            "persian": f"{value:.2f}".translate(str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")),
        }[style]

    table = sam[np.random.default_rng(seed).permutation(sam.columns)].rename(columns=str.upper)
    if "totals" in extras:
        table["Total"] = table.sum(axis=1)
        table.loc["Total"] = table.sum()
    rows = [["", *table.columns], *([name, *map(written, row)] for name, row in table.iterrows())]
    rows = [[f"About {row[0]}", *row] for row in rows] if "labels" in extras else rows
    rows = [row[::-1] for row in rows] if "mirrored" in extras else rows
    rows = [["A matrix for 2020"], [], *rows, ["Source: a test"]] if "title" in extras else rows
    path = tmp_path_factory.mktemp("sam") / "m.csv"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    matrix = read_sam(path, ReadOptions())
    pd.testing.assert_frame_equal(matrix.cells, sam)
    assert matrix.labels == ({name: f"About {name}" for name in sam} if "labels" in extras else {})


def test_numbered_columns_take_the_names_of_their_rows(tmp_path):
    cells = read(tmp_path, ",,1,2,3\n1,Goods,,5,\n2,Firms,,,5\n3,Homes,5,,\n,Sum,5,5,5\n").cells
    assert cells.stack()[lambda v: v != 0].to_dict() == {
        ("Goods", "Firms"): 5,
        ("Firms", "Homes"): 5,
        ("Homes", "Goods"): 5,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            ",a,b,c,farms\na,,1,,\nb,,,1,\nc,,,,1\nfarm,1,,,\n",
            "line 5: the row 'farm'.*Did you mean 'farms'",
        ),
        (",a,b,c,d\na,,1,,\nb,,,1,\nc,1,,,1\n", "column 5, 'd', has no row"),
        (",a,b,c\na,,1,\n,,2,\nb,,,1\nc,1,,\n", "line 3: the row ''"),
        (",a,b,c\na,,1,\nb,,,1\nc,1,,\nb,,,2\n", "2 rows are named 'b'"),
        (",a,b,c\na,,n/a,\nb,,,1\nc,1,,\n", "line 2: 'n/a' is no amount"),
        (',a,b,c\na,,"1,234",\nb,,,1\nc,1,,\n', "--decimal"),
        ("year,gdp\n2020,1\n", "holds no matrix"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, text, message):
    with pytest.raises(DataError, match=f"m.csv: .*{message}"):
        read(tmp_path, text)


def test_a_workbook_of_two_matrices_needs_a_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "m.xlsx") as book:
        for seed, name in enumerate(["2019", "2020"]):
            balanced(seed, 4).to_excel(book, sheet_name=name, startrow=2, startcol=1)
    with pytest.raises(DataError, match="2019, 2020"):
        read_sam(tmp_path / "m.xlsx", ReadOptions())
    pd.testing.assert_frame_equal(
        read_sam(tmp_path / "m.xlsx", ReadOptions(sheet="2020")).cells, balanced(1, 4)
    )


@given(seed=SEEDS, size=st.integers(3, 15))
def test_balancing_keeps_signs_and_moves_cells_little(seed, size):
    sam = balanced(seed, size)
    rough = sam * np.random.default_rng(seed).uniform(0.998, 1.002, sam.shape)
    mended = balance(rough)
    np.testing.assert_allclose(mended.sum(axis=0), mended.sum(axis=1), atol=1e-6)
    np.testing.assert_allclose(mended, rough, rtol=0.02)


def test_balancing_minimises_cross_entropy():
    rough = balanced(3, 5) / 1e4 * np.random.default_rng(0).uniform(0.99, 1.01, (5, 5))
    prior = rough.to_numpy()
    present = prior != 0
    assert (prior < 0).any()

    def gaps(factors):
        cells = prior.copy()
        cells[present] *= factors
        return (cells.sum(axis=0) - cells.sum(axis=1))[1:]

    best = optimize.minimize(
        lambda z: np.abs(prior[present]) @ (z * np.log(z) - z + 1),
        np.ones(present.sum()),
        bounds=[(0.5, 2)] * present.sum(),
        constraints={"type": "eq", "fun": gaps},
        tol=1e-14,
    )
    np.testing.assert_allclose(
        balance(rough).to_numpy()[present], prior[present] * best.x, rtol=1e-5
    )


def test_gaps_are_named_and_large_ones_are_not_balanced():
    sam = balanced(0, 5)
    sam.loc["acc 1", "acc 3"] += 50_000
    assert imbalances(sam)["gap"].to_dict() == {"acc 1": 50_000, "acc 3": -50_000}
    for step in (require_balance, balance):
        with pytest.raises(ModelError, match=r"too large(.|\n)*acc 1: receives"):
            step(sam)
