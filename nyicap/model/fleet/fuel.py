"""Firm and non-firm fuel: how much of each fossil unit has none, and what that part is worth."""

from dataclasses import replace

import numpy as np

from nyicap.inputs.scenario import Scenario
from nyicap.market.arrays import Floats, Indices
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet.changes import selected
from nyicap.model.fleet.resources import Fleet, is_in
from nyicap.schemas.rows import FuelElectionsRow, NonFirmFactorsRow

_FOSSIL = "Fossil Fuel"


def with_table_elections(fleet: Fleet) -> Fleet:
    """Give each existing fossil unit its zone's share of fuel_elections. New units are firm."""
    roster, areas = fleet.roster, fleet.roster.inputs.areas
    elects = (roster.resource_type == _FOSSIL) & (roster.category == "existing")
    years, rows = np.repeat(fleet.years, MONTHS_IN_YEAR), roster.inputs.rows(FuelElectionsRow)
    non_firm_pct = np.full(fleet.present.shape, np.nan)
    # Within a year, the row for a zone comes after that for its group, and so wins.
    for row in sorted(rows, key=lambda row: (row["year"], -len(areas.zones_in(row["zone"])))):
        chosen = elects & is_in(roster.zone, areas.zones_in(row["zone"]))
        non_firm_pct[np.ix_(chosen, years >= row["year"])] = row["non_firm_pct"]
    return replace(fleet, non_firm_pct=non_firm_pct)


def with_scenario_elections(fleet: Fleet, scenario: Scenario) -> Fleet:
    """Apply the scenario's `fleet.fuel`."""
    for change in scenario.fleet.fuel if scenario.fleet else ():
        if not (months := fleet.during(change)).any():
            continue
        chosen = selected(change, fleet.roster, fleet.present.max(axis=1))
        chosen &= fleet.roster.resource_type == _FOSSIL
        if not chosen.any():
            raise change.error("selects no fossil unit, and only those elect their fuel")
        figures = change.model_dump(include={"non_firm_pct", "non_firm_value_pct"})
        where = chosen[:, None] & months
        fleet = fleet.with_values(where, **{k: v for k, v in figures.items() if v is not None})
        if change.non_firm_pct:
            values_pct = _non_firm_values_pct(fleet, non_firm_factors(fleet)[0])
            if not (where & np.isfinite(values_pct)).any():
                cause = "non_firm_factors has no factor for these units in these years"
                raise change.error(f"{cause}; give non_firm_value_pct too", "non_firm_pct")
    return fleet


def non_firm_factors(fleet: Fleet) -> tuple[Floats, Indices]:
    """Return by area and month the non-firm factor, or NaN, and the year of its row, or 0."""
    inputs, years = fleet.roster.inputs, np.repeat(fleet.years, MONTHS_IN_YEAR)
    values_pct = np.full((len(inputs.areas.names), len(years)), np.nan)
    since = np.zeros(values_pct.shape, dtype=int)
    for row in sorted(inputs.rows(NonFirmFactorsRow), key=lambda row: row["year"]):
        where = inputs.areas.names.index(row["locality"]), years >= row["year"]
        values_pct[where], since[where] = row["non_firm_value_pct"], row["year"]
    return values_pct, since


def _non_firm_values_pct(fleet: Fleet, by_area_pct: Floats) -> Floats:
    """Return by resource and month its own non-firm factor, or else its area's."""
    own_pct = fleet.non_firm_value_pct
    return np.where(np.isnan(own_pct), by_area_pct[fleet.roster.area], own_pct)


def fuel_share(fleet: Fleet, by_area_pct: Floats) -> Floats:
    """Return by resource and month the share of a firm unit's capacity value that it keeps."""
    lost = 1 - _non_firm_values_pct(fleet, by_area_pct) / 100
    share: Floats = 1 - np.nan_to_num(fleet.non_firm_pct / 100 * lost)
    share[np.isfinite(fleet.roster.capacity_value_pct)] = 1
    return share
