import shutil

import dagster as dg
import polars as pl
import pytest
from click.testing import CliRunner
from polars.testing import assert_frame_equal
from report_texts import SCENARIO

from assets.publish import report
from nyicap.cli import main
from nyicap.report.results import Results
from nyicap.report.write import add_all_bands, add_bands
from nyicap.warehouse.storage import open_warehouse
from nyicap.warehouse.workspace import Workspace


@pytest.fixture
def here(odd_workspace, tmp_path, monkeypatch):
    """A copy of the small workspace, as the current folder."""
    ignored = shutil.ignore_patterns("reports")
    monkeypatch.chdir(shutil.copytree(odd_workspace.root, tmp_path / "copy", ignore=ignored))
    return Workspace()


def command(*arguments):
    return CliRunner().invoke(main, ["report", *arguments], catch_exceptions=False)


def test_only_the_scenarios_named_are_in_the_file(here):
    result = command("--scenario", "baseline")
    path = here.warehouse / "reports" / "report.html"
    assert (result.exit_code, result.stdout) == (0, f"{path}\n")
    text = path.read_text(encoding="utf-8")
    assert "Q1 caf" not in text and "mailto:x" not in text
    assert "has changed since" not in text


def test_outdated_results_say_so_in_the_report(here):
    (here.scenarios / f"{SCENARIO}.yaml").unlink()
    result = command("--output", "new/folder/old.html", "--draws", "0")
    assert "changed after these results were published" in result.stderr
    assert "has changed since" in (here.root / "new/folder/old.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--scenario", "basline"], "did you mean 'baseline'?"),
        (["--output", "warehouse/nyicap.duckdb"], "ends in .html or .xlsx"),
        (["--output", "a.html", "--format", "xlsx"], "a.html: expected a name that ends in .xlsx"),
        (["--output", "raw/a.xlsx"], "raw/ is for inputs"),
        (["--workspace", "examples"], "no warehouse yet"),
    ],
)
def test_a_mistake_gets_one_message_and_writes_nothing(here, arguments, message):
    before = sorted(here.root.rglob("*"))
    result = command(*arguments)
    assert result.exit_code == 2 and message in result.stderr
    assert sorted(here.root.rglob("*")) == before


def test_a_file_that_cannot_be_written(here):
    result = command("--output", "workspace.yaml/a.html", "--scenario", "baseline", "--draws", "0")
    assert result.exit_code == 1 and "could not write workspace.yaml" in result.stderr


def test_the_asset_writes_the_report(here):
    config = {
        "ops": {
            "report": {"config": {"title": "From Dagster", "scenarios": ["baseline"], "draws": 0}}
        }
    }
    (event,) = dg.materialize([report], run_config=config).get_asset_materialization_events()
    path = here.warehouse / "reports" / "report.html"
    assert event.materialization.metadata["path"].value == str(path)
    assert "<h1>From Dagster</h1>" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("names", "draws", "expected"),
    [
        ([], None, {"outlook": 1000, "outlook_announced": 1000, "outlook_higher": 0}),
        (["outlook", "outlook_higher"], None, {"outlook": 1000, "outlook_higher": 1000}),
        ([], 7, {"outlook": 7, "outlook_higher": 7}),
    ],
)
def test_slow_scenarios_get_bands_when_asked(built_workspace, monkeypatch, names, draws, expected):
    asked = {}
    monkeypatch.setattr("nyicap.report.write.add_bands", lambda c, n: asked.update({c.name: n}))
    with open_warehouse(built_workspace) as connection:
        add_all_bands(Results(connection, names), draws, bool(names))
    assert asked.items() >= expected.items()


def test_published_bands_are_kept_and_the_others_simulated_alike(simulated, built_workspace):
    is_published = pl.col("year") != 2026
    marked = {
        name: rows.filter(is_published).with_columns(seed=5) for name, rows in simulated.items()
    }
    with open_warehouse(built_workspace) as connection:
        (case,) = Results(connection, ["outlook"]).cases
        case.add(marked)
        add_bands(case, 0)
        assert 2026 not in case["simulation_results"]["year"]
        add_bands(case, 200)
        rows = case["simulation_results"].drop("run_id")
    assert_frame_equal(rows.filter(is_published), marked["simulation_results"], check_dtypes=False)
    assert_frame_equal(rows.filter(year=2026), simulated["simulation_results"].filter(year=2026))
