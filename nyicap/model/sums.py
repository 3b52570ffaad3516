"""Sums over groups of rows that repeat to the last digit."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from nyicap.market.auction import Floats


def total(values: str | pl.Expr) -> pl.Expr:
    """A group's sum. Polars alone adds a large frame's rows in another order each time."""
    return (pl.col(values) if isinstance(values, str) else values).sort().sum()


class Groups:
    """A frame's rows grouped by some columns, numbered in the order in which they first appear."""

    def __init__(self, frame: pl.DataFrame, key: Sequence[str]) -> None:
        numbered = frame.with_row_index("row")
        leader = numbered.select(pl.col("row").first().over(key)).to_series().to_numpy()
        #: Each group's first row.
        self.first = np.flatnonzero(leader == np.arange(len(leader)))
        number = np.empty(len(leader), dtype=np.intp)
        number[self.first] = np.arange(len(self.first))
        #: Each row's group.
        self.of_row = number.take(leader)
        self.size = np.bincount(self.of_row)

    def sum(self, values: Floats) -> Floats:
        """Add each group's values in the order of the rows. A NaN makes its group's sum NaN."""
        return np.bincount(self.of_row, values).astype(np.float64, copy=False)
