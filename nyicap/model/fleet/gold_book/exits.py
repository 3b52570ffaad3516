"""Planned deactivations: which generators they concern, and the months that those are out."""

import re
from dataclasses import dataclass, replace
from datetime import date

from nyicap.errors import suggest
from nyicap.inputs.scenario.fleet import FleetRules
from nyicap.inputs.selection import Inputs, Row, row_error
from nyicap.market.periods import CALENDAR_MONTHS, add_months, months_of, season_of
from nyicap.model.fleet.gold_book.editions import as_of, updates_to
from nyicap.model.fleet.gold_book.existing import Existing
from nyicap.model.fleet.resources import Resource, matching_names
from nyicap.model.notes import Notes
from nyicap.schemas.table import SEASONS

_RATINGS = tuple(f"{s}_{kind}_mw" for s in SEASONS for kind in ("icap", "capability"))
#: The Gold Book's tables of units that it lists at no capability, or no longer lists.
_GONE_ALREADY = ("IV-2", "IV-3", "IV-4")


@dataclass(frozen=True)
class Exit:
    #: In the deactivations table's columns.
    row: Row
    #: The month from which it is out, for each season that it leaves.
    out_from: dict[str, date]

    @property
    def first_month(self) -> date:
        return min(self.out_from.values())

    def moved(self, month: date | None) -> "Exit":
        """With no month, it is called off."""
        return Exit(self.row, dict.fromkeys(self.out_from or SEASONS, month) if month else {})

    def applied_to(self, resource: Resource) -> Resource:
        first_season, *others = sorted(self.out_from, key=self.out_from.__getitem__)
        first = self.first_month
        last = self.out_from[others[0]] if others else date.max
        if others and last <= add_months(first, 6):
            return replace(resource, last_month=add_months(first, -1))
        return replace(
            resource,
            out_months=CALENDAR_MONTHS[first_season],
            out_from=first,
            last_month=add_months(last, -1) if others else date.max,
        )


def with_exits(
    existing: Existing, rules: FleetRules, inputs: Inputs, notes: Notes
) -> list[Resource]:
    resources = dict(existing.resources)
    is_older = as_of(inputs, "deactivations") < existing.as_of
    for leaving in _exits(rules, inputs):
        is_past = bool(leaving.out_from) and leaving.first_month <= existing.as_of
        is_gone = is_past and leaving.row.get("gold_book_table") in _GONE_ALREADY
        if existing.by_unit:
            names = _units(leaving.row, existing)
            if not names and not (is_gone or (is_older and is_past)):
                _report_unknown(leaving.row, existing, inputs, notes)
        elif is_gone or (is_older and is_past and len(leaving.out_from) == len(SEASONS)):
            names = []  # The newer fleet is without it already.
        else:
            names = [_carve_out(leaving.row, existing, resources, notes)]
        for name in names:
            if name in resources and leaving.out_from:
                resources[name] = leaving.applied_to(resources[name])
    return list(resources.values())


def _exits(rules: FleetRules, inputs: Inputs) -> list[Exit]:
    exits = [Exit(row, _planned(row, rules.timing)) for row in inputs.rows("deactivations")]
    for update in updates_to(inputs, "deactivations", "exit") if exits else []:
        row = update | {f"{s}_capability_mw": update[f"{s}_mw"] for s in SEASONS}
        row["unit"] = update["name"]
        exits = [other for other in exits if not _is_same(other.row, row)]
        seasons = [update["season"]] if update["season"] else SEASONS
        first_out: date = update["month"]
        exits.append(Exit(row, dict.fromkeys(seasons, first_out)))
    for change in rules.exits:
        names = [leaving.row["unit"] for leaving in exits]
        if not (chosen := matching_names(change.name, names)):
            cause = f"no deactivation is called '{change.name}'; {suggest(change.name, names)}"
            raise change.error(cause, "name")
        exits = [
            leaving.moved(change.first_month) if leaving.row["unit"] in chosen else leaving
            for leaving in exits
        ]
    return exits


def _planned(row: Row, timing: str) -> dict[str, date]:
    printed = row["printed_date"]
    # It sells the month that it leaves in, unless it leaves on the first.
    first_out = printed and add_months(printed, int(printed.day > 1))
    seasons = {s: months_of(year, s) for s in SEASONS if (year := row[f"first_{s}_out"])}
    out_from = {season: months[0] for season, months in seasons.items()}
    if timing == "month" and first_out in min(seasons.values(), default=[]):
        out_from[season_of(first_out)] = first_out
    return out_from


