"""The catalog: every resource that a mitigation forecast considers, and whether it is in.

The rules for units, projects and examined facilities are here. Those that rest on past auctions
are in history.py.
"""

from dataclasses import replace
from datetime import date

from nyicap.inputs.selection import row_error
from nyicap.market.periods import add_months
from nyicap.model.fleet.announced import scenario_resources
from nyicap.model.fleet.resources import Resource
from nyicap.model.mitigation.history import area_entries, neighbor_entries
from nyicap.model.mitigation.study import REFORM, CatalogEntry, Floor, Study
from nyicap.model.notes import Notes
from nyicap.schemas.bsm import OPERATING
from nyicap.schemas.rows import BsmFacilitiesRow, BsmProjectsRow, BsmUnitsRow

OZONE_SEASON = (5, 6, 7, 8, 9)
_OTHER_TABLES = "From the scenario's own changes or its other tables"


def catalog(study: Study, notes: Notes) -> list[CatalogEntry]:
    """Return an entry for every resource of the study. Raise if two share a name."""
    others = scenario_resources(study.scenario, study.inputs, notes)
    entries = [
        *(CatalogEntry(resource, _OTHER_TABLES) for resource in others),
        *area_entries(study),
        *neighbor_entries(study),
        *(_unit(row, study) for row in study.inputs.rows(BsmUnitsRow)),
        *(_project(row, study) for row in study.inputs.rows(BsmProjectsRow)),
        *(_examined_facility(row, study) for row in study.inputs.rows(BsmFacilitiesRow)),
    ]
    first: dict[str, CatalogEntry] = {}
    for entry in entries:
        earlier = first.setdefault(entry.name, entry).row
        if entry.row and earlier is not entry.row:
            place = f"{earlier['file']}, row {earlier['file_row']}" if earlier else "the scenario"
            raise row_error(entry.row, f"a resource is already called '{entry.name}', in {place}")
    return entries


def _examined_facility(row: BsmFacilitiesRow, study: Study) -> CatalogEntry:
    if study.locality_of(row["zone"]) not in study.mitigated_localities:
        cause = (
            f"zone {row['zone']} is outside the mitigated zones "
            f"({', '.join(study.rules.localities)}), so no test applies; list it in bsm_projects"
        )
        raise row_error(row, cause, "zone")
    ratings = row["summer_icap_mw"], row["winter_icap_mw"]
    resource = _price_taker(row, row["facility"], "examined", *ratings)
    return CatalogEntry(resource, "Examined facility", row, awaits="exemption")


def _unit(row: BsmUnitsRow, study: Study) -> CatalogEntry:
    """Return the entry of an existing, additional or excluded unit."""
    summer_mw = _icap_mw(row["summer_cris_mw"], row["summer_capability_mw"])
    winter_mw = _icap_mw(row["winter_cris_mw"], row["winter_capability_mw"])
    resource = _price_taker(row, row["unit"], "existing", summer_mw, winter_mw)
    status = row["status"].replace("_", " ")
    entry = CatalogEntry(resource, f"Existing unit with CRIS ({status})", row)
    if row["summer_cris_mw"] == 0 and not row["winter_cris_mw"]:
        return entry.as_excluded_unit("It has no CRIS")
    if row["status"] not in OPERATING:
        entry = _out_of_service(entry.in_category("additional_unit"), row)
    if not entry.included:
        return entry
    return _with_exit(_with_floor(entry, row, study), row)


def _icap_mw(cris_mw: float | None, capability_mw: float) -> float:
    return capability_mw if cris_mw is None else min(cris_mw, capability_mw)


def _out_of_service(entry: CatalogEntry, row: BsmUnitsRow) -> CatalogEntry:
    """Return the entry as in, as out, or as awaiting the net present value of its return."""
    if row["status"] == "catastrophic_failure":
        return entry.as_excluded_unit("It has had a catastrophic failure")
    if row["positive_indicator"]:
        return replace(entry, reason="Out of service, with positive indicators of its return")
    if row["return_cost_kw"] is None:
        reason = "Out of service, with no positive indicator and no costs for a net present value"
        return entry.as_excluded_unit(reason)
    return replace(entry, reason="Out of service", awaits="net_present_value")


def _with_exit(entry: CatalogEntry, row: BsmUnitsRow) -> CatalogEntry:
    """Apply a unit's exit date. It sells in a month if it is in service on the first day."""
    if (exit_date := row["exit_date"]) is None:
        return entry
    first_out = add_months(exit_date, exit_date.day > 1)
    if row["ozone_season_only"]:
        reason = f"out from May to September, from {first_out:%Y-%m}"
        resource = replace(entry.resource, out_months=OZONE_SEASON, out_from=first_out)
    else:
        reason = f"excluded from {first_out:%Y-%m}, when it is known to stop"
        resource = replace(entry.resource, last_month=add_months(first_out, -1))
    return replace(entry, resource=resource, reason=f"{entry.reason}; {reason}")


