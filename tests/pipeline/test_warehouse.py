"""What the warehouse holds, and how it stays current as scenarios and inputs change."""

import json
import re
import shutil

import duckdb
import polars as pl
import pytest
from pipeline.helpers import PEAKS, cli, nyc_price, publish, rows, scenario, with_cable
from polars.testing import assert_frame_equal

from nyicap.errors import InputError
from nyicap.inputs.selection import select_inputs
from nyicap.model.run import Run
from nyicap.schemas.warehouse import DERIVED_TABLES, FORMAT_VERSION, RESULTS
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage import history, load_inputs, load_results, load_table, publish_derived
from nyicap.warehouse.storage.checksums import file_checksum
from nyicap.warehouse.storage.layout import views


def partitions_by_table(workspace):
    """Every scenario and year that any current table has a row of."""
    union = " UNION ".join(f"SELECT scenario, year FROM {name}" for name in RESULTS)
    return set(rows(workspace, union))


def run_of(workspace, name, year=2026):
    sql = "SELECT run_id FROM partitions WHERE scenario = ? AND year = ?"
    return rows(workspace, sql, name, year)[0][0]


def test_every_table_view_and_column_has_a_comment(built_workspace):
    uncommented = """
        SELECT table_name FROM duckdb_tables() WHERE comment IS NULL
        UNION SELECT view_name FROM duckdb_views() WHERE NOT internal AND coalesce(comment, '') = ''
        UNION SELECT table_name || '.' || column_name FROM duckdb_columns() AS c
        WHERE c.comment IS NULL AND c.schema_name = 'main'
            AND table_name IN (SELECT table_name FROM duckdb_tables())
    """
    assert rows(built_workspace, uncommented) == []
    assert rows(built_workspace, "SELECT format_version FROM warehouse_info") == [(FORMAT_VERSION,)]


def test_the_file_works_alone_and_in_older_clients(built_workspace, tmp_path):
    copy = shutil.copy(built_workspace.database, tmp_path / "renamed.duckdb")
    with duckdb.connect(copy, read_only=True) as connection:
        for name in (*(view.name for view in views()), "history.clearing_results"):
            assert connection.sql(f"FROM {name}").fetchall(), name
        [(tags,)] = connection.sql(
            "SELECT tags FROM duckdb_databases() WHERE path NOTNULL"
        ).fetchall()
    assert tags["storage_version"].startswith("v1.2")


def test_the_published_rows_are_the_models(small_original):
    case = Build(small_original).case("cable")
    for name, frame in Run(case.scenario, case.inputs).tables().items():
        published = load_table(small_original, name).filter(scenario="cable").drop("run_id")
        expected = frame.filter(pl.col("year").is_in(case.scenario.years))
        assert_frame_equal(published, expected[published.columns], check_row_order=False)


def test_a_result_leads_back_to_its_run_definition_and_files(small_original):
    found = rows(
        small_original,
        """
        SELECT DISTINCT file, checksum, edition, basis, source, definition
        FROM clearing_results JOIN lineage USING (scenario, year, run_id)
        JOIN scenario_definitions USING (scenario, scenario_checksum) WHERE scenario = 'cable'
        """,
    )
    assert PEAKS in {row[0] for row in found}
    for file, checksum, *provenance, definition in found:
        assert checksum == file_checksum(small_original.root / file) and all(provenance)
        assert json.loads(definition)["resources"]["add"][0]["icap_mw"] == 100
    sql = "SELECT DISTINCT file, checksum, edition FROM peak_forecast"
    checksum = file_checksum(small_original.root / PEAKS)
    assert rows(small_original, sql) == [(PEAKS, checksum, "study-2021")]


def test_an_edited_scenario_leaves_no_stale_row(small):
    before, first = nyc_price(small, "cable"), run_of(small, "cable")
    scenario(small, "cable", with_cable(900))
    assert "scenarios/cable.yaml changed after" in cli(small, "sql", "FROM prices").stderr

    # A run of another scenario withdraws the results that it does not make again.
    assert publish(small, "baseline").withdrawn == [("cable", 2026), ("cable", 2032)]
    assert {name for name, _ in partitions_by_table(small)} == {"baseline"}
    assert not list((small.warehouse / "parquet/cable").rglob("*.parquet"))

    publish(small)
    assert nyc_price(small, "cable") < before and run_of(small, "baseline") == first
    assert cli(small, "sql", "FROM prices").stderr == ""
    earlier = """SELECT price FROM history.clearing_results WHERE run_id = ?
        AND (scenario, year, season, locality) = ('cable', 2026, 'summer', 'NYC')"""
    assert rows(small, earlier, first) == [(before,)]


def test_a_shortened_or_deleted_scenario_leaves_no_stale_row(small):
    baseline = {("baseline", year) for year in (2022, 2026, 2032)}
    scenario(small, "cable", with_cable(100, years=[2026]))
    publish(small)
    assert partitions_by_table(small) == baseline | {("cable", 2026)}
    assert not (small.warehouse / "parquet/cable/clearing/2032").exists()

    (small.scenarios / "cable.yaml").unlink()
    publish(small)
    assert partitions_by_table(small) == baseline
    assert rows(small, "SELECT scenario FROM scenario_definitions") == [("baseline",)]
    assert not (small.warehouse / "parquet/cable").exists()


def test_a_mistake_in_one_scenario_keeps_its_results_under_a_warning(small):
    before = nyc_price(small, "cable")
    scenario(small, "cable", "extends: nothing")
    scenario(small, "other", with_cable(5, years=[2026]))
    assert publish(small, "other").published == [("other", 2026)]
    assert nyc_price(small, "cable") == before
    assert "scenarios/cable.yaml changed after" in cli(small, "sql", "FROM prices").stderr


