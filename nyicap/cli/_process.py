"""Setting up the process of `nyicap run`, so that it is quick and stops cleanly on Ctrl-C."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress

from nyicap.warehouse.orchestration.instance import cancel_own_runs

#: What pandera, Numba and Dagster's libraries load if they can, for features that a run lacks.
_UNUSED = ("hypothesis", "scipy.linalg.cython_blas", "rich", "mako.ext.pygmentplugin")


@contextmanager
def quick_process() -> Iterator[None]:
    """Set this process up for a quick run. It must come before polars is imported."""
    # The frames are small: handing them between threads costs more than it saves.
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The imports make many lasting objects, which the collector would go over often, and at exit.
    gc.set_threshold(1_500_000)
    gc.callbacks.append(_collect_more_often)
    atexit.register(gc.freeze)
    hidden = [name for name in _UNUSED if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]  # Their imports now fail.
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]


def _collect_more_often(*_: object) -> None:
    """From the first collection on, free a long run's garbage sooner."""
    gc.set_threshold(100_000)
    gc.callbacks.remove(_collect_more_often)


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
