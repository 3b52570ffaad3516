"""The command and the asset, on a real warehouse."""

import io

import dagster as dg
import polars as pl
from click.testing import CliRunner
from polars.testing import assert_frame_equal

from nyicap.cli import main
from nyicap.warehouse.orchestration.code_location import definitions
from nyicap.warehouse.orchestration.instance import open_instance
from nyicap.warehouse.storage import load_table
from nyicap.warehouse.workspace import Workspace

RISKY = "extends: baseline\nyears: [2026, 2032]\nuncertainty: {load: {demand: {sd_pct: %d}}}\n"


def command(workspace, *arguments):
    return CliRunner().invoke(main, ["simulate", "--workspace", str(workspace.root), *arguments])


def materialize(workspace, **config):
    with open_instance(workspace) as instance:
        return (
            definitions()
            .resolve_implicit_global_asset_job_def()
            .execute_in_process(
                run_config={"ops": {"simulation": {"config": config}}} if config else None,
                asset_selection=[dg.AssetKey("simulation")],
                instance=instance,
                raise_on_error=False,
            )
        )


def test_the_command_and_the_asset_publish_and_no_stale_row_stays(small):
    (small.scenarios / "risky.yaml").write_text(RISKY % 2)
    options = "--scenario", "risky", "--draws", "500", "--seed", "4"

    printed = command(small, *options, "--format", "csv")
    assert printed.exit_code == 0, printed.output
    assert "Simulating risky" in printed.stderr
    results = load_table(small, "simulation_results").drop("run_id")
    assert results.height == 2 * 2 * 4
    assert_frame_equal(pl.read_csv(io.StringIO(printed.stdout)), results)
    assert set(load_table(small, "simulation_drivers")["driver"]) == {"demand"}

    run = materialize(small, scenario="risky", years=[2026], draws=500, seed=4)
    again = load_table(small, "simulation_results")
    assert set(again.filter(run_id=run.run_id)["year"]) == {2026}
    assert_frame_equal(again.drop("run_id"), results, check_row_order=False, check_exact=True)

    assert materialize(small).success
    assert set(load_table(small, "simulation_results")["draws"]) == {10_000}

    (small.scenarios / "risky.yaml").write_text(RISKY % 3)
    assert not materialize(small, scenario="risky").success
    printed = command(small, *options, "--year", "2032", "--season", "summer")
    assert "variance comes from demand" in printed.stdout and "is assumed" in printed.stderr
    left = load_table(small, "simulation_results")
    nyc = left.filter(locality="NYC").row(0, named=True)
    assert "{price_p50:.2f} ({price_p5:.2f}-{price_p95:.2f})".format(**nyc) in printed.stdout
    in_full = command(small, *options, "--year", "2032", "--season", "summer", "--details")
    assert f"{nyc['price_mean']:.2f}" in in_full.stdout and "separate" in in_full.stdout
    assert left.select("year", "season").unique().rows() == [(2032, "summer")]
    assert load_table(small, "simulation_annual_results").is_empty()


def test_bad_input_exits_with_2_before_anything_is_run(tmp_path):
    workspace = Workspace(tmp_path)
    workspace.init()
    for arguments, message in (
        (["--scenario", "outlok"], "did you mean 'outlook'"),
        (["--scenario", "outlook", "--year", "2050"], "no year 2050"),
        (["--scenario", "outlook", "--draws", "0"], "--draws"),
    ):
        printed = command(workspace, *arguments)
        assert (printed.exit_code, message in printed.stderr) == (2, True), printed.output
    assert not workspace.database.exists()
