"""The sensor, by itself and in the real daemon, and the check on the Gold Book's age."""

import sys
from datetime import date

import dagster as dg
import polars as pl
import pytest
from pipeline.helpers import (
    PEAKS,
    check_results,
    follow_latest,
    forecast,
    nyc_price,
    rows,
    scenario,
    serving,
    wait_for,
    with_cable,
)

from nyicap.inputs.editions import gold_book_warning
from nyicap.warehouse.orchestration.instance import open_instance
from nyicap.warehouse.storage.checksums import file_checksum
from pipelines.refresh import files_changed


def test_the_sensor_goes_by_content_and_waits_for_files_to_rest(small):
    with open_instance(small) as instance:
        context = dg.build_sensor_context(instance=instance)

        def ticks(count):
            return [isinstance(files_changed(context), dg.RunRequest) for _ in range(count)]

        assert ticks(3) == [False] * 3, "`nyicap run` has already dealt with these files"
        (small.root / PEAKS).touch()
        (small.raw / "gold_book/~$peaks.xlsx").write_text("Excel's lock")
        assert ticks(3) == [False] * 3

        text = forecast(small, 10900)
        for length in (50, 100, len(text)):
            (small.raw / "gold_book/peaks-2026.csv").write_text(text[:length])
            assert ticks(1) == [False]
        assert ticks(3) == [True, False, False]

        scenario(small, "cable", with_cable(200))
        assert ticks(3) == [False, True, False]
        (small.scenarios / "cable.yaml").unlink()
        assert ticks(3) == [False, True, False]


@pytest.mark.posix
def test_a_plain_dagster_dev_refreshes_when_a_file_arrives(small):
    def next_run(known):
        def finished():
            runs = [run for run in service.runs() if "dagster/sensor_name" in run]
            return len(runs) > known and runs[0]["status"] in ("SUCCESS", "FAILURE") and runs[0]

        return wait_for(finished, "the sensor's run")

    with serving(small, (sys.executable, "-m", "dagster", "dev")) as service:
        assert service.materialized_count() == 5

        before = nyc_price(small, "cable")
        follow_latest(small)
        (small.raw / "gold_book/peaks-2026.csv").write_text(forecast(small, 10900))
        run = next_run(0)
        assert run["status"] == "SUCCESS" and nyc_price(small, "cable") > before
        refreshed = "SELECT scenario, year, started_by FROM partitions JOIN runs USING (run_id)"
        assert rows(small, f"{refreshed} WHERE run_id = ?", run["id"]) == [
            ("cable", 2026, "sensor")
        ]
        editions = (
            "SELECT DISTINCT scenario, edition FROM lineage WHERE table_name = 'peak_forecast'"
        )
        assert dict(rows(small, editions)) == {"baseline": "study-2021", "cable": "2026"}

        last_good = file_checksum(small.database)
        (small.raw / "gold_book/peaks-2027.csv").write_text(forecast(small, "lots"))
        assert next_run(1)["status"] == "FAILURE"
        assert file_checksum(small.database) == last_good
        check = check_results(small)["raw/gold_book", "files_are_valid"]
        assert not check.passed
        assert check.description.startswith("raw/gold_book/peaks-2027.csv, row 6, column peak_mw")
        assert "BetaWarning" not in service.log.read_text()


@pytest.mark.parametrize(
    ("editions", "today", "warns"),
    [
        (["2025"], date(2026, 4, 30), False),
        (["2025"], date(2026, 5, 1), True),
        (["2019", "2026", "study-2021"], date(2026, 12, 1), False),
        (["study-2021"], date(2021, 12, 1), True),
    ],
)
def test_a_gold_book_is_stale_after_13_months(editions, today, warns):
    cases = ["base", *["baseline"] * len(editions)]
    peaks = pl.DataFrame({"load_case": cases, "edition": ["2030", *editions]})
    assert bool(gold_book_warning(peaks, peaks.clear(), today)) == warns
