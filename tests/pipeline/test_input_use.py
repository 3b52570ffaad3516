"""No file of raw/ goes unused without a word."""

import re

import pytest
from pipeline.helpers import PEAKS, cli, follow_latest, forecast, publish, rows, scenario

from nyicap.warehouse.build.input_use import use_warnings
from nyicap.warehouse.storage import load_table

RESOURCES = "project,proposed_month,zone,project_type,summer_cris_mw,winter_cris_mw\n"


def use(workspace):
    return {row["file"]: row for row in load_table(workspace, "input_use").to_dicts()}


def test_every_shipped_file_has_its_scenarios_or_a_reason_and_no_warning(built_workspace):
    found = use(built_workspace)
    assert found.keys() == {file for file in built_workspace.checksums() if file.startswith("raw/")}
    for row in found.values():
        assert (row["scenarios"] is None) != (row["reason"] is None) and not row["warning"], row
    readers = rows(built_workspace, "SELECT DISTINCT scenario FROM lineage WHERE file = ?", PEAKS)
    assert found[PEAKS]["scenarios"] == ", ".join(sorted(name for (name,) in readers))


def test_each_run_names_the_files_that_no_scenario_uses(small):
    follow_latest(small)
    (small.raw / "gold_book/peaks-2026.csv").write_text(
        "load_case,year,season,locality,peak_mw\nbase,2026,summer,NYCA,31000\n"
    )
    (small.scenarios / "mine.yaml.txt").write_text("extends: baseline\n")
    for _ in range(2):
        said = cli(small, "run", "--scenario", "cable").stderr
        assert (
            "Warning: raw/gold_book/peaks-2026.csv: no scenario uses it: no scenario has the load "
            "case 'base'; did you mean 'baseline'?\n"
        ) in said
        assert "Warning: scenarios/mine.yaml.txt: is not read as a scenario" in said
        assert "the newest Gold Book in raw/ is of April 2025" in said
        assert "peaks-2025.csv" not in said


@pytest.fixture
def crowded(small):
    """With a user's files of every standing, and a scenario of no results that reads them."""
    inputs = "{peak_forecast: latest, additions: latest}"
    scenario(small, "mine", f"extends: baseline\nyears: [2026]\ninputs: {inputs}\n")
    peaks = forecast(small, 10600)
    files = {
        "peaks-2024.csv": forecast(small, 10500),
        "peaks-2025.csv": peaks,
        "twin-2025.csv": peaks,
        "peaks-2026.csv.bak": peaks,
        "2025/additions.csv": RESOURCES + "A,2027-06,J,Solar,5,5\nB,2027-06,K,Solar,5,5\n",
        "2026/additions.csv": RESOURCES[:-1] + ",colour\nC,2027-06,J,Solar,5,5,red\n",
        "2025/special_case_resources.csv": "zone,summer_mw,winter_mw\n",
    }
    for file, text in files.items():
        (small.raw / "gold_book" / file).parent.mkdir(exist_ok=True)
        (small.raw / "gold_book" / file).write_text(text)
    publish(small, "baseline")
    return small


def test_the_reasons(crowded):
    found = {file.removeprefix("raw/gold_book/"): row for file, row in use(crowded).items()}
    for file, reason in {
        "peaks-2024.csv": "it is edition 2024 of peak_forecast, and edition 2025 is later",
        "twin-2025.csv": "it is a copy of raw/gold_book/peaks-2025.csv",
        "peaks-2026.csv.bak": "its name ends in '.bak', so it is not read",
        "2025/special_case_resources.csv": "it has a header but no rows",
    }.items():
        assert (found[file]["scenarios"], found[file]["reason"]) == (None, reason)
        assert reason in found[file]["warning"]
    assert found["peaks-2025.csv"]["scenarios"] == "mine" and not found["peaks-2025.csv"]["warning"]
    assert found["peaks-2025.csv"]["unused_rows"].startswith("8 rows of peak_forecast: ")
    replaced = (
        r"raw/gold_book/2026/additions.csv: .* 1 row, it replaces the whole earlier list "
        r"\(2 rows of raw/gold_book/2025/additions.csv\) in mine; .* give it edition 2025"
    )
    assert any(re.match(replaced, line) for line in use_warnings(load_table(crowded, "input_use")))
    omitted = rows(crowded, "SELECT file, file_column FROM input_omissions")
    assert omitted == [("raw/gold_book/2026/additions.csv", "colour")]

    (crowded.scenarios / "mine.yaml").unlink()
    publish(crowded, "baseline")
    reasons = {file: row["reason"] for file, row in use(crowded).items()}
    assert (
        reasons["raw/gold_book/2026/additions.csv"]
        == "no scenario has additions among its `inputs`"
    )
    assert reasons["raw/gold_book/peaks-2025.csv"].endswith("the scenarios ask for study-2021")
