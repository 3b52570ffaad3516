"""Running tasks on this machine's threads or on a Dask cluster, with the results in order."""

import logging
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Never, Protocol, TypeVar

import numpy as np
from tqdm import tqdm

from nyicap.errors import InputError, NyicapError
from nyicap.warehouse.storage.checksums import code_checksum

if TYPE_CHECKING:
    from distributed import Client

#: Each thread holds a block of draws, so without a limit a large machine would take much memory.
_MOST_THREADS = 8
CONNECT_SECONDS = 10.0
#: How long the cluster may be without any worker, as when its last one restarts.
WORKERLESS_SECONDS = 60.0
#: The warehouse keeps a seed as a 64-bit integer.
_LARGEST = 2**63 - 1

Task = TypeVar("Task")
Done = TypeVar("Done")


class _Starter(Protocol):
    def __call__(self, work: Callable[[Task], Done], task: Task, /) -> Callable[[], Done]:
        """Start the work on a task, and return what waits for its result."""


@dataclass(frozen=True)
class Workers:
    count: int
    start: _Starter
    #: Calls a function on each item, on this machine.
    each: Callable[..., Iterator[None]] = map

    def results(
        self, work: Callable[[Task], Done], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Done]]:
        """Yield each task with its result. Few are under way at a time, so memory stays flat."""
        started: deque[tuple[Task, Callable[[], Done]]] = deque()
        for task in tasks:
            started.append((task, self.start(work, task)))
            if len(started) > 2 * self.count:
                oldest, wait = started.popleft()
                yield oldest, wait()
        while started:
            oldest, wait = started.popleft()
            yield oldest, wait()


def require_whole(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= _LARGEST:
        raise InputError(f"{name}: expected a whole number from {least} to 2^63 - 1, got {value!r}")


def worker_pool(workers: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    """Return so many threads, or the Dask cluster at this address, for a `with` block."""
    if workers is not None:
        require_whole("workers", workers, 1)
        if scheduler is not None:
            raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
    return threads(workers) if scheduler is None else cluster(scheduler)


def progress_bar(description: str, total: int | None, unit: str, is_shown: bool) -> "tqdm[Never]":
    return tqdm(
        desc=description,
        total=total,
        unit=f" {unit}",
        unit_scale=True,
        disable=not is_shown,
        # A log file keeps every update.
        mininterval=0.1 if is_shown and sys.stderr.isatty() else 5,
    )


@contextmanager
def threads(count: int | None) -> Iterator[Workers]:
    count = count or min(os.cpu_count() or 1, _MOST_THREADS)
    # A task's thread may hand its batches of draws to the others, so that none idles at the end.
    tasks, batches = ThreadPoolExecutor(count), ThreadPoolExecutor(count)
    try:
        yield Workers(count, lambda work, task: tasks.submit(work, task).result, batches.map)
    finally:
        batches.shutdown(cancel_futures=True)
        tasks.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    """Connect to a cluster. Each task carries all that it needs, so Dask can repeat a lost one."""
    try:
        import distributed
        from distributed.client import ClosedClientError
        from distributed.comm.core import CommClosedError
        from distributed.utils import silence_logging_cmgr
    except ImportError:
        raise InputError(
            "a scheduler needs Dask, which is an extra: pip install 'nyicap[dask]'"
        ) from None
    # Dask would log a traceback for each failure that is reported in a line below.
    with silence_logging_cmgr(logging.CRITICAL), _connect(address) as client:
        try:
            _wait_for_a_worker(client, address)
            _require_same_code(client)
            yield Workers(sum(client.nthreads().values()), partial(_start, client, address))
        except distributed.KilledWorker as error:
            cause = "workers keep dying on one chunk; try a smaller chunk size"
            raise NyicapError(f"the cluster at {address} gave up: {cause}") from error
        except (CancelledError, CommClosedError, ClosedClientError) as error:
            raise NyicapError(f"lost the Dask scheduler at {address}") from error


def _connect(address: str) -> "Client":
    import distributed

    example = "such as tcp://127.0.0.1:8786"
    try:
        # Without an address, Dask would start a cluster of its own.
        distributed.comm.get_address_host_port(address)
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError, NotImplementedError):
        raise InputError(f"expected a scheduler's address, {example}; got '{address}'") from None
    except OSError:
        raise InputError(
            f"no Dask scheduler answered at {address} within {CONNECT_SECONDS:g} s; start one with "
            f"`dask scheduler` and give the address that it prints, {example}"
        ) from None


def _wait_for_a_worker(client: "Client", address: str) -> None:
    deadline = time.monotonic() + WORKERLESS_SECONDS
    while not client.nthreads():
        if time.monotonic() > deadline:
            raise NyicapError(
                f"the Dask scheduler at {address} has had no workers for {WORKERLESS_SECONDS:g} s; "
                f"start some with `dask worker {address}`"
            )
        time.sleep(0.2)


def _require_same_code(client: "Client") -> None:
    """Raise if a worker has other code or another NumPy, which would give other results unseen."""

    # Nested, so that it is sent whole to a worker that cannot import it.
    def versions() -> tuple[str, str] | None:
        try:
            import numpy

            from nyicap.warehouse.storage import checksums
        except ImportError:
            return None
        return checksums.code_checksum(), numpy.__version__

    for worker, found in client.run(versions, on_error="ignore").items():
        if found is None or tuple(found) != (code_checksum(), np.__version__):
            raise NyicapError(
                f"the Dask worker at {worker} has {'other versions' if found else 'no nyicap'}; "
                f"every worker needs this very release of nyicap, and NumPy {np.__version__}"
            )


def _start(
    client: "Client", address: str, work: Callable[[Task], Done], task: Task
) -> Callable[[], Done]:
    future = client.submit(work, task, pure=False)

    def wait() -> Done:
        while True:
            try:
                result: Done = future.result(timeout=1)
            except TimeoutError:
                _wait_for_a_worker(client, address)
            else:
                return result

    return wait
