"""Proposed projects, each at its chance of completion and after its delay."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from nyicap.errors import suggest
from nyicap.inputs.scenario.fleet import EntryChange, FleetRules
from nyicap.inputs.selection import Inputs
from nyicap.inputs.technologies import Technologies
from nyicap.market.periods import add_months
from nyicap.model.fleet.gold_book.existing import ExistingFleet, month_of_edition, updates_to
from nyicap.model.fleet.resources import Resource, matching_names
from nyicap.model.notes import Notes
from nyicap.schemas.rows import (
    AdditionsRow,
    FleetUpdatesRow,
)

#: A project and its row in the additions table agree on their MW to within this share.
_SAME_SIZE = 0.02


@dataclass
class _Proposal:
    """A project, with the chance of completion and the delay that the scenario may change."""

    name: str
    technology: str
    row: AdditionsRow
    completion_pct: float
    delay_months: int

    def resource(self) -> Resource:
        is_as_proposed = self.completion_pct == 100 and not self.delay_months
        return Resource(
            self.name,
            self.row["zone"],
            self.technology,
            "addition",
            self.row["basis"] if is_as_proposed else "assumed",
            self.row["summer_cris_mw"],
            self.row["winter_cris_mw"],
            first_month=add_months(self.row["proposed_month"], self.delay_months),
            completion_pct=self.completion_pct,
        )


def proposed_projects(
    existing: ExistingFleet, rules: FleetRules, inputs: Inputs, notes: Notes
) -> list[Resource]:
    """Return the additions, after fleet_updates and the scenario's `fleet.entries`."""
    rows = inputs.rows(AdditionsRow)
    for update in updates_to(inputs, "additions", "entry") if rows else []:
        rows = _with_update(rows, update, notes)
    technologies = Technologies(inputs)
    proposals = [
        _Proposal(
            name,
            technologies.of(row, "project_type"),
            row,
            rules.completion_pct if row["completion_pct"] is None else row["completion_pct"],
            rules.delay_months if row["delay_months"] is None else row["delay_months"],
        )
        for row, name in zip(rows, _unique_names(rows, existing), strict=True)
    ]
    for change in rules.entries:
        for proposal in _matching(change, proposals, inputs):
            if change.completion_pct is not None:
                proposal.completion_pct = change.completion_pct
            if change.delay_months is not None:
                proposal.delay_months = change.delay_months
    projects = [proposal.resource() for proposal in proposals]
    if existing.as_of > month_of_edition(inputs, "additions") and projects:
        notes.add(
            f"The additions of {inputs.edition('additions')} are older than the fleet. Those due "
            f"before {existing.as_of:%Y-%m} are taken to be in it; supply that year's additions."
        )
        projects = [project for project in projects if project.first_month >= existing.as_of]
    if rules.timing == "season":
        projects = [replace(p, first_month=_season_start(p.first_month)) for p in projects]
    return projects


def _with_update(
    rows: Sequence[AdditionsRow], update: FleetUpdatesRow, notes: Notes
) -> Sequence[AdditionsRow]:
    """Replace the rows that stand for the update's project with one row at its date."""
    alike = [
        row
        for row in rows
        if row["zone"] == update["zone"]
        and row["project_type"].lower() == update["unit_type"].lower()
    ]
    word = update["name"].split()[0].lower()
    named = [row for row in alike if word in (row["project"] or "").lower().split()]
    for found in (named, alike, *([row] for row in named + alike)):
        cris_mw = sum(row["summer_cris_mw"] for row in found)
        if found and abs(cris_mw - update["summer_mw"]) <= _SAME_SIZE * update["summer_mw"]:
            project: AdditionsRow = {
                **found[0],
                "project": update["name"],
                "proposed_month": update["month"],
                "summer_cris_mw": update["summer_mw"],
                "winter_cris_mw": update["winter_mw"],
            }
            return [row for row in rows if row not in found] + [project]
    notes.add(f"The additions hold no project like {update['name']}, so its update is not used.")
    return rows


def _unique_names(rows: Sequence[AdditionsRow], existing: ExistingFleet) -> list[str]:
    names, seen = [], Counter([*existing.units, *existing.groups])
    for row in rows:
        hours = f" {row['duration_hours']:g}h" if row["duration_hours"] else ""
        group = f"{row['zone']} {row['project_type']}{hours} {row['proposed_month']:%Y-%m}"
        seen[name := row["project"] or group] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def _matching(change: EntryChange, proposals: list[_Proposal], inputs: Inputs) -> list[_Proposal]:
    """Return the proposals that a change applies to. Raise if it names something unknown."""
    change.require_known("zone", [change.zone], inputs.areas.locality_of)
    change.require_known("technology", [change.technology], inputs.technologies)
    names = [proposal.name for proposal in proposals]
    if not (named := matching_names(change.name or "*", names)) and change.name:
        cause = f"no project is called '{change.name}'; {suggest(change.name, names)}"
        raise change.error(cause, "name")
    return [
        proposal
        for proposal in proposals
        if proposal.name in named
        and proposal.row["zone"] in inputs.areas.zones_in(change.zone or proposal.row["zone"])
        and change.technology in (None, proposal.technology)
    ]


def _season_start(month: date) -> date:
    """Return May for a project due by May, or else November, as the Gold Book counts them."""
    return date(month.year, 5 if month.month <= 5 else 11, 1)
