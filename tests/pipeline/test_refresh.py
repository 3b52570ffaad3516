"""The sensor, by itself and in `dagster dev`, and the check on the Gold Book's age."""

import sys
from datetime import date

import dagster as dg
import polars as pl
import pytest
from pipeline.helpers import (
    PEAKS,
    follow_latest,
    forecast,
    materialize,
    nyc_price,
    rows,
    scenario,
    with_cable,
)
from pipeline.service import serving

from nyicap.inputs.editions import gold_book_warning
from nyicap.warehouse.orchestration.instance import open_instance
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


def test_the_sensor_refreshes_after_a_run_that_read_an_edit_which_was_undone(small):
    with open_instance(small) as instance:
        context = dg.build_sensor_context(instance=instance)
        assert [type(files_changed(context)) for _ in range(3)] == [dg.SkipReason] * 3
        scenario(small, "cable", with_cable(900))
        materialize(small, "fleet")
        scenario(small, "cable", with_cable(100))
        assert [type(files_changed(context)) for _ in range(2)] == [dg.RunRequest, dg.SkipReason]


@pytest.mark.posix
def test_a_plain_dagster_dev_refreshes_when_a_file_arrives(small, monkeypatch):
    monkeypatch.delenv("DAGSTER_HOME", raising=False)
    with serving(small, [sys.executable, "-m", "dagster", "dev"]) as service:
        assert service.lights() == (5, 0)
        [last], before = service.runs(), nyc_price(small, "cable")
        follow_latest(small)
        (small.raw / "gold_book/peaks-2026.csv").write_text(forecast(small, 10900))
        run = service.next_run(last)
        assert "BetaWarning" not in service.log.read_text()
    assert run["status"] == "SUCCESS" and nyc_price(small, "cable") > before
    refreshed = "SELECT scenario, year, started_by FROM partitions JOIN runs USING (run_id)"
    assert rows(small, f"{refreshed} WHERE run_id = ?", run["id"]) == [("cable", 2026, "sensor")]
    editions = "SELECT DISTINCT scenario, edition FROM lineage WHERE table_name = 'peak_forecast'"
    assert dict(rows(small, editions)) == {"baseline": "study-2021", "cable": "2026"}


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
