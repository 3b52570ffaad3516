"""Existing, additional and excluded units."""

from dataclasses import replace
from datetime import date

from nyicap.inputs.selection import Row
from nyicap.market.periods import add_months
from nyicap.model.mitigation.entries import REFORM, Entry, given_floor, price_taker
from nyicap.model.mitigation.study import Study
from nyicap.schemas.bsm import OPERATING

OZONE_SEASON = (5, 6, 7, 8, 9)


def unit_entries(study: Study) -> list[Entry]:
    return [_unit(row, study) for row in study.inputs.rows("bsm_units")]


def _unit(row: Row, study: Study) -> Entry:
    summer_mw, winter_mw = (_icap_mw(row, season) for season in ("summer", "winter"))
    resource = price_taker(row, row["unit"], "existing", summer_mw, winter_mw)
    status = row["status"].replace("_", " ")
    entry = Entry(resource, f"Existing unit with CRIS ({status})", row)
    if row["summer_cris_mw"] == 0 and not row["winter_cris_mw"]:
        return excluded(entry, "It has no CRIS")
    if row["status"] not in OPERATING:
        entry = _returning(entry.changed(category="additional_unit"), row)
    if not entry.included:
        return entry
    return _with_exit(with_floor(entry, row, study), row)


def _icap_mw(row: Row, season: str) -> float:
    cris_mw, capability_mw = row[f"{season}_cris_mw"], row[f"{season}_capability_mw"]
    return float(capability_mw if cris_mw is None else min(cris_mw, capability_mw))


def excluded(entry: Entry, reason: str) -> Entry:
    return entry.changed(category="excluded_unit").left_out(reason)


def _returning(entry: Entry, row: Row) -> Entry:
    if row["status"] == "catastrophic_failure":
        return excluded(entry, "It has had a catastrophic failure")
    if row["positive_indicator"]:
        return replace(entry, reason="Out of service, with positive indicators of its return")
    if row["return_cost_kw"] is None:
        reason = "Out of service, with no positive indicator and no costs for a net present value"
        return excluded(entry, reason)
    return replace(entry, reason="Out of service", awaits="net_present_value")


def with_floor(entry: Entry, row: Row, study: Study) -> Entry:
    """Return the entry of a resource that is built, with its offer floor if it has one."""
    if (floor := given_floor(row)) is None:
        return entry
    if study.is_excluded_by_reform(row):
        return replace(entry, reason=f"{entry.reason}; no offer floor, since {REFORM}")
    if entry.resource.category == "existing":
        entry = entry.changed(category="existing_floor")
    return replace(entry, reason=f"{entry.reason}; at its offer floor", floor=floor)


def _with_exit(entry: Entry, row: Row) -> Entry:
    """Apply a unit's exit date. It sells in a month if it is in service on the first day."""
    exit_date: date | None = row["exit_date"]
    if exit_date is None:
        return entry
    first_out = add_months(exit_date, exit_date.day > 1)
    if row["ozone_season_only"]:
        reason = f"{entry.reason}; out from May to September, from {first_out:%Y-%m}"
        return replace(entry, reason=reason).changed(out_months=OZONE_SEASON, out_from=first_out)
    reason = f"{entry.reason}; excluded from {first_out:%Y-%m}, when it is known to stop"
    return replace(entry, reason=reason).changed(last_month=add_months(first_out, -1))
