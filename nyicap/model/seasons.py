"""From tables by month to tables by season."""

import numpy as np
import polars as pl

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
    first, means = monthly[groups.first], []
    is_whole, of_row = groups.size == MONTHS_IN_SEASON, pl.Series(groups.of_row, dtype=pl.UInt32)
    for column in table.columns:
        values, mean = monthly[column.name], first[column.name]
        is_amount = column.unit in ("MW", "$")
        if column.name in table.key or not values.count():
            pass
        elif column.kind == "number":
            numbers, usual = values.to_numpy(), mean.to_numpy()
            if is_amount or not values.has_nulls():
                average = groups.sum(numbers) / (MONTHS_IN_SEASON if is_amount else groups.size)
            else:
                known = groups.sum(~np.isnan(numbers))
                average = groups.sum(np.nan_to_num(numbers)) / np.where(known, known, np.nan)
            # Equal months give that very figure, with no rounding from the sum.
            is_usual = is_whole.copy()
            is_usual[groups.of_row[numbers != usual.take(groups.of_row)]] = False
            mean = pl.Series(column.name, np.where(is_usual, usual, average), nan_to_null=True)
        elif not values.equals(mean.gather(of_row)):
            mean = _mixed(values, of_row)
        means.append(mean)
    return pl.DataFrame(means)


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
