"""The tables and lines that `nyicap simulate` prints, from the tables that it has published."""

from collections.abc import Iterator

import polars as pl

from nyicap.report import words
from nyicap.warehouse.storage.reading import open_warehouse, select_view
from nyicap.warehouse.workspace import Workspace

FULL_LEGEND = (
    "Short and separate are the chances of a shortfall, and of a price above the parent's, in any "
    "month."
)
_TOP_DRIVERS = 3
_SEASON = ["year", "season"]


def coming_seasons(workspace: Workspace, results: pl.DataFrame, most: int) -> pl.DataFrame:
    """Return the rows of the first seasons with an auction still to come, or else of the first."""
    with open_warehouse(workspace) as connection:
        condition, name = "scenario = ? AND is_known", results["scenario"][0]
        known = select_view(connection, "seasonal_prices", condition, [name])
    coming = results.join(known, [*_SEASON, "locality"], "anti")
    seasons = (coming if coming.height else results).select(_SEASON).unique().sort(_SEASON)
    return results.join(seasons.head(most), _SEASON, "semi", maintain_order="left")


def range_table(results: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each season, with each locality's median and 90% range."""
    rows: dict[str, dict[str, str]] = {}
    for row in results.iter_rows(named=True):
        season = words.season_name(row["year"], row["season"])
        rows.setdefault(season, {"season": season})[row["locality"]] = (
            f"{row['price_p50']:5.2f} ({row['price_p5']:.2f}-{row['price_p95']:.2f})"
        )
    return pl.DataFrame(list(rows.values()))


def main_drivers(results: pl.DataFrame, drivers: pl.DataFrame) -> Iterator[str]:
    """Yield a line for each locality, on the drivers with the largest mean share of variance."""
    for (locality,), seasons in results.group_by("locality", maintain_order=True):
        own = drivers.join(seasons, [*_SEASON, "locality"], "semi").filter("is_significant")
        share_pct = (pl.sum("variance_share_pct") / own.n_unique(_SEASON)).round()
        shares = own.group_by("driver").agg(pct=share_pct).filter(pl.col("pct") >= 1)
        main = shares.sort("pct", "driver", descending=[True, False]).head(_TOP_DRIVERS).rows()
        if main:
            named = ", ".join(f"{driver} {pct:.0f}%" for driver, pct in main)
            yield f"{locality}'s variance comes from {named}"


def risk(results: pl.DataFrame) -> Iterator[str]:
    """Yield a line on the likeliest shortfall, if any draw has one."""
    worst = results.row(results["shortfall_probability_pct"].arg_max() or 0, named=True)
    if chance_pct := worst["shortfall_probability_pct"]:
        yield (
            f"The likeliest shortfall is {worst['locality']}'s in "
            f"{words.season_name(worst['year'], worst['season'])}, in {chance_pct:.3g}% of draws."
        )


def full_table(results: pl.DataFrame, drivers: pl.DataFrame) -> pl.DataFrame:
    """Return each price's mean, percentiles, chances and main drivers."""

    def percent(name: str) -> pl.Expr:
        return pl.format("{}%", pl.col(name).round(1))

    key = ["year", "season", "locality"]
    share = pl.col("variance_share_pct").round().cast(int)
    main = (
        drivers.filter("is_significant", pl.col("rank") <= _TOP_DRIVERS, share >= 1)
        .group_by(key)
        .agg(main=pl.format("{} {}%", "driver", share).str.join(", "))
    )
    return results.join(main, key, "left", maintain_order="left").select(
        *key,
        mean="price_mean",
        **{f"P{p}": f"price_p{p}" for p in (5, 50, 95)},
        short=percent("shortfall_probability_pct"),
        separate=percent("separation_probability_pct"),
        **{"main drivers, by share of variance": "main"},
    )
