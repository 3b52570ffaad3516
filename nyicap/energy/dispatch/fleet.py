"""Dispatch every kind of plant in every zone that has prices, and check the energy dispatched."""

import math
import os
from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
from tqdm import tqdm

from nyicap.energy.dispatch.hours import Hours, coverage, gap_warnings
from nyicap.energy.dispatch.plant import OUTPUT
from nyicap.energy.dispatch.zone import PlantYears, PricedZone
from nyicap.energy.economics.plants import Plant, PlantParameters, Unit, listed_units
from nyicap.errors import some
from nyicap.inputs.readers import notices
from nyicap.inputs.selection import Frames, Inputs
from nyicap.schemas import energy
from nyicap.schemas.energy import DAY_AHEAD, DISPATCH_CHECK, NEW, REVENUE_SOURCES
from nyicap.schemas.publication import edition_month
from nyicap.schemas.rows import (
    EnergyZonesRow,
)


@dataclass(frozen=True)
class _DispatchedUnit:
    years: PlantYears
    margins: list[dict[str, object]]
    revenues: list[dict[str, object]]


def dispatch_fleet(
    inputs: Inputs,
    progress: bool = False,
    typical_from: Collection[date] = (),
    first_year: int | None = None,
) -> Frames:
    """Return the tables of DISPATCH_TABLES. See `PlantYears` for the last two arguments."""
    parameters = PlantParameters(inputs)
    reserves = inputs["reserve_prices"].with_columns(market=pl.lit("reserve"))
    series = (
        rows.select("hour_utc", "zone", "market") for rows in (inputs["energy_prices"], reserves)
    )
    covered = coverage(pl.concat(series))
    zones = _zones(inputs, parameters)
    listed = {t: listed_units(inputs, parameters, t).values() for t in ("generators", "fleet")}
    existing = [u for units in listed.values() for u in units if u.plant.kind]
    units = _distinct_units([u for u in existing if u.plant.zone in zones], zones, parameters)

    def dispatch(unit: Unit) -> _DispatchedUnit:
        return _dispatch(unit, zones[unit.plant.zone], parameters, typical_from, first_year)

    # HiGHS and the compiled loop let go of the interpreter's lock.
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        shown = tqdm(
            pool.map(dispatch, units),
            "Dispatching",
            len(units),
            unit=" plants",
            mininterval=1,
            disable=not progress or not units,
        )
        done = dict(zip(units, list(shown), strict=True))
    # The reader has counted the missing hours already.
    left_out = covered.filter(~pl.col("is_used"), pl.col("priced_hours") > 0)
    for warning in gap_warnings(left_out) + _zone_warnings(inputs, zones, done):
        notices.warn(warning)

    check = DISPATCH_CHECK.empty()
    newest = max(listed, key=lambda table: _edition_month(inputs, table))
    if (published := _edition_month(inputs, newest)) > date.min:
        thermal = (u for u in listed[newest] if u.plant.kind and u.as_dispatched() in done)
        pairs = [(unit, done[unit.as_dispatched()].years) for unit in thermal]
        check = _energy_check(pairs, published.year - 1, inputs, parameters)
    revenues = [row for result in done.values() for row in result.revenues]
    margins = [row for result in done.values() for row in result.margins]
    return {
        energy.DISPATCH_REVENUES.name: energy.DISPATCH_REVENUES.from_rows(revenues).fill_nan(None),
        energy.DISPATCH_MARGINS.name: energy.DISPATCH_MARGINS.from_rows(margins).fill_nan(None),
        energy.PRICE_COVERAGE.name: covered,
        DISPATCH_CHECK.name: check,
    }


def _edition_month(inputs: Inputs, table: str) -> date:
    return edition_month(inputs.edition(table) or "") or date.min


def _zones(inputs: Inputs, parameters: PlantParameters) -> dict[str, PricedZone]:
    """Return the zones that have at least one whole month of day-ahead prices."""
    zones = {}
    for row in inputs.rows(EnergyZonesRow):
        prices = inputs["energy_prices"].filter(zone=row["zone"], market=DAY_AHEAD)
        if prices.height and (hours := Hours.priced(prices)):
            zones[row["zone"]] = PricedZone(row, hours, inputs, parameters)
    return zones


