"""`nyicap run` beside one Dagster run for each partition, and on ten times the partitions."""

import tempfile
import time
from pathlib import Path

import dagster as dg

from benchmarks.command import HEADINGS, measure
from benchmarks.release import Release
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration.code_location import definitions
from nyicap.warehouse.orchestration.instance import open_instance
from nyicap.warehouse.storage import query
from nyicap.warehouse.workspace import Workspace

TARGET_SECONDS, TARGET_SPEEDUP, TARGET_GROWTH = 30, 4, 1.5
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def run_by_partition(workspace: Workspace) -> float:
    """The same job for each partition in turn, in this process, so that none pays for imports."""
    partitions = Build(workspace).asked((), ())
    job = definitions().resolve_job_def("build_warehouse")
    start, cpu_start = time.perf_counter(), time.process_time()
    with open_instance(workspace) as instance:
        instance.add_dynamic_partitions("scenario", list(partitions))
        every_year = {str(year) for years in partitions.values() for year in years}
        instance.add_dynamic_partitions("year", sorted(every_year))
        for name, years in partitions.items():
            for year in years:
                key = dg.MultiPartitionKey({"scenario": name, "year": str(year)})
                job.execute_in_process(QUIET, instance, partition_key=key)
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    print(f"  {'one Dagster run for each partition':44}{seconds:9.1f}{cpu_seconds:9.1f}")
    return seconds


def tenfold_memory() -> None:
    with tempfile.TemporaryDirectory() as name:
        release, peaks_mb = Release.unpack(Path(name, "release")), []
        for copies in (1, 10):
            run = measure(release.workspace(Path(name, str(copies)), copies=copies), "run")
            print(f"  {f'{90 * copies} partitions':44}{run}", flush=True)
            peaks_mb.append(run.peak_mb)
    growth = peaks_mb[1] / peaks_mb[0]
    print(
        f"  Ten times the partitions take {growth:.2f} times the memory (at most {TARGET_GROWTH})."
    )


def main() -> None:
    print(f"{'Partitions of the shipped scenarios':46}{HEADINGS}")
    with tempfile.TemporaryDirectory() as folder:
        together, apart = (Workspace(Path(folder, name)) for name in ("together", "apart"))
        together.init()
        apart.init()
        run = measure(together.root, "run")
        print(f"  {'one run for all':44}{run}", flush=True)
        seconds = run.clock_seconds
        speedup = run_by_partition(apart) / seconds
        prices = "FROM prices"
        if not query(together, prices).equals(query(apart, prices)):
            raise SystemExit("the two ways of running gave different prices")
    print(f"  The first run takes {seconds:.1f} s (target: under {TARGET_SECONDS}),")
    print(f"  and is {speedup:.1f} times as fast as a run for each (target: {TARGET_SPEEDUP}).")
    tenfold_memory()


if __name__ == "__main__":
    main()
