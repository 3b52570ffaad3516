"""The generators in service: unit by unit where a generator table is at hand, or else in groups."""

from dataclasses import dataclass
from datetime import date

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.definition import LATEST
from nyicap.inputs.selection import Inputs, Row, row_error
from nyicap.inputs.technologies import Technologies
from nyicap.model.fleet.gold_book.editions import as_of
from nyicap.model.fleet.resources import Resource
from nyicap.model.notes import Notes
from nyicap.schemas.table import SEASONS


@dataclass(frozen=True)
class Existing:
    by_unit: bool
    as_of: date
    #: By name, as are the table's rows that they come from.
    resources: dict[str, Resource]
    rows: dict[str, Row]


def existing_fleet(scenario: Scenario, inputs: Inputs, notes: Notes) -> Existing:
    table = _table(scenario, inputs, notes)
    by_unit, month = table == "generators", as_of(inputs, table)
    rows = {
        row["unit"] if by_unit else f"{row['zone']} {row['unit_type']} {row['fuel']}": row
        for row in inputs.rows(table)
    }
    technologies = Technologies(inputs)
    resources = {}
    for name, row in rows.items():
        summer_mw, winter_mw = (_icap_mw(row, season, by_unit) for season in SEASONS)
        if row["summer_capability_mw"] or row["winter_capability_mw"]:
            resources[name] = Resource(
                name,
                row["zone"],
                technologies.of(row),
                "existing",
                row["basis"],
                summer_mw,
                winter_mw,
                summer_capability_mw=row["summer_capability_mw"],
                winter_capability_mw=row["winter_capability_mw"],
            )
            if row.get("status") and summer_mw:
                notes.add(f"{name} is marked {row['status']}, but counts at {summer_mw:g} MW.")
    if date.min < month < as_of(inputs, "additions"):
        notes.add(
            f"The fleet of {month.year} is older than the additions, so what entered or left in "
            "between is missing."
        )
    for year in range(scenario.years[0], month.year):
        notes.add(f"The fleet is that of the {month.year} Gold Book, not of this year.", year)
    return Existing(by_unit, month, resources, rows)


def _table(scenario: Scenario, inputs: Inputs, notes: Notes) -> str:
    units, groups = inputs.edition("generators"), inputs.edition("fleet")
    if units is None and groups is None:
        raise scenario.error("a `fleet` section needs an edition of generators or fleet", "inputs")
    if units is None:
        return "fleet"
    is_older = as_of(inputs, "generators") < as_of(inputs, "fleet")
    if is_older and scenario.inputs["generators"] == LATEST:
        notes.add(
            f"The generators table of {units} is older than the fleet table of {groups}, so it is "
            f"not used. To use it, pin it: `inputs: {{generators: {units}}}`."
        )
        return "fleet"
    return "generators"


def _icap_mw(row: Row, season: str, by_unit: bool) -> float:
    capability_mw: float = row[f"{season}_capability_mw"]
    if by_unit:
        sells = row["in_market"] and row["status"] != "retired"
        return min(row[f"{season}_cris_mw"], capability_mw) if sells else 0.0
    if (icap_mw := float(row[f"{season}_icap_mw"])) > capability_mw:
        cause = f"expected at most the capability, {capability_mw:g} MW"
        raise row_error(row, cause, f"{season}_icap_mw")
    return icap_mw
