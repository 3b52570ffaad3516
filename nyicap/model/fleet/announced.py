"""The announced fleet: what the input tables describe, with the scenario's own changes."""

from collections.abc import Sequence

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.periods import months_of
from nyicap.model.fleet.changes import added_resources, with_changes
from nyicap.model.fleet.fuel import with_scenario_elections, with_table_elections
from nyicap.model.fleet.going_forward import with_going_forward_costs
from nyicap.model.fleet.gold_book import gold_book_fleet
from nyicap.model.fleet.resources import Fleet, Resource
from nyicap.model.notes import Notes
from nyicap.schemas.rows import CapacityRow, DemandParametersRow

_ANCHORS = ("requirement_pct", "translation_factor_pct", "winter_summer_ratio")
_AFTER_THE_BASE = {"description", "resources", "accreditation", "demand", "offer_floor"}


def with_anchor_years(scenario: Scenario, inputs: Inputs) -> Scenario:
    """Add the earlier years that ratios move on from, so that no price depends on `years`."""
    if scenario.fleet is None:
        return scenario
    rows = inputs.rows(DemandParametersRow)
    known = [row["year"] for row in rows if row["parameter"] in _ANCHORS and row["year"]]
    first = min([scenario.years[0], *known])
    return scenario.model_copy(update={"years": tuple(range(first, scenario.years[-1] + 1))})


def _base_resources(scenario: Scenario, inputs: Inputs, notes: Notes) -> list[Resource]:
    """Return every resource that the scenario's input tables describe."""
    if inputs["capacity"].height:
        for year in sorted(set(scenario.years) - set(inputs["capacity"]["year"])):
            raise scenario.error(f"the capacity table has no supply for {year}", "years")
    return _yearly_capacity(inputs) + gold_book_fleet(scenario, inputs, notes)


def base_fleet(scenario: Scenario, inputs: Inputs, notes: Notes) -> Fleet:
    """Return the fleet of the input tables alone. Scenarios that differ in changes share one."""
    anchored = with_anchor_years(scenario, inputs)

    def build() -> tuple[Fleet, Notes]:
        own_notes = Notes(anchored)
        return fleet_of(_base_resources(anchored, inputs, own_notes), anchored, inputs), own_notes

    key = "base fleet", anchored.model_dump_json(exclude=_AFTER_THE_BASE)
    fleet, own_notes = inputs.memo(key, build)
    notes.extend(own_notes)
    return fleet


def fleet_of(resources: Sequence[Resource], scenario: Scenario, inputs: Inputs) -> Fleet:
    """Lay these resources out over the scenario's years, with their going-forward costs."""
    for name in sorted({each.technology for each in resources} - inputs.technologies.keys()):
        raise scenario.error(f"its fleet needs a row for '{name}' in the technologies table")
    fleet = Fleet.of(resources, with_anchor_years(scenario, inputs).years, inputs)
    return with_going_forward_costs(with_table_elections(fleet), scenario, inputs)


def scenario_resources(scenario: Scenario, inputs: Inputs, notes: Notes) -> list[Resource]:
    """Return the base fleet's resources plus those that the scenario adds."""
    base = base_fleet(scenario, inputs, notes).roster.resources
    return [*base, *added_resources(scenario, inputs, base)]


def announced_fleet(scenario: Scenario, inputs: Inputs, notes: Notes) -> Fleet:
    """Return the base fleet after the scenario's additions, new prices and retirements."""
    fleet = base_fleet(scenario, inputs, notes)
    if added := added_resources(scenario, inputs, fleet.roster.resources):
        fleet = fleet.plus(fleet_of(added, scenario, inputs))
    fleet = with_scenario_elections(fleet, scenario)
    return with_changes(fleet, scenario, notes)


def _yearly_capacity(inputs: Inputs) -> list[Resource]:
    """Return the fleet of a study that gives each year's MW by zone and technology."""
    return [
        Resource(
            f"{row['zone']} {row['technology']}",
            row["zone"],
            row["technology"],
            "clcpa" if inputs.technologies[row["technology"]]["policy"] else "existing",
            row["basis"],
            row["summer_icap_mw"],
            row["winter_icap_mw"],
            first_month=months_of(row["year"])[0],
            last_month=months_of(row["year"])[-1],
        )
        for row in inputs.rows(CapacityRow)
    ]
