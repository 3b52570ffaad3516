"""The fleet that a Gold Book describes: what exists, what leaves, what comes and what is bought."""

from datetime import date

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.model.fleet.gold_book.additions import proposed_projects
from nyicap.model.fleet.gold_book.existing import existing_fleet
from nyicap.model.fleet.gold_book.exits import with_exits
from nyicap.model.fleet.gold_book.sales import (
    Sales,
    net_purchases,
    special_case_resources,
    udrs,
    unsold_capacity,
)
from nyicap.model.fleet.resources import Resource
from nyicap.model.notes import Notes


def gold_book_fleet(scenario: Scenario, inputs: Inputs, notes: Notes) -> list[Resource]:
    """Return the resources of the Gold Book's tables; none without a `fleet` section."""
    if scenario.fleet is None:
        for name in sorted({"fleet", "generators"} & scenario.inputs.keys()):
            raise scenario.error(f"reads {name}, so it needs a `fleet` section", "inputs")
        return []
    for year, note in inputs.notes:
        notes.add(note, year)
    existing = existing_fleet(scenario, inputs, notes)
    generators = with_exits(existing, scenario.fleet, inputs, notes)
    day = scenario.as_of or date.max
    known = tuple(change for change in scenario.fleet.entries if (change.public_on or day) <= day)
    generators += proposed_projects(
        existing, scenario.fleet.model_copy(update={"entries": known}), inputs, notes
    )
    sales = Sales(scenario, inputs)
    sales.check_names(notes)
    return [
        *generators,
        *special_case_resources(inputs, sales),
        *udrs(inputs, sales, notes),
        *net_purchases(scenario, inputs, sales, notes),
        *unsold_capacity(inputs),
    ]
