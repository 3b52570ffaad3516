"""The generators in service, unit by unit or in groups, and the date of the tables in use."""

from dataclasses import dataclass
from datetime import date

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.definition import LATEST
from nyicap.inputs.selection import Inputs, row_error
from nyicap.inputs.technologies import Technologies
from nyicap.model.fleet.resources import Resource
from nyicap.model.notes import Notes
from nyicap.schemas.publication import edition_month
from nyicap.schemas.rows import (
    FleetRow,
    FleetUpdatesRow,
    GeneratorsRow,
)


@dataclass(frozen=True)
class ExistingFleet:
    """The resources by name, and the rows that they come from: either units or groups."""

    as_of: date
    resources: dict[str, Resource]
    units: dict[str, GeneratorsRow]
    groups: dict[str, FleetRow]


def existing_fleet(scenario: Scenario, inputs: Inputs, notes: Notes) -> ExistingFleet:
    """Return the generators that the Gold Book lists as in service."""
    table = _table_in_use(scenario, inputs, notes)
    month, technologies = month_of_edition(inputs, table), Technologies(inputs)
    fleet = ExistingFleet(month, {}, {}, {})

    def add(name: str, row: GeneratorsRow | FleetRow, summer_mw: float, winter_mw: float) -> None:
        if row["summer_capability_mw"] or row["winter_capability_mw"]:
            fleet.resources[name] = Resource(
                name,
                row["zone"],
                technologies.of(row),
                "existing",
                row["basis"],
                summer_mw,
                winter_mw,
                summer_capability_mw=row["summer_capability_mw"],
                winter_capability_mw=row["winter_capability_mw"],
                owner=fleet.units[name]["owner"] if name in fleet.units else None,
            )
            if (status := row.get("status")) and summer_mw:
                notes.add(f"{name} is marked {status}, but counts at {summer_mw:g} MW.")

    if table == "generators":
        fleet.units.update((row["unit"], row) for row in inputs.rows(GeneratorsRow))
        for name, unit in fleet.units.items():
            add(name, unit, *_unit_icap_mw(unit))
    else:
        rows = inputs.rows(FleetRow)
        fleet.groups.update((f"{r['zone']} {r['unit_type']} {r['fuel']}", r) for r in rows)
        for name, group in fleet.groups.items():
            add(name, group, *_group_icap_mw(group))
    if date.min < month < month_of_edition(inputs, "additions"):
        notes.add(
            f"The fleet of {month.year} is older than the additions, so what entered or left in "
            "between is missing."
        )
    for year in range(scenario.years[0], month.year):
        notes.add(f"The fleet is that of the {month.year} Gold Book, not of this year.", year)
    return fleet


def _table_in_use(scenario: Scenario, inputs: Inputs, notes: Notes) -> str:
    """Return 'generators', or 'fleet' if that is absent, or unpinned and older."""
    units, groups = inputs.edition("generators"), inputs.edition("fleet")
    if units is None and groups is None:
        raise scenario.error("a `fleet` section needs an edition of generators or fleet", "inputs")
    if units is None:
        return "fleet"
    is_older = month_of_edition(inputs, "generators") < month_of_edition(inputs, "fleet")
    if is_older and scenario.inputs["generators"] == LATEST:
        notes.add(
            f"The generators table of {units} is older than the fleet table of {groups}, so it is "
            f"not used. To use it, pin it: `inputs: {{generators: {units}}}`."
        )
        return "fleet"
    return "generators"


def _unit_icap_mw(unit: GeneratorsRow) -> tuple[float, float]:
    """Return a unit's summer and winter ICAP: the lower of its CRIS and its capability."""
    if not unit["in_market"] or unit["status"] == "retired":
        return 0.0, 0.0
    return (
        min(unit["summer_cris_mw"], unit["summer_capability_mw"]),
        min(unit["winter_cris_mw"], unit["winter_capability_mw"]),
    )


def _group_icap_mw(group: FleetRow) -> tuple[float, float]:
    """Return a group's summer and winter ICAP. Raise if either exceeds its capability."""
    for column, icap_mw, capability_mw in (
        ("summer_icap_mw", group["summer_icap_mw"], group["summer_capability_mw"]),
        ("winter_icap_mw", group["winter_icap_mw"], group["winter_capability_mw"]),
    ):
        if icap_mw > capability_mw:
            raise row_error(group, f"expected at most the capability, {capability_mw:g} MW", column)
    return group["summer_icap_mw"], group["winter_icap_mw"]


def month_of_edition(inputs: Inputs, table: str) -> date:
    """Return the month of the edition in use. One without a date is older than any other."""
    return edition_month(inputs.edition(table) or "") or date.min


def updates_to(inputs: Inputs, table: str, change: str) -> list[FleetUpdatesRow]:
    """Return the entries or exits of fleet_updates that are newer than this table's edition."""
    return [
        row
        for row in inputs.rows(FleetUpdatesRow)
        if row["change"] == change
        and (edition_month(row["edition"]) or date.max) > month_of_edition(inputs, table)
    ]
