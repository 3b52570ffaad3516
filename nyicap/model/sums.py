"""Sums over groups of rows that repeat to the last digit."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nyicap.market.auction import Floats
from nyicap.market.stack import Indices


def total(values: str | pl.Expr) -> pl.Expr:
    """A group's sum. Polars alone adds a large frame's rows in another order each time."""
    return (pl.col(values) if isinstance(values, str) else values).sort().sum()


class Groups:
    """A frame's rows grouped by some columns, numbered in the order in which they first appear."""

    def __init__(self, frame: pl.DataFrame, key: Sequence[str]) -> None:
        leader = _first_alike(frame[list(key)].hash_rows().to_numpy())
        #: Each group's first row.
        self.first = np.flatnonzero(leader == np.arange(len(leader)))
        number = np.empty(len(leader), dtype=np.intp)
        number[self.first] = np.arange(len(self.first))
        #: Each row's group.
        self.of_row = number.take(leader)
        self.size = np.bincount(self.of_row)

    def is_constant(self, columns: pl.DataFrame) -> bool:
        """Say whether every row has the same values in these columns as its group's first."""
        hashes = columns.hash_rows().to_numpy()
        return bool((hashes == hashes.take(self.first).take(self.of_row)).all())

    def sum(self, values: Floats) -> Floats:
        """Add each group's values in the order of the rows. A NaN makes its group's sum NaN."""
        return np.bincount(self.of_row, values).astype(np.float64, copy=False)


def summed(frame: pl.DataFrame, key: Sequence[str], name: str, *kept: str) -> pl.DataFrame:
    """Return each group's key, its sum of the column `name`, and its first row's `kept` columns."""
    groups = Groups(frame, key)
    sums = pl.Series(name, groups.sum(frame[name].to_numpy()))
    return frame[[*key, *kept]][groups.first].hstack([sums])


def _first_alike(hashes: NDArray[np.uint64]) -> Indices:
    """Return, for each row, the first row with the same 64-bit hash.

    It is a hash table in NumPy, which takes half the time of polars' `over` on a fleet's rows.
    """
    size = 1 << len(hashes).bit_length()
    slots, table = hashes.view(np.int64) & (size - 1), np.empty(size, dtype=np.intp)
    table[slots[::-1]] = np.arange(len(slots))[::-1]  # the earliest row is written last, and stays
    leader = table.take(slots)
    if len(crowded_out := np.flatnonzero(hashes.take(leader) != hashes)):
        leader[crowded_out] = crowded_out[_first_alike(hashes[crowded_out])]
    return leader
