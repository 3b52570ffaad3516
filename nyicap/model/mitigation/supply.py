"""The fleet of a scenario with mitigation: screen, test, and give the final case its floors."""

from dataclasses import replace

import numpy as np
import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.mitigation import Mitigation
from nyicap.inputs.selection import Frames, Inputs
from nyicap.market.periods import MONTHS_IN_YEAR, months_of
from nyicap.model.explain.seasons import season_means
from nyicap.model.fleet.resources import Fleet
from nyicap.model.mitigation.catalog import catalog
from nyicap.model.mitigation.exemptions import (
    Determination,
    determination_reason,
    determination_row,
    run_tests,
)
from nyicap.model.mitigation.facilities import Facility, examined_facilities
from nyicap.model.mitigation.forecast import IcapForecast
from nyicap.model.mitigation.history import AUCTIONS_TO_CLEAR
from nyicap.model.mitigation.screening import screened
from nyicap.model.mitigation.stack import CLEARED_DURING, StudyStack
from nyicap.model.mitigation.study import CatalogEntry, Floor, Study
from nyicap.model.notes import Notes
from nyicap.schemas import bsm
from nyicap.schemas.table import SEASONS

CAVEAT = (
    "The mitigation tests are illustrations, not NYISO's determinations: real Unit Net CONE is "
    "confidential, and the shipped facilities, peaks and curves are stand-ins."
)
#: A yearly Unit Net CONE below this may be a monthly one, given by mistake.
_LIKE_A_MONTHLY_PRICE = 30


def mitigated_fleet(
    scenario: Scenario, inputs: Inputs, rules: Mitigation, notes: Notes
) -> tuple[Fleet, Frames]:
    """Return the fleet with the floors that the tests lead to, and the tests' own tables."""
    study = Study.of(scenario, inputs, rules)
    notes.add(CAVEAT)
    stack = StudyStack.of(study, screened(study, catalog(study, notes)), notes)
    facilities = examined_facilities(stack)
    for facility in facilities:
        _note_doubtful_costs(facility, inputs, notes)
        if 0 < (share := facility.renewable_share) < 1:
            why = f"{share:.1%} of the facility is within the Renewable Exemption Limit"
            stack = stack.split(
                facility.name, "renewable_exemption", "renewable exemption", share, why
            )
    optional = [facility.name for facility in facilities if not facility.is_exempt_outright]
    results, iterations = run_tests(study, facilities, IcapForecast(stack, optional))

    by_name = {result.facility.name: result for result in results}
    entries = [
        _with_determination(e, by_name[e.name], study) if e.awaits else e for e in stack.entries
    ]
    final = stack.with_entries(entries)
    if rules.floors_lapse:
        final = _with_lapsed_floors(final)
    monthly = bsm.MONTHLY_ITERATIONS.from_rows(iterations)
    determinations = [determination_row(result, study) for result in results]
    return final.fleet, {
        bsm.DETERMINATIONS.name: bsm.DETERMINATIONS.from_rows(determinations),
        bsm.MONTHLY_ITERATIONS.name: monthly,
        bsm.ITERATIONS.name: season_means(monthly, bsm.ITERATIONS),
        bsm.RESOURCES.name: _resource_table(final),
        bsm.OFFER_FLOORS.name: final.floors(),
    }


def _note_doubtful_costs(facility: Facility, inputs: Inputs, notes: Notes) -> None:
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


def _with_lapsed_floors(final: StudyStack) -> StudyStack:
    """Split off, month by month, the MW that clear their twelfth auction in the final case."""
    outcome = IcapForecast(final, []).outcome([], final.study.years)
    for name, freed in sorted(outcome.freed_shares.items()):
        if not freed.any():
            continue
        share, first = np.zeros(len(final.fleet.months)), outcome.months[freed.nonzero()[0][0]]
        share[final.fleet.in_years(final.study.years)] = freed
        why = f"Has cleared in {AUCTIONS_TO_CLEAR} auctions, so no floor from {first:%Y-%m}"
        final = final.split(name, "cleared_ucap", CLEARED_DURING, share, why)
    return final


def _with_determination(entry: CatalogEntry, result: Determination, study: Study) -> CatalogEntry:
    price = result.floor_price
    floor = None if price is None else Floor(price * MONTHS_IN_YEAR, study.years[0])
    return replace(entry, reason=determination_reason(result), floor=floor, awaits=None)


def _resource_table(stack: StudyStack) -> pl.DataFrame:
    """Return bsm_resources: each resource's category in each year, and why it is in or out."""
    study = stack.study
    by_name: dict[str, list[CatalogEntry]] = {}
    for entry in stack.entries:
        by_name.setdefault(entry.name, []).append(entry)
    rows = []
    for year in study.years:
        ucap_mw = stack.by_name(stack.supply.ucap_mw, year)
        running = stack.by_name(stack.fleet.running, year)
        for name, entries in by_name.items():
            entry = next((each for each in entries if _overlaps_year(each, year)), entries[0])
            means_mw = (
                ucap_mw.get(name, np.zeros(MONTHS_IN_YEAR)).reshape(len(SEASONS), -1).mean(axis=1)
            )
            if entry.included and not (name in running and running[name].any()):
                entry = _left_out_in(entry, year)
            rows.append(
                {
                    "scenario": study.scenario.name,
                    "year": year,
                    "resource": name,
                    "locality": study.locality_of(entry.resource.zone),
                    "category": entry.resource.category,
                    "included": entry.included,
                    "reason": entry.reason,
                    "basis": entry.resource.basis,
                }
                | {f"{season}_ucap_mw": mw for season, mw in zip(SEASONS, means_mw, strict=True)}
            )
    return bsm.RESOURCES.from_rows(rows).sort("year", "category", "resource")


def _overlaps_year(entry: CatalogEntry, year: int) -> bool:
    first, *_, last = months_of(year)
    return entry.resource.first_month <= last and first <= entry.resource.last_month


def _left_out_in(entry: CatalogEntry, year: int) -> CatalogEntry:
    """Return the entry as left out, with the reason why it does not run in this year."""
    if _overlaps_year(entry, year):
        return entry.left_out("Retired by the scenario")
    if entry.resource.first_month > months_of(year)[-1]:
        return entry.left_out(f"Not in service before {entry.resource.first_month:%Y-%m}")
    if entry.row and (exit_date := entry.row.get("exit_date")):
        return entry.as_excluded_unit(f"Known to stop on {exit_date}")
    return entry.left_out(f"Not in service after {entry.resource.last_month:%Y-%m}")
