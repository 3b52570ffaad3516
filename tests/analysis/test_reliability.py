"""`nyicap adequacy --scenario` and its asset, on a real warehouse."""

import io
import json
import shutil

import dagster as dg
import polars as pl
from click.testing import CliRunner
from polars.testing import assert_frame_equal

import nyicap
from nyicap.cli import main
from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse.orchestration.code_location import definitions
from nyicap.warehouse.orchestration.instance import open_instance
from nyicap.warehouse.storage import load_table

SHORT = "extends: baseline\nyears: [2026]\nresources: {retire: [{technology: steam_turbine}]}\n"


def test_the_command_and_the_asset_publish_and_warn_and_no_stale_row_stays(small):
    shutil.copytree(SHIPPED / "raw/adequacy", small.raw / "adequacy", dirs_exist_ok=True)
    (small.scenarios / "short.yaml").write_text(SHORT)
    options = "--workspace", str(small.root), "--scenario", "short", "--samples", "20"

    printed = CliRunner().invoke(main, ["adequacy", *options, "--format", "csv"])
    assert "short: the LOLE is above 0.1 days a year in 2026" in printed.stderr, printed.output
    rows = load_table(small, "adequacy_results").drop("run_id")
    assert_frame_equal(pl.read_csv(io.StringIO(printed.stdout)), rows)
    assert_frame_equal(nyicap.reliability("short", samples=20, workspace=small.root), rows)
    use = load_table(small, "input_use").filter(file="raw/adequacy/2025/daily_shapes.csv")
    assert use["scenarios", "reason"].row(0) == ("baseline, cable, short", None)

    with open_instance(small) as instance:
        run = (
            definitions()
            .resolve_implicit_global_asset_job_def()
            .execute_in_process(
                run_config={"ops": {"adequacy_results": {"config": {"samples": 20}}}},
                asset_selection=[dg.AssetKey("adequacy_results")],
                instance=instance,
            )
        )
    [check] = run.get_asset_check_evaluations()
    assert (check.passed, check.severity) == (False, dg.AssetCheckSeverity.WARN)
    assert set(load_table(small, "adequacy_results")["run_id"]) == {run.run_id}

    saved = small.raw / "dcr/study-2021/demand_parameters_mine.csv"
    arguments = ["adequacy", *options, "--format", "json", "--save-irm", str(saved)]
    [needed] = json.loads(CliRunner().invoke(main, arguments).stdout)
    points = round(needed["missing_points"], 2)
    assert pl.read_csv(saved).rows() == [("adequacy_change_pct", 2026, "NYCA", points)]
    assert CliRunner().invoke(main, arguments).exit_code == 2
    saved.unlink()

    (small.raw / "adequacy/adequacy_parameters_2026.csv").write_text(
        "parameter,value\nemergency_steps_mw,5000\n"
    )
    nyicap.run("short", workspace=small.root)
    assert load_table(small, "adequacy_results").is_empty()
    helped = nyicap.reliability("short", samples=20, workspace=small.root)
    assert helped["eue_mwh"][-1] < rows["eue_mwh"][-1]
