"""Give each resource its going-forward cost, and the parts of that.

A cost that the scenario gives the resource wins over a row of going_forward_costs, which wins over
the dispatch's. The first two are offered in the auction, and the last only if the scenario asks.
"""

import numpy as np

from nyicap.energy.economics.going_forward import plant_economics
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.arrays import Floats
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet.resources import Fleet
from nyicap.schemas.results import COST_PARTS, PART_COLUMNS, REVENUE_PARTS
from nyicap.schemas.rows import GoingForwardCostsRow

_SIGNS = np.repeat([1, -1], [len(COST_PARTS), len(REVENUE_PARTS)])


def with_going_forward_costs(fleet: Fleet, scenario: Scenario, inputs: Inputs) -> Fleet:
    """Fill in the costs of the resources that have none of their own."""
    if inputs["going_forward_costs"].height:
        fleet = _with_parts(fleet, _given_parts(fleet, inputs), offers_cost=True)
    if economics := plant_economics(scenario, inputs):
        resources = ((r.resource, r.zone, r.technology, r.category) for r in fleet.roster.resources)
        parts = economics.going_forward_costs(resources, fleet.years)
        fleet = _with_parts(fleet, parts, economics.energy.offer_costs)
    return fleet


def _with_parts(fleet: Fleet, parts_kw_yr: Floats, offers_cost: bool) -> Fleet:
    """Set the costs that are still unknown, from each resource's parts by year and part."""
    by_part = np.moveaxis(parts_kw_yr, 2, 0)
    cost_kw_yr = sum(sign * part for sign, part in zip(_SIGNS, by_part, strict=True))
    is_new = np.isnan(fleet.going_forward_cost_kw_yr[:, ::MONTHS_IN_YEAR]) & ~np.isnan(cost_kw_yr)
    return fleet.with_values(is_new, cost_parts_kw_yr=by_part).with_values(
        is_new.repeat(MONTHS_IN_YEAR, axis=1),
        going_forward_cost_kw_yr=np.repeat(cost_kw_yr, MONTHS_IN_YEAR, axis=1),
        offers_cost=offers_cost,
        has_cost_parts=True,
    )


def _given_parts(fleet: Fleet, inputs: Inputs) -> Floats:
    """Return each resource's rows of going_forward_costs. A row holds until a later one."""
    # A row for a group of zones serves each of them, unless a narrower row of its year does.
    covering = [
        ((row["year"], -len(zones) * (zone != row["zone"])), zone, row)
        for row in inputs.rows(GoingForwardCostsRow)
        for zones in [inputs.areas.zones_in(row["zone"])]
        for zone in zones
    ]
    unknown = np.full((len(fleet.years), len(PART_COLUMNS)), np.nan)
    given: dict[tuple[str, str], Floats] = {}
    for _, zone, row in sorted(covering, key=lambda each: each[0]):
        parts = given.setdefault((zone, row["technology"]), unknown.copy())
        parts[np.array(fleet.years) >= row["year"]] = np.array(
            [row.get(name) or 0 for name in PART_COLUMNS], float
        )
    own = [
        given.get((each.zone, each.technology), unknown)
        if each.going_forward_cost_kw_yr is None
        else unknown
        for each in fleet.roster.resources
    ]
    return np.reshape(own, (-1, *unknown.shape))