def test_a_comment_in_a_scenario_recomputes_nothing(small):
    scenario(small, "cable", "# For the board\n" + with_cable(100))
    outcome = publish(small)
    assert (outcome.published, outcome.withdrawn) == ([], [])
    assert cli(small, "sql", "FROM prices").stderr == ""


def test_earlier_inputs_and_results_can_be_loaded_by_run(small):
    first, case = run_of(small, "cable"), Build(small).case("cable")
    before = load_results(small, "cable", 2026, first)
    path = small.root / PEAKS
    path.write_text(path.read_text().replace("10626.7", "10900"))
    assert len(publish(small).published) == 5

    for name, frame in load_results(small, "cable", 2026, first).items():
        assert_frame_equal(frame, before[name])
    inputs = load_inputs(small, "cable", 2026, first)
    for name, frame in select_inputs(case.scenario, inputs).tables.items():
        assert_frame_equal(frame, case.inputs[name])
    assert 10900.0 not in inputs["peak_forecast"]["peak_mw"]
    now = load_inputs(small, "cable", 2026, run_of(small, "cable"))
    assert 10900.0 in now["peak_forecast"]["peak_mw"]
    with pytest.raises(InputError, match="did not publish cable 2022"):
        load_results(small, "cable", 2022, first)


def test_old_versions_keep_their_prices_but_not_their_resources(small, monkeypatch):
    monkeypatch.setattr(history, "DETAILED_VERSIONS", 1)
    runs = [run_of(small, "cable")]
    for icap_mw in (200, 300):
        scenario(small, "cable", with_cable(icap_mw, years=[2026]))
        publish(small)
        runs.append(run_of(small, "cable"))
    kept = "SELECT DISTINCT run_id FROM history.{} WHERE scenario = 'cable' AND year = 2026"
    assert {run for (run,) in rows(small, kept.format("clearing_results"))} == set(runs)
    assert {run for (run,) in rows(small, kept.format("resource_awards"))} == set(runs[1:])
    with pytest.raises(InputError, match="not its resources"):
        load_results(small, "cable", 2026, runs[0])


def test_derived_rows_last_as_long_as_the_results_behind_them(small):
    table = DERIVED_TABLES[0]
    filler = {"text": "x", "integer": 1, "number": 1.0, "flag": True}
    row = {c.name: c.choices[0] if c.choices else filler.get(c.kind) for c in table.columns}
    frames = {table.name: table.from_rows([row | {"scenario": "cable", "year": 2026}])}
    fingerprint = Build(small).case("cable").fingerprint
    for _ in range(2):
        publish_derived(small, frames, fingerprint, "test")
    assert not publish(small).changed and load_table(small, table.name).height == 1

    scenario(small, "cable", with_cable(200))
    publish(small)
    assert load_table(small, table.name).is_empty()
    with pytest.raises(InputError, match="no results for cable 2026 from the same"):
        publish_derived(small, frames, fingerprint, "test")


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("SELECT 1.5 AS x, NULL AS y", [{"x": 1.5, "y": None}]),
        ("SELECT sum(year) AS x FROM partitions WHERE year = 2022;", [{"x": 2022}]),
        ("SELECT 'nan'::DOUBLE AS x, [1] AS y", [{"x": None, "y": [1]}]),
        ("SELECT DATE '2026-05-01' AS x", [{"x": "2026-05-01"}]),
        ("SELECT year FROM partitions WHERE false", []),
        ("SELECT 1 AS x, 2 AS x", [{"x": 1, "x_1": 2}]),
        ("PIVOT (SELECT year FROM partitions WHERE year < 2030) ON year", [{"2022": 1, "2026": 2}]),
    ],
)
def test_sql_prints_any_kind_of_value(small_original, text, printed):
    assert json.loads(cli(small_original, "sql", text, "--format", "json").stdout) == printed
    for output_format in ("csv", "table"):
        assert cli(small_original, "sql", text, "--format", output_format).exit_code == 0


@pytest.mark.parametrize(
    "text",
    [
        "SHOW TABLES",
        "DESCRIBE clearing_results",
        "SUMMARIZE prices",
        "SELECT now(), INTERVAL 1 MONTH, uuid(), TIME '12:00', 'a'::BLOB, {'a': 1}, MAP {1: 2}",
    ],
)
def test_sql_reads_a_query_from_standard_input(small_original, text):
    for output_format in ("table", "csv", "json"):
        result = cli(small_original, "sql", "-", "--format", output_format, input=text)
        assert result.exit_code == 0 and result.stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("DELETE FROM clearing_results", "read-only"),
        ("COPY prices TO 'prices.csv'", "read-only"),
        ("SELECT 1; DROP TABLE runs", "expected one query"),
        ("", "expected one query"),
        ("FROM clearing_result", 'Did you mean ".*clearing_results"'),
        ("SELEC 1", "syntax error"),
        ("SELECT locality::INTEGER FROM clearing_results", "Conversion Error"),
    ],
)
def test_sql_refuses_all_but_a_good_query(small_original, text, message):
    result = cli(small_original, "sql", text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert re.search(message, result.stderr)


def test_sql_says_how_to_make_a_missing_warehouse(small):
    small.database.unlink()
    result = cli(small, "sql", "SELECT 1")
    assert result.exit_code == 2 and "make it with `nyicap run`" in result.stderr
    assert not small.database.exists()
