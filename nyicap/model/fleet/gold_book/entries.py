"""Proposed projects, each at its chance of completion and after its delay."""

from collections import Counter
from dataclasses import replace
from datetime import date

from nyicap.errors import suggest
from nyicap.inputs.scenario.fleet import EntryChange, FleetRules
from nyicap.inputs.selection import Inputs, Row
from nyicap.inputs.technologies import Technologies
from nyicap.market.periods import add_months
from nyicap.model.fleet.gold_book.editions import as_of, updates_to
from nyicap.model.fleet.gold_book.existing import Existing
from nyicap.model.fleet.resources import Resource, matching_names
from nyicap.model.notes import Notes

#: A project and its row in the additions table agree on their MW to within this share.
_SAME_SIZE = 0.02


def proposed_projects(
    existing: Existing, rules: FleetRules, inputs: Inputs, notes: Notes
) -> list[Resource]:
    rows = inputs.rows("additions")
    for update in updates_to(inputs, "additions", "entry") if rows else []:
        rows = _updated(rows, update, notes)
    technologies = Technologies(inputs)
    for row, name in zip(rows, _names(rows, existing), strict=True):
        row.update(name=name, technology=technologies.of(row, "project_type"))
        for key in ("completion_pct", "delay_months"):
            row[key] = getattr(rules, key) if row[key] is None else row[key]
    for change in rules.entries:
        for row in _chosen(change, rows, inputs):
            row.update(
                change.model_dump(include={"completion_pct", "delay_months"}, exclude_none=True)
            )
    projects = [_project(row) for row in rows]
    if existing.as_of > as_of(inputs, "additions") and projects:
        notes.add(
            f"The additions of {inputs.edition('additions')} are older than the fleet. Those due "
            f"before {existing.as_of:%Y-%m} are taken to be in it; supply that year's additions."
        )
        projects = [project for project in projects if project.first_month >= existing.as_of]
    if rules.timing == "season":
        projects = [replace(p, first_month=_season_start(p.first_month)) for p in projects]
    return projects


def _updated(rows: list[Row], update: Row, notes: Notes) -> list[Row]:
    """With one row, at the update's date, in place of those that stand for its project."""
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
            project = found[0] | {
                "project": update["name"],
                "proposed_month": update["month"],
                "summer_cris_mw": update["summer_mw"],
                "winter_cris_mw": update["winter_mw"],
            }
            return [row for row in rows if row not in found] + [project]
    notes.add(f"The additions hold no project like {update['name']}, so its update is not used.")
    return rows


def _names(rows: list[Row], existing: Existing) -> list[str]:
    names, seen = [], Counter(existing.rows.keys())
    for row in rows:
        hours = f" {row['duration_hours']:g}h" if row["duration_hours"] else ""
        group = f"{row['zone']} {row['project_type']}{hours} {row['proposed_month']:%Y-%m}"
        seen[name := row["project"] or group] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def _chosen(change: EntryChange, rows: list[Row], inputs: Inputs) -> list[Row]:
    change.require_known("zone", [change.zone], inputs.areas.locality_of)
    change.require_known("technology", [change.technology], inputs.technologies)
    names = [row["name"] for row in rows]
    if not (named := matching_names(change.name or "*", names)) and change.name:
        cause = f"no project is called '{change.name}'; {suggest(change.name, names)}"
        raise change.error(cause, "name")
    return [
        row
        for row in rows
        if row["name"] in named
        and row["zone"] in inputs.areas.zones_in(change.zone or row["zone"])
        and change.technology in (None, row["technology"])
    ]


def _project(row: Row) -> Resource:
    return Resource(
        row["name"],
        row["zone"],
        row["technology"],
        "addition",
        row["basis"] if row["completion_pct"] == 100 and not row["delay_months"] else "assumed",
        row["summer_cris_mw"],
        row["winter_cris_mw"],
        first_month=add_months(row["proposed_month"], row["delay_months"]),
        completion_pct=row["completion_pct"],
    )


def _season_start(month: date) -> date:
    """The Gold Book counts a project in summer if it is due by May, in winter if by December."""
    return date(month.year, 5 if month.month <= 5 else 11, 1)
