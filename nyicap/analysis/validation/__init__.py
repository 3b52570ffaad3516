"""The model beside published figures."""

from pathlib import Path

import polars as pl


def published(name: str) -> pl.DataFrame:
    """One of the tables of published results."""
    return pl.read_csv(
        Path(__file__).parent / "published" / f"{name}.csv", infer_schema_length=None
    )
