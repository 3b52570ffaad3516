"""`nyicap init` and `nyicap run`, through Dagster."""

import json
import re
import shutil
import socket

import dagster as dg
import polars as pl
import pytest
from click.testing import CliRunner
from pipeline.helpers import (
    PEAKS,
    check_results,
    cli,
    materialized,
    nyc_price,
    rows,
    scenario,
    with_cable,
)

from nyicap.cli import main
from nyicap.inputs.scenario import load_scenario, scenario_names
from nyicap.model.explain.supply import ResourceSupply
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration.code_location import definitions
from nyicap.warehouse.orchestration.instance import open_instance
from nyicap.warehouse.orchestration.last_run import LastRun
from nyicap.warehouse.storage.checksums import file_checksum

SMALL = {"baseline|2022", "baseline|2026", "baseline|2032", "cable|2026", "cable|2032"}


def test_a_run_ends_on_one_screen_and_details_has_every_scenario(first_run, workspace_copy):
    printed, said = first_run
    ending = said.partition("\n\n")[2]
    assert len((printed + ending).splitlines()) < 30 and "baseline" not in printed
    assert "Warning (outlook_higher" in ending and "the shortfalls in baseline" in ending
    assert "nyicap simulate --scenario outlook" in ending

    details = cli(workspace_copy, "run", "--details")
    assert "The requirements of outlook" in details.stdout
    assert "Shortfall in LI (baseline" in details.stderr and "--details" not in details.stderr
    table = {line[0]: line[-4:] for line in map(str.split, details.stdout.splitlines()) if line}
    means = 'SELECT scenario, avg(NYCA), avg("G-J"), avg(NYC), avg(LI) FROM prices GROUP BY ALL'
    expected = {name: [f"{p:.2f}" for p in prices] for name, *prices in rows(workspace_copy, means)}
    assert {name: table[name] for name in expected} == expected

    folder = workspace_copy.scenarios
    years = {(n, str(y)) for n in scenario_names(folder) for y in load_scenario(folder, n).years}
    assert expected.keys() == {name for name, _ in years}
    assert materialized(workspace_copy) == {f"{name}|{year}" for name, year in years}
    assert "Made a workspace" in said and "a fit and not a prediction" in said
    assert not re.search(r"\wWarning|DEBUG|STEP_|Traceback", said)
    assert len(said.splitlines()) <= len(scenario_names(folder)) + 24


def test_a_second_run_recomputes_nothing_and_says_so(small):
    before = file_checksum(small.database)
    result = cli(small, "run")
    assert "Nothing to recompute: 5 partitions up to date" in result.stderr
    assert "baseline" in result.stdout and file_checksum(small.database) == before
    with open_instance(small) as instance:
        assert instance.get_runs_count() == 1 and not instance.telemetry_enabled


def test_dagsters_records_are_made_again_without_recomputing(small):
    before = file_checksum(small.database)
    shutil.rmtree(small.warehouse / ".dagster")
    assert "Nothing to recompute: 5 partitions" in cli(small, "run").stderr
    assert materialized(small) == SMALL and file_checksum(small.database) == before

    checks = check_results(small)
    short = checks.pop(("clearing_results", "requirements_are_met"))
    assert short.severity == dg.AssetCheckSeverity.WARN and not short.passed
    listed = short.metadata["shortfalls"]
    shown = {tuple(row.data[c.name] for c in listed.schema.columns) for row in listed.records}
    sql = "SELECT scenario, year, season, locality, round(shortfall_ucap_mw, 2) AS mw"
    assert shown == set(rows(small, f"{sql} FROM clearing_results WHERE mw > 0"))
    assert not checks.pop(("gold_book/peak_forecast", "gold_book_is_fresh")).passed
    assert all(check.passed for check in checks.values())


def test_a_new_scenario_becomes_partitions_and_the_others_are_kept(small):
    scenario(small, "big cable", with_cable(900))
    result = cli(small, "run", "--scenario", "big cable", "--year", "2026", "--year", "2027")
    assert result.exit_code == 0
    assert "Skipped 2027 in big cable, whose years are 2026, 2032" in result.stderr
    assert "baseline" not in result.stdout
    assert materialized(small) == SMALL | {"big cable|2026"}
    assert nyc_price(small, "big cable") < nyc_price(small, "cable") < nyc_price(small, "baseline")
    sql = "SELECT run_number, count(*) FROM partitions JOIN runs USING (run_id) GROUP BY 1"
    assert dict(rows(small, sql)) == {1: 5, 2: 1}
    assert LastRun(Build(small), ["big cable"], [2026]).is_current()
    assert (
        not LastRun(Build(small), ["big cable"]).is_current()
        and not LastRun(Build(small), [], [2026]).is_current()
    )


def test_a_range_of_a_jobs_backfill_fills_its_own_partitions(small):
    scenario(small, "cable", with_cable(900))
    with open_instance(small) as instance:
        run = (
            definitions()
            .resolve_job_def("build_warehouse")
            .execute_in_process(
                instance=instance,
                tags={
                    "dagster/asset_partition_range_start": "cable|2022",
                    "dagster/asset_partition_range_end": "cable|2026",
                    "dagster/partition/scenario": "baseline",
                    "dagster/partition/year": "2022",
                },
            )
        )
    made = {
        m.partition: m.metadata for m in run.asset_materializations_for_node("clearing_results")
    }
    with open_instance(small) as instance:
        assert "baseline" not in instance.get_run_by_id(run.run_id).tags.values()
    [skipped] = run.asset_observations_for_node("clearing_results")
    assert skipped.metadata["skipped"].value.startswith("cable has no 2022")
    assert {key for key in materialized(small) if "cable" in key} == {"cable|2026"}
    assert made["cable|2026"]["summer NYC price"].value == round(nyc_price(small, "cable"), 2)
    assert rows(small, "SELECT year FROM partitions WHERE scenario = 'cable'") == [(2026,)]


