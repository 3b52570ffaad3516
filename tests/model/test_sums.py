"""Grouping rows and taking seasons' means, against polars and against figures worked by hand."""

import numpy as np
import polars as pl
import pytest

from nyicap.model.explain.seasons import season_means, summed
from nyicap.schemas.table import Table, mw, price, text


@pytest.mark.parametrize("count", [0, 1, 50, 20_000])
def test_groups_agree_with_polars(count):
    rng = np.random.default_rng(count)
    frame = pl.DataFrame({name: rng.integers(0, 90, count) for name in ("a", "b", "mw")})
    frame = frame.with_columns(
        pl.when(pl.col("a") > 5).then(pl.col("a").cast(pl.String)), pl.col("mw").cast(pl.Float64)
    )
    expected = frame.group_by("a", "b", maintain_order=True).agg(pl.sum("mw"))
    assert summed(frame, ["a", "b"], "mw").equals(expected)


def test_missing_months_and_blanks_in_a_seasons_mean():
    columns = text("name", ""), mw("mw", ""), price("price", ""), text("set_by", "")
    rows = [("whole", 0.1, 0.1, "curve")] * 6 + [
        ("part", 6.0, 2.0, "offer"),
        ("part", 6.0, None, None),
        ("part", 6.0, 4.0, "cap"),
        ("unknown", None, None, None),
    ]
    table = Table("means", "", columns, ("name",))
    assert season_means(pl.DataFrame(rows, table.schema, orient="row"), table).rows() == [
        ("whole", 0.1, 0.1, "curve"),
        ("part", 3.0, 3.0, "offer, cap"),
        ("unknown", None, None, None),
    ]
