"""Setting up the process of `nyicap run`, so that it has a worker and stops cleanly on Ctrl-C."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext, suppress

from nyicap.warehouse.build.quick_process import quick_process
from nyicap.warehouse.build.worker import Worker, running_worker
from nyicap.warehouse.orchestration.instance import cancel_own_runs
from nyicap.warehouse.workspace import Workspace

WORKER_PROGRAM = "nyicap.cli._worker_program"


@contextmanager
def run_process(workspace: Workspace) -> Iterator[Worker | None]:
    """Set this process up for a run, and give it a worker if that is likely to save time."""
    # A process that has loaded the library already would only wait for the worker to do so.
    is_wanted = "polars" not in sys.modules and workspace.seems_edited()
    started = running_worker(workspace, WORKER_PROGRAM) if is_wanted else nullcontext()
    with quick_process(), started as worker:
        yield worker


def until_interrupted(work: Callable[[], None]) -> None:
    """Do the work. On Ctrl-C, print one line and exit at once, which a run is built to survive.

    The work has a thread of its own, since Python interrupts only the main one. Dagster, DuckDB
    and Numba would each turn the interrupt into an error of their own, or swallow it.
    """
    with ThreadPoolExecutor(1) as thread:
        try:
            future = thread.submit(work)
            while not future.done():
                wait([future], timeout=0.2)  # Windows does not interrupt an endless wait.
            future.result()
        except KeyboardInterrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            os.write(
                2, b"Interrupted. The warehouse is whole, and the next run goes on from here.\n"
            )
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
            with suppress(Exception):  # Or else the next run marks it as killed.
                cancel_own_runs()
            os._exit(128 + signal.SIGINT)
