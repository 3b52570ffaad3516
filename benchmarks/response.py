"""The 11-year outlook with entry, exit and trade: one run, and many draws."""

import statistics
import tempfile
import time
from pathlib import Path

import nyicap
from benchmarks.command import HEADINGS, measure
from benchmarks.release import add_units, which_fleet

SCENARIOS = ("outlook", "outlook_higher", "outlook_lower")


def seconds_to_evaluate(folder: Path, scenario: str, icap_mw: int) -> float:
    """Each call adds a battery of another size, so that none can reuse the last one's results."""
    battery = {"name": "Mine", "zone": "J", "technology": "battery_4h", "icap_mw": icap_mw}
    started = time.perf_counter()
    nyicap.evaluate(scenario, {"resources": {"add": [battery]}}, workspace=folder)
    return time.perf_counter() - started


def main() -> None:
    print(f"{'The outlook with its response':52}{HEADINGS}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print(f"  {'The first run of a new workspace (target: 60 s)':50}{measure(folder, 'run')}")
        print(f"  {which_fleet()}")
        add_units(folder)
        for scenario in SCENARIOS:
            first, *later = (seconds_to_evaluate(folder, scenario, mw) for mw in range(10, 70, 10))
            label = f"Evaluating {scenario} (target: 2 s)"
            print(f"  {label:50}{statistics.median(later):9.2f}   the first call {first:.2f}")
        measure(folder, "run", "--scenario", "outlook")
        for draws, target in ((10_000, " (target: 60 s)"), (40_000, "")):
            timed = measure(folder, "simulate", "--scenario", "outlook", "--draws", str(draws))
            print(f"  {f'{draws:,} draws, whole command{target}':50}{timed}", flush=True)


if __name__ == "__main__":
    main()
