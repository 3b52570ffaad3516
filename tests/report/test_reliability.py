"""The report's word on whether a fleet is enough, and the figures that it samples for that."""

import pytest
from polars.testing import assert_frame_equal
from report_texts import adequacy_rows

from nyicap.analysis.reliability import ReliabilityStudy, assess
from nyicap.report.results import ReportCase, Results
from nyicap.report.sections.reliability import reliability_blocks, reliability_headline
from nyicap.report.write import add_adequacy
from nyicap.warehouse.build.view import WorkspaceView
from nyicap.warehouse.storage import open_warehouse


@pytest.fixture(scope="module")
def results(built_workspace):
    with open_warehouse(built_workspace) as connection:
        yield Results(connection)


@pytest.mark.parametrize(
    ("name", "lole_days", "says"),
    [
        (
            "outlook",
            {2030: 0.02, 2031: 0.07},
            "Prices keep enough capacity in 2030/31 and 2031",
        ),
        ("outlook", {2030: 0.13, 2031: 0.11}, "Prices keep too little capacity in 2030/31."),
        (
            "outlook",
            {2030: 0.07, 2031: 0.09},
            "whether there is enough capacity in 2031/32.",
        ),
        ("outlook", {2030: 0.11}, "cannot tell"),
        ("tdi", {2026: 0.5}, "The scenario's fleet has too little capacity in 2026/27."),
    ],
)
def test_a_verdict_takes_two_standard_errors(results, name, lole_days, says):
    case = ReportCase(results, name)
    case.add({"adequacy_results": adequacy_rows(name, lole_days)})
    assert says in reliability_headline(case)
    assert f": {max(lole_days.values()):.4f} days" in reliability_headline(case)


def test_published_years_are_kept_and_the_others_assessed_alike(results, built_workspace):
    case = ReportCase(results, "outlook")
    case.add({"adequacy_results": adequacy_rows("outlook", dict.fromkeys(case.years[:-1], 0.5))})
    add_adequacy(case, 20)
    rows = case["adequacy_results"].drop("run_id")
    assert set(rows.filter(seed=7)["year"]) == set(case.years[:-1])
    study = ReliabilityStudy.in_workspace(WorkspaceView(built_workspace), "outlook")
    assert_frame_equal(rows.filter(seed=0), assess(study, case.years[-1:], 20))


def test_a_warehouse_without_the_adequacy_inputs_says_how_to_get_them(built_workspace):
    with open_warehouse(built_workspace) as connection:
        results = Results(connection, ["tdi"])
        results.inputs["daily_shapes"] = results.inputs["daily_shapes"].clear()
        add_adequacy(results.cases[0], 20)
        (picker,) = reliability_blocks(results)
    assert "nyicap init --upgrade" in picker.views["tdi",][-1].text
