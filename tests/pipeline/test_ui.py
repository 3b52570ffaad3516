"""`nyicap ui` in Chromium. The screenshots are left in pytest's temporary folder."""

import shutil
import socket

import pytest
from pipeline.helpers import (
    PATIENCE_SECONDS,
    cli,
    contents,
    serving,
    wait_for,
)
from playwright.sync_api import expect, sync_playwright

from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration.last_run import LastRun
from nyicap.warehouse.workspace import Workspace

# Dagster takes a backfill's next step every 30 seconds, and has no setting for that.
IMPATIENT = """
import sys
from nyicap.dagster_storage import WorkspaceStorage
if "--shutdown-pipe" in sys.argv:
    import dagster._daemon.backfill
    dagster._daemon.backfill.DEFAULT_DAEMON_INTERVAL_SECONDS = 1
"""


@pytest.fixture
def page():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium on PATH")
    expect.set_options(timeout=PATIENCE_SECONDS * 1000 / 4)
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=chromium, args=[offline])
        page = browser.new_page(viewport={"width": 1500, "height": 950})
        page.set_default_timeout(PATIENCE_SECONDS * 1000 / 4)
        yield page


@pytest.mark.posix
def test_the_ui_shows_the_pipeline_and_backfills_it(small, page, tmp_path):
    def visit(path, name, *texts):
        page.goto(service.url + path)
        for text in texts:
            expect(page.get_by_text(text).first).to_be_visible()
        page.screenshot(path=tmp_path / f"{name}.png")

    small = Workspace(small.root.rename(tmp_path / "l'étude [2026]"))
    (small.root / "impatient.py").write_text(IMPATIENT)
    settings = small.root / "dagster.yaml"
    settings.write_text(settings.read_text().replace("nyicap.dagster_storage", "impatient"))
    LastRun(Build(small)).save()  # Or the sensor would start a run of its own.
    before = contents(small)
    with serving(small) as service:
        assert service.materialized_count() == 5
        asset = "/assets/clearing_results"
        visit(f"{asset}?view=partitions&partition=cable|2026", "partition", "summer NYC price")
        page.get_by_text("[Show Markdown]").click()
        chart = page.get_by_alt_text("Supply against demand")
        expect(chart).not_to_have_js_property("naturalWidth", 0)
        page.screenshot(path=tmp_path / "chart.png")
        stale = """{assetNodeOrError(assetKey: {path: ["clearing_results"]}) {
            ... on AssetNode {staleStatus(partition: "cable|2026")}}}"""
        assert service.graphql(stale)["assetNodeOrError"]["staleStatus"] == "FRESH"
        visit(f"{asset}?view=checks", "checks", "prices_nested", "requirements_are_met")
        visit("/automation", "automation", "files_changed", "daily_refresh", "06:00")
        visit("/asset-groups", "lineage", "gold_book", "published", "Materialize all")

        visit("/locations/nyicap/jobs/build_warehouse", "job", "Materialize all")
        small.database.unlink()
        shutil.rmtree(small.warehouse / "parquet")
        page.get_by_role("button", name="Materialize all").click()
        dialog = page.get_by_role("dialog")
        every = dialog.get_by_role("button", name="All", exact=True)
        expect(every).to_have_count(2)

        def all_are_chosen():
            # The dialog forgets a choice that is made before it has loaded the partitions.
            every.first.click()
            every.last.click()
            return dialog.get_by_text("6 partitions").is_visible()

        wait_for(all_are_chosen, "the partitions to load")
        dialog.get_by_role("button", name="Launch backfill").click()

        def ended():
            text = "{partitionBackfillsOrError {... on PartitionBackfills {results {id status}}}}"
            found = service.graphql(text)["partitionBackfillsOrError"]["results"]
            return found and found[0]["status"] != "REQUESTED" and found[0]

        page.get_by_text("Created backfill").or_(page.get_by_text("backfill job")).first.wait_for()
        page.goto("about:blank")
        backfill = wait_for(ended, "the backfill")
        assert backfill["status"] == "COMPLETED_SUCCESS", service.log.read_text()
        assert contents(small) == before
        backfilled = [run for run in service.runs() if "dagster/backfill" in run]
        assert len(backfilled) == 2
        assert not any("dagster/partition/scenario" in run for run in backfilled)
        visit(f"{asset}?view=partitions&partition=cable|2022", "skipped", "cable has no 2022")
        assert "Warning" not in service.log.read_text()

        service.process.terminate()
        service.process.wait(PATIENCE_SECONDS)
        wait_for(lambda: not service.is_listening(), "the web server to stop")


def test_a_port_in_use_is_named(small_original):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli(small_original, "ui", "--port", str(taken.getsockname()[1]))
    assert result.exit_code == 2 and "choose another with --port" in result.stderr
