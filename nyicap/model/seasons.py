"""From months to seasons."""

import polars as pl

from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.model.sums import total
from nyicap.schemas.table import Table


def season_means(monthly: pl.DataFrame, table: Table) -> pl.DataFrame:
    """MW and dollars count as zero in a month without a row. Differing texts are listed."""
    means = []
    for column in table.columns:
        value = pl.col(column.name)
        if column.name in table.key:
            continue
        if column.kind == "text":
            texts = value.drop_nulls().unique(maintain_order=True)
            means.append(pl.when(texts.len() > 0).then(texts.str.join(", ")).alias(column.name))
            continue
        is_amount = column.unit in ("MW", "$")
        mean = total(value) / MONTHS_IN_SEASON if is_amount else value.sort().mean()
        # Six equal months give that very figure, with no rounding from the sum.
        is_constant = (value.min() == value.max()) & (pl.len() == MONTHS_IN_SEASON)
        means.append(pl.when(is_constant).then(value.first()).otherwise(mean).alias(column.name))
    return table.conform(monthly.group_by(table.key, maintain_order=True).agg(means))
