"""Accreditation before a triggering resource sells, as a multiple of that afterwards."""

import numpy as np

from nyicap.model.accreditation import OF_TECHNOLOGY, Accreditation
from nyicap.model.capacity_values import accreditation_row
from nyicap.model.figures import Figures, Point
from nyicap.model.fleet.fuel import fuel_share, table_values_pct
from nyicap.model.fleet.resources import Array, Fleet


def interim_shares(fleet: Fleet, factors: Accreditation, figures: Figures) -> Array:
    """Return by resource and month what multiplies its capacity value: 1, once the trigger sold."""
    roster, shares = fleet.roster, np.ones(fleet["present"].shape)
    waiting = [at for at, month in enumerate(fleet.months) if figures.triggers.awaited(month)]
    if not waiting:
        return shares
    non_firm_pct, since = table_values_pct(fleet)
    is_usual = fleet.of_season(factors.source) == OF_TECHNOLOGY
    for at in waiting:
        for area, locality in enumerate(roster.inputs.areas.names):
            point = figures.at(fleet.months[at], locality)
            for row in point.trigger_rows("non_firm_value_pct"):
                if row["year"] >= since[area, at]:
                    non_firm_pct[area, at] = row["value"]
            for row in point.trigger_rows("capacity_value_pct"):
                chosen = (roster["area"] == area) & (roster["technology"] == row["technology"])
                shares[chosen & is_usual[:, at], at] = technology_share(point, row["technology"])
    kept = factors.fuel_share
    return shares * np.divide(
        fuel_share(fleet, non_firm_pct), kept, out=np.ones_like(kept), where=kept > 0
    )


def technology_share(point: Point, technology: str) -> float:
    """Return what multiplies a technology's value. One that the scenario gives stands as it is."""
    rows = [r for r in point.trigger_rows("capacity_value_pct") if r["technology"] == technology]
    if not rows or any(
        change.capacity_value_pct is not None
        and change.technology == technology
        and change.holds_in(point.month)
        and point.locality in (change.localities or [point.locality])
        for change in point.figures.scenario.accreditation
    ):
        return 1.0
    usual = accreditation_row(
        point.figures.inputs, technology, point.locality, point.year, point.season
    ) or {"year": 0, "capacity_value_pct": 100.0}
    if usual["year"] > rows[0]["year"] or not usual["capacity_value_pct"]:
        return 1.0
    return float(rows[0]["value"] / usual["capacity_value_pct"])
