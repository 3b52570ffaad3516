"""Dagster shows what happened, and each stage is made again only when what it reads changes."""

import ast
import shutil
import subprocess
import sys

import dagster as dg
import pytest
from dagster._core.definitions import data_version
from pipeline.helpers import (
    PEAKS,
    check_results,
    cli,
    forecast,
    materialize,
    materialized,
    scenario,
    staleness,
    with_cable,
)

import nyicap
from nyicap.errors import InputError
from nyicap.inputs.shipped import SHIPPED
from nyicap.model.run import Run
from nyicap.warehouse.build.stage_contents import STAGES
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration.code_location import definitions
from nyicap.warehouse.orchestration.instance import open_instance
from nyicap.warehouse.storage.checksums import code_files

BASELINE = {"baseline|2022", "baseline|2026", "baseline|2032"}
CABLE = {"cable|2026", "cable|2032"}
MODEL = {"fleet", "supply_stacks", "demand_curves"}


def rewritten(workspace, action):
    """The folders of Parquet and DuckDB files that the action wrote to."""

    def stamps():
        manifests = workspace.warehouse.glob("[!.]*/**/manifest.json")
        return {
            (path.parent.relative_to(workspace.warehouse), path.stat().st_mtime_ns)
            for path in manifests
        }

    before = stamps()
    action()
    return {folder.as_posix() for folder, _ in stamps() - before}


def test_after_a_first_run_everything_is_fresh(small_original):
    assert staleness(small_original) == {}


def test_withdrawn_results_show_as_missing_until_they_are_made_again(small):
    scenario(small, "cable", with_cable(900))
    nyicap.run("baseline", workspace=small.root)
    assert materialized(small) == BASELINE
    assert staleness(small) == dict.fromkeys(CABLE, "MISSING")

    nyicap.run(workspace=small.root)
    assert materialized(small) == BASELINE | CABLE and staleness(small) == {}
    with open_instance(small) as instance:
        of_baseline = dg.AssetRecordsFilter(dg.AssetKey("clearing_results"), ["baseline|2026"])
        [only] = instance.fetch_materializations(of_baseline, limit=9).records
    assert only.asset_materialization.metadata["rewritten"].value


def test_dagsters_own_storage_shows_them_as_missing_too(small):
    storage = "storage: {sqlite: {base_dir: warehouse/.dagster}}\ntelemetry: {enabled: false}\n"
    (small.root / "dagster.yaml").write_text(storage)
    (small.scenarios / "cable.yaml").unlink()
    materialize(small, "warehouse")
    assert materialized(small) == BASELINE


def test_an_asset_materialized_alone_leaves_the_next_one_stale(small):
    scenario(small, "cable", with_cable(900))
    materialize(small, "fleet")
    assert staleness(small) == dict.fromkeys(
        ["supply_stacks", "demand_curves", "warehouse"], "STALE"
    )

    materialize(small, "warehouse")
    assert materialized(small) == BASELINE


def test_materializing_only_the_clearing_records_every_rewrite(small):
    (small.root / PEAKS).write_text(forecast(small, 10900))
    events = []
    folders = rewritten(
        small, lambda: events.extend(materialize(small, "clearing_results", "cable|2026"))
    )
    assert {"inputs/gold_book", "parquet/cable/demand", "parquet/cable/clearing/2026"} <= folders
    stages = {"supply": "supply_stacks", "demand": "demand_curves", "2026": "clearing_results"}
    expected = {stages.get(last := folder.rpartition("/")[2], last) for folder in folders}
    assert {event.asset_key.path[0] for event in events} == expected
    assert materialized(small) == {"cable|2026"}
    stale = {name for name, status in staleness(small).items() if status == "STALE"}
    assert stale == (MODEL - expected) | {"portfolio_values", "warehouse"}


def test_a_partition_that_the_warehouse_lacks_makes_it_stale(small, monkeypatch):
    """Also where Dagster no longer follows the partitions, as there are 100 or more."""
    monkeypatch.setattr(data_version, "SKIP_PARTITION_DATA_VERSION_DEPENDENCY_THRESHOLD", 0)
    scenario(small, "cable", with_cable(900))
    nyicap.run(years=2026, workspace=small.root)
    assert staleness(small) == {"cable|2032": "MISSING"}
    materialize(small, "clearing_results", "cable|2032")
    assert staleness(small) == {"portfolio_values": "STALE", "warehouse": "STALE"}


def test_the_checks_cover_the_scenarios_that_a_run_leaves_out(small):
    scenario(small, "baseline_typo", "extends: baseline\nyeers: [2026]\n")
    materialize(small, "clearing_results", "cable|2026")
    checks = check_results(small)
    for asset in ("fleet", "clearing_results"):
        found = checks[asset, "inputs_are_valid"]
        assert not found.passed and found.severity == dg.AssetCheckSeverity.WARN
        assert found.description.startswith("baseline_typo: scenarios/baseline_typo.yaml, line 2")
    assert not checks["clearing_results", "requirements_are_met"].passed

    for name in ("baseline_typo", "cable"):
        (small.scenarios / f"{name}.yaml").unlink()
    baseline = small.scenarios / "baseline.yaml"
    baseline.write_text(baseline.read_text() + "rules: {minimum_price: 0.01}\n")
    materialize(small, "warehouse")
    checks = check_results(small)
    assert checks["clearing_results", "requirements_are_met"].description == "0 shortfalls"
    assert checks["fleet", "inputs_are_valid"].passed


