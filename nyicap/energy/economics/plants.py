"""Plants and existing units, and the look-up of their costs and operating figures."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import polars as pl

from nyicap.inputs.selection import Inputs
from nyicap.inputs.technologies import Technologies
from nyicap.schemas.energy import GAS, OIL
from nyicap.schemas.rows import (
    FleetRow,
    GeneratorsRow,
    PlantParametersRow,
)

_OILS = ("FO2", "FO4", "FO6", "KER", "JF")
#: What follows a station's name in a unit's.
_UNIT_SUFFIX = re.compile(r"[\s_]+(#?\d|(GT|ST|CC|CT|IC)(\b|\d)).*")
#: A group of the fleet table counts as stations of this many of its units.
_UNITS_IN_STATION = 3


class Plant(NamedTuple):
    """All that a plant's figures depend on. A kW that runs in every hour has no technology."""

    zone: str
    technology: str | None = None
    #: gas, oil or new for a thermal plant.
    kind: str | None = None
    #: Size of the station.
    plant_mw: float = 0.0


class Unit(NamedTuple):
    """A plant, with what the Gold Book and users' heat rates say of it if it exists."""

    plant: Plant
    #: Given only with a heat rate of its own that is believable for its technology.
    ptid: str | None = None
    heat_rate_mmbtu_mwh: float = math.nan
    #: The mean of summer's and winter's.
    capability_mw: float = 0.0
    net_energy_gwh: float | None = None

    def as_dispatched(self) -> "Unit":
        """Return the unit without what its dispatch does not depend on."""
        return Unit(self.plant._replace(plant_mw=0.0), self.ptid, self.heat_rate_mmbtu_mwh)


class PlantParameters:
    """Looks up the figures of plant_parameters, in the dollars of any year."""

    def __init__(self, inputs: Inputs) -> None:
        self._rows: dict[str, list[PlantParametersRow]] = defaultdict(list)
        for row in sorted(inputs.rows(PlantParametersRow), key=_specificity, reverse=True):
            self._rows[row["parameter"]].append(row)
        self._sizes = sorted({r["min_plant_mw"] or 0.0 for rs in self._rows.values() for r in rs})
        self._fitting, self._level = cache(self._find), cache(self._price_level)
        self.thermal_technologies = self.technologies("heat_rate_mmbtu_mwh")

    def technologies(self, name: str, kind: str | None = None) -> list[str]:
        """Return the technologies that have a row of their own for this parameter and kind."""
        rows = (row for row in self._rows[name] if kind in (None, row["kind"]))
        return sorted({row["technology"] for row in rows if row["technology"] is not None})

    def size_class(self, plant_mw: float) -> float:
        """Return the smallest size of station that has the same figures as this one."""
        return max((size for size in self._sizes if size <= plant_mw), default=0.0)

    def get(self, name: str, plant: Plant, year: int = 9999, default: float = math.nan) -> float:
        """Return the most specific figure that holds in a year, in that year's dollars."""
        for row in self._fitting(name, plant):
            if (row["year"] or year) <= year:
                return row["value"] * self.inflation(row["dollar_year"] or year, year)
        return default

    def inflation(self, from_year: int, to_year: int) -> float:
        """Return what a dollar of one year is worth in those of another."""
        return 1.0 if from_year == to_year else self._level(to_year) / self._level(from_year)

    def _price_level(self, year: int) -> float:
        rates = (self.get("inflation_pct", Plant(""), y, 0.0) for y in range(1990, year + 1))
        return math.prod(1 + rate / 100 for rate in rates)

    def _find(self, name: str, plant: Plant) -> list[PlantParametersRow]:
        return [
            row
            for row in self._rows[name]
            if row["technology"] in (None, plant.technology)
            and row["kind"] in (None, plant.kind)
            and (not row["zone"] or row["zone"][0] <= plant.zone <= row["zone"][-1])
            and (row["min_plant_mw"] or 0) <= plant.plant_mw
        ]


def _specificity(row: PlantParametersRow) -> tuple[float, ...]:
    """Return a key that is greater for a row that applies to fewer plants or later years."""
    return (
        row["technology"] is not None,
        row["kind"] is not None,
        -len(row["zone"] or "any zone"),
        row["min_plant_mw"] or 0,
        row["year"] or 0,
    )


class _ListedRow(NamedTuple):
    """What differs between a unit of the generators table and a group of the fleet table."""

    row: GeneratorsRow | FleetRow
    name: str
    station: str
    stations: float = 1
    ptid: str | None = None

    @property
    def capability_mw(self) -> float:
        return (self.row["summer_capability_mw"] + self.row["winter_capability_mw"]) / 2


def listed_units(inputs: Inputs, parameters: PlantParameters, table: str) -> dict[str, Unit]:
    """Return the rows of `generators` or `fleet`, by the names that they have as resources."""
    technologies, rates = Technologies(inputs), _heat_rates(inputs["heat_rates"])
    rows = [(r, technologies.of(r.row)) for r in _listed_rows(inputs, table) if r.capability_mw]
    station_mw: dict[tuple[str, str, str], float] = defaultdict(float)
    for listed, technology in rows:
        nameplate_mw = listed.row["nameplate_mw"] or listed.capability_mw
        station_mw[listed.row["zone"], technology, listed.station] += nameplate_mw
    thermal, units = parameters.thermal_technologies, {}
    for listed, technology in rows:
        row = listed.row
        size_mw = station_mw[row["zone"], technology, listed.station] / listed.stations
        kind = (OIL if row["fuel"] in _OILS else GAS) if technology in thermal else None
        plant = Plant(row["zone"], technology, kind, parameters.size_class(size_mw))
        unit = Unit(plant, capability_mw=listed.capability_mw, net_energy_gwh=row["net_energy_gwh"])
        if kind and (rate := rates.get(listed.ptid)):
            low = parameters.get("min_heat_rate_mmbtu_mwh", plant, default=0)
            if low <= rate <= parameters.get("max_heat_rate_mmbtu_mwh", plant, default=math.inf):
                unit = unit._replace(ptid=listed.ptid, heat_rate_mmbtu_mwh=rate)
        units[listed.name] = unit
    return units


def _listed_rows(inputs: Inputs, table: str) -> Iterator[_ListedRow]:
    if table == "generators":
        for unit in inputs.rows(GeneratorsRow):
            station = _UNIT_SUFFIX.sub("", unit["unit"])
            yield _ListedRow(unit, unit["unit"], station, ptid=unit["ptid"])
    else:
        for group in inputs.rows(FleetRow):
            name = f"{group['zone']} {group['unit_type']} {group['fuel']}"
            yield _ListedRow(group, name, name, max(1, (group["units"] or 1) / _UNITS_IN_STATION))


def _heat_rates(rows: pl.DataFrame) -> dict[str | None, float]:
    """Return each PTID's mean heat rate, weighted by energy."""
    weight = pl.col("energy_mwh").fill_null(1).clip(1)
    mean = ((pl.col("heat_rate_mmbtu_mwh") * weight).sum() / weight.sum()).round(4)
    return dict(rows.group_by("ptid").agg(mean).iter_rows())
