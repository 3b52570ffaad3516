"""Give each resource its going-forward cost, and the parts of that.

A cost that the scenario gives the resource wins over a row of going_forward_costs, which wins over
the dispatch's. The first two are offered in the auction, and the last only if the scenario asks.
"""

import numpy as np
import polars as pl

from nyicap.energy.economics.going_forward import plant_economics
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet.resources import Array, Fleet
from nyicap.schemas.results import COST_PARTS, PART_COLUMNS, REVENUE_PARTS

_SIGNS = np.repeat([1, -1], [len(COST_PARTS), len(REVENUE_PARTS)])


def with_going_forward_costs(fleet: Fleet, scenario: Scenario, inputs: Inputs) -> Fleet:
    """Fill in the costs of the resources that have none of their own."""
    if inputs["going_forward_costs"].height:
        fleet = _with_parts(fleet, _given_parts(fleet, inputs), offers_cost=True)
    if economics := plant_economics(scenario, inputs):
        names = ("resource", "zone", "technology", "category")
        resources = pl.DataFrame({name: fleet.roster.values(name) for name in names})
        parts = economics.going_forward_costs(resources, fleet.years)[PART_COLUMNS].to_numpy()
        fleet = _with_parts(fleet, parts, economics.energy.offer_costs)
    return fleet


def _with_parts(fleet: Fleet, yearly: Array | list[Array], offers_cost: bool) -> Fleet:
    """Set the costs that are still unknown, from each resource's parts by year and part."""
    parts = np.reshape(yearly, (-1, len(fleet.years), len(PART_COLUMNS)))
    cost_kw_yr, *monthly = (
        values.repeat(MONTHS_IN_YEAR, axis=1)
        for values in ((parts * _SIGNS).sum(axis=2), *np.moveaxis(parts, 2, 0))
    )
    return fleet.with_values(
        np.isnan(fleet["going_forward_cost_kw_yr"]) & ~np.isnan(cost_kw_yr),
        going_forward_cost_kw_yr=cost_kw_yr,
        offers_cost=offers_cost,
        **dict(zip(PART_COLUMNS, monthly, strict=True)),
    )


def _given_parts(fleet: Fleet, inputs: Inputs) -> list[Array]:
    """Return each resource's rows of going_forward_costs. A row holds until a later one."""
    # A row for a group of zones serves each of them, unless a narrower row of its year does.
    covering = [
        ((row["year"], -len(zones) * (zone != row["zone"])), zone, row)
        for row in inputs.shared_rows("going_forward_costs")
        for zones in [inputs.areas.zones_in(row["zone"])]
        for zone in zones
    ]
    unknown = np.full((len(fleet.years), len(PART_COLUMNS)), np.nan)
    given: dict[tuple[str, str], Array] = {}
    for _, zone, row in sorted(covering, key=lambda each: each[0]):
        parts = given.setdefault((zone, row["technology"]), unknown.copy())
        parts[np.array(fleet.years) >= row["year"]] = [row.get(name) or 0 for name in PART_COLUMNS]
    return [
        given.get((each.zone, each.technology), unknown)
        if each.going_forward_cost_kw_yr is None
        else unknown
        for each in fleet.roster.resources
    ]