def test_a_year_that_no_scenario_has_is_skipped(small):
    result = cli(small, "run", "--year", "2040")
    assert (result.exit_code, result.stdout) == (0, "")
    assert "Skipped 2040 in baseline, whose years are 2022, 2026, 2032" in result.stderr


def test_json_and_csv_are_unrounded_and_alone_on_standard_output(small):
    selection = ("run", "--scenario", "cable", "--year", "2026", "--format")
    printed = json.loads(cli(small, *selection, "json").stdout)
    assert len(printed) == 8
    assert nyc_price(small, "cable") in [row["price"] for row in printed]
    table = pl.read_csv(cli(small, *selection, "csv").stdout.encode())
    assert table["price"].to_list() == [row["price"] for row in printed]


def test_a_warning_about_a_file_is_repeated_by_later_runs(small):
    (small.raw / "eford" / "2030.csv").write_text("unit_type,eford_pct\n")
    for _ in range(2):
        assert cli(small, "run").stderr.count("raw/eford/2030.csv: has a header but no rows") == 1


BAD_INPUTS = {
    "misspelt key": (
        "scenarios/cable.yaml",
        ("resources", "resorces"),
        r"scenarios/cable.yaml, line 3, key resorces: .*did you mean 'resources'",
    ),
    "loop of scenarios": (
        "scenarios/baseline.yaml",
        ("years:", "extends: cable\nyears:"),
        r"scenarios/cable.yaml, line 1, .*loop: baseline -> cable -> baseline",
    ),
    "loop of areas": (
        "raw/market/rules/areas.csv",
        ("G-J,NYCA", "G-J,NYC"),
        r"raw/market/rules/areas.csv, row \d, column parent: .*loop",
    ),
    "duplicate row": (
        PEAKS,
        ("2022,summer,LI", "2022,summer,NYC"),
        PEAKS + ", row 3: duplicate of row 2",
    ),
    "NaN": (PEAKS, ("5407.0", "NaN"), PEAKS + ", row 3, column peak_mw: expected"),
    "infinity": (PEAKS, ("5407.0", "inf"), PEAKS + ", row 3, column peak_mw: expected"),
    "negative MW": (PEAKS, ("5407.0", "-5407"), PEAKS + ", row 3, column peak_mw: expected"),
    "fraction": (
        "raw/market/rules/areas.csv",
        ("112", "1.12"),
        r"areas.csv, row 2, column zero_crossing_pct: .*112",
    ),
}


@pytest.mark.parametrize(("file", "edit", "message"), BAD_INPUTS.values(), ids=BAD_INPUTS)
def test_bad_input_gets_one_message_and_changes_nothing(small, file, edit, message):
    before = file_checksum(small.database)
    path = small.root / file
    path.write_text(path.read_text().replace(*edit, 1))
    result = cli(small, "run")
    assert (result.exit_code, result.stdout) == (2, "")
    assert re.fullmatch(f"Starting the pipeline\nError: .*{message}.*\n", result.stderr)
    assert file_checksum(small.database) == before
    failed = [check for check in check_results(small).values() if not check.passed]
    assert any(re.search(message, check.description) for check in failed)


def test_a_broken_invariant_blocks_publishing(small, monkeypatch):
    def overselling(*arguments):
        return monthly_awards(*arguments).with_columns(pl.col("awarded_ucap_mw") + 1)

    monthly_awards, before = ResourceSupply.monthly_awards, file_checksum(small.database)
    monkeypatch.setattr(ResourceSupply, "monthly_awards", overselling)
    scenario(small, "cable", with_cable(200))
    result = cli(small, "run")
    assert result.exit_code == 1 and "broke the invariant awards_within_offers" in result.stderr
    assert file_checksum(small.database) == before
    assert not check_results(small)["clearing_results", "mw_conserved"].passed


def test_a_port_in_use_is_named(small_original):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli(small_original, "ui", "--port", str(taken.getsockname()[1]))
    assert result.exit_code == 2 and "choose another with --port" in result.stderr


def test_an_unknown_scenario_gets_a_suggestion(small):
    result = cli(small, "run", "--scenario", "basline")
    assert result.exit_code == 2 and "did you mean 'baseline'?" in result.stderr


def test_a_mistake_in_dagsters_settings_is_named(small):
    (small.root / "dagster.yaml").write_text("telemetri: {enabled: false}\n")
    result = cli(small, "run")
    assert result.exit_code == 2 and "Error: dagster.yaml: " in result.stderr


def test_a_folder_of_other_things_is_left_alone(tmp_path):
    (tmp_path / "thesis.txt").touch()
    result = CliRunner().invoke(main, ["run", "--workspace", str(tmp_path)])
    assert result.exit_code == 2 and "nyicap init" in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]


def test_init_adds_what_is_missing_and_overwrites_nothing(tmp_path):
    init = ["init", str(tmp_path / "new")]
    assert CliRunner().invoke(main, init).exit_code == 0
    edited, deleted = tmp_path / "new/scenarios/tdi.yaml", tmp_path / "new/workspace.yaml"
    edited.write_text("mine")
    deleted.unlink()
    assert "Added 1 of" in CliRunner().invoke(main, init).stderr
    assert edited.read_text() == "mine" and deleted.exists()
