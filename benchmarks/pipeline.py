"""`nyicap run` on the shipped scenarios, beside one Dagster run for each partition."""

import tempfile
import time
from pathlib import Path

import dagster as dg

from benchmarks.command import HEADINGS, measure
from nyicap.build.stages import Build
from nyicap.code_location import definitions
from nyicap.orchestration.instance import open_instance
from nyicap.storage import query
from nyicap.workspace import Workspace

TARGET_SECONDS, TARGET_SPEEDUP = 30, 4
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def new_workspace(folder: Path, copies: int = 1) -> Workspace:
    workspace = Workspace(folder)
    workspace.init()
    for name in Build(workspace).names:
        for copy in range(1, copies):
            (workspace.scenarios / f"{name}_{copy}.yaml").write_text(f"extends: {name}\n")
    return workspace


def timed_run(label: str, workspace: Workspace, says: str) -> float:
    run = measure(workspace.root, "run")
    if says not in run.stderr:
        raise SystemExit(run.stderr)
    print(f"  {label:44}{run}", flush=True)
    return run.clock_seconds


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


def three_runs(workspace: Workspace) -> float:
    count = sum(map(len, Build(workspace).asked((), ()).values()))
    seconds = timed_run(f"{count} partitions: first run", workspace, f"with {count} new")
    timed_run("  second run", workspace, "Nothing to recompute")
    with (workspace.scenarios / "bess_peaker.yaml").open("a") as file:
        file.write("rules: {minimum_price: 0.01}\n")
    timed_run("  after an edit of bess_peaker", workspace, "Cleared bess_peaker")
    return seconds


def main() -> None:
    print(f"{'Pipeline':46}{HEADINGS}")
    with tempfile.TemporaryDirectory() as folder:
        together, apart = (new_workspace(Path(folder, name)) for name in ("together", "apart"))
        seconds = three_runs(together)
        three_runs(new_workspace(Path(folder, "tenfold"), copies=10))
        speedup = run_by_partition(apart) / seconds
        prices = "FROM prices WHERE scenario != 'bess_peaker'"
        if not query(together, prices).equals(query(apart, prices)):
            raise SystemExit("the two ways of running gave different prices")
    print(f"  The first run takes {seconds:.1f} s (target: under {TARGET_SECONDS}),")
    print(f"  and is {speedup:.1f} times as fast as a run for each (target: {TARGET_SPEEDUP}).")


if __name__ == "__main__":
    main()
