"""Finding a matrix's imbalances, and removing small ones by minimum cross-entropy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import linalg, optimize, sparse
from scipy.sparse.csgraph import connected_components

from macrodesk.models.aliases import Array, Mask
from macrodesk.models.cge.nests import ratio
from macrodesk.models.errors import ModelError

BALANCED = 1e-9
# A gap is small beside its own account, or, as rounding leaves in tiny ones, beside the largest.
SMALL_OF_ACCOUNT, SMALL_OF_LARGEST = 0.02, 0.001


def account_sizes(cells: Array) -> Array:
    """Each account's gross receipts or gross payments, whichever is larger."""
    return np.maximum(np.abs(cells).sum(axis=0), np.abs(cells).sum(axis=1))


def imbalances(sam: pd.DataFrame) -> pd.DataFrame:
    """The accounts whose receipts and payments differ, the largest gap first."""
    size = account_sizes(sam.to_numpy())
    table = pd.DataFrame({"receipts": sam.sum(axis=1), "payments": sam.sum(axis=0)})
    table["gap"] = table["receipts"] - table["payments"]
    gap = table["gap"].abs()
    table["small"] = gap <= np.maximum(SMALL_OF_ACCOUNT * size, SMALL_OF_LARGEST * size.max())
    return table[gap > BALANCED * size].sort_values("gap", key=abs, ascending=False, kind="stable")


def _listing(gaps: pd.DataFrame) -> str:
    return "".join(
        f"\n  {name}: receives {row['receipts']:,.10g}, pays {row['payments']:,.10g}, gap {row['gap']:+,.4g}"
        for name, row in gaps.iterrows()
    )


def require_balance(sam: pd.DataFrame) -> None:
    """Raise `ModelError`, with each gap, unless every account pays what it receives."""
    if len(gaps := imbalances(sam)):
        remedy = (
            "The gaps are small: give --balance to remove them."
            if gaps["small"].all()
            else "Correct the matrix: some gaps are too large for --balance."
        )
        raise ModelError(f"{len(gaps)} accounts do not balance. {remedy}{_listing(gaps)}")


def balance(sam: pd.DataFrame) -> pd.DataFrame:
    """The nearest balanced matrix. Empty cells stay empty, and no cell changes sign."""
    gaps = imbalances(sam)
    if not gaps["small"].all():
        raise ModelError(
            f"these gaps are too large to be rounding (over {SMALL_OF_ACCOUNT:.0%} of the account and "
            f"{SMALL_OF_LARGEST:.1%} of the largest). Correct the matrix.{_listing(gaps[~gaps['small']])}"
        )
    return pd.DataFrame(fit(sam.to_numpy()), sam.index, sam.columns) if len(gaps) else sam


def fit(cells: Array, totals: Sequence[tuple[Mask, float]] = ()) -> Array:
    """The nearest matrix in which accounts balance and each marked block adds up to its total.

    This is generalised RAS. For prior cells a and conditions A x = b, it minimises the
    cross-entropy, the sum of |x| (log(x/a) - 1). The solution is x = a exp(sign(a) A'm), and the
    multipliers m are found by Levenberg-Marquardt.
    """
    # Money that can never come back to its payer, such as a rounded account's one cell, must go.
    _, circuit = connected_components((cells > 0) | (cells.T < 0), connection="strong")
    rows, columns = np.nonzero((cells != 0) & (circuit[:, None] == circuit))
    prior = cells[rows, columns]
    accounts = sparse.eye_array(len(cells), format="csc")
    blocks = [sparse.csr_array(block[rows, columns][None, :] * 1.0) for block, _ in totals]
    sums = sparse.csr_array(sparse.vstack([accounts[:, rows] - accounts[:, columns], *blocks]))
    wanted = np.array([0.0] * len(cells) + [total for _, total in totals])
    size = abs(sums) @ np.abs(prior)

    # Some conditions follow from the others: the last account balances when the rest do.
    triangle, order = linalg.qr((sums @ sums.T).toarray(), mode="r", pivoting=True)
    kept = order[np.abs(np.diag(triangle)) > 1e-9 * abs(triangle[0, 0])]
    free = sums[kept]

    def scaled(multipliers: Array) -> Array:
        return prior * np.exp(np.sign(prior) * (free.T @ multipliers))

    def gaps(multipliers: Array) -> Array:
        return (free @ scaled(multipliers) - wanted[kept]) / size[kept]

    def slopes(multipliers: Array) -> Array:
        weights = sparse.diags_array(np.abs(scaled(multipliers)))
        return (free @ weights @ free.T).toarray() / size[kept, None]

    found = np.zeros(len(kept))
    with np.errstate(all="ignore"):
        if len(kept):
            found = optimize.root(gaps, found, jac=slopes, method="lm", tol=1e-15).x
        values = scaled(found)
    if not np.abs(ratio(sums @ values - wanted, size)).max() < BALANCED / 10:
        raise ModelError("no scaling of its cells balances the matrix. Look for a missing cell.")
    fitted = np.zeros(cells.shape)
    fitted[rows, columns] = values
    return fitted
