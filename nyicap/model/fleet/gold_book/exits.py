"""Planned deactivations: which generators they concern, and the months that those are out."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from nyicap.errors import InputError, suggest
from nyicap.inputs.scenario.fleet import ExitChange, FleetRules
from nyicap.inputs.selection import Inputs, row_error
from nyicap.market.arrays import Floats
from nyicap.market.periods import CALENDAR_MONTHS, add_months, months_of, season_of
from nyicap.model.fleet.gold_book.existing import ExistingFleet, month_of_edition, updates_to
from nyicap.model.fleet.resources import Resource, matching_names
from nyicap.model.notes import Notes
from nyicap.schemas.rows import (
    DeactivationsRow,
    FleetUpdatesRow,
    GeneratorsRow,
)
from nyicap.schemas.table import SEASONS

#: The Gold Book's tables of units that it lists at no capability, or no longer lists.
_GONE_ALREADY = ("IV-2", "IV-3", "IV-4")


@dataclass(frozen=True)
class Deactivation:
    row: DeactivationsRow
    #: The month from which it is out, for each season that it leaves.
    out_from: dict[str, date]

    @property
    def first_month(self) -> date:
        return min(self.out_from.values())

    def changed(self, change: ExitChange) -> "Deactivation":
        """Return the deactivation at the change's month and in its seasons, or called off."""
        if change.stays:
            return Deactivation(self.row, {})
        if not (change.first_month or self.out_from):
            raise change.error(f"{self.row['unit']} has no date to leave on; give `from`", "name")
        seasons = change.seasons or self.out_from or SEASONS
        return Deactivation(
            self.row, dict.fromkeys(seasons, change.first_month or self.first_month)
        )

    def applied_to(self, resource: Resource) -> Resource:
        """Return the resource, out of service in the months of this deactivation."""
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
    existing: ExistingFleet, rules: FleetRules, inputs: Inputs, notes: Notes
) -> list[Resource]:
    """Return the existing resources, with the months that their deactivations take them out."""
    resources = dict(existing.resources)
    is_older = month_of_edition(inputs, "deactivations") < existing.as_of
    for deactivation in planned_deactivations(rules, inputs, notes):
        is_past = bool(deactivation.out_from) and deactivation.first_month <= existing.as_of
        is_gone = is_past and deactivation.row["gold_book_table"] in _GONE_ALREADY
        if existing.units:
            names = _matching_units(deactivation.row, existing)
            if not names and not (is_gone or (is_older and is_past)):
                _report_unknown(deactivation.row, existing, inputs, notes)
        elif is_gone or (is_older and is_past and len(deactivation.out_from) == len(SEASONS)):
            names = []  # The newer fleet is without it already.
        else:
            names = [_carve_out(deactivation.row, existing, resources, notes)]
        for name in names:
            if name in resources and deactivation.out_from:
                resources[name] = deactivation.applied_to(resources[name])
    return list(resources.values())


def planned_deactivations(rules: FleetRules, inputs: Inputs, notes: Notes) -> list[Deactivation]:
    """Return the deactivations, after fleet_updates and the scenario's `fleet.exits`."""
    exits = [
        Deactivation(row, _first_months_out(row, rules.timing))
        for row in inputs.rows(DeactivationsRow)
    ]
    for update in updates_to(inputs, "deactivations", "exit") if exits else []:
        row = _as_deactivation_row(update)
        exits = [other for other in exits if not _is_same_unit(other.row, row)]
        seasons = [update["season"]] if update["season"] else SEASONS
        exits.append(Deactivation(row, dict.fromkeys(seasons, update["month"])))
    for change in rules.exits:
        names = [deactivation.row["unit"] for deactivation in exits]
        if not (chosen := matching_names(change.name, names)):
            cause = f"no deactivation is called '{change.name}'; {suggest(change.name, names)}"
            raise change.error(cause, "name")
        exits = [
            deactivation.changed(change) if deactivation.row["unit"] in chosen else deactivation
            for deactivation in exits
        ]
        for each in exits if not change.seasons else ():
            if each.row["unit"] in chosen and len(each.out_from) == 1:
                notes.add(
                    f"The exit at {change.place} takes {change.name} out in {min(each.out_from)} "
                    "only, as was planned. For the whole year, add `seasons: [summer, winter]`."
                )
    return exits


def _as_deactivation_row(update: FleetUpdatesRow) -> DeactivationsRow:
    return DeactivationsRow(
        unit=update["name"],
        zone=update["zone"],
        ptid=update["ptid"],
        unit_type=update["unit_type"],
        fuel=update["fuel"],
        summer_capability_mw=update["summer_mw"],
        winter_capability_mw=update["winter_mw"],
        printed_date=None,
        first_summer_out=None,
        first_winter_out=None,
        summer_cris_mw=None,
        winter_cris_mw=None,
        gold_book_table=None,
        edition=update["edition"],
        basis=update["basis"],
        file=update["file"],
        file_row=update["file_row"],
        public_on=update["public_on"],
    )


def _first_months_out(row: DeactivationsRow, timing: str) -> dict[str, date]:
    """Return the month from which a unit is out, for each season that it leaves."""
    printed = row["printed_date"]
    # It sells the month that it leaves in, unless it leaves on the first.
    first_out = printed and add_months(printed, int(printed.day > 1))
    years = {"summer": row["first_summer_out"], "winter": row["first_winter_out"]}
    seasons = {season: months_of(year, season) for season, year in years.items() if year}
    out_from = {season: months[0] for season, months in seasons.items()}
    if timing == "month" and first_out and first_out in min(seasons.values(), default=()):
        out_from[season_of(first_out)] = first_out
    return out_from


