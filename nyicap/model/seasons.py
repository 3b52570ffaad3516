"""From tables by month to tables by season."""

import numpy as np
import polars as pl

from nyicap.market.curves import Figure
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.model.sums import Groups
from nyicap.schemas.table import Table


def season_means(monthly: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Return the seasonal `table`, which holds the means of the monthly rows.

    MW and dollars count as zero in a month without a row, and are blank if any month's are. Other
    figures are the mean of the months that have one. Texts that differ by month are listed.
    """
    monthly = table.conform(monthly)
    groups = Groups(monthly, table.key)
    first, of_row = monthly[groups.first], pl.Series(groups.of_row.astype(np.uint32))
    means = []
    for column in table.columns:
        values, mean = monthly.get_column(column.name), first.get_column(column.name)
        is_amount = column.unit in ("MW", "$")
        if column.name in table.key or not values.count():
            pass
        elif is_amount or not values.equals(mean.gather(of_row)):
            mean = (
                _mean(values, groups, is_amount)
                if column.kind == "number"
                else _mixed(values, of_row)
            )
        means.append(mean)
    return pl.DataFrame(means)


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


def _mixed(values: pl.Series, group: pl.Series) -> pl.Series:
    """Sum up a column that is no plain number and differs by month: list texts, average others."""
    value = pl.col(values.name)
    if values.dtype == pl.String:
        listed = value.drop_nulls().unique(maintain_order=True).str.join(", ")
        mixed = pl.when(value.count() > 0).then(listed)
    else:
        mixed = value.mean().cast(values.dtype)
    return (
        values.to_frame()
        .group_by(group.alias("group"), maintain_order=True)
        .agg(mixed)[values.name]
    )
