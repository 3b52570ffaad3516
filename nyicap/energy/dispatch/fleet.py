"""Dispatch every kind of plant in every zone that has prices."""

import math
import os
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
from tqdm import tqdm

from nyicap.energy.dispatch.check import energy_check
from nyicap.energy.dispatch.hours import Hours, coverage, gap_warnings
from nyicap.energy.dispatch.years import Years
from nyicap.energy.dispatch.zone import Zone
from nyicap.energy.economics.parameters import Parameters, Plant
from nyicap.energy.economics.units import Unit, listed_units
from nyicap.errors import some
from nyicap.inputs.readers import notices
from nyicap.inputs.selection import Frames, Inputs, Row
from nyicap.schemas import energy
from nyicap.schemas.energy import DAY_AHEAD, NEW, REVENUE_SOURCES
from nyicap.schemas.publication import edition_month


@dataclass(frozen=True)
class _Dispatched:
    years: Years
    margins: list[Row]
    revenues: list[Row]


def dispatch_fleet(
    inputs: Inputs,
    progress: bool = False,
    typical_from: Collection[date] = (),
    first_year: int | None = None,
) -> Frames:
    """Return the tables of DISPATCH_TABLES. The last two arguments are those of `Years`."""
    parameters = Parameters(inputs.rows("plant_parameters"))
    reserves = inputs["reserve_prices"].with_columns(market=pl.lit("reserve"))
    series = (
        rows.select("hour_utc", "zone", "market") for rows in (inputs["energy_prices"], reserves)
    )
    covered = coverage(pl.concat(series))
    zones = _zones(inputs, parameters)
    listed = {t: listed_units(inputs, parameters, t).values() for t in ("generators", "fleet")}
    existing = [u for units in listed.values() for u in units if u.plant.kind]
    units = _distinct_units([u for u in existing if u.plant.zone in zones], zones, parameters)

    def dispatch(unit: Unit) -> _Dispatched:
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

    check, months = energy.DISPATCH_CHECK.empty(), {t: _month(inputs, t) for t in listed}
    if (published := months[table := max(months, key=months.__getitem__)]) > date.min:
        pairs = [
            (u, done[_alike(u)].years) for u in listed[table] if _alike(u) in done and u.plant.kind
        ]
        check = energy_check(pairs, published.year - 1, inputs, parameters)
    revenues = [row for result in done.values() for row in result.revenues]
    margins = [row for result in done.values() for row in result.margins]
    return {
        energy.DISPATCH_REVENUES.name: energy.DISPATCH_REVENUES.from_rows(revenues).fill_nan(None),
        energy.DISPATCH_MARGINS.name: energy.DISPATCH_MARGINS.from_rows(margins).fill_nan(None),
        energy.PRICE_COVERAGE.name: covered,
        energy.DISPATCH_CHECK.name: check,
    }


def _month(inputs: Inputs, table: str) -> date:
    return edition_month(inputs.edition(table) or "") or date.min


def _zones(inputs: Inputs, parameters: Parameters) -> dict[str, Zone]:
    zones = {}
    for row in inputs.rows("energy_zones"):
        prices = inputs["energy_prices"].filter(zone=row["zone"], market=DAY_AHEAD)
        if prices.height and (hours := Hours.priced(prices)):
            zones[row["zone"]] = Zone(row, hours, inputs, parameters)
    return zones


def _alike(unit: Unit) -> Unit:
    """Return the unit without what its dispatch does not depend on."""
    return Unit(unit.plant._replace(plant_mw=0.0), unit.ptid, unit.heat_rate_mmbtu_mwh)


def _distinct_units(
    existing: list[Unit], zones: Collection[str], parameters: Parameters
) -> list[Unit]:
    """Return the plants that could be built, each class of existing unit, and single units."""
    kinds: list[tuple[str | None, str | None]] = [
        *((name, None) for name in parameters.technologies("storage_hours")),
        *((name, NEW) for name in parameters.technologies("heat_rate_mmbtu_mwh", NEW)),
        (None, None),
    ]
    new = [Unit(Plant(zone, *kind)) for zone in zones for kind in kinds]
    classes = [_alike(Unit(unit.plant)) for unit in existing]
    return list(dict.fromkeys([*new, *classes, *map(_alike, existing)]))


def _dispatch(
    unit: Unit,
    zone: Zone,
    parameters: Parameters,
    typical_from: Collection[date],
    first_year: int | None,
) -> _Dispatched:
    plant, margins = unit.plant, zone.margins(unit)
    years = Years(margins, zone, parameters, typical_from)
    place = {"zone": plant.zone, "technology": plant.technology}
    rate = zone.heat_rate(unit) if plant.kind else math.nan
    own = {"kind": plant.kind, "ptid": unit.ptid, "heat_rate_mmbtu_mwh": rate}
    revenues = []
    if plant.technology and plant.kind in (None, NEW):
        names = [f"{source}_kw_month" for source in REVENUE_SOURCES]
        for month, values in zip(zone.hours.months, zone.revenues(plant, margins).T, strict=True):
            if np.isfinite(values[0]):
                row = {"month": month, "net_eas_kw_month": float(np.nansum(values))}
                revenues.append(place | row | dict(zip(names, values.tolist(), strict=True)))
    return _Dispatched(years, [place | own | row for row in years.rows(first_year)], revenues)


def _zone_warnings(
    inputs: Inputs, zones: dict[str, Zone], done: dict[Unit, _Dispatched]
) -> list[str]:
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
