from datetime import date

import pytest
from inputs.readers import nyiso_layouts as layouts

from nyicap.errors import InputError


def test_every_sheets_projects_are_read_and_its_notes_are_not(read, warned):
    queue = read(layouts.queue(), "xlsx")
    assert queue.select(
        "queue_position", "status", "zone", "summer_mw", "proposed_month"
    ).rows() == [
        ("0276", "active", "C", 90, date(2026, 4, 1)),
        ("0396A", "active", "E, F, G", None, None),
        ("C24-001", "active", "I, J", 1187.5, date(2030, 12, 1)),
        ("0031", "withdrawn", None, None, None),
        ("0031", "in_service", "F", 20, None),
    ]
    assert set(queue["developer"]) == {"Developer"}
    assert set(queue["edition"]) == {"2024-11"}
    assert not warned


def test_a_reworded_heading_of_winter_mw(read):
    labels = ["Queue Pos.", "Project Name", "SP (MW)", "Proposed Winter MW", "County", "Z", "S"]
    queue = read({"Interconnection Queue": [labels, ["9001", "Pier", 90, 95, "Kings", "J", 5]]})
    assert queue["summer_mw", "winter_mw"].row(0) == (90, 95)


def test_the_edition_follows_the_month_that_is_counted(read):
    sheets = layouts.queue()
    sheets["Interconnection Queue"][4][1] = "Number of new projects during December"
    assert set(read(sheets)["edition"]) == {"2025-01"}


@pytest.mark.parametrize(
    ("sheet", "status"), [("Withdrawn", "withdrawn"), ("In Service", "in_service")]
)
def test_a_sheet_saved_as_csv_takes_its_status_from_the_stage(read, sheet, status):
    assert read({"": layouts.queue()[sheet]}, "csv")["status"].to_list() == [status]


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (7, "Q", "column zone: kept the project, but its zone is unknown: Q"),
        (6, "XX", "column project_type: kept the project, but its code is unknown: XX"),
        (4, "90 or so", "column summer_mw: left blank what cannot be read: 90 or so"),
        (0, None, "kept a project with no position"),
    ],
)
def test_an_odd_project_is_reported_and_kept(read, warned, place, value, message):
    sheets = layouts.queue()
    sheets["Interconnection Queue"][1][place] = value
    assert read(sheets).height == 5
    assert [message in text for text in warned] == [True]


@pytest.mark.parametrize(("place", "message"), [(0, "has no header"), (4, "column summer_mw")])
def test_a_changed_header_is_refused(read, place, message):
    sheets = layouts.queue()
    sheets["Withdrawn"][0][place] = "Other"
    with pytest.raises(InputError, match=f"sheet 'Withdrawn'.*{message}"):
        read(sheets)


def test_further_sheets_do_not_stop_the_reading(read, warned):
    sheets = layouts.queue()
    sheets["Affected System Studies"] = sheets[" Cluster Projects"]
    sheets["Load Projects"] = [
        layouts.cells("Queue Number|Developer|Project Name|Peak MW load|County|NYISO Zone"),
        [1500, "Developer", "Data center", 300, "Erie", "A"],
    ]
    queue = read(sheets)
    assert queue["status", "summer_mw", "sheet"].rows()[5:] == [("active", 300, "Load Projects")]
    assert ["other systems' queues" in message for message in warned] == [True]
