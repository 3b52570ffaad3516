"""Sums that repeat to the last digit."""

import polars as pl


def total(values: str | pl.Expr) -> pl.Expr:
    """A group's sum. Polars alone adds a large frame's rows in another order each time."""
    return (pl.col(values) if isinstance(values, str) else values).sort().sum()
