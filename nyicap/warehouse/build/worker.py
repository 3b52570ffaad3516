"""The second process of `nyicap run`, as the first one sees it. Its program is ahead.py.

This module imports little, so that the process starts early.
"""

import os
import pickle
import shutil
import subprocess
import sys
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from threading import Lock
from typing import TypeVar, cast
from uuid import uuid4

from nyicap.warehouse.workspace import Workspace

T = TypeVar("T")


class Worker:
    """A running worker. It is sent pickled orders, and answers with pickled reports."""

    def __init__(self, process: subprocess.Popen[bytes], folder: Path) -> None:
        assert process.stdin and process.stdout
        self._orders, self._reports = process.stdin, process.stdout
        #: Where it writes.
        self.folder = folder
        self._reported: dict[Hashable, object] = {}
        self._calls = count()
        self._reading = Lock()

    def begin(self, order: object) -> None:
        """Send its first order. The caller holds the build lock, so no other worker is writing."""
        shutil.rmtree(self.folder.parent, ignore_errors=True)
        self._send(order)

    def start(self, work: Callable[[], T]) -> Callable[[], T]:
        """Have it do some work that writes nothing, and return what waits for the result.

        If it fails, the work is done here.
        """
        self._send((number := next(self._calls), work))

        def result() -> T:
            value = self.wait_for(number)
            return cast(T, value) if self.has_reported(number) else work()

        return result

    def has_reported(self, key: Hashable) -> bool:
        """Say whether this process has read a report yet."""
        return key in self._reported

    def wait_for(self, key: Hashable) -> object:
        """Return a report, or None if the worker ends without it."""
        with suppress(EOFError, pickle.UnpicklingError):
            while key not in self._reported:
                with self._reading:
                    if key not in self._reported:
                        self._reported.update(pickle.load(self._reports))
        return self._reported.get(key)

    def _send(self, order: object) -> None:
        with suppress(OSError):  # It has died.
            # Packed twice, so that the thread which receives it need import nothing.
            pickle.dump(pickle.dumps(order), self._orders)
            self._orders.flush()


@contextmanager
def running_worker(workspace: Workspace) -> Iterator[Worker | None]:
    """Start a worker, unless there is only one core. It ends with the block or this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if cores == 1:
        yield None
        return
    folder = workspace.warehouse / ".ahead" / uuid4().hex[:8]
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "nyicap.warehouse.build.ahead", workspace.root, folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    with ExitStack() as ending:
        ending.callback(_remove, folder)
        ending.enter_context(suppress(BrokenPipeError))
        ending.enter_context(process)
        ending.callback(process.kill)
        yield Worker(process, folder)


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):  # The next run's worker may be using it.
        folder.parent.rmdir()
