"""`nyicap simulate` as a user runs it: start-up, drawing, clearing, summing up and publishing."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MILLION = 1_000_000
SEASON = ("--year", "2030", "--season", "summer")


def measure(folder: Path, *arguments: str) -> tuple[float, float, float]:
    """A command's seconds on the clock and of CPU, and its peak memory in MB."""
    # A cache of its own, so that the first simulation is sure to compile.
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / ".numba")}
    command = [sys.executable, "-m", "nyicap", *arguments]
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=output, stderr=output
        )
        _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            raise SystemExit(output.read().decode())
    per_mb = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return elapsed, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / per_mb


def main() -> None:
    print("Simulating outlook, whole command           clock       CPU   peak memory")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(folder, "run", "--scenario", "outlook")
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
            clock, cpu, memory = measure(folder, *arguments)
            print(f"  {label:38}{clock:7.1f} s {cpu:7.1f} s {memory:10,.0f} MB", flush=True)


if __name__ == "__main__":
    main()