def test_a_mistake_that_only_the_model_finds_is_known_to_later_runs(small):
    scenario(small, "cable", with_cable(100) + "demand: [{set: {level_of_excess: 1.3}}]\n")
    with pytest.raises(InputError):
        Build(small).make("cable", "demand")
    [mistake] = Build(small).mistakes("clearing")
    assert mistake.startswith("cable: ") and "reach the zero crossing" in mistake
    scenario(small, "cable", with_cable(100))
    assert Build(small).mistakes("clearing") == []


def test_a_stage_is_made_again_only_for_a_table_that_it_reads(small):
    path = small.raw / "git/study-2021/marginal_values.csv"
    path.write_text(path.read_text().replace("\n", "\n\n", 1))
    folders = rewritten(small, lambda: Build(small).make("cable", "demand"))
    assert folders == {"parquet/cable/supply", "parquet/cable/demand"}


def test_the_check_of_the_files_writes_nothing_and_their_asset_ingests_them(small):
    (small.raw / "gold_book/peaks-2026.csv").write_text(forecast(small, 10900))
    check = dg.AssetCheckKey(dg.AssetKey(["raw", "gold_book"]), "files_are_valid")
    assert rewritten(small, lambda: materialize(small, check)) == set()
    assert rewritten(small, lambda: materialize(small, "gold_book/fleet")) == {"inputs/gold_book"}
    assert staleness(small) == dict.fromkeys(MODEL | {"warehouse"}, "STALE")


def test_a_file_has_the_source_of_its_table_ingested_wherever_it_lies(small):
    def ingest():
        Build(small).ingest()

    (small.raw / "eford/peaks-2026.csv").write_text(forecast(small, 10900))
    assert rewritten(small, ingest) == {"inputs/gold_book"}
    provenance = small.raw / "git/study-2021/provenance.yaml"
    provenance.write_text(provenance.read_text() + "# Checked\n")
    assert rewritten(small, ingest) == {"inputs/git"}
    (small.raw / "eford/peaks-2026.csv").unlink()
    assert rewritten(small, ingest) == {"inputs/gold_book"}


def test_a_stage_gives_the_same_from_only_the_tables_that_it_is_known_to_read(built_workspace):
    """Or a change to one of the others would leave a wrong result current."""

    graph = definitions().resolve_asset_graph()
    joined = {key.path[-1] for key in graph.get(dg.AssetKey("fleet")).parent_keys}

    build = Build(built_workspace)
    for name in ("bsm_2019", "outlook"):
        case = build.case(name)
        for stage, definition in STAGES.items():
            cache = build.cache(name, stage)
            read = {table: case.inputs[table] for table in cache.details["tables_read"]}
            assert read.keys() <= joined
            inputs = type(case.inputs)(read, case.inputs.files, case.inputs.notes)
            frames = Run(case.scenario, inputs).tables(definition.tables)
            for table in definition.tables.values():
                assert table.conform(frames[table.name]).equals(
                    cache.read([table.name])[table.name]
                )


def test_the_code_of_a_stage_is_all_that_it_imports():
    files = code_files("nyicap.model.run")
    for path in (path for path in files if path.suffix == ".py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import, which is not followed"
                source = sys.modules.get(node.module) if node.module.startswith("nyicap.") else None
                assert not source or type(path)(source.__file__) in files
    packages = {path.relative_to(SHIPPED).parts[1] for path in files}
    assert {"model", "market"} <= packages and not {"report", "cli", "warehouse"} & packages


def test_an_edit_of_the_report_outdates_nothing_and_one_of_the_model_does(small_original, tmp_path):
    shutil.copytree(SHIPPED / "nyicap", tmp_path / "nyicap")
    shutil.copytree(SHIPPED / "sql", tmp_path / "sql")
    program = (
        "from nyicap.warehouse.build.stages import *; import sys\n"
        "build = Build(Workspace(sys.argv[1]))\n"
        "print(build.is_current('cable', 'demand'), build.cleared_years('cable'))"
    )

    def after_edit_of(file):
        with (tmp_path / "nyicap" / file).open("a") as source:
            source.write("WORDS = 'other'\n")
        command = [sys.executable, "-c", program, small_original.root]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip()

    assert after_edit_of("report/words.py") == "True [2026, 2032]"
    assert after_edit_of("model/step/auction.py").endswith(" []")


@pytest.mark.parametrize("variable", ["NYICAP_SCHEDULE", "NYICAP_SETTLE_SECONDS"])
@pytest.mark.parametrize("command", ["run", "ui"])
def test_a_bad_setting_is_named(small_original, monkeypatch, variable, command):
    monkeypatch.setenv(variable, "6am")
    result = cli(small_original, command)
    assert result.exit_code == 2 and result.stderr.startswith(f"Error: {variable}: expected")
