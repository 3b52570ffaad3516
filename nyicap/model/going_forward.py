"""Each resource's going-forward cost, from the table of costs by year, zone and technology."""

import numpy as np

from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet import Fleet
from nyicap.model.inputs import Inputs
from nyicap.schemas.inputs import COST_COLUMNS, REVENUE_COLUMNS


def with_going_forward_costs(fleet: Fleet, inputs: Inputs) -> Fleet:
    """Give the table's costs, as offers, to the resources that have no cost of their own."""
    zones_in = inputs.areas.zones_in
    # A row for a group of zones serves each of them, unless a narrower row does.
    covering = [
        (len(zones) * (zone != row["zone"]), zone, row)
        for row in inputs.shared_rows("going_forward_costs")
        for zones in [zones_in(row["zone"])]
        for zone in zones
    ]
    if not covering:
        return fleet
    net_kw_yr = {
        (row["year"], zone, row["technology"]): sum(row[f"{n}_kw_yr"] or 0 for n in COST_COLUMNS)
        - sum(row[f"{n}_kw_yr"] or 0 for n in REVENUE_COLUMNS)
        for _, zone, row in sorted(covering, key=lambda each: -each[0])
    }
    yearly = [
        [
            net_kw_yr.get((year, each.zone, each.technology), np.nan)
            if each.going_forward_cost_kw_yr is None
            else np.nan
            for year in fleet.years
        ]
        for each in fleet.roster.resources
    ]
    cost_kw_yr = np.reshape(yearly, (-1, len(fleet.years))).repeat(MONTHS_IN_YEAR, axis=1)
    return fleet.with_values(
        ~np.isnan(cost_kw_yr), going_forward_cost_kw_yr=cost_kw_yr, offers_cost=True
    )
