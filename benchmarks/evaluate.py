"""`nyicap.evaluate` of an 11-year outlook with a change beside the latest release, and sweeps."""

import json
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import polars as pl

import nyicap
from benchmarks.command import measure_python
from benchmarks.release import COMMIT, FLEETS, PRICE_TABLES, Release, require_same_prices
from nyicap.warehouse.workspace import Workspace

#: By scenario and what is asked for: how many times as fast as the release it should be.
TARGETS = {
    ("outlook", "prices"): 6,
    ("outlook_higher", "prices"): 10,
    ("outlook", "all tables"): 2,
    ("outlook_higher", "all tables"): 2,
}
ROUNDS = 3
#: Each call adds a battery of another size, so that none can reuse the last one's results.
PROGRAM = """
import json, sys, time, nyicap
times = []
for scenario, options in json.loads(sys.argv[1]):
    times.append([])
    for icap_mw in range(100, 800, 100):
        battery = {"name": "Mine", "zone": "J", "technology": "battery_4h", "icap_mw": icap_mw}
        started = time.perf_counter()
        tables = nyicap.evaluate(scenario, {"resources": {"add": [battery]}}, **options)
        times[-1].append(time.perf_counter() - started)
    for name in tables.keys() & sys.argv[2:]:
        tables[name].write_parquet(f"{scenario}-{name}.parquet")
print(json.dumps(times), file=sys.stderr)
"""


def seconds_of_calls(folder: Path, version: str, env: dict[str, str]) -> list[list[float]]:
    """Return the calls' times for each row of TARGETS. The release can only make all tables."""
    prices = {} if version == COMMIT else {"tables": ["monthly_results", "clearing_results"]}
    calls = [(scenario, prices if asked == "prices" else {}) for scenario, asked in TARGETS]
    done = measure_python(folder, "-c", PROGRAM, json.dumps(calls), *PRICE_TABLES, env=env)
    return json.loads(done.stderr.splitlines()[-1])


def price_tables(folder: Path) -> dict[str, pl.DataFrame]:
    return {name: pl.read_parquet(folder / f"*-{name}.parquet") for name in PRICE_TABLES}


def compare(release: Release, folder: Path) -> None:
    rounds: dict[str, list[list[list[float]]]] = {version: [] for version in release.versions}
    tables = {}
    # In turns, so that a machine whose speed drifts treats both alike.
    for version, env in [*release.versions.items()] * ROUNDS:
        rounds[version].append(seconds_of_calls(folder, version, env))
        tables[version] = price_tables(folder)
    before, now = (statistics.median(each[0][0] for each in own) for own in rounds.values())
    print(f"    {'the first call of a process':32}{before * 1e3:9,.0f}{now * 1e3:9,.0f}")
    for row, ((scenario, asked), target) in enumerate(TARGETS.items()):
        before, now = (
            statistics.median(seconds for each in own for seconds in each[row][1:])
            for own in rounds.values()
        )
        print(f"    {f'{scenario}, {asked}':32}{before * 1e3:9,.0f}{now * 1e3:9,.0f}", end="")
        print(f"   {before / now:.1f} times as fast (target: {target})", flush=True)
    require_same_prices(*tables.values())


def time_sweeps(folder: Path) -> None:
    """Print the time of twenty values, and of a search. No call repeats an earlier one's values."""
    Workspace(folder).init()

    def sweep(first: float, **target: str | int) -> object:
        values = [first + 4 * step for step in range(20)]
        return nyicap.sweep("outlook", "fleet.completion_pct", values, workspace=folder, **target)

    nyicap.sweep("outlook", "fleet.completion_pct", [100], workspace=folder)
    search = {"target": 13, "years": 2030, "seasons": "summer", "localities": "NYC"}
    calls: dict[str, Callable[[int], object]] = {
        "20 values (target: under 5)": sweep,
        "20 values and a search": lambda first: sweep(first + 0.5, **search),
    }
    print("Sweeping outlook once started, s")
    for label, call in calls.items():
        times = []
        for first in range(20, 20 + ROUNDS):
            started = time.perf_counter()
            call(first)
            times.append(time.perf_counter() - started)
        print(f"    {label:32}{statistics.median(times):9.2f}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        time_sweeps(Path(name))
    print(f"{'Evaluating after a change, ms':36}{COMMIT:>9}{'now':>9}")
    with tempfile.TemporaryDirectory() as name:
        release = Release.unpack(Path(name, "release"))
        for fleet, has_units in FLEETS.items():
            print(f"  The {fleet}")
            compare(release, release.workspace(Path(name, fleet), has_units))


if __name__ == "__main__":
    main()
