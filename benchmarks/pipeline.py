"""`nyicap run` on the latest release's scenarios, beside that release, and on ten of each."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from benchmarks.command import HEADINGS, Measurement, measure
from benchmarks.release import PRICE_TABLES, Release, require_same_prices
from nyicap.warehouse.storage import query
from nyicap.warehouse.workspace import Workspace

TARGET_SPEEDUP, TARGET_GROWTH = 1, 1.5
#: First runs of each version, in turns, of which the median counts.
TURNS = 5


def timed_run(label: str, folder: Path, env: Mapping[str, str], says: str) -> Measurement:
    # A first run compiles, as it does after an installation.
    run = measure(folder, "run", env={**env, "NUMBA_CACHE_DIR": str(folder / ".numba")})
    if says not in run.stderr:
        raise SystemExit(run.stderr)
    print(f"  {label:44}{run}", flush=True)
    return run


def later_runs(label: str, folder: Path, env: Mapping[str, str]) -> None:
    timed_run(f"{label}: second run", folder, env, "Nothing to recompute")
    with (folder / "scenarios/bess_peaker.yaml").open("a") as file:
        file.write("rules: {minimum_price: 0.01}\n")
    timed_run(f"{label}: after an edit of bess_peaker", folder, env, "Cleared bess_peaker")


def main() -> None:
    print(f"{'Pipeline':46}{HEADINGS}")
    with tempfile.TemporaryDirectory() as name:
        release = Release.unpack(Path(name, "release"))
        first: dict[str, list[Measurement]] = {label: [] for label in release.versions}
        for turn in range(TURNS):
            for label, env in release.versions.items():
                folder = release.workspace(Path(name, f"{label}-{turn}"))
                first[label].append(timed_run(f"{label}: first run", folder, env, "with 90 new"))
        folders = {label: Path(name, f"{label}-0") for label in release.versions}
        require_same_prices(
            *({t: query(Workspace(f), f"FROM {t}") for t in PRICE_TABLES} for f in folders.values())
        )
        for label, env in release.versions.items():
            later_runs(label, folders[label], env)
        folder, env = release.workspace(Path(name, "tenfold"), copies=10), release.versions["now"]
        tenfold = timed_run("now, ten times: first run", folder, env, "with 900 new")
        later_runs("now, ten times", folder, env)
    before, now = (
        sorted(runs, key=lambda run: run.clock_seconds)[TURNS // 2] for runs in first.values()
    )
    speedup, growth = before.clock_seconds / now.clock_seconds, tenfold.peak_mb / now.peak_mb
    print(f"  The first run is {speedup:.2f} times as fast (target: {TARGET_SPEEDUP}).")
    print(
        f"  Ten times the partitions take {growth:.2f} times the memory (at most {TARGET_GROWTH})."
    )


if __name__ == "__main__":
    main()
