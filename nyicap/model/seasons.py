"""From tables by month to tables by season."""

import numpy as np
import polars as pl

from nyicap.market.curves import Figure
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.model.sums import Groups
from nyicap.schemas.table import Table

_AMOUNTS = ("MW", "$")


def season_means(monthly: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Return the seasonal `table`, which holds the means of the monthly rows.

    MW and dollars count as zero in a month without a row, and are blank if any month's are. Other
    figures are the mean of the months that have one. Texts that differ by month are listed.
    """
    monthly = table.conform(monthly)
    groups = Groups(monthly, table.key)
    first = monthly[groups.first]
    filled = [c for c in table.columns if c.name not in table.key and monthly[c.name].count()]
    # Most columns hold for a whole season, and one hash of them all shows that soonest.
    plain = [column.name for column in filled if column.unit not in _AMOUNTS]
    are_constant = not plain or groups.is_constant(monthly[plain])
    for column in filled:
        values, is_amount = monthly.get_column(column.name), column.unit in _AMOUNTS
        if is_amount or not (are_constant or groups.is_constant(values.to_frame())):
            is_number = column.kind == "number"
            mean = _mean(values, groups, is_amount) if is_number else _mixed(values, groups)
            first.replace_column(first.get_column_index(column.name), mean)
    return first


def _mean(values: pl.Series, groups: Groups, is_amount: bool) -> pl.Series:
    numbers = values.to_numpy()
    months: Figure = MONTHS_IN_SEASON if is_amount else groups.size
    usual = numbers.take(groups.first)
    # Equal months give that very figure, with no rounding from the sum.
    is_usual = groups.size == months
    is_usual[groups.of_row[numbers != usual.take(groups.of_row)]] = False
    if values.has_nulls() and not is_amount:
        known = groups.sum(~np.isnan(numbers))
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
