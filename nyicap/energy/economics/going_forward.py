"""Each resource's going-forward cost: fixed costs and capital spending, less its margins."""

import math
from collections.abc import Iterable
from functools import cache, cached_property
from statistics import fmean

import numpy as np

from nyicap.energy.economics.annual_update import Peakers
from nyicap.energy.economics.margins import HOURS_IN_YEAR, Margin, Margins
from nyicap.energy.economics.plants import Plant, PlantParameters, Unit, listed_units
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.energy import Energy
from nyicap.inputs.selection import Inputs
from nyicap.market.arrays import Floats
from nyicap.market.auction import KW_PER_MW
from nyicap.market.periods import months_of
from nyicap.schemas.energy import GAS, NEW
from nyicap.schemas.results import COST_PARTS, PART_COLUMNS, REVENUE_PARTS

_TABLES = ("plant_parameters", "energy_zones", "energy_margins", "plant_revenues")
_UNKNOWN = (math.nan,) * len(PART_COLUMNS)


def plant_economics(scenario: Scenario, inputs: Inputs) -> "PlantEconomics | None":
    """Return the scenario's plant economics, shared by scenarios with the same `energy`.

    It is None if the scenario has no `energy`, or if its tables came out after `as_of`.
    """
    if (energy := scenario.energy) is None:
        return None
    for table in (table for table in _TABLES if inputs[table].is_empty()):
        if scenario.as_of and table in scenario.inputs:
            return None
        raise energy.error(
            f"`energy` needs the table {table}: put `{table}: latest` under `inputs`, and if "
            "raw/costs/ is missing, run `nyicap init --upgrade`"
        )
    key = (PlantEconomics, energy.model_dump_json(), scenario.peaking_plant)
    return inputs.memo(key, lambda: PlantEconomics(inputs, energy, scenario.peaking_plant))


class PlantEconomics:
    """The costs and margins of plants, per kW of summer ICAP, in each year's own dollars."""

    def __init__(self, inputs: Inputs, energy: Energy, peaking_plant: str) -> None:
        self._inputs, self.energy, self._peaking_plant = inputs, energy, peaking_plant
        self.parameters = PlantParameters(inputs)
        self.margins = Margins(inputs, self.parameters)
        self._load_zones = set(inputs["energy_zones"]["zone"])
        self.peakers = Peakers(inputs, energy, self.parameters, self.margins)
        # These lie on the path of every what-if, so each answer is worked out once.
        self._unit, self._yearly_parts = cache(self._find_unit), cache(self._find_yearly_parts)
        self._parts, self._scales = cache(self._find_parts), cache(self._mean_scales)
        self._margin, self._ancillary = cache(self.margins.of), cache(self.peakers.ancillary)
        self.net_revenue = cache(self._net_revenue)

    def going_forward_costs(
        self, resources: Iterable[tuple[str, str, str, str]], years: Iterable[int]
    ) -> Floats:
        """Return the parts of the costs by resource, year and PART_COLUMNS; NaN where unknown.

        A resource is its name, zone, technology and category.
        """
        years = tuple(years)
        parts = [self._yearly_parts(self._unit(*resource), years) for resource in resources]
        # Column by column in memory, so that NumPy adds a resource's parts in their order.
        rows = np.asfortranarray(np.reshape(parts, (-1, len(PART_COLUMNS))))
        return rows.reshape(len(parts), len(years), len(PART_COLUMNS))

    def _net_revenue(self, zone: str, technology: str, year: int) -> float:
        """Return a new plant's net energy and ancillary revenue, before fixed costs, or NaN."""
        unit = Unit(self._new_plant(zone, technology))
        parts = dict(zip(COST_PARTS | REVENUE_PARTS, self._parts(unit, year), strict=True))
        running = sum(parts[name] for name in COST_PARTS if name not in ("fixed_om", "capital"))
        return sum(parts[name] for name in REVENUE_PARTS) - running

    def _new_plant(self, zone: str, technology: str) -> Plant:
        """Place a plant of an area, or of a group of zones, where its peaking plant stands."""
        if zone not in self._load_zones:
            zone = self.peakers.zones.get(self._inputs.areas.locality_of[zone], zone)
        is_thermal = technology in self.parameters.thermal_technologies
        return Plant(zone, technology, NEW if is_thermal else None)

    @cached_property
    def _listed(self) -> dict[str, Unit]:
        groups, units = (
            listed_units(self._inputs, self.parameters, table) for table in ("fleet", "generators")
        )
        return groups | units

    def _find_unit(self, name: str, zone: str, technology: str, category: str) -> Unit:
        plant = self._new_plant(zone, technology)
        if category != "existing":
            return Unit(plant)
        if not (unit := self._listed.get(name)):
            return Unit(plant._replace(kind=plant.kind and GAS))
        # A thermal unit's own output does not enter its cost, so like units share one result.
        return Unit(unit.plant, unit.ptid, unit.heat_rate_mmbtu_mwh) if plant.kind else unit

    def _find_yearly_parts(self, unit: Unit, years: tuple[int, ...]) -> Floats:
        return np.array([self._parts(unit, year) for year in years])

    def _find_parts(self, unit: Unit, year: int) -> tuple[float, ...]:
        """Return a year's figures in the order of PART_COLUMNS."""
        plant = unit.plant

        def figure(name: str, default: float = 0.0) -> float:
            return self.parameters.get(name, plant, year, default)

        fixed_om = figure("fixed_om_kw_yr", math.nan)
        if math.isnan(fixed_om) or not (margin := self._expected_margin(unit, year)):
            return _UNKNOWN
        level, ancillary_share = figure("cost_level_pct", 100) / 100, figure("ancillary_pct") / 100
        locality = self._inputs.areas.locality_of[plant.zone]
        return (
            fixed_om * level,
            figure("capital_kw_yr") * level,
            margin.variable_om_kw_yr,
            margin.gas_kw_yr + margin.oil_kw_yr,
            margin.emissions_kw_yr,
            margin.start_up_kw_yr,
            margin.revenue_kw_yr,
            ancillary_share
            and ancillary_share * self._ancillary(locality, self._peaking_plant, year),
            figure("zec_mwh") * margin.output_hours / KW_PER_MW,
        )

    def _expected_margin(self, unit: Unit, year: int) -> Margin | None:
        """Return the dispatch less outages, or for a plant that is not dispatched, flat output."""
        plant, scales = unit.plant, self._scales(year)
        usual_share = self.parameters.get("capacity_factor_pct", plant, year) / 100
        if math.isnan(usual_share):
            share = self.parameters.get("availability_pct", plant, year, 100) / 100
            margin = self._margin(unit.as_dispatched(), year, *scales)
            return margin and Margin(*(value * share for value in margin))
        if not (flat := self._margin(Unit(Plant(plant.zone)), year, *scales)):
            return None
        own_share = (unit.net_energy_gwh or 0) * 1000 / (unit.capability_mw or 1) / HOURS_IN_YEAR
        # A row's energy may be that of part of a year, or of a whole station.
        share = min(own_share, 1.0) if usual_share / 2 < own_share < 1.05 else usual_share
        hours = flat.output_hours * share
        variable_om = self.parameters.get("variable_cost_mwh", plant, year, 0.0) * hours / KW_PER_MW
        return Margin(hours, flat.revenue_kw_yr * share, 0.0, 0.0, 0.0, variable_om, 0.0)

    def _mean_scales(self, year: int) -> tuple[float, float]:
        """Return the year's mean factors on the prices of gas and of power."""
        gas, power = zip(*map(self.energy.scales, months_of(year)), strict=True)
        return fmean(gas), fmean(power)
