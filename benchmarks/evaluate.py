"""`nyicap.evaluate` of the 11-year outlook with a change, beside the first release."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.release import COMMIT, PRICE_TABLES, Release, require_same_prices

TARGET_SPEEDUP = 5
ROUNDS = 4
#: Each call adds a battery of another size, so that none can reuse the last one's results.
PROGRAM = """
import json, sys, time, nyicap
times = []
for icap_mw in range(100, 1100, 100):
    battery = {"name": "Mine", "zone": "J", "technology": "battery_4h", "icap_mw": icap_mw}
    clock, cpu = time.perf_counter(), time.process_time()
    tables = nyicap.evaluate("outlook", {"resources": {"add": [battery]}})
    times.append([time.perf_counter() - clock, time.process_time() - cpu])
for name in sys.argv[1:]:
    tables[name].write_parquet(f"{name}.parquet")
print(json.dumps(times))
"""


def main() -> None:
    print(f"{'Evaluating outlook with a change':36}{'first s':>9}{'later s':>9}{'CPU s':>9}")
    seconds, tables = {}, {}
    with tempfile.TemporaryDirectory() as name:
        release = Release.unpack(Path(name, "release"))
        folder = release.workspace(Path(name, "workspace"))
        calls: dict[str, list[list[list[float]]]] = {label: [] for label in release.versions}
        # In turns, so that a machine whose speed drifts treats both alike.
        for label, env in [*release.versions.items()] * ROUNDS:
            command = [sys.executable, "-c", PROGRAM, *PRICE_TABLES]
            printed = subprocess.check_output(command, cwd=folder, env={**os.environ, **env})
            calls[label].append(json.loads(printed))
            tables[label] = {t: pl.read_parquet(folder / f"{t}.parquet") for t in PRICE_TABLES}
    for label, rounds in calls.items():
        first = statistics.median(each[0][0] for each in rounds)
        later = [call for each in rounds for call in each[1:]]
        seconds[label], cpu = map(statistics.median, zip(*later, strict=True))
        print(f"  {label:34}{first:9.2f}{seconds[label]:9.3f}{cpu:9.3f}")
    speedup = seconds[COMMIT] / seconds["now"]
    print(f"  The median later call is {speedup:.1f} times as fast (target: {TARGET_SPEEDUP}).")
    require_same_prices(tables[COMMIT], tables["now"])


if __name__ == "__main__":
    main()
