"""The schedule's downloads, against a server of our own."""

import dagster as dg
from pipeline.helpers import check_results, follow_latest, forecast, nyc_price, publish, rows
from warehouse.downloads.loopback import Answer, serving

from nyicap.warehouse.downloads import fetch_all
from nyicap.warehouse.orchestration.code_location import definitions
from nyicap.warehouse.orchestration.instance import open_instance

FILE = "raw/gold_book/2026/peaks.csv"


def test_the_schedule_downloads_and_then_refreshes(small, monkeypatch):
    monkeypatch.setenv("NYICAP_SETTLE_SECONDS", "0")
    follow_latest(small)
    publish(small)
    before = nyc_price(small, "cable")
    with serving(monkeypatch) as server:
        cut = Answer(b"x", headers={"Content-Length": 2})
        server.answers["/peaks.csv"] = [503, cut, forecast(small, 10900).encode()]
        small.write("downloads.yaml", f"- url: {server.url}/peaks.csv\n  file: {FILE}\n".encode())

        schedule = definitions().resolve_schedule_def("daily_refresh")
        with open_instance(small) as instance:
            [request] = schedule.evaluate_tick(dg.build_schedule_context(instance)).run_requests
            job = definitions().resolve_job_def(schedule.job_name)
            assert job.execute_in_process(instance=instance, tags=request.tags).success
        assert len(server.asked) == 3 and nyc_price(small, "cable") > before
        assert check_results(small)["downloads", "downloads_succeeded"].passed
        assert rows(small, "SELECT DISTINCT scenario FROM lineage WHERE file = ?", FILE) == [
            ("cable",)
        ]
        assert fetch_all(small) == ([], [])
