"""What users of an earlier release wrote and stored keeps working. make.py records a release."""

import lzma
import tarfile
from pathlib import Path

import duckdb
import polars as pl
import pytest
from pipeline.helpers import materialized, rows, staleness
from release.names import public_names

import nyicap
from nyicap.warehouse.orchestration.instance import open_instance
from nyicap.warehouse.workspace import Workspace

FIRST, LATEST = (Path(__file__).with_name(commit) for commit in ("1b3da36", "42d5968"))
each_release = pytest.mark.parametrize("release", [FIRST, LATEST], ids=lambda path: path.name)
KEY = ["scenario", "year", "season", "locality"]


def unpacked(archive, folder):
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")
    return Workspace(folder)


def assert_same_cents(then, now, figures):
    both = then.join(now, [name for name in then.columns if name not in figures])
    assert both.height == then.height == now.height > 0
    for name in figures:
        assert both.filter((pl.col(name) - pl.col(f"{name}_right")).abs() >= 0.005).rows() == []


@each_release
def test_every_released_name_is_still_there(built_workspace, release):
    released = set(lzma.decompress((release / "names.txt.xz").read_bytes()).decode().splitlines())
    assert {line.split()[0] for line in released} >= {"python", "command", "key", "asset", "column"}
    assert released - public_names(built_workspace.database) == set()


@each_release
def test_the_released_scenarios_keep_their_prices(tmp_path, release):
    unpacked(release / "inputs.tar.xz", tmp_path)
    then = pl.read_csv(release / "prices.csv", try_parse_dates=True)
    table = "monthly_results" if "month" in then.columns else "clearing_results"
    names = sorted(path.stem for path in tmp_path.glob("scenarios/*.yaml"))
    now = pl.concat(nyicap.evaluate(name, workspace=tmp_path)[table] for name in names)
    if "month" in then.columns:
        # The release carried the gap to real auctions wrongly into the months after them.
        known = now.filter(price_basis="auction")
        then, now = (
            rows.filter(
                ~pl.col("scenario").is_in(set(known["scenario"]))
                | (pl.col("month") <= known["month"].max())
            )
            for rows in (then, now)
        )
    assert_same_cents(then, now, ["price"])


def test_a_released_outlook_without_the_gap_keeps_its_prices_and_its_draws(tmp_path):
    unpacked(LATEST / "inputs.tar.xz", tmp_path)
    scenario, then = ("outlook_higher", {"reconcile": False}), pl.read_csv(LATEST / "draws.csv")
    draws = nyicap.simulate(*scenario, draws=200, seed=1, workspace=tmp_path)["simulation_results"]
    run = nyicap.evaluate(*scenario, workspace=tmp_path)["clearing_results"]
    assert_same_cents(then, draws.join(run, KEY[1:]), ["price", "price_mean", "price_sd"])


@each_release
def test_a_released_workspace_opens_whole_and_runs_on(tmp_path, release):
    workspace = unpacked(release / "workspace.tar.xz", tmp_path)
    with duckdb.connect(workspace.database, read_only=True) as connection:
        kept = connection.sql(
            "SELECT schema_name || '.' || table_name FROM duckdb_columns() WHERE NOT internal AND "
            "(schema_name = 'history' OR table_name IN ('runs', 'price_changes')) GROUP BY ALL"
        ).fetchall()
        before = {table: connection.sql(f"FROM {table}").pl() for (table,) in kept}
    assert nyicap.load("simulation_results", workspace=tmp_path).height == 8
    assert nyicap.load("monthly_fleet", workspace=tmp_path).is_empty() == (release == FIRST)
    moved = nyicap.diff("cable", workspace=tmp_path)["price_changes"]
    assert moved.filter(locality="NYC", season="summer")["change"].item() < 0
    assert nyicap.write_report(draws=0, workspace=tmp_path).stat().st_size > 0

    prices = nyicap.run(workspace=tmp_path).filter(year=2026).sort(KEY)["price"]
    last = before["history.clearing_results"].unique(KEY, keep="first").sort(KEY)["price"]
    assert prices.to_list() == pytest.approx(last.to_list(), abs=0.005)
    with duckdb.connect(workspace.database, read_only=True) as connection:
        for table, then in before.items():
            columns = [name for name in then.columns if name != "retired_by_run_id"]
            now = connection.sql(f"FROM {table}").pl().select(columns)
            assert set(then.select(columns).rows()) <= set(now.rows()), table
    assert rows(workspace, "SELECT DISTINCT scenario FROM monthly_fleet ORDER BY 1") == [
        ("baseline",),
        ("cable",),
    ]
    assert len(materialized(workspace)) == 4 and staleness(workspace) == {}
    with open_instance(workspace) as instance:
        assert instance.get_runs_count() == 3
