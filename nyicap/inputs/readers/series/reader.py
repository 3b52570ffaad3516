"""Read one table of prices or load from all its files."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from nyicap.errors import InputError, count, some, suggest
from nyicap.inputs.readers import notices, values
from nyicap.inputs.readers.names import ZONE_LETTERS
from nyicap.inputs.readers.series import cells, words
from nyicap.inputs.readers.series.cells import refuse_rows, translated
from nyicap.inputs.readers.series.daily import DAILY_TABLES
from nyicap.inputs.readers.series.grids import Grid, counter, find_grids
from nyicap.inputs.readers.series.hours import hourly_means, with_instants
from nyicap.inputs.readers.series.layout import NEIGHBOURS, Layout
from nyicap.inputs.readers.series.periods import with_periods
from nyicap.inputs.readers.series.words import CARBON, RESERVE
from nyicap.inputs.readers.sheets import squash
from nyicap.inputs.readers.units import split_unit
from nyicap.schemas import energy
from nyicap.schemas.adequacy import HOURLY_LOAD
from nyicap.schemas.energy import DAY_AHEAD, REAL_TIME
from nyicap.schemas.table import Table
from nyicap.schemas.validate import validate

#: Copies of a figure may be rounded differently.
_TOLERANCES = {"$/MWh": 0.0101, "MW": 0.51, "$/MMBtu": 0.0051, "$/short ton": 0.0051}
_FUELS = (*energy.GASES, *energy.OILS, CARBON)
#: Prices of oil that all lie outside this range of $/MMBtu are more likely by the gallon or barrel.
_OIL_MMBTU = (4.0, 45.0)


@dataclass(frozen=True)
class StandIns:
    """What the user says of files that do not say it. Given a zone, only its rows are read."""

    zone: str | None = None
    market: str | None = None
    fuel: str | None = None


def read_series(
    table: Table, files: Iterable[tuple[str, bytes]], given: StandIns | None = None
) -> pl.DataFrame:
    """Return a table's validated rows from these named files, with `file` and `file_row`.

    `given` is for files that were asked for as this table, and so must hold it.
    """
    alike: dict[tuple[Layout, str], list[tuple[str, Grid, pl.DataFrame]]] = {}
    names = []
    for file, data in files:
        names.append(file)
        tally = counter(file)
        grids = list(find_grids(data, file, table if given else None))
        # Prices that name no fuel may be of carbon, if the user says so.
        wanted = set(DAILY_TABLES) if given and table in DAILY_TABLES else {table}
        if not (own := [grid for grid in grids if wanted & set(grid.layout.tables)]):
            held = grids[0].layout.tables[0].name if grids else "no series"
            raise InputError(f"holds {held}; expected {table.name}", file)
        for grid in own:
            texts = grid.read(tally)
            tally(texts.height * (len(grid.layout.figures) - 1), 0)  # Each figure gets a row.
            alike.setdefault((grid.layout, grid.sheet.separator), []).append((file, grid, texts))
    given = given or StandIns()
    read = _daily_rows if table in DAILY_TABLES else _hourly_rows
    frames = [
        read(cells.records(found), layout, separator, table, given)
        for (layout, separator), found in alike.items()
    ]
    figure, kept = table.columns[-1], [rows for rows in frames if rows is not None]
    if not kept:
        what = table.name.replace("_", " ") + (f" of zone {given.zone}" if given.zone else "")
        raise InputError(f"has no {what}", names[0])
    key = sorted(table.key, key=("market", "hour_utc", "zone", "fuel", "period", "first_day").index)
    columns = (*key, "value", "is_stand_in", "file", "name", "file_row")
    rows = pl.concat(rows.select(columns) for rows in kept)
    rows = cells.without_repeats(rows, key, _TOLERANCES[figure.unit]).rename({"value": figure.name})
    if figure.unit == "$/MWh" and not given.zone:
        _report_gaps(rows)
    # An error names the file within a zip, and the table names the zip.
    checked = validate(rows.select(*table.schema, "file_row", file="name"), table)
    return checked.with_columns(rows["file"]).select(*table.schema, "file", "file_row")


def _one_figure_per_row(
    rows: pl.DataFrame, layout: Layout, tables: Iterable[Table]
) -> pl.DataFrame:
    """Return a row for each cell of these tables' figures, with its row's cells by their roles."""

    def cell(place: int | None) -> pl.Expr:
        return pl.lit(None, pl.String) if place is None else pl.col(str(place))

    roles = dict(layout.roles)
    return pl.concat(
        rows.select(
            *("part", "file", "name", "file_row"),
            *(cell(roles.get(role)).alias(role) for role in ("time_zone", "unit", "period")),
            time=pl.concat_str(map(cell, layout.times.dates), separator="-"),
            hour=cell(layout.times.hour),
            subject=pl.coalesce(
                pl.lit(figure.subject, pl.String), cell(roles.get("zone", roles.get("fuel")))
            ),
            market=pl.coalesce(pl.lit(figure.market, pl.String), cell(roles.get("market"))),
            figure=pl.lit(at),
            value=cell(figure.place),
        )
        for at, figure in enumerate(layout.figures)
        if figure.table in tables
    )


def _in_units(rows: pl.DataFrame, layout: Layout, separator: str, table: Table) -> pl.DataFrame:
    """Return the rows with `value` as a number in the table's unit, and `has_unit`."""
    wanted = table.columns[-1].unit

    def factor(at: int, cell: str | None, subject: str | None, fuel: str | None) -> float | None:
        units = layout.figures[at].units
        if table == HOURLY_LOAD:
            if squash(cell or "mw") in ("mw", "mwh") and all(u.per == "MWh" for u in units):
                return None
        elif cell is None or split_unit(cell)[1]:
            own = split_unit(cell or "")[1] or words.unit_of_code(subject or "")
            units = (own,) if own and str(own) != "$" else units
            factors = {found for unit in units if (found := unit.factor(wanted, fuel))}
            if len(factors) == 1 or not units:
                return next(iter(factors), None)
        said = cell or " or ".join(map(str, units))
        advice = "name the kind of oil" if fuel == "oil" else "convert it"
        raise values.CellError(f"is given in {said[:80]}; expected {wanted}, so {advice}")

    about = rows.select("figure", "unit", "name", "file_row", subject=None, fuel=None)
    names = ["figure", "unit", "subject", "fuel"]
    factors = translated(rows if "fuel" in rows else about, names, factor, pl.Float64, "price")
    value = cells.numbers(rows, separator, wanted)
    converted = pl.when(factors != 1).then((value * factors).round(6)).otherwise(value)
    return rows.with_columns(value=converted, has_unit=factors.is_not_null())