def _project(row: BsmProjectsRow, study: Study) -> CatalogEntry:
    """Return the entry of a project of a prior class year, or outside the mitigated zones."""
    is_mitigated = study.locality_of(row["zone"]) in study.mitigated_localities
    if is_mitigated and row["determination"] is None:
        cause = (
            f"expected exempt or offer_floor, since zone {row['zone']} is mitigated; a project "
            "that is yet to be tested belongs in bsm_facilities"
        )
        raise row_error(row, cause, "determination")
    kind = "prior_exempt" if row["determination"] == "exempt" else "prior_floor"
    category = kind if is_mitigated else "outside_project"
    ratings = row["summer_icap_mw"], row["winter_icap_mw"]
    resource = _price_taker(row, row["project"], category, *ratings)
    entry = CatalogEntry(replace(resource, first_month=row["first_month"] or date.min), "", row)
    if row["queue_status"] == "withdrawn":
        return entry.left_out("Withdrawn from the interconnection queue")
    if is_mitigated:
        return _prior_project(entry, row, study)
    return _outside_project(entry, row, study)


def _outside_project(entry: CatalogEntry, row: BsmProjectsRow, study: Study) -> CatalogEntry:
    where = "Outside the mitigated zones"
    if row["queue_status"] == "in_service" or row["cris_only"]:
        return replace(entry, reason=f"{where} and built already, so a price taker")
    if study.rules.outside_projects == "price_takers":
        return replace(entry, reason=f"{where}, where every project is a price taker")
    if (offer := _floor(row["unit_net_cone_kw_yr"], row["dollar_year"])) is None:
        cause = "expected a figure, since this scenario has unbuilt projects offer it"
        raise row_error(row, cause, "unit_net_cone_kw_yr")
    reason = f"{where} and unbuilt, so it offers its Unit Net CONE"
    return replace(entry, reason=reason, floor=offer)


def _prior_project(entry: CatalogEntry, row: BsmProjectsRow, study: Study) -> CatalogEntry:
    """Return the entry as in, as out, or as awaiting the test of its revenue."""
    if row["queue_status"] == "in_service":
        built = replace(entry, reason="Prior project, now in service").in_category("existing")
        return _with_floor(built, row, study)
    rules = study.rules
    if rules.projects_need_milestones and not row["meets_milestones"]:
        return entry.left_out("Prior project with no progress on its regulatory milestones")
    is_past = row["spent_pct"] > rules.spending_threshold_pct
    spent = (
        f"{row['spent_pct']:g}% spent, {'' if is_past else 'not '}past the "
        f"{rules.spending_threshold_pct:g}% threshold"
    )
    floor = _floor(row["offer_floor_kw_yr"], row["dollar_year"])
    subject = "Prior project, exempt and active in the queue"
    if floor and study.is_excluded_by_reform(row):
        floor, subject = None, f"Active prior project; {REFORM}"
        entry = entry.in_category("prior_exempt")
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


def _with_floor(
    entry: CatalogEntry, row: BsmUnitsRow | BsmProjectsRow, study: Study
) -> CatalogEntry:
    """Return the entry of a resource that is built, with its offer floor if it has one."""
    if (floor := _floor(row["offer_floor_kw_yr"], row["dollar_year"])) is None:
        return entry
    if study.is_excluded_by_reform(row):
        return replace(entry, reason=f"{entry.reason}; no offer floor, since {REFORM}")
    if entry.resource.category == "existing":
        entry = entry.in_category("existing_floor")
    return replace(entry, reason=f"{entry.reason}; at its offer floor", floor=floor)


def _floor(kw_yr: float | None, dollar_year: int | None) -> Floor | None:
    return None if kw_yr is None or dollar_year is None else Floor(kw_yr, dollar_year)


def _price_taker(
    row: BsmUnitsRow | BsmProjectsRow | BsmFacilitiesRow,
    name: str,
    category: str,
    summer_mw: float,
    winter_mw: float,
) -> Resource:
    """Return the row as a resource that offers $0."""
    return Resource(
        name,
        row["zone"],
        row["technology"],
        category,
        row["basis"],
        summer_mw,
        winter_mw,
        offer_price=0.0,
        capacity_value_pct=row["capacity_value_pct"],
        derate_pct=row["derate_pct"],
    )
