"""Measuring a whole `nyicap` command or Python program, from the start of its process."""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

HEADINGS = f"{'clock s':>9}{'CPU s':>9}{'peak MB':>9}"


@dataclass(frozen=True)
class Measurement:
    clock_seconds: float
    cpu_seconds: float
    peak_mb: float
    stderr: str

    def __str__(self) -> str:
        return f"{self.clock_seconds:9.1f}{self.cpu_seconds:9.1f}{self.peak_mb:9,.0f}"


def measure(folder: Path, *arguments: str, env: Mapping[str, str] | None = None) -> Measurement:
    return measure_python(folder, "-m", "nyicap", *arguments, env=env)


def measure_python(
    folder: Path, *arguments: str, env: Mapping[str, str] | None = None
) -> Measurement:
    # A child's peak memory starts at its parent's, so the parent must be a small process.
    command = [sys.executable, "-I", __file__, *arguments]
    done = subprocess.run(
        command, cwd=folder, env={**os.environ, **(env or {})}, capture_output=True, text=True
    )
    if done.returncode:
        raise SystemExit(done.stderr)
    return Measurement(*json.loads(done.stdout), done.stderr)


def _run(arguments: list[str]) -> int:
    started = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    seconds = time.perf_counter() - started
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([seconds, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6]))
    return done.returncode


if __name__ == "__main__":
    sys.exit(_run(sys.argv[1:]))