def _hourly_rows(
    rows: pl.DataFrame, layout: Layout, separator: str, table: Table, given: StandIns
) -> pl.DataFrame | None:
    """Return the table's rows among records of one layout, or None if they have no figure."""

    def zone_of(text: str | None) -> str | None:
        if text is None and (not given.zone or layout.has("zone")):
            raise values.CellError("names no zone; expected a load zone in a column called zone")
        if (name := squash(text or given.zone)) in ZONE_LETTERS or name in NEIGHBOURS:
            return ZONE_LETTERS.get(name)
        known = suggest(str(text), [*energy.ZONE_NAMES.values(), *energy.ZONE_NAMES])
        raise values.CellError(f"'{str(text)[:80]}' is no load zone; {known}")

    def market_of(text: str | None) -> str:
        if text is None and not layout.has("market"):
            if layout.doubt and not given.market:
                advice = "add a column called market, or put day_ahead or real_time in the name"
                raise values.CellError(f"{layout.doubt}; {advice}")
            return layout.default or given.market or DAY_AHEAD
        if market := words.market_of(text or ""):
            return market
        raise values.CellError(f"expected day_ahead or real_time, found '{(text or '')[:80]}'")

    has_markets = layout.has("market") and table == energy.RESERVE_PRICES
    rows = _one_figure_per_row(rows, layout, [table, *[energy.ENERGY_PRICES] * has_markets])
    unnamed = rows.filter(pl.col("market").is_null())["file"].unique(maintain_order=True)
    is_said = layout.default or layout.doubt or layout.has("market") or given.market
    if table == energy.ENERGY_PRICES and len(unnamed) and not is_said:
        notices.warn(
            f"{some(unnamed)}: taken for day-ahead prices; if they are real-time prices, put "
            "real_time in the name or in a column called market"
        )
    rows = rows.with_columns(
        zone=translated(rows, ["subject"], zone_of, pl.String, "zone"),
        market=translated(rows, ["market"], market_of, pl.String, "market"),
    )
    _pass_over(rows, pl.col("zone").is_null(), "of neighbouring areas", is_warning=False)
    rows = rows.filter(zone=given.zone) if given.zone else rows.drop_nulls("zone")
    rows = _in_units(rows, layout, separator, table)
    if not rows["value"].count():
        return None
    is_named = pl.col("market") == RESERVE
    if table == energy.RESERVE_PRICES:
        own = [at for at, figure in enumerate(layout.figures) if figure.table == table]
        rows = rows.filter(pl.col("figure").is_in(own) | is_named)
        rows = _pass_over(rows, pl.col("market") == REAL_TIME, "of real-time reserve prices")
    else:
        is_lost = energy.RESERVE_PRICES not in layout.tables
        _pass_over(rows, is_named & is_lost, "of reserve prices, which need a file of their own")
        rows = rows.remove(is_named)
    rows = with_instants(rows, layout, is_hourly=table != HOURLY_LOAD)
    if table == HOURLY_LOAD:
        return hourly_means(rows)
    return rows.with_columns(hour_utc="instant", is_stand_in=False)


