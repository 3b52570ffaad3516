"""The fleet of a scenario with mitigation: screen, test, and give the final case its floors."""

from dataclasses import replace

from nyicap.bsm.catalog import catalog
from nyicap.bsm.determinations import determination_row, reason
from nyicap.bsm.entries import Entry, Floor
from nyicap.bsm.exemptions import Result, run_tests
from nyicap.bsm.facilities import examined_facilities
from nyicap.bsm.forecast import Forecast
from nyicap.bsm.screening import screened
from nyicap.bsm.stack import Stack
from nyicap.bsm.study import Study
from nyicap.bsm.tags import resource_tags
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet import Fleet
from nyicap.model.inputs import Frames, Inputs
from nyicap.model.notes import Notes
from nyicap.model.seasons import season_means
from nyicap.model.supply_tables import supply_tables
from nyicap.scenario import Scenario
from nyicap.scenario.mitigation import Mitigation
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
        if 0 < (kw_yr := facility.unit_net_cones[0] * MONTHS_IN_YEAR) < _LIKE_A_MONTHLY_PRICE:
            notes.add(
                f"{facility.name}'s Unit Net CONE of ${kw_yr:.2f} is read as $/kW-year. If it is "
                "per month, multiply it by 12."
            )
        if 0 < (share := facility.renewable_share) < 1:
            why = f"{share:.1%} of the facility is within the Renewable Exemption Limit"
            stack = stack.split(
                facility.name, "renewable_exemption", "renewable exemption", share, why
            )
    tables = supply_tables(stack.supply, notes)
    optional = [facility.name for facility in facilities if not facility.is_exempt_outright]
    results, iterations = run_tests(study, facilities, Forecast(study, tables, optional))

    by_name = {result.facility.name: result for result in results}
    entries = [_decided(e, by_name[e.name], study) if e.awaits else e for e in stack.entries]
    final = stack.with_entries(entries)
    monthly = bsm.MONTHLY_ITERATIONS.from_rows(iterations)
    determinations = [determination_row(result, study) for result in results]
    return final.supply.fleet, {
        bsm.DETERMINATIONS.name: bsm.DETERMINATIONS.from_rows(determinations),
        bsm.MONTHLY_ITERATIONS.name: monthly,
        bsm.ITERATIONS.name: season_means(monthly, bsm.ITERATIONS),
        bsm.RESOURCES.name: resource_tags(final),
        bsm.OFFER_FLOORS.name: final.floors(),
    }


def _decided(entry: Entry, result: Result, study: Study) -> Entry:
    price = result.floor_price
    floor = None if price is None else Floor(price * MONTHS_IN_YEAR, study.years[0])
    return replace(entry, reason=reason(result), floor=floor, awaits=None)
