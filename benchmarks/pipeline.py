"""`nyicap run` on the latest release's scenarios, beside that release."""

import shutil
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.command import HEADINGS, Measurement, measure
from benchmarks.release import PRICE_TABLES, Release, require_same_prices
from nyicap.warehouse.storage import query
from nyicap.warehouse.workspace import Workspace

INSTALLED, NEW, EDITED = "first run of an installation", "first run of a workspace", "after an edit"
TARGET_SPEEDUPS = {INSTALLED: 1.5, NEW: 1.5, EDITED: 1.8}
#: The versions take turns at so many edits, of which the median counts.
EDITS = 5


def timed_run(label: str, folder: Path, env: dict[str, str], says: str) -> Measurement:
    run = measure(folder, "run", env=env)
    if says not in run.stderr:
        raise SystemExit(run.stderr)
    print(f"  {label:44}{run}", flush=True)
    return run


def main() -> None:
    print(f"{'Pipeline':46}{HEADINGS}")
    runs: dict[tuple[str, str], list[Measurement]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as name:
        release = Release.unpack(Path(name, "release"))

        def time(kind: str, version: str, says: str) -> None:
            env = release.versions[version] | {"NUMBA_CACHE_DIR": f"{name}/numba/{version}"}
            run = timed_run(f"{version}: {kind}", Path(name, version), env, says)
            runs[kind, version].append(run)

        for kind in (INSTALLED, NEW):  # Only the first has to compile.
            for version in release.versions:
                shutil.rmtree(Path(name, version), ignore_errors=True)
                release.workspace(Path(name, version))
                time(kind, version, "with 90 new")
        built = [Workspace(Path(name, version)) for version in release.versions]
        prices = [{t: query(w, f"FROM {t}") for t in PRICE_TABLES} for w in built]

        for version in release.versions:
            time("second run", version, "Nothing to recompute")
        scenario = (release.folder / "scenarios/bess_peaker.yaml").read_text(encoding="utf-8")
        for cents in range(1, EDITS + 1):
            for version, workspace in zip(release.versions, built, strict=True):
                edited = f"{scenario}rules: {{minimum_price: {cents / 100}}}\n"
                workspace.write("scenarios/bess_peaker.yaml", edited.encode())
                time(EDITED, version, "Cleared bess_peaker")

    for kind, target in TARGET_SPEEDUPS.items():
        before, now = (
            statistics.median(run.clock_seconds for run in runs[kind, version])
            for version in release.versions
        )
        print(f"  {kind.capitalize()}: {before / now:.2f} times as fast (target: {target}).")
    require_same_prices(*prices)


if __name__ == "__main__":
    main()
