"""A detailed matrix from a published summary and assumed weights."""

from typing import Literal

import numpy as np
import pandas as pd

from macrodesk.models.cge.balancing import fit
from macrodesk.models.errors import ModelError, unknown_name
from macrodesk.models.settings import StrictSettings


class Block(StrictSettings):
    """One cell of the summary. `weights` are by payer, then by payee, and share out `total`.

    Flows that the summary nets out have no `total`, and add up to `about` before balancing.
    """

    title: str
    total: float | None = None
    about: float = 0.0
    weights: dict[str, dict[str, float]]


class Split(StrictSettings):
    """The recipe for an illustrative matrix: its accounts, and a block for each published cell."""

    format: Literal[1] = 1
    source: str
    accounts: list[str]
    block: list[Block]


def split_matrix(split: Split) -> pd.DataFrame:
    """The balanced matrix nearest to the weights that adds up to every published total."""
    place = {name: k for k, name in enumerate(split.accounts)}
    prior, totals = np.zeros((len(place), len(place))), []
    for block in split.block:
        cells = np.zeros_like(prior)
        for payer, payees in block.weights.items():
            for payee, weight in payees.items():
                if unknown := {payer, payee} - set(place):
                    raise ModelError(unknown_name("account", unknown.pop(), place))
                cells[place[payee], place[payer]] = weight
        prior += cells / cells.sum() * (block.about if block.total is None else block.total)
        if block.total is not None:
            totals.append((cells != 0, block.total))
    return pd.DataFrame(fit(prior, totals), split.accounts, split.accounts)
