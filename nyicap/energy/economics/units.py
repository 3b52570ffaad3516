"""What the Gold Book's tables and users' heat rates say of each existing unit or group."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

import polars as pl

from nyicap.energy.economics.parameters import Parameters, Plant
from nyicap.inputs.selection import Inputs, Row
from nyicap.inputs.technologies import Technologies
from nyicap.schemas.energy import GAS, OIL

_OILS = ("FO2", "FO4", "FO6", "KER", "JF")
#: What follows a station's name in a unit's.
_UNIT = re.compile(r"[\s_]+(#?\d|(GT|ST|CC|CT|IC)(\b|\d)).*")
#: A group of the fleet table counts as stations of this many of its units.
_UNITS_IN_STATION = 3


class Unit(NamedTuple):
    plant: Plant
    #: Given only with a heat rate of its own that is believable for its technology.
    ptid: str | None = None
    heat_rate_mmbtu_mwh: float = math.nan
    #: The mean of summer's and winter's.
    capability_mw: float = 0.0
    net_energy_gwh: float | None = None


def listed_units(inputs: Inputs, parameters: Parameters, table: str) -> dict[str, Unit]:
    """Return the rows of `generators` or `fleet`, by the names that they have as resources."""
    technologies, rates = Technologies(inputs), _heat_rates(inputs["heat_rates"])
    rows = [(row, technologies.of(row)) for row in inputs.rows(table) if _capability_mw(row)]
    station_mw: dict[tuple[str, ...], float] = defaultdict(float)
    for row, technology in rows:
        station_mw[_station(row, technology)] += row["nameplate_mw"] or _capability_mw(row)
    thermal, units = parameters.technologies("heat_rate_mmbtu_mwh"), {}
    for row, technology in rows:
        stations = max(1, (row.get("units") or 1) / _UNITS_IN_STATION)
        size_mw = parameters.size_class(station_mw[_station(row, technology)] / stations)
        kind = (OIL if row["fuel"] in _OILS else GAS) if technology in thermal else None
        plant = Plant(row["zone"], technology, kind, size_mw)
        unit = Unit(plant, capability_mw=_capability_mw(row), net_energy_gwh=row["net_energy_gwh"])
        if kind and (rate := rates.get(row.get("ptid"))):
            low = parameters.get("min_heat_rate_mmbtu_mwh", plant, default=0)
            if low <= rate <= parameters.get("max_heat_rate_mmbtu_mwh", plant, default=math.inf):
                unit = unit._replace(ptid=row["ptid"], heat_rate_mmbtu_mwh=rate)
        units[_name(row)] = unit
    return units


def _name(row: Row) -> str:
    return row.get("unit") or f"{row['zone']} {row['unit_type']} {row['fuel']}"


def _station(row: Row, technology: str) -> tuple[str, ...]:
    return row["zone"], technology, _UNIT.sub("", row["unit"]) if "unit" in row else _name(row)


def _capability_mw(row: Row) -> float:
    return float(row["summer_capability_mw"] + row["winter_capability_mw"]) / 2


def _heat_rates(rows: pl.DataFrame) -> dict[str | None, float]:
    weight = pl.col("energy_mwh").fill_null(1).clip(1)
    mean = ((pl.col("heat_rate_mmbtu_mwh") * weight).sum() / weight.sum()).round(4)
    return dict(rows.group_by("ptid").agg(mean).iter_rows())
