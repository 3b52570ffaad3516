"""`nyicap simulate` as a user runs it: start-up, drawing, clearing, summing up and publishing."""

import tempfile
from pathlib import Path

from benchmarks.command import HEADINGS, measure

MILLION = 1_000_000
SEASON = ("--year", "2030", "--season", "summer")


def main() -> None:
    print(f"{'Simulating outlook, whole command':40}{HEADINGS}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(folder, "run", "--scenario", "outlook")
        # A cache of its own, so that the first simulation is sure to compile.
        cache = {"NUMBA_CACHE_DIR": str(folder / ".numba")}
        for label, draws, options in (
            ("first ever, which compiles", 1, SEASON),
            ("one draw", 1, SEASON),
            ("a million draws of summer 2030", MILLION, SEASON),
            ("  on one thread", MILLION, (*SEASON, "--workers", "1")),
            ("  keeping every draw", MILLION, (*SEASON, "--keep-draws", "draws.parquet")),
            ("  ten times the draws", 10 * MILLION, SEASON),
            ("a million draws of both seasons", MILLION, SEASON[:2]),
            ("10,000 draws of all 11 years", 10_000, ()),
        ):
            arguments = "simulate", "--scenario", "outlook", "--draws", str(draws), *options
            print(f"  {label:38}{measure(folder, *arguments, env=cache)}", flush=True)


if __name__ == "__main__":
    main()
