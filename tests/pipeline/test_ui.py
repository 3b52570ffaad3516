"""`nyicap ui` with its daemon, in Chromium. A failure leaves screenshots beside the workspace.

One service lives through these tests in their order, since it takes longer to start than they do.
"""

import shutil

import pytest
from pipeline.helpers import (
    NYICAP,
    PATIENCE_SECONDS,
    check_results,
    contents,
    follow_latest,
    forecast,
    nyc_price,
    rows,
    scenario,
    with_cable,
)
from pipeline.service import serving, wait_for
from playwright.sync_api import expect
from warehouse.downloads import loopback

from nyicap.warehouse.storage.checksums import file_checksum
from nyicap.warehouse.workspace import Workspace

pytestmark = pytest.mark.posix

DOWNLOADED = "raw/gold_book/2026/peaks.csv"
CLEARING = "/assets/clearing_results"


def partition_page(key):
    return f"{CLEARING}?view=partitions&partition={key}"


@pytest.fixture(scope="module")
def publisher():
    with pytest.MonkeyPatch.context() as patch, loopback.serving(patch) as server:
        yield server


@pytest.fixture(scope="module")
def service(small_original, publisher, tmp_path_factory):
    """Its scenario `cable` has only 2026 and follows the latest forecast. Its sensor is off."""
    folder = tmp_path_factory.mktemp("ui") / "l'étude [2026]"
    workspace = Workspace(shutil.copytree(small_original.root, folder))
    follow_latest(workspace)
    publisher.answers["/peaks.csv"] = [503, forecast(workspace, 10900).encode()]
    entry = f"- url: {publisher.url}/peaks.csv\n  file: {DOWNLOADED}\n"
    workspace.write("downloads.yaml", entry.encode())
    with serving(workspace, [*NYICAP, "ui"], SCHEDULED_DAYS_AGO="2", FORK_RUNS="1") as service:
        service.stop_sensor()
        service.ended_run("dagster/schedule_name")
        service.stop_sensor()
        yield service


@pytest.fixture(scope="module")
def browser_page(browser):
    expect.set_options(timeout=PATIENCE_SECONDS * 1000 / 10)
    with browser.new_page(viewport={"width": 1500, "height": 950}, reduced_motion="reduce") as page:
        page.set_default_timeout(PATIENCE_SECONDS * 1000 / 4)
        yield page


@pytest.fixture
def visit(browser_page, service):
    """Open a page, and wait for each text to show."""

    def visit(path, name, *texts):
        browser_page.goto(service.url + path)
        try:
            for text in texts:
                expect(browser_page.get_by_text(text).first).to_be_visible()
        except AssertionError:
            browser_page.screenshot(path=service.log.with_name(f"{name}.png"))
            raise
        return browser_page

    yield visit
    browser_page.goto("about:blank")  # An open page keeps the server busy.


def test_the_schedule_downloads_and_publishes(service, publisher, small_original):
    workspace, run = service.workspace, service.ended_run("dagster/schedule_name")
    assert run["status"] == "SUCCESS" and publisher.asked == ["/peaks.csv"] * 2
    assert nyc_price(workspace, "cable") > nyc_price(small_original, "cable")
    read_by = "SELECT scenario, run_id, started_by FROM lineage JOIN runs USING (run_id)"
    found = rows(workspace, f"{read_by} WHERE file = ?", DOWNLOADED)
    assert found == [("cable", run["id"], "schedule")]
    assert service.lights() == (4, 0)


def test_a_partition_shows_its_chart_and_names_its_files(service, visit):
    page = visit(partition_page("cable|2026"), "partition", "summer NYC price", "source_files")
    page.get_by_text("[Show Markdown]").click()
    chart = page.get_by_alt_text("Supply against demand")
    expect(chart).not_to_have_js_property("naturalWidth", 0)
    expect(page.get_by_text(DOWNLOADED).first).to_be_attached()


def test_the_pages_show_the_graph_and_the_automation(visit):
    page = visit("/automation", "automation", "files_changed", "daily_refresh", "06:00")
    page.locator("a[href='/asset-groups']").first.click()
    for text in ("gold_book", "published", "Materialize all"):
        expect(page.get_by_text(text).first).to_be_visible()


