"""Dispatch one plant against files of prices, for `nyicap dispatch`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from nyicap.energy.dispatch import Hourly, plant
from nyicap.energy.dispatch.battery import Battery
from nyicap.energy.dispatch.fuels import price_on
from nyicap.energy.dispatch.hours import LEAST_SHARE, Hours, coverage, gap_warnings
from nyicap.energy.dispatch.thermal import GAS_CO2, OIL_CO2, Fuel, Thermal
from nyicap.errors import InputError, some, suggest
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.files import find_tables
from nyicap.inputs.readers.listing import is_ignored
from nyicap.inputs.readers.names import ZONE_LETTERS
from nyicap.inputs.readers.series.reader import StandIns, read_series
from nyicap.inputs.readers.series.words import CARBON
from nyicap.inputs.readers.sheets import MAX_SERIES_BYTES, read_bytes, squash
from nyicap.schemas import energy
from nyicap.schemas.energy import DAY_AHEAD, REAL_TIME
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.table import Table

#: One price for all hours, or a file of prices.
Price = float | Path | None

_BATTERY = ("hours", "efficiency_pct", "reserves", "real_time", "real_time_pct")
_THERMAL = ("cost_mwh", "heat_rate", "gas", "oil", "carbon", "start_cost_mw", "min_run_hours")
#: Options that mean nothing without one of some others.
_NEEDS = {
    **dict.fromkeys(_BATTERY[1:], ("hours",)),
    **dict.fromkeys(("gas", "oil", "carbon"), ("heat_rate",)),
    "real_time_pct": ("real_time",),
    "heat_rate": ("gas", "oil"),
}


@dataclass(frozen=True)
class Request:
    """The options of `nyicap dispatch`."""

    prices: Sequence[Path]
    zone: str
    market: str | None = None
    hours: float | None = None
    efficiency_pct: float | None = None
    reserves: Price = None
    real_time: Sequence[Path] = ()
    real_time_pct: float | None = None
    cost_mwh: float | None = None
    heat_rate: float | None = None
    gas: Price = None
    oil: Price = None
    carbon: Price = None
    start_cost_mw: float | None = None
    min_run_hours: int | None = None
    variable_cost_mwh: float | None = None

    def __post_init__(self) -> None:
        given = [name for name, value in vars(self).items() if value not in (None, ())]
        plants = [name for name in given if name in ("hours", "cost_mwh", "heat_rate")]
        if len(plants) != 1:
            raise InputError(
                "give just one of --hours for a battery, and --cost-mwh or --heat-rate for a "
                "thermal unit"
            )
        for name in given:
            if name in _THERMAL and self.hours:
                raise InputError(f"{_flag(name)} is for a thermal unit, and --hours for a battery")
            if not set(needs := _NEEDS.get(name, [name])) & set(given):
                raise InputError(f"{_flag(name)} needs {' or '.join(map(_flag, needs))}")
        if (share := self.efficiency_pct) and share <= 1:
            cause = (
                f"{share:g} looks like a fraction; expected a percentage, such as {share * 100:g}"
            )
            raise InputError(f"--efficiency-pct: {cause}")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def dispatch_plant(request: Request) -> pl.DataFrame:
    """Return a row for each month with enough prices: its net revenue, and the parts of that."""
    if not (zone := ZONE_LETTERS.get(squash(request.zone))):
        known = suggest(request.zone, [*energy.ZONE_NAMES.values(), *energy.ZONE_NAMES])
        raise InputError(f"--zone: '{request.zone}' is no load zone; {known}")
    prices = _hourly_prices(energy.ENERGY_PRICES, request.prices, zone, request.market)
    if not (hours := Hours.priced(prices)):
        cause = f"has no month in which {LEAST_SHARE:.0%} of the hours have a price in zone {zone}"
        raise InputError(cause, request.prices[0])
    if request.real_time and prices["market"][0] == REAL_TIME:
        raise InputError("--real-time needs day-ahead prices in --prices")
    price = hours.series(prices)
    columns = (_battery_columns if request.hours else _thermal_columns)(request, zone, hours, price)
    missing = hours.in_month - hours.count(np.isfinite(price))
    rows = pl.DataFrame({"month": hours.months, **columns, "missing_hours": missing}).fill_nan(None)
    for name in (name for name in columns if rows[name].has_nulls()):
        months = some(f"{month:%Y-%m}" for month in rows.filter(pl.col(name).is_null())["month"])
        if name == "net_eas_kw_month":
            notices.warn(f"left out {months}, in which too few days have prices of fuel or carbon")
            break
        notices.warn(f"{name} is blank in {months}, where too few hours have such a price")
    if (rows := rows.drop_nulls("net_eas_kw_month")).is_empty():
        raise InputError("the prices of fuel or carbon cover none of the months of --prices")
    return rows


def _battery_columns(request: Request, zone: str, hours: Hours, price: Hourly) -> dict[str, Hourly]:
    efficiency = (request.efficiency_pct or 85) / 100
    battery = Battery(request.hours or 0, efficiency, request.variable_cost_mwh or 0)
    reserves = real_time = None
    if isinstance(request.reserves, Path):
        reserves = hours.series(_hourly_prices(energy.RESERVE_PRICES, [request.reserves], zone))
    elif request.reserves is not None:
        reserves = np.full(len(hours), request.reserves)
    if request.real_time:
        real_time = hours.series(
            _hourly_prices(energy.ENERGY_PRICES, request.real_time, zone, REAL_TIME)
        )
    share = 1.0 if request.real_time_pct is None else request.real_time_pct / 100
    earned = plant.battery_revenues(battery, hours, price, reserves, real_time, share)
    asked = zip(
        ("energy", "reserves", "real_time"), earned, (price, reserves, real_time), strict=True
    )
    parts = {f"{name}_kw_month": values for name, values, given in asked if given is not None}
    return {"net_eas_kw_month": np.nansum(earned, axis=0)} | (parts if len(parts) > 1 else {})


def _thermal_columns(request: Request, zone: str, hours: Hours, price: Hourly) -> dict[str, Hourly]:
    unit = Thermal(
        request.heat_rate or 0,
        (request.cost_mwh or 0) + (request.variable_cost_mwh or 0),
        request.start_cost_mw or 0,
        request.min_run_hours or 1,
    )
    gas = None if request.gas is None else Fuel(_daily_prices(request.gas, "gas", hours), GAS_CO2)
    oil = None if request.oil is None else Fuel(_daily_prices(request.oil, "oil", hours), OIL_CO2)
    carbon = _daily_prices(request.carbon or 0.0, "carbon", hours)
    margins = plant.thermal_margins(unit, hours, price, gas, oil, carbon)
    return {
        "net_eas_kw_month": plant.net_revenue(margins)[0],
        "revenue_kw_month": margins[0, plant.REVENUE],
        "cost_kw_month": margins[0, plant.GAS :].sum(axis=0),
        "output_hours": margins[0, plant.OUTPUT],
    }


def _price_files(paths: Sequence[Path], table: Table) -> Iterator[tuple[str, bytes]]:
    """Yield the name and bytes of each file, and of those in each folder that hold the table."""
    for path in paths:
        found = 0
        for file in sorted(path.rglob("*.*")) if path.is_dir() else [path]:
            if file != path and (not file.is_file() or is_ignored(file.name)):
                continue
            data = read_bytes(file, str(file), MAX_SERIES_BYTES)
            if file == path or _holds(table, data, str(file)):
                found += 1
                yield str(file), data
        if not found:
            raise InputError(f"holds no file of {table.name}", path)


def _holds(table: Table, data: bytes, file: str) -> bool:
    try:
        with notices.collected():
            found = find_tables(data, file, tuple(INPUT_TABLES.values()))
    except InputError as error:
        notices.warn(f"skipped {error}")
        return False
    return any(reading.table == table for reading in found)


def _hourly_prices(
    table: Table, paths: Sequence[Path], zone: str, market: str | None = None
) -> pl.DataFrame:
    """Return one zone's prices in one market, and warn of the hours that they lack."""
    rows = read_series(table, _price_files(paths, table), StandIns(zone, market))
    if table is energy.RESERVE_PRICES:
        if (rows := rows.with_columns(market=pl.lit("reserve"))).is_empty():
            raise InputError(f"has no day-ahead reserve prices of zone {zone}", paths[0])
    else:
        market = market or (DAY_AHEAD if DAY_AHEAD in rows["market"] else REAL_TIME)
        if (rows := rows.filter(market=market)).is_empty():
            raise InputError(f"has no {market} prices of zone {zone}", paths[0])
    for warning in gap_warnings(coverage(rows)):
        notices.warn(warning)
    return rows


def _daily_prices(given: float | Path, fuel: str, hours: Hours) -> Hourly | float:
    """Return the given price, or each hour's price from a file of one fuel or of carbon."""
    if not isinstance(given, Path):
        return given
    table = energy.CARBON_PRICES if fuel == "carbon" else energy.FUEL_PRICES
    stand_ins = StandIns(fuel=CARBON if fuel == "carbon" else fuel)
    rows = read_series(table, _price_files([given], table), stand_ins)
    if fuel != "carbon":
        rows = rows.filter(pl.col("fuel").is_in(energy.GASES if fuel == "gas" else energy.OILS))
    if rows.is_empty():
        raise InputError(f"has no prices of {fuel}", given)
    if fuel != "carbon" and len(names := sorted(rows["fuel"].unique())) > 1:
        raise InputError(f"has prices of {' and '.join(names)}; expected just one {fuel}", given)
    prices = price_on(hours.days, rows.rename({table.columns[-1].name: "price"}))
    if lacking := int(np.isnan(prices).sum()):
        notices.warn(f"{given}: has no price for {lacking:,} of the hours, which count as missing")
    return prices
