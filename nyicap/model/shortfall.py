"""Say which of a scenario's changes leaves an area with too little supply to clear."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np

from nyicap.errors import InputError
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.base import Section
from nyicap.model.fleet.changes import selected
from nyicap.model.fleet.resources import Roster


def blame_largest_cut(
    scenario: Scenario, roster: Roster, area: int, month: date, short_mw: float, outcome: str
) -> InputError | None:
    """Return an error at the change that takes most from an area, saying what it leaves.

    Return None if the scenario's changes together are too small to explain `short_mw`.
    """
    cuts = sorted(_cuts(scenario, roster, area, month), key=lambda cut: -cut[0])
    if not cuts or sum(mw for mw, _, _ in cuts) < short_mw:
        return None
    _, change, key = cuts[0]
    what = "retirement" if key == "resources.retire" else "accreditation"
    others = f", with {len(cuts) - 1} more of the scenario's changes," if cuts[1:] else ""
    name = roster.inputs.areas.names[area]
    return change.error(f"this {what}{others} leaves {name} {outcome}; take out less", key)


def _cuts(
    scenario: Scenario, roster: Roster, area: int, month: date
) -> Iterator[tuple[float, Section, str]]:
    """Yield roughly the MW that each change takes from the area, with the change and its key."""
    rated_mw = np.array([max(each.summer_icap_mw, 0) for each in roster.resources])
    rated_mw *= roster.area == area
    for retirement in (each for each in scenario.resources.retire if each.holds_in(month)):
        with suppress(InputError):  # A name may be unclear among the resources that came later.
            chosen = selected(retirement, roster, np.ones(len(roster), bool))
            if mw := min(rated_mw[chosen].sum(), retirement.icap_mw or np.inf):
                yield mw, retirement, "resources.retire"
    name = roster.inputs.areas.names[area]
    for change in (each for each in scenario.accreditation if each.holds_in(month)):
        kept_pct = 100 if change.capacity_value_pct is None else change.capacity_value_pct
        lost = 1 - kept_pct / 100 * (1 - (change.derate_pct or 0) / 100)
        mw = lost * rated_mw[roster.technology == change.technology].sum()
        if mw and name in (change.localities or [name]):
            yield mw, change, "accreditation"
