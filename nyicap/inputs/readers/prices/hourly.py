"""Read hourly prices of energy and reserves."""

from collections.abc import Sequence

import polars as pl

from nyicap.errors import InputError, count, some, suggest
from nyicap.inputs.readers import notices, values
from nyicap.inputs.readers.prices import labels
from nyicap.inputs.readers.prices.grids import Grid, grids
from nyicap.inputs.readers.prices.labels import RESERVE, HourlyLayout
from nyicap.inputs.readers.prices.rows import (
    refuse_rows,
    stack_grids,
    translate_column,
    with_prices,
    without_repeats,
)
from nyicap.inputs.readers.prices.stamps import with_hours, with_stamps
from nyicap.inputs.readers.reading import SeriesFile
from nyicap.inputs.readers.sheets import squash
from nyicap.schemas.energy import DAY_AHEAD, RESERVE_PRICES, ZONE_NAMES
from nyicap.schemas.table import Table
from nyicap.schemas.validate import validate

#: Copies of a price may be rounded differently.
TOLERANCE_MWH = 0.0101

_NEIGHBOUR = "neighbour"


def read_hourly_prices(
    table: Table, sources: Sequence[SeriesFile], market: str | None = None, zone: str | None = None
) -> pl.DataFrame:
    """Return the validated rows of energy_prices or reserve_prices, with `file` and `file_row`.

    `market` and `zone` stand in where a file names none. Given a zone, only its rows are read.
    """
    is_reserve = table.name == RESERVE_PRICES.name
    alike: dict[tuple[HourlyLayout, str], list[Grid]] = {}
    for grid in (grid for source in sources for grid in grids(source)):
        if isinstance(grid.layout, HourlyLayout):
            alike.setdefault((grid.layout, grid.separator), []).append(grid)
        elif grid.name == grid.file:
            raise InputError("holds prices by day or month; expected hourly ones", grid.name)
    frames, parts = [], 0
    for (layout, separator), found in alike.items():
        rows = stack_grids(found, parts, layout.time if layout.day is None else layout.day)
        rows = _with_markets(
            _one_price_per_row(rows, layout, zone), layout, RESERVE if is_reserve else market
        )
        rows = rows.filter((pl.col("market") == RESERVE) == is_reserve)
        rows = with_prices(with_stamps(rows, layout), separator, "$/MWh")
        frames.append(rows.drop("time", "time_zone"))
        parts += len(found)
    if not any(frame["price"].count() for frame in frames):
        what = "reserve" if is_reserve else "energy"
        raise InputError(
            f"has no {what} prices of {f'zone {zone}' if zone else 'a load zone'}", sources[0].file
        )
    # A blank price still takes its turn at the hour that comes twice.
    rows = with_hours(pl.concat(frames)).drop_nulls("price")
    rows = without_repeats(rows, ("hour_utc", "zone", "market"), TOLERANCE_MWH)
    rows = rows.sort("market", "hour_utc", "zone").rename({"price": "price_mwh"})
    if zone is None:
        _report_gaps(rows)
    # An error names the file within a zip, and the table names the zip.
    checked = validate(rows.select(*table.schema, "file_row", file="name"), table)
    return checked.with_columns(rows["file"]).select(*table.schema, "file", "file_row")


def _one_price_per_row(
    rows: pl.DataFrame, layout: HourlyLayout, only_zone: str | None
) -> pl.DataFrame:
    """Return a row for each price of a load zone, with its cells under their names."""

    def cell(place: int | None) -> pl.Expr:
        return pl.lit(None, pl.String) if place is None else pl.col(str(place))

    def zone_of(text: str) -> str:
        if (name := squash(text)) in labels.NEIGHBOURS:
            return _NEIGHBOUR
        if name not in labels.ZONES:
            known = [*ZONE_NAMES.values(), *ZONE_NAMES]
            raise values.CellError(f"'{text[:80]}' is no load zone; {suggest(text, known)}")
        return labels.ZONES[name]

    def market_of(text: str) -> str:
        if market := labels.market_of(text):
            return market
        raise values.CellError(f"expected day_ahead or real_time, found '{text[:80]}'")

    if layout.zone is not None:
        rows = rows.with_columns(
            translate_column(rows, str(layout.zone), zone_of, pl.String, "zone")
        )
        refuse_rows(
            rows, cell(layout.zone).is_null(), "expected a load zone, found a blank", "zone"
        )
    if layout.market is not None:
        markets = translate_column(rows, str(layout.market), market_of, pl.String, "market")
        rows = rows.with_columns(markets)
        refuse_rows(
            rows, cell(layout.market).is_null(), "expected a market, found a blank", "market"
        )
    time = cell(layout.time)
    if layout.day is not None:
        is_number = time.str.contains(r"^\d\d?$")
        clock = pl.when(is_number).then(time + ":00").otherwise(time)
        is_bare = clock.str.contains(r"^\d\d?:")
        time = pl.when(is_bare).then(cell(layout.day) + " " + clock).otherwise(time)
    long = pl.concat(
        rows.select(
            "part",
            "file",
            "name",
            "file_row",
            time=time,
            time_zone=cell(layout.time_zone),
            zone=pl.coalesce(cell(layout.zone), pl.lit(zone or only_zone, pl.String)),
            market=pl.coalesce(pl.lit(market, pl.String), cell(layout.market)),
            price=cell(place),
        )
        for place, zone, market in layout.prices
    )
    refuse_rows(long, pl.col("zone").is_null(), "names no zone; add a column called zone")
    is_wanted = pl.col("zone") == only_zone if only_zone else pl.col("zone") != _NEIGHBOUR
    return long.filter(is_wanted)


def _with_markets(rows: pl.DataFrame, layout: HourlyLayout, default: str | None) -> pl.DataFrame:
    """Fill each blank market from the file's name, or else with the default."""
    markets, unnamed = {}, []
    for name in rows.filter(pl.col("market").is_null())["name"].unique(maintain_order=True):
        found = labels.market_in_name(name) or default
        if found is None:
            unnamed.append(name)
        # NYISO's energy prices are never reserve prices, whatever their folder is called.
        markets[name] = DAY_AHEAD if not found or (layout.is_nyisos and found == RESERVE) else found
    if unnamed:
        notices.warn(
            f"{some(unnamed)}: taken for day-ahead prices; if they are real-time prices, put "
            "real_time in the name or in a column called market"
        )
    by_name = pl.col("name").replace_strict(markets, default=None, return_dtype=pl.String)
    return rows.with_columns(market=pl.coalesce("market", by_name)) if markets else rows


def _report_gaps(rows: pl.DataFrame) -> None:
    hour = pl.col("hour_utc")
    missing = (hour.max() - hour.min()).dt.total_hours() + 1 - pl.len()
    gaps = rows.group_by("market", "zone").agg(missing=missing).filter(pl.col("missing") > 0)
    zones = gaps.group_by("market", "missing").agg(pl.col("zone").sort()).sort("market", "missing")
    for (market,), found in zones.partition_by("market", as_dict=True).items():
        told = [f"{count(n, 'hour')} in {', '.join(names)}" for _, n, names in found.rows()]
        notices.warn(f"{market} prices lack, between their first and last hour, {'; '.join(told)}")
