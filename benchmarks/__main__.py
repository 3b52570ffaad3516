"""Run the benchmarks: all of them, or those named. docs/performance.md holds their figures."""

import argparse
import importlib
import os
import platform
from importlib.metadata import version
from pathlib import Path

NAMES = (
    "clearing",
    "pricing",
    "simulation",
    "response",
    "portfolio",
    "dispatch",
    "adequacy",
    "evaluate",
    "explore",
    "pipeline",
    "partitions",
)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.processor() or platform.machine())


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    for name in set(names) - set(NAMES):
        parser.error(f"unknown benchmark '{name}'; expected one of {', '.join(NAMES)}")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "highspy"))
    print(f"{processor()}, {os.cpu_count()} cores, {platform.system()}")
    print(f"Python {platform.python_version()}, {libraries}")
    for name in names:
        print(flush=True)
        importlib.import_module(f"benchmarks.{name}").main()


if __name__ == "__main__":
    main()
