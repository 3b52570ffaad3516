"""What a scenario does to the gap, and what the gap absorbs of the scenario."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from nyicap.errors import some
from nyicap.inputs.scenario.gap import GapChange
from nyicap.market.arrays import Flags, Floats
from nyicap.market.periods import MONTHS_IN_YEAR, capability_year, month_number
from nyicap.model.fleet.resources import Fleet
from nyicap.model.notes import Notes
from nyicap.model.reconciliation.market import MonthlyMarket

#: A gap above this share of the requirement is more likely a slip, such as kW for MW.
_MOST_SHARE = 0.5


def changed_gaps_mw(
    own_mw: Floats, market: MonthlyMarket, is_known: Flags, changes: Sequence[GapChange]
) -> tuple[Floats, Flags]:
    """Return each area's own gap after the changes, and where they reach. Arrays are by month."""
    own_mw, is_changed = own_mw.copy(), np.zeros_like(is_known)
    numbers = np.array([month_number(month) for month in market.months])
    last_known = max(numbers[is_known.any(axis=1)], default=numbers[0] - 1)
    for change in changes:
        change.require_known("localities", change.localities, market.areas)
        chosen = np.isin(market.areas, change.localities or market.areas)
        target_mw, most_mw = change.set_mw or 0.0, _MOST_SHARE * market.requirement_mw[-1, chosen]
        if abs(target_mw) > most_mw.min():
            cause = f"expected at most {most_mw.min():,.0f} MW either way, found {target_mw:,g}"
            raise change.error(cause, "set_mw")
        holds = np.array([change.holds_in(month) for month in market.months])
        reaches = np.outer(holds & ~is_known.any(axis=1), chosen)
        share = np.ones(len(numbers))
        if change.fade_years:
            months = numbers - max(month_number(change.first_month) - 1, last_known)
            share = (months / (MONTHS_IN_YEAR * change.fade_years)).clip(0, 1)
        own_mw += reaches * share[:, None] * (target_mw - own_mw)
        is_changed |= reaches
    return own_mw, is_changed


def note_absorbed_projects(fleet: Fleet, last_month: date, notes: Notes) -> None:
    """Note the base's projects that are in service by the last month with an auction."""
    counted_mw = {
        project.resource: project.summer_icap_mw * project.completion_pct / 100
        for project in fleet.roster.resources
        if project.category == "addition" and project.first_month <= last_month
    }
    names = sorted(filter(counted_mw.get, counted_mw), key=lambda name: -counted_mw[name])
    if names:
        notes.add(
            f"The gap absorbs what the base scenario and the input tables say of the months up to "
            f"{last_month:%Y-%m}, with {sum(counted_mw.values()):,.0f} MW of projects "
            f"({some(names)}). An edit there can move later prices the wrong way; to see its own "
            "effect, make it in a scenario that extends the base.",
            capability_year(last_month),
        )