def _ptids(row: DeactivationsRow | GeneratorsRow) -> set[int]:
    spans = re.findall(r"(\d+)(?:\s*(?:-|\u2013|through|to)\s*(\d+))?", row["ptid"] or "")
    ranges = (range(int(first), int(last or first) + 1) for first, last in spans)
    # A longer range is a slip, and would match units that have nothing to do with it.
    return {ptid for span in ranges if len(span) <= 100 for ptid in span}


def _words(name: str) -> str:
    """Return a name in lower case, without punctuation or leading zeros."""
    return " ".join(word.lstrip("0") for word in re.findall(r"[a-z]+|\d+", name.lower()))


def _is_same_unit(one: DeactivationsRow, other: DeactivationsRow) -> bool:
    return _words(one["unit"]) == _words(other["unit"]) or bool(_ptids(one) & _ptids(other))


def _matching_units(row: DeactivationsRow, existing: ExistingFleet) -> list[str]:
    """Return the units that a row stands for: by PTID, which several may share, and by name."""
    in_zone = {name: unit for name, unit in existing.units.items() if unit["zone"] == row["zone"]}
    ptids, wanted = _ptids(row), f" {_words(row['unit'])}"
    by_ptid = [name for name, unit in in_zone.items() if ptids & _ptids(unit)]
    by_name = [name for name in by_ptid or in_zone if f" {_words(name)}".endswith(wanted)]
    return by_name or by_ptid or _numbered_units(row, in_zone) or _unspaced_match(row, in_zone)


def _numbered_units(row: DeactivationsRow, names: Iterable[str]) -> list[str]:
    """Return the units of a row such as 'Danskammer 1 through 4'."""
    found = re.fullmatch(r"(\D+) (\d+) (?:through|to) (\d+)", _words(row["unit"]))
    numbers = range(int(found[2]), int(found[3]) + 1)[:100] if found else ()
    endings = tuple(f" {found[1]} {number}" for number in numbers if found)
    return [name for name in names if f" {_words(name)}".endswith(endings)]


def _unspaced_match(row: DeactivationsRow, units: Iterable[str]) -> list[str]:
    """Return the one unit that matches but for spaces, as in 'Madison Wind Power'."""
    wanted = _words(row["unit"]).replace(" ", "")
    found = [name for name in units if _words(name).replace(" ", "").endswith(wanted)]
    return found if len(found) == 1 else []


def _report_unknown(
    row: DeactivationsRow, existing: ExistingFleet, inputs: Inputs, notes: Notes
) -> None:
    """Raise if the row is of the generators' own edition, or else add a note."""
    if row["edition"] == inputs.edition("generators"):
        cause = (
            f"no generator of zone {row['zone']} has this PTID or is called '{row['unit']}'; "
            f"{suggest(row['unit'], existing.units)}"
        )
        raise row_error(row, cause, "unit")
    notes.add(f"{row['unit']} is not among the generators, so its deactivation changes nothing.")


def _carve_out(
    row: DeactivationsRow, existing: ExistingFleet, resources: dict[str, Resource], notes: Notes
) -> str:
    """Split a unit off from the largest group that fits it, and return the unit's name.

    It takes the same share of the group's ICAP as of its capability.
    """
    groups = [
        resources[name]
        for name, group in existing.groups.items()
        if name in resources
        and group["zone"] == row["zone"]
        and (row["unit_type"] or group["unit_type"]).lower() == group["unit_type"].lower()
        and (row["fuel"] or group["fuel"]).lower() == group["fuel"].lower()
    ]
    if not groups:
        raise _too_large(row, "summer", 0)
    group = max(groups, key=lambda group: group.summer_capability_mw or 0)
    icap_mw = np.array([group.summer_icap_mw, group.winter_icap_mw])
    capability_mw = np.array([group.summer_capability_mw, group.winter_capability_mw])
    unit_mw = np.array([row["summer_capability_mw"], row["winter_capability_mw"]])
    # Both tables are rounded to a tenth of a MW.
    for season in np.flatnonzero(unit_mw > capability_mw + 0.1):
        raise _too_large(row, SEASONS[season], capability_mw[season])
    share = np.minimum(1.0, unit_mw / np.where(capability_mw, capability_mw, np.inf))
    if not row["unit_type"]:
        notes.add(f"{row['unit']} has no unit_type, so its MW are taken from {group.resource}.")
    ratings_mw = np.array([icap_mw, capability_mw])
    resources[group.resource] = _rated(group, ratings_mw - ratings_mw * share)
    resources[row["unit"]] = _rated(replace(group, resource=row["unit"]), ratings_mw * share)
    return row["unit"]


def _too_large(row: DeactivationsRow, season: str, left_mw: float) -> InputError:
    cause = f"zone {row['zone']} has only {left_mw:g} MW of such units left"
    return row_error(row, cause, f"{season}_capability_mw")


def _rated(resource: Resource, ratings_mw: Floats) -> Resource:
    """Return the resource with this ICAP (the first row) and capability, by season."""
    (summer_icap, winter_icap), (summer_capability, winter_capability) = ratings_mw.tolist()
    return replace(
        resource,
        summer_icap_mw=summer_icap,
        winter_icap_mw=winter_icap,
        summer_capability_mw=summer_capability,
        winter_capability_mw=winter_capability,
    )
