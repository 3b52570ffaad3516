"""The second process of `nyicap run`, as the first one sees it.

This module imports little, so that the process starts early.
"""

import os
import pickle
import shutil
import subprocess
import sys
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from nyicap.warehouse.workspace import Workspace


class Worker:
    """A running worker. It is sent pickled orders, and answers with pickled reports."""

    def __init__(self, process: subprocess.Popen[bytes], folder: Path) -> None:
        assert process.stdin and process.stdout
        self._orders, self._reports = process.stdin, process.stdout
        #: Where it writes.
        self.folder = folder
        self._reported: dict[Hashable, object] = {}

    def begin(self, order: object) -> None:
        """Send its first order. The caller holds the build lock, so no other worker is writing."""
        shutil.rmtree(self.folder.parent, ignore_errors=True)
        self.send(order)

    def has_reported(self, key: Hashable) -> bool:
        """Say whether this process has read a report yet."""
        return key in self._reported

    def wait_for(self, key: Hashable) -> object:
        """Return a report, or None if the worker ends without it."""
        with suppress(EOFError, pickle.UnpicklingError):
            while key not in self._reported:
                self._reported.update(pickle.load(self._reports))
        return self._reported.get(key)

    def send(self, order: object) -> None:
        with suppress(OSError):  # It has died.
            # Packed twice, so that the thread which receives it need import nothing.
            pickle.dump(pickle.dumps(order), self._orders)
            self._orders.flush()


@contextmanager
def running_worker(workspace: Workspace, program: str) -> Iterator[Worker | None]:
    """Run a module as the worker, unless there is only one core.

    It ends with the block, or with this process.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if cores == 1:
        yield None
        return
    folder = workspace.warehouse / ".ahead" / uuid4().hex[:8]
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", program, workspace.root, folder],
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