def _ptids(row: Row) -> set[int]:
    spans = re.findall(r"(\d+)(?:\s*(?:-|\u2013|through|to)\s*(\d+))?", row["ptid"] or "")
    ranges = (range(int(first), int(last or first) + 1) for first, last in spans)
    # A longer range is a slip, and would match units that have nothing to do with it.
    return {ptid for span in ranges if len(span) <= 100 for ptid in span}


def _words(name: str) -> str:
    return " ".join(word.lstrip("0") for word in re.findall(r"[a-z]+|\d+", name.lower()))


def _is_same(one: Row, other: Row) -> bool:
    return _words(one["unit"]) == _words(other["unit"]) or bool(_ptids(one) & _ptids(other))


def _units(row: Row, existing: Existing) -> list[str]:
    """By PTID, which several units may share, and by name."""
    in_zone = {name: unit for name, unit in existing.rows.items() if unit["zone"] == row["zone"]}
    ptids, wanted = _ptids(row), f" {_words(row['unit'])}"
    by_ptid = [name for name, unit in in_zone.items() if ptids & _ptids(unit)]
    by_name = [name for name in by_ptid or in_zone if f" {_words(name)}".endswith(wanted)]
    return by_name or by_ptid or _numbered(row["unit"], list(in_zone)) or _squeezed(row, in_zone)


def _numbered(text: str, names: list[str]) -> list[str]:
    """The units of a text such as 'Danskammer 1 through 4'."""
    found = re.fullmatch(r"(\D+) (\d+) (?:through|to) (\d+)", _words(text))
    numbers = range(int(found[2]), int(found[3]) + 1)[:100] if found else ()
    endings = tuple(f" {found[1]} {number}" for number in numbers if found)
    return [name for name in names if f" {_words(name)}".endswith(endings)]


def _squeezed(row: Row, units: dict[str, Row]) -> list[str]:
    """'Madison Windpower' is also spelt 'Madison Wind Power'."""
    wanted = _words(row["unit"]).replace(" ", "")
    found = [name for name in units if _words(name).replace(" ", "").endswith(wanted)]
    return found if len(found) == 1 else []


def _report_unknown(row: Row, existing: Existing, inputs: Inputs, notes: Notes) -> None:
    if row["edition"] == inputs.edition("generators"):
        cause = (
            f"no generator of zone {row['zone']} has this PTID or is called '{row['unit']}'; "
            f"{suggest(row['unit'], existing.rows)}"
        )
        raise row_error(row, cause, "unit")
    notes.add(f"{row['unit']} is not among the generators, so its deactivation changes nothing.")


def _carve_out(row: Row, existing: Existing, resources: dict[str, Resource], notes: Notes) -> str:
    """Split a unit off from its group, with the same share of the group's ICAP as of capability."""
    groups = [
        resources[name]
        for name, group in existing.rows.items()
        if name in resources
        and group["zone"] == row["zone"]
        and all(
            (row[key] or group[key]).lower() == group[key].lower() for key in ("unit_type", "fuel")
        )
    ]
    group = max(groups, key=lambda group: group.summer_capability_mw or 0, default=None)
    ratings = {name: getattr(group, name, 0.0) for name in _RATINGS}
    part: Row = {}
    for season in SEASONS:
        icap, capability = f"{season}_icap_mw", f"{season}_capability_mw"
        # Both tables are rounded to a tenth of a MW.
        if group is None or row[capability] > ratings[capability] + 0.1:
            cause = f"zone {row['zone']} has only {ratings[capability]:g} MW of such units left"
            raise row_error(row, cause, capability)
        share = min(1.0, row[capability] / ratings[capability]) if ratings[capability] else 0.0
        part |= {name: ratings[name] * share for name in (icap, capability)}
    assert group
    if not row["unit_type"]:
        notes.add(f"{row['unit']} has no unit_type, so its MW are taken from {group.resource}.")
    resources[group.resource] = replace(group, **{n: ratings[n] - part[n] for n in _RATINGS})
    resources[row["unit"]] = replace(group, resource=row["unit"], **part)
    return str(row["unit"])
