"""Every resource that a mitigation forecast considers."""

from nyicap.inputs.selection import Row, row_error
from nyicap.model.fleet.announced import scenario_resources
from nyicap.model.mitigation.entries import Entry, price_taker
from nyicap.model.mitigation.history import area_entries
from nyicap.model.mitigation.neighbors import neighbor_entries
from nyicap.model.mitigation.projects import project_entries
from nyicap.model.mitigation.study import Study
from nyicap.model.mitigation.units import unit_entries
from nyicap.model.notes import Notes

_OTHER_TABLES = "From the scenario's own changes or its other tables"


def catalog(study: Study, notes: Notes) -> list[Entry]:
    others = scenario_resources(study.scenario, study.inputs, notes)
    entries = [
        *(Entry(resource, _OTHER_TABLES) for resource in others),
        *area_entries(study),
        *neighbor_entries(study),
        *unit_entries(study),
        *project_entries(study),
        *(_examined(row, study) for row in study.inputs.rows("bsm_facilities")),
    ]
    first: dict[str, Entry] = {}
    for entry in entries:
        earlier = first.setdefault(entry.name, entry).row
        if entry.row and earlier is not entry.row:
            place = f"{earlier['file']}, row {earlier['file_row']}" if earlier else "the scenario"
            raise row_error(entry.row, f"a resource is already called '{entry.name}', in {place}")
    return entries


def _examined(row: Row, study: Study) -> Entry:
    if study.locality_of(row["zone"]) not in study.mitigated:
        cause = (
            f"zone {row['zone']} is outside the mitigated zones "
            f"({', '.join(study.rules.localities)}), so no test applies; list it in bsm_projects"
        )
        raise row_error(row, cause, "zone")
    ratings = row["summer_icap_mw"], row["winter_icap_mw"]
    resource = price_taker(row, row["facility"], "examined", *ratings)
    return Entry(resource, "Examined facility", row, awaits="exemption")
