"""The fleet of a scenario with mitigation: screen, test, and give the final case its floors."""

from dataclasses import replace

import numpy as np

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.mitigation import Mitigation
from nyicap.inputs.selection import Frames, Inputs
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet.resources import Fleet
from nyicap.model.mitigation.catalog import catalog
from nyicap.model.mitigation.determinations import determination_row, reason
from nyicap.model.mitigation.entries import Entry, Floor
from nyicap.model.mitigation.exemptions import Result, run_tests
from nyicap.model.mitigation.facilities import examined_facilities
from nyicap.model.mitigation.forecast import Forecast
from nyicap.model.mitigation.history import AUCTIONS_TO_CLEAR
from nyicap.model.mitigation.screening import screened
from nyicap.model.mitigation.stack import CLEARED_DURING, Stack
from nyicap.model.mitigation.study import Study
from nyicap.model.mitigation.tags import resource_tags
from nyicap.model.notes import Notes
from nyicap.model.seasons import season_means
from nyicap.schemas import bsm

CAVEAT = (
    "The mitigation tests are illustrations, not NYISO's determinations: real Unit Net CONE is "
    "confidential, and the shipped facilities, peaks and curves are stand-ins."
)
_LIKE_A_MONTHLY_PRICE = 30


def mitigated_fleet(
    scenario: Scenario, inputs: Inputs, rules: Mitigation, notes: Notes
) -> tuple[Fleet, Frames]:
    """Return the fleet with the floors that the tests lead to, and the tests' own tables."""
    study = Study.of(scenario, inputs, rules)
    notes.add(CAVEAT)
    stack = Stack.of(study, screened(study, catalog(study, notes)), notes)
    facilities = examined_facilities(stack)
    for facility in facilities:
        kw_yr = facility.unit_net_cones[0] * MONTHS_IN_YEAR
        if facility.is_dispatched and inputs["published_curves"].is_empty():
            notes.add(
                f"{facility.name}'s dispatch earns no ancillary revenue, which is inferred from "
                "published_curves. Put any in other_revenue_kw_yr."
            )
        if not facility.first_year_costs and 0 < kw_yr < _LIKE_A_MONTHLY_PRICE:
            notes.add(
                f"{facility.name}'s Unit Net CONE of ${kw_yr:.2f} is read as $/kW-year. If it is "
                "per month, multiply it by 12."
            )
        if 0 < (share := facility.renewable_share) < 1:
            why = f"{share:.1%} of the facility is within the Renewable Exemption Limit"
            stack = stack.split(
                facility.name, "renewable_exemption", "renewable exemption", share, why
            )
    optional = [facility.name for facility in facilities if not facility.is_exempt_outright]
    results, iterations = run_tests(study, facilities, Forecast(stack, optional, notes))

    by_name = {result.facility.name: result for result in results}
    entries = [_decided(e, by_name[e.name], study) if e.awaits else e for e in stack.entries]
    final = stack.with_entries(entries)
    if rules.floors_lapse:
        final = _with_lapsed_floors(final, notes)
    monthly = bsm.MONTHLY_ITERATIONS.from_rows(iterations)
    determinations = [determination_row(result, study) for result in results]
    return final.supply.fleet, {
        bsm.DETERMINATIONS.name: bsm.DETERMINATIONS.from_rows(determinations),
        bsm.MONTHLY_ITERATIONS.name: monthly,
        bsm.ITERATIONS.name: season_means(monthly, bsm.ITERATIONS),
        bsm.RESOURCES.name: resource_tags(final),
        bsm.OFFER_FLOORS.name: final.floors(),
    }


def _with_lapsed_floors(final: Stack, notes: Notes) -> Stack:
    """Split off, month by month, the MW that clear their twelfth auction in the final case."""
    outcome = Forecast(final, [], notes).outcome([], final.study.years)
    freed = {month.curves[0]["month"]: month.freed_shares for month in outcome.months}
    for name in sorted({name for shares in freed.values() for name in shares}):
        share = np.array([freed.get(at, {}).get(name, 0.0) for at in final.supply.fleet.months])
        first = min(month for month, shares in freed.items() if name in shares)
        why = f"Has cleared in {AUCTIONS_TO_CLEAR} auctions, so no floor from {first:%Y-%m}"
        final = final.split(name, "cleared_ucap", CLEARED_DURING, share, why)
    return final


def _decided(entry: Entry, result: Result, study: Study) -> Entry:
    price = result.floor_price
    floor = None if price is None else Floor(price * MONTHS_IN_YEAR, study.years[0])
    return replace(entry, reason=reason(result), floor=floor, awaits=None)
