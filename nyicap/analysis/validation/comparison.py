"""One kind of figure against its published values, with a tolerance."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

_LABELS = {
    "scenario": pl.String(),
    "year": pl.Int64(),
    "season": pl.String(),
    "locality": pl.String(),
    "item": pl.String(),
}


@dataclass(frozen=True)
class Check:
    figure: str
    #: A `fit` had inputs inferred from the published value, so its match proves little. A value
    #: that is `left out` of the fit comes from the same study, and a `formula` needs no fit.
    kind: Literal["fit", "left out", "formula"]
    tolerance: float
    #: Whether the error and the tolerance are in percent of the published value.
    relative: bool = False


def compare(check: Check, rows: pl.DataFrame) -> pl.DataFrame:
    """`rows` has `model` and `published`, and any of the labels."""
    error = pl.col("model") - pl.col("published")
    if check.relative:
        error = 100 * error / pl.col("published")
    return rows.select(
        pl.lit(check.figure).alias("figure"),
        pl.lit(check.kind).alias("kind"),
        *(
            (pl.col(name) if name in rows.columns else pl.lit(None)).cast(dtype).alias(name)
            for name, dtype in _LABELS.items()
        ),
        pl.col("model", "published").cast(pl.Float64),
        error=error,
        tolerance=pl.lit(check.tolerance),
        error_in=pl.lit("%" if check.relative else "units"),
        within_tolerance=(error.abs() <= check.tolerance).fill_null(False),
    )


def summary(comparisons: pl.DataFrame) -> pl.DataFrame:
    return comparisons.group_by("figure", "kind", maintain_order=True).agg(
        count=pl.len(),
        within=pl.sum("within_tolerance"),
        largest_error=pl.col("error").abs().max(),
        tolerance=pl.first("tolerance"),
        error_in=pl.first("error_in"),
    )
