"""A scenario's additions, retirements and new prices."""

import math
from collections.abc import Iterable

import numpy as np

from nyicap.errors import suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.base import Dated
from nyicap.inputs.scenario.changes import Repricing, Retirement, Selection
from nyicap.inputs.selection import Inputs
from nyicap.market.arrays import Flags, Floats
from nyicap.market.periods import CALENDAR_MONTHS, months_of
from nyicap.model.fleet.resources import Fleet, Resource, Roster, is_in, matching_names
from nyicap.model.notes import Notes


def is_in_horizon(change: Dated, scenario: Scenario) -> bool:
    """Say whether a change holds in any month of the scenario's years."""
    return any(change.holds_in(month) for year in scenario.years for month in months_of(year))


def added_resources(scenario: Scenario, inputs: Inputs, base: Iterable[Resource]) -> list[Resource]:
    """Return the scenario's own additions, whose names must differ from those in `base`."""
    taken = {resource.resource for resource in base}
    added = []
    for new in scenario.resources.add:
        new.require_known("zone", [new.zone], inputs.areas.locality_of)
        new.require_known("technology", [new.technology], inputs.technologies)
        if new.name in taken:
            raise new.error(f"a resource is already called '{new.name}'", "name")
        taken.add(new.name)
        out = (m for name, ms in CALENDAR_MONTHS.items() if name not in new.seasons for m in ms)
        cost_kw_yr = new.going_forward_cost_kw_yr
        added.append(
            Resource(
                new.name,
                new.zone,
                new.technology,
                "addition",
                "assumed",
                new.icap_mw,
                new.icap_mw if new.winter_icap_mw is None else new.winter_icap_mw,
                new.first_month,
                new.last_month,
                tuple(out),
                # The tables' costs are those of old units.
                going_forward_cost_kw_yr=math.nan if cost_kw_yr is None else cost_kw_yr,
                offer_price=new.offer_price,
                capacity_value_pct=new.capacity_value_pct,
                derate_pct=new.derate_pct,
                reason="Added by the scenario",
            )
        )
    return added


def with_changes(fleet: Fleet, scenario: Scenario, notes: Notes) -> Fleet:
    """Return the fleet after the scenario's new prices and retirements."""
    ever_present = fleet.present.max(axis=1)
    changes: list[Repricing | Retirement] = [
        *scenario.resources.reprice,
        *scenario.resources.retire,
    ]
    for change in changes:
        if not (months := fleet.during(change)).any():
            continue
        chosen = selected(change, fleet.roster, ever_present)[:, None]
        is_retirement = isinstance(change, Retirement)
        if not (chosen & months & fleet.present).any():
            what = "retirement" if is_retirement else "new price"
            notes.add(f"The {what} at {change.place} concerns resources already out.")
        if isinstance(change, Retirement):
            fleet = _retired(fleet, change, chosen)
        else:
            fleet = _repriced(fleet, change, chosen & months)
    return fleet


def selected(selection: Selection, roster: Roster, among: Flags) -> Flags:
    """Flag the selected resources, of those flagged in `among`. To select none is an error."""
    areas = roster.inputs.areas
    selection.require_known("zone", [selection.zone], areas.locality_of)
    selection.require_known("technology", [selection.technology], roster.inputs.technologies)
    matches = among & ~roster.is_deduction
    if selection.name:
        names = list(dict.fromkeys(roster.name[among]))
        found = matching_names(selection.name, names) or _unit_of_owner(selection, names)
        matches &= is_in(roster.name, found)
    if selection.zone:
        matches &= is_in(roster.zone, areas.zones_in(selection.zone))
    if selection.technology:
        matches &= roster.technology == selection.technology
    if selection.category:
        matches &= roster.category == selection.category
    if not matches.any():
        raise selection.error("no resource matches; supply_stacks lists the scenario's resources")
    return matches


def _unit_of_owner(selection: Selection, names: list[str]) -> list[str]:
    """Look for the name after an owner's, since some tables put the owner first."""
    wanted = selection.name or ""
    found = matching_names(f"* {wanted}", names)
    if not found or (len(found) > 1 and "*" not in wanted):
        hint = suggest(wanted, found or names)
        raise selection.error(f"no resource is called '{wanted}'; {hint}", "name")
    return found


def _repriced(fleet: Fleet, change: Repricing, where: Flags) -> Fleet:
    if (cost_kw_yr := change.going_forward_cost_kw_yr) is None:
        return fleet.with_values(where, offer_price=change.offer_price or 0.0)
    return fleet.with_values(
        where,
        offer_price=math.nan,
        going_forward_cost_kw_yr=cost_kw_yr,
        offers_cost=True,
        has_cost_parts=False,
    )


def _retired(fleet: Fleet, change: Retirement, chosen: Flags) -> Fleet:
    where = chosen & fleet.during(change)
    if change.icap_mw is not None:
        there = where & fleet.present
        there_mw = (fleet.icap_mw[0] * there).sum(axis=0)
        for month in np.flatnonzero(there.any(axis=0) & (there_mw < change.icap_mw - 1e-6)):
            cause = (
                f"retires {change.icap_mw:g} MW, but only {there_mw[month]:g} match in "
                f"{fleet.months[month]:%Y-%m}"
            )
            raise change.error(cause, "icap_mw")
        return fleet.scaled(1 - where * retired_share(change.icap_mw, there_mw))
    if len(set(change.seasons)) == len(CALENDAR_MONTHS):
        return fleet.without(where)
    # A resource that leaves for one season stays in the fleet, and so moves the WSR.
    withdrawn = chosen & months_by_season(change, fleet)[:, None]
    fleet = fleet.with_values(withdrawn, season_share=0.0, withdrawn=True)
    return fleet.with_values(where, running=False)


def months_by_season(change: Dated, fleet: Fleet) -> Flags:
    """Flag by season the months from a change's first to its last, if it covers that season."""
    months = np.array([change.first_month <= month <= change.last_month for month in fleet.months])
    return np.array([months & (season in change.seasons) for season in CALENDAR_MONTHS])


def retired_share(icap_mw: float, there_mw: Floats) -> Floats:
    """Return the share that each selected resource gives up when `icap_mw` of them retire."""
    return np.minimum(icap_mw / np.where(there_mw > 0, there_mw, np.inf), 1)
