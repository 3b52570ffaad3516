"""Warehouses of earlier releases still open, and those of later ones are left alone."""

import lzma
from pathlib import Path

import duckdb
import pytest
from pipeline.helpers import cli, contents, nyc_price, publish, rows

from nyicap.schemas.warehouse import FORMAT_VERSION, WAREHOUSE_TABLES
from nyicap.warehouse.storage import load_inputs, load_results, load_table
from nyicap.warehouse.storage.checksums import file_checksum

FIXTURES = Path(__file__).with_name("formats")
COLUMNS = """SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns()
    WHERE database_name = 'nyicap' AND schema_name != 'archive'"""


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def earlier(small, request):
    fixture = FIXTURES / f"format-{request.param}.duckdb.xz"
    small.database.write_bytes(lzma.decompress(fixture.read_bytes()))
    return small


def test_an_earlier_warehouse_opens_and_keeps_its_history(earlier, small_original):
    assert nyc_price(earlier, "baseline") == pytest.approx(12.84, abs=0.005)
    assert load_table(earlier, "clearing_results").height == 16
    # No table, view or column may go or change its type.
    assert set(rows(earlier, COLUMNS)) <= set(rows(small_original, COLUMNS))
    prices = "SELECT run_id, scenario, year, season, locality, price FROM history.clearing_results"
    before = set(rows(earlier, prices))
    [(first,)] = rows(earlier, "SELECT run_id FROM runs WHERE run_number = 1")

    publish(earlier)
    assert contents(earlier) == contents(small_original)
    assert len(before) == 24 and before < set(rows(earlier, prices))
    assert load_results(earlier, "cable", 2026, first)["monthly_results"].height == 48
    assert load_inputs(earlier, "cable", 2026, first)["peak_forecast"].height == 12


def test_tables_and_columns_that_came_later_are_added(small, small_original):
    with duckdb.connect(small.database) as connection:
        connection.execute("DROP TABLE demand_notes; ALTER TABLE clearing_results DROP own_price")
    assert load_table(small, "demand_notes").schema == WAREHOUSE_TABLES["demand_notes"].schema
    assert load_table(small, "clearing_results")["own_price"].is_null().all()
    publish(small)
    assert contents(small) == contents(small_original)


@pytest.mark.parametrize("command", [("run",), ("sql", "FROM prices")], ids=lambda c: c[0])
def test_a_newer_warehouse_is_refused(small, command):
    with duckdb.connect(small.database) as connection:
        connection.execute("UPDATE warehouse_info SET format_version = format_version + 1")
    before = file_checksum(small.database)
    result = cli(small, *command)
    assert result.exit_code == 2 and file_checksum(small.database) == before
    assert result.stderr.startswith(f"Error: {small.database}: the warehouse has format")
    assert "upgrade nyicap" in result.stderr