def _daily_rows(
    rows: pl.DataFrame, layout: Layout, separator: str, table: Table, given: StandIns
) -> pl.DataFrame | None:
    """Return the table's rows among records of one layout, or None if they have no figure."""

    def fuel_of(text: str | None) -> str:
        if text is not None and not words.fuel_of(text):
            raise values.CellError(f"unknown fuel '{text[:80]}'; {suggest(text, _FUELS)}")
        default = None if layout.has("fuel") else layout.default or given.fuel
        if fuel := words.fuel_of(text) if text else default:
            return fuel
        advice = f"put one of {', '.join(_FUELS)} in the file's name or in a column called fuel"
        advice += ", or give hourly prices a column called zone" * layout.times.is_hourly
        raise values.CellError(f"{layout.doubt or 'names no fuel or hub'}; {advice}")

    if layout.period == "auction":
        is_future = pl.any_horizontal(pl.col(r"^\d+$").str.contains("(?i)future")).fill_null(False)
        rows = _pass_over(rows, is_future, "of allowances for future years", is_warning=False)
    rows = _one_figure_per_row(rows, layout, DAILY_TABLES)
    if layout.doubt and (plain := layout.default or given.fuel) and rows["subject"].has_nulls():
        notices.warn(f"{rows['name'][0]}: {layout.doubt}, so it is read as plain {plain}")
    rows = rows.with_columns(fuel=translated(rows, ["subject"], fuel_of, pl.String, "fuel"))
    if not rows["value"].count():
        return None
    rows = rows.filter((pl.col("fuel") == CARBON) == (table == energy.CARBON_PRICES))
    rows = _in_units(rows, layout, separator, table)
    value, (least, most) = pl.col("value"), _OIL_MMBTU
    is_odd = (value.max().over("fuel") < least) | (value.min().over("fuel") > most)
    cause = "{value} is no usual price of {fuel} in $/MMBtu; give its unit, as in 'price ($/gal)'"
    refuse_rows(rows, pl.col("fuel").is_in(energy.OILS) & ~pl.col("has_unit") & is_odd, cause)
    series = rows.partition_by("part", "fuel") or [rows]
    rows = pl.concat(with_periods(one, layout) for one in series).drop_nulls("value")
    # EIA's workbook has both, and heating oil stands in for diesel only where that is not given.
    labels = (words.words(layout.labels[figure.place]) for figure in layout.figures)
    heating = [at for at, label in enumerate(labels) if words.says("heating|.hoilnyh", label)]
    return rows.with_columns(is_stand_in=pl.col("figure").is_in(heating))


def _pass_over(
    rows: pl.DataFrame, is_idle: pl.Expr, what: str, is_warning: bool = True
) -> pl.DataFrame:
    """Return the other rows, and report how many of each file's are idle."""
    for file, number in rows.filter(is_idle).group_by("file", maintain_order=True).len().rows():
        reason = f"ignored {count(number, 'row')} {what}"
        notices.warn(notices.PassedOver(file, reason, is_warning=is_warning))
    return rows.remove(is_idle)


def _report_gaps(rows: pl.DataFrame) -> None:
    hour = pl.col("hour_utc")
    rows = rows if "market" in rows else rows.with_columns(market=pl.lit(RESERVE))
    missing = (hour.max() - hour.min()).dt.total_hours() + 1 - pl.len()
    gaps = rows.group_by("market", "zone").agg(missing=missing).filter(pl.col("missing") > 0)
    zones = gaps.group_by("market", "missing").agg(pl.col("zone").sort()).sort("market", "missing")
    for (market,), found in zones.partition_by("market", as_dict=True).items():
        told = [f"{count(n, 'hour')} in {', '.join(names)}" for _, n, names in found.rows()]
        notices.warn(f"{market} prices lack, between their first and last hour, {'; '.join(told)}")
