"""From tables by month to tables by season, with sums that repeat to the last digit.

Polars alone may add a large frame's rows in another order each time.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from nyicap.market.arrays import Floats
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.schemas.table import Table

_AMOUNTS = ("MW", "$")


class Groups:
    """A frame's rows grouped by some columns, numbered in the order in which they first appear."""

    def __init__(self, frame: pl.DataFrame, key: Sequence[str]) -> None:
        rows = frame.select(key).with_row_index("row")
        leader = rows.select(pl.first("row").over(key)).to_series().to_numpy()
        self._leader = pl.Series(leader)
        is_first = leader == np.arange(len(leader))
        #: Each group's first row, each row's group, and each group's count of rows.
        self.first = np.flatnonzero(is_first)
        self.of_row = (is_first.cumsum() - 1).take(leader)
        self.size = np.bincount(self.of_row)

    def is_constant(self, values: pl.Series) -> bool:
        """Say whether every row has the same value as its group's first."""
        return values.equals(values.gather(self._leader))

    def sum(self, values: Floats) -> Floats:
        """Add each group's values in the order of the rows. A NaN makes its group's sum NaN."""
        return np.bincount(self.of_row, values).astype(np.float64, copy=False)


def summed(frame: pl.DataFrame, key: Sequence[str], name: str, *kept: str) -> pl.DataFrame:
    """Return each group's key, its sum of the column `name`, and its first row's `kept` columns."""
    groups = Groups(frame, key)
    sums = pl.Series(name, groups.sum(frame[name].to_numpy()))
    return frame[[*key, *kept]][groups.first].hstack([sums])


def season_means(monthly: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Return the seasonal `table`, which holds the means of the monthly rows.

    MW and dollars count as zero in a month without a row, and are blank if any month's are. Other
    figures are the mean of the months that have one. Texts that differ by month are listed.
    """
    monthly = table.conform(monthly)
    groups = Groups(monthly, table.key)
    first = monthly[groups.first]
    filled = [c for c in table.columns if c.name not in table.key and monthly[c.name].count()]
    for column in filled:
        values, is_amount = monthly.get_column(column.name), column.unit in _AMOUNTS
        if is_amount or not groups.is_constant(values):
            is_number = column.kind == "number"
            mean = _mean(values, groups, is_amount) if is_number else _mixed(values, groups)
            first.replace_column(first.get_column_index(column.name), mean)
    return first


def _mean(values: pl.Series, groups: Groups, is_amount: bool) -> pl.Series:
    numbers = values.to_numpy()
    months = np.full(len(groups.size), MONTHS_IN_SEASON) if is_amount else groups.size
    usual = numbers.take(groups.first)
    # Equal months give that very figure, with no rounding from the sum.
    is_usual = groups.size == months
    is_usual[groups.of_row[numbers != usual.take(groups.of_row)]] = False
    if values.has_nulls() and not is_amount:
        known = groups.sum(1.0 - np.isnan(numbers))
        numbers, months = np.nan_to_num(numbers), np.where(known, known, np.nan)
    mean = np.where(is_usual, usual, groups.sum(numbers) / months)
    return pl.Series(values.name, mean, nan_to_null=True)


def _mixed(values: pl.Series, groups: Groups) -> pl.Series:
    """Sum up a column that is no plain number and differs by month: list texts, average others."""
    value = pl.col(values.name)
    if values.dtype == pl.String:
        listed = value.drop_nulls().unique(maintain_order=True).str.join(", ")
        mixed: pl.Expr = pl.when(value.count() > 0).then(listed)
    else:
        mixed = value.mean().cast(values.dtype)
    rows = values.to_frame().with_columns(group=groups.of_row)
    return rows.group_by("group", maintain_order=True).agg(mixed)[values.name]
