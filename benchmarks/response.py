"""Draws of the 11-year outlook with entry, exit and trade, beside the latest release."""

import statistics
import tempfile
from pathlib import Path

from benchmarks.command import HEADINGS, measure, measure_python
from benchmarks.release import COMMIT, FLEETS, Release

TARGET_SPEEDUP, DRAWS, ROUNDS = 5, 10_000, 3
#: The first call loads the libraries and the machine code, and is not timed.
PROGRAM = """
import sys, time, nyicap
nyicap.simulate("outlook", draws=1)
started = time.perf_counter()
nyicap.simulate("outlook", draws=int(sys.argv[1]))
print(time.perf_counter() - started, file=sys.stderr)
"""


def simulate(folder: Path, label: str, draws: int, env: dict[str, str]) -> float:
    """Print a call's time and its process's peak memory, and return the time."""
    done = measure_python(folder, "-c", PROGRAM, str(draws), env=env)
    seconds = float(done.stderr.splitlines()[-1])
    print(f"    {f'{label}: {draws:,} draws':48}{seconds:9.1f}{done.peak_mb:18,.0f}", flush=True)
    return seconds


def compare(release: Release, folder: Path) -> None:
    seconds: dict[str, list[float]] = {version: [] for version in release.versions}
    # In turns, so that a machine whose speed drifts treats both alike.
    for version, env in [*release.versions.items()] * ROUNDS:
        seconds[version].append(simulate(folder, version, DRAWS, env))
    speedup = statistics.median(seconds[COMMIT]) / statistics.median(seconds["now"])
    print(f"    The median call is {speedup:.1f} times as fast (target: {TARGET_SPEEDUP}).")
    for times in (4, 16):
        simulate(folder, "now", times * DRAWS, release.versions["now"])


def main() -> None:
    print(f"{'Simulating outlook with its response':52}{HEADINGS}")
    with tempfile.TemporaryDirectory() as name:
        release = Release.unpack(Path(name, "release"))
        for fleet, has_units in FLEETS.items():
            print(f"  The {fleet}")
            compare(release, release.workspace(Path(name, fleet), has_units))
        print("  The whole command, which also publishes, with the shipped fleet")
        for version, env in release.versions.items():
            folder, outlook = release.workspace(Path(name, version)), ("--scenario", "outlook")
            measure(folder, "run", *outlook, env=env)
            timed = measure(folder, "simulate", *outlook, "--draws", str(DRAWS), env=env)
            print(f"    {f'{version}: {DRAWS:,} draws':48}{timed}", flush=True)


if __name__ == "__main__":
    main()