def _distinct_units(
    existing: list[Unit], zones: Collection[str], parameters: PlantParameters
) -> list[Unit]:
    """Return the plants that could be built, each class of existing unit, and single units."""
    kinds: list[tuple[str | None, str | None]] = [
        *((name, None) for name in parameters.technologies("storage_hours")),
        *((name, NEW) for name in parameters.technologies("heat_rate_mmbtu_mwh", NEW)),
        (None, None),
    ]
    new = [Unit(Plant(zone, *kind)) for zone in zones for kind in kinds]
    classes = [Unit(unit.plant).as_dispatched() for unit in existing]
    return list(dict.fromkeys([*new, *classes, *map(Unit.as_dispatched, existing)]))


def _dispatch(
    unit: Unit,
    zone: PricedZone,
    parameters: PlantParameters,
    typical_from: Collection[date],
    first_year: int | None,
) -> _DispatchedUnit:
    """Dispatch one unit, and return its rows of dispatch_margins and dispatch_revenues."""
    plant, margins = unit.plant, zone.margins(unit)
    years = PlantYears(margins, zone, parameters, typical_from)
    place = {"zone": plant.zone, "technology": plant.technology}
    rate = zone.heat_rate(unit) if plant.kind else math.nan
    own = {"kind": plant.kind, "ptid": unit.ptid, "heat_rate_mmbtu_mwh": rate}
    revenues: list[dict[str, object]] = []
    if plant.technology and plant.kind in (None, NEW):
        names = [f"{source}_kw_month" for source in REVENUE_SOURCES]
        for month, values in zip(zone.hours.months, zone.revenues(plant, margins).T, strict=True):
            if np.isfinite(values[0]):
                row = {"month": month, "net_eas_kw_month": float(np.nansum(values))}
                revenues.append(place | row | dict(zip(names, values.tolist(), strict=True)))
    return _DispatchedUnit(years, [place | own | row for row in years.rows(first_year)], revenues)


def _zone_warnings(
    inputs: Inputs, zones: dict[str, PricedZone], done: dict[Unit, _DispatchedUnit]
) -> list[str]:
    """Return warnings of the zones and months that could not be dispatched."""
    if inputs["energy_zones"].is_empty():
        return ["prices are not dispatched without raw/costs/; `nyicap init --upgrade` adds it"]
    warnings = []
    if idle := sorted(set(inputs["energy_prices"]["zone"].unique()) - zones.keys()):
        warnings.append(f"no whole month of day-ahead prices, so no dispatch, in {', '.join(idle)}")
    if months := sorted({month for zone in zones.values() for month in zone.months_without_gas}):
        warnings.append(
            f"no gas price is known for {some(f'{month:%Y-%m}' for month in months)}, so gas "
            "units are not dispatched then; add a file of gas prices to raw/energy/"
        )
    if short := sorted({u.plant.zone for u, result in done.items() if not result.years.typical}):
        warnings.append(
            f"the prices of {', '.join(short)} do not cover all twelve calendar months for every "
            "plant, so the shipped yearly margins stay in use for those plants"
        )
    return warnings


def _energy_check(
    units: Iterable[tuple[Unit, PlantYears]], year: int, inputs: Inputs, parameters: PlantParameters
) -> pl.DataFrame:
    """Sum actual and dispatched energy by area and technology, where the year has prices."""
    months, rows = [date(year, number, 1) for number in range(1, 13)], []
    for unit, years in units:
        if not years.typical:
            continue
        actual_gwh = unit.net_energy_gwh or 0.0  # A station's energy may all be in one unit's row.
        values, priced = years.total(months, year)
        available = parameters.get("availability_pct", unit.plant, year, 100) / 100
        dispatched_gwh = float(values[OUTPUT]) * unit.capability_mw * available / 1000
        if priced and np.isfinite(values).all():
            rows.append(
                {
                    "year": year,
                    "locality": inputs.areas.locality_of[unit.plant.zone],
                    "technology": unit.plant.technology,
                    "local_reliability": parameters.get("local_reliability", unit.plant) > 0,
                    "priced_months": priced,
                    "capability_mw": unit.capability_mw,
                    "actual_gwh": actual_gwh,
                    "dispatched_gwh": dispatched_gwh,
                    "error_gwh": dispatched_gwh - actual_gwh,
                }
            )
    sums = pl.col("^.*_(mw|gwh)$").sum().round(3)
    by_group = DISPATCH_CHECK.from_rows(rows).group_by(DISPATCH_CHECK.key)
    groups = DISPATCH_CHECK.conform(by_group.agg(pl.min("priced_months"), sums))
    return groups.filter(pl.col("actual_gwh").abs().sum() > 0).sort(DISPATCH_CHECK.key)
