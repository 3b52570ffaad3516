"""The second process of `nyicap run`, as the first one sees it. ahead.py is its program.

It loads or compiles the step while Dagster starts, and then builds its share of the stale scenarios
in a folder of its own. Nothing depends on it: the run takes over only files whose fingerprint is
current, and computes whatever else is stale, so that it meets any mistake itself.

This module imports little, so that the process starts early.
"""

import os
import pickle
import shutil
import subprocess
import sys
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from threading import Lock
from typing import TypeVar, cast
from uuid import uuid4

from nyicap.warehouse.workspace import Workspace

T = TypeVar("T")

#: What the worker reports first. Then come each scenario and stage, and then each call's number.
READY = "ready"
#: What the run does besides its share, in the time that a partition takes: it loads the step, and
#: records every partition in Dagster.
_LOADING, _RECORDING = 8, 0.3


class BuildWorker:
    """A running worker, and what it has reported."""

    def __init__(self, process: subprocess.Popen[bytes], folder: Path) -> None:
        assert process.stdin and process.stdout
        self._orders, self._reports, self._folder = process.stdin, process.stdout, folder
        #: The years to clear of each of its scenarios, once it has been given any.
        self.share: dict[str, list[int]] | None = None
        self._reported: dict[Hashable, object] = {}
        self._calls = count()
        self._reading = Lock()

    def assign(self, snapshot: object, stale: Mapping[str, list[int]]) -> None:
        """Give it the files as the run read them, and enough scenarios for both to end together."""
        own, others = 0, _LOADING + _RECORDING * sum(map(len, stale.values()))
        names = set()
        for name in sorted(stale, key=lambda name: -len(stale[name])):
            if own <= others:
                names.add(name)
                own += len(stale[name])
            else:
                others += len(stale[name])
        self.share = {name: years for name, years in stale.items() if name in names}
        # No other worker can be writing there, since the run holds the build lock.
        shutil.rmtree(self._folder.parent, ignore_errors=True)
        self._send((snapshot, self.share))

    def has(self, name: str) -> bool:
        return name in (self.share or ())

    def wait_for_step(self, meanwhile: Callable[[], None]) -> None:
        """Wait until the step is compiled, or else both processes would compile it."""
        if READY not in self._reported:
            meanwhile()
            self._wait_for(READY)

    def wait_for_stage(self, name: str, stage: str) -> Path | None:
        """Return the folder of a scenario of its share, once it is done with this stage."""
        if self.has(name) and self._wait_for((name, stage)):
            return self._folder / name
        return None

    def call(self, work: Callable[[], T]) -> T:
        """Have it do some work that needs compiled code, which this process may not have loaded.

        The work must write nothing. It is done here if the worker fails, or had no share.
        """
        if self.share:
            self._send((number := next(self._calls), work))
            if self._wait_for(number):
                return cast(T, self._reported.pop(number))
        return work()

    def _send(self, order: object) -> None:
        with suppress(OSError):  # It has died.
            # Packed twice, so that the thread which receives it need import nothing.
            pickle.dump(pickle.dumps(order), self._orders)
            self._orders.flush()

    def _wait_for(self, key: Hashable) -> bool:
        """Wait for a report, and return False if the worker ends without it."""
        while key not in self._reported:
            with self._reading:
                try:
                    if key not in self._reported:
                        self._reported.update(pickle.load(self._reports))
                except (EOFError, pickle.UnpicklingError):
                    return False
        return True


@contextmanager
def build_worker(workspace: Workspace) -> Iterator[BuildWorker | None]:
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
        yield BuildWorker(process, folder)


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):  # The next run's worker may be using it.
        folder.parent.rmdir()
