"""The asset graph's names last: users' Dagster history and selections refer to them."""

import subprocess
import sys

import pytest

from nyicap.energy.dispatch.workspace import TABLES_READ
from nyicap.model.checks import INVARIANTS
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.warehouse.orchestration.code_location import definitions

SOURCES = {"bsm", "costs", "dcr", "eford", "energy", "git", "gold_book", "market", "response"}
SOURCES |= {"adequacy", "portfolios"}
TABLES = {f"{table.source}/{table.name}" for table in INPUT_TABLES.values()}


@pytest.fixture(scope="module")
def assets():
    graph = definitions().resolve_asset_graph()
    return {node.key.to_user_string(): node for node in graph.asset_nodes}


def test_the_lineage_runs_from_raw_files_to_the_warehouse(assets):
    parents = {name: {k.to_user_string() for k in n.parent_keys} for name, n in assets.items()}
    read = {name: parents[name] & TABLES for name in ("fleet", "supply_stacks", "demand_curves")}
    assert read["demand_curves"] < read["fleet"] > read["supply_stacks"]
    assert {"gold_book/peak_forecast", "dcr/demand_parameters"} <= read["demand_curves"]
    assert {"eford/eford", "git/marginal_values"} <= read["supply_stacks"]
    assert {"bsm/bsm_units", "response/exit_rules"} <= read["fleet"] - read["supply_stacks"]
    assert not {"market/queue", "energy/energy_prices", "gold_book/fleet_history"} & read["fleet"]
    assert parents == {
        "downloads": set(),
        "scenarios": set(),
        **{f"raw/{source}": {"downloads"} for source in SOURCES},
        **{table: {f"raw/{table.partition('/')[0]}"} for table in TABLES},
        "dispatch": {f"{table.source}/{table.name}" for table in TABLES_READ},
        "fleet": {"scenarios", "dispatch", *read["fleet"]},
        "supply_stacks": {"scenarios", "fleet", "dispatch", *read["supply_stacks"]},
        "demand_curves": {"scenarios", "supply_stacks", "dispatch", *read["demand_curves"]},
        "clearing_results": {"supply_stacks", "demand_curves"},
        "cleared_partitions": {"clearing_results"},
        "portfolio_values": {"portfolios/portfolios", "clearing_results", "cleared_partitions"},
        "warehouse": {
            *read,
            *TABLES,
            "scenarios",
            "dispatch",
            "clearing_results",
            "cleared_partitions",
            "portfolio_values",
        },
        "price_changes": {"warehouse"},
        "simulation": {"warehouse"},
        "adequacy_results": {"warehouse"},
        "report": {"warehouse"},
    }
    assert {"gold_book/peak_forecast", "eford/eford", "git/capacity"} <= TABLES
    assert [name for name, node in assets.items() if node.is_partitioned] == ["clearing_results"]


def test_the_checks(assets):
    checks = {name: {k.name for k in n.check_keys} for name, n in assets.items() if n.check_keys}
    assert checks == {
        "downloads": {"downloads_succeeded"},
        **{f"raw/{source}": {"files_are_valid"} for source in SOURCES},
        "gold_book/peak_forecast": {"gold_book_is_fresh"},
        "fleet": {"inputs_are_valid", "response_is_an_equilibrium"},
        "supply_stacks": {"inputs_are_valid"},
        "demand_curves": {"inputs_are_valid", "localities_are_secure"},
        "clearing_results": {"inputs_are_valid", "requirements_are_met", *INVARIANTS},
        "portfolio_values": {"positions_are_valued"},
        "adequacy_results": {"lole_meets_criterion"},
    }
    assert {"awards_within_offers", "prices_nested", "mw_conserved"} <= INVARIANTS.keys()


def test_every_asset_is_described_and_every_table_has_its_columns(assets):
    assert [name for name, node in assets.items() if not node.description] == []
    for name in (*TABLES, "supply_stacks", "demand_curves", "clearing_results"):
        columns = assets[name].metadata["dagster/column_schema"].columns
        assert columns and all(column.description for column in columns), name


def test_the_refresh_jobs_leave_out_what_is_made_on_demand(assets):
    made = {n for n, a in assets.items() if a.is_materializable and a.group_name != "on_demand"}
    for job, expected in (("download_and_build", made), ("build_warehouse", made - {"downloads"})):
        keys = definitions().resolve_job_def(job).asset_layer.executable_asset_keys
        assert {key.to_user_string() for key in keys} == expected


def test_a_query_does_not_wait_for_dagster(small_original):
    command = [sys.executable, "-X", "importtime", "-m", "nyicap", "sql", "FROM prices"]
    done = subprocess.run(command, cwd=small_original.root, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "duckdb" in imported
    assert not imported & {"dagster", "pandera", "numba", "plotly"}