def test_one_partition_leaves_the_warehouse_stale_and_the_checks_whole(service, visit):
    workspace = service.workspace
    assert service.asset("warehouse", "staleStatus") == {"staleStatus": "FRESH"}
    before = nyc_price(workspace, "cable")
    scenario(workspace, "cable", with_cable(900, [2026]))
    assert service.materialize("cable|2026")["status"] == "SUCCESS"
    assert nyc_price(workspace, "cable") == before
    visit("/assets/warehouse", "unsynced", "Unsynced")
    for key in ("cable|2026", "baseline|2026"):
        found = service.asset("clearing_results", f'staleStatus(partition: "{key}")')
        assert found == {"staleStatus": "FRESH"}

    # The cable is in NYC, and leaves LI as short as it was.
    short = rows(workspace, "SELECT scenario FROM clearing_results WHERE shortfall_ucap_mw > 0")
    assert ("baseline",) in short
    check = f"{CLEARING}?view=checks&checkDetail=requirements_are_met"
    visit(check, "checks", "prices_nested", f"{len(short)} shortfall")


def test_a_failed_run_leads_with_the_cause_and_the_sensor_mends_its_partition(service, visit):
    workspace, last_good = service.workspace, file_checksum(service.workspace.database)
    bad = workspace.raw / "gold_book/peaks-2027.csv"
    bad.write_text(forecast(workspace, "lots"))
    failed = service.materialize("baseline|2026")
    assert failed["status"] == "FAILURE" and service.lights() == (3, 1)
    assert file_checksum(workspace.database) == last_good
    cause = "raw/gold_book/peaks-2027.csv, row 6, column peak_mw"
    assert failed["error"].startswith(cause)
    page = visit(f"/runs/{failed['id']}", "failure", "RUN_FAILURE", cause)
    assert "Stack Trace" not in page.inner_text("body")

    page.goto("about:blank")
    service.start_sensor()
    refused = service.next_run(failed)
    assert (refused["dagster/sensor_name"], refused["status"]) == ("files_changed", "FAILURE")
    assert file_checksum(workspace.database) == last_good
    check = check_results(workspace)["raw/gold_book", "files_are_valid"]
    assert not check.passed and check.description.startswith(cause)

    bad.unlink()
    run = service.next_run(refused)
    assert run["status"] == "SUCCESS"
    service.stop_sensor()
    assert service.lights() == (4, 0)
    assert service.asset("warehouse", "staleStatus") == {"staleStatus": "FRESH"}
    refreshed = "SELECT scenario, started_by FROM partitions JOIN runs USING (run_id)"
    assert rows(workspace, f"{refreshed} WHERE run_id = ?", run["id"]) == [("cable", "sensor")]


def test_a_backfill_leaves_the_years_without_results_missing(service, visit):
    service.backfill([f"cable|{year}" for year in (2022, 2026, 2032)])
    assert service.backfills() == ["COMPLETED_SUCCESS"], service.log.read_text()
    assert service.lights() == (4, 0)
    visit(partition_page("cable|2022"), "skipped", "Missing (2)", "No metadata entries")


def test_materialize_all_makes_a_lost_warehouse_again(service, visit):
    workspace, before = service.workspace, contents(service.workspace)
    page = visit("/locations/nyicap/jobs/build_warehouse", "job", "Materialize all")
    workspace.database.unlink()
    shutil.rmtree(workspace.warehouse / "parquet")
    known = len(service.runs())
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
    page.get_by_text("Created backfill").or_(page.get_by_text("backfill job")).first.wait_for()
    page.goto("about:blank")
    assert set(service.backfills()) == {"COMPLETED_SUCCESS"}, service.log.read_text()
    assert contents(workspace) == before and service.lights() == (4, 0)
    runs = service.runs()[:-known]
    assert len(runs) == 2 and not any("dagster/partition/scenario" in run for run in runs)


def test_the_service_stops_when_told_and_has_given_no_warning(service):
    assert "Warning" not in service.log.read_text()
    service.process.terminate()
    service.process.wait(PATIENCE_SECONDS)
    wait_for(lambda: not service.is_listening(), "the web server to stop")
