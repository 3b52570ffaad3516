"""Projects of prior class years, and projects outside the mitigated zones."""

from dataclasses import replace
from datetime import date

from nyicap.inputs.selection import Row, row_error
from nyicap.model.mitigation.entries import REFORM, Entry, Floor, given_floor, price_taker
from nyicap.model.mitigation.study import Study
from nyicap.model.mitigation.units import with_floor


def project_entries(study: Study) -> list[Entry]:
    return [_project(row, study) for row in study.inputs.rows("bsm_projects")]


def _project(row: Row, study: Study) -> Entry:
    is_mitigated = study.locality_of(row["zone"]) in study.mitigated
    if is_mitigated and row["determination"] is None:
        cause = (
            f"expected exempt or offer_floor, since zone {row['zone']} is mitigated; a project "
            "that is yet to be tested belongs in bsm_facilities"
        )
        raise row_error(row, cause, "determination")
    kind = "prior_exempt" if row["determination"] == "exempt" else "prior_floor"
    category = kind if is_mitigated else "outside_project"
    ratings = row["summer_icap_mw"], row["winter_icap_mw"]
    resource = price_taker(row, row["project"], category, *ratings)
    entry = Entry(resource, "", row).changed(first_month=row["first_month"] or date.min)
    if row["queue_status"] == "withdrawn":
        return entry.left_out("Withdrawn from the interconnection queue")
    return _prior(entry, row, study) if is_mitigated else _outside(entry, row, study)


def _outside(entry: Entry, row: Row, study: Study) -> Entry:
    where = "Outside the mitigated zones"
    if row["queue_status"] == "in_service" or row["cris_only"]:
        return replace(entry, reason=f"{where} and built already, so a price taker")
    if study.rules.outside_projects == "price_takers":
        return replace(entry, reason=f"{where}, where every project is a price taker")
    if row["unit_net_cone_kw_yr"] is None:
        cause = "expected a figure, since this scenario has unbuilt projects offer it"
        raise row_error(row, cause, "unit_net_cone_kw_yr")
    offer = Floor(row["unit_net_cone_kw_yr"], row["dollar_year"])
    return replace(
        entry, reason=f"{where} and unbuilt, so it offers its Unit Net CONE", floor=offer
    )


def _prior(entry: Entry, row: Row, study: Study) -> Entry:
    if row["queue_status"] == "in_service":
        built = replace(entry, reason="Prior project, now in service").changed(category="existing")
        return with_floor(built, row, study)
    rules = study.rules
    if rules.projects_need_milestones and not row["meets_milestones"]:
        return entry.left_out("Prior project with no progress on its regulatory milestones")
    is_past = row["spent_pct"] > rules.spending_threshold_pct
    spent = (
        f"{row['spent_pct']:g}% spent, {'' if is_past else 'not '}past the "
        f"{rules.spending_threshold_pct:g}% threshold"
    )
    floor, subject = given_floor(row), "Prior project, exempt and active in the queue"
    if floor and study.is_excluded_by_reform(row):
        floor, subject = None, f"Active prior project; {REFORM}"
        entry = entry.changed(category="prior_exempt")
    elif floor:
        subject = "Prior project with an offer floor, active in the queue"
    if floor is None and not rules.exempt_projects_need_spending:
        return replace(entry, reason=subject)
    entry = replace(entry, reason=f"{subject}; {spent}", floor=floor)
    if is_past:
        return entry
    if row["determination"] == "exempt":
        return entry.left_out(entry.reason)
    if row["unit_net_cone_kw_yr"] is None:
        return entry.left_out(f"{entry.reason}; no Unit Net CONE to test its revenue against")
    return replace(entry, awaits="revenue")
