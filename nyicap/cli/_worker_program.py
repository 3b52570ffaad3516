"""The program of a run's second process, which `warehouse/build/shared_build.py` directs.

It loads or compiles the step while Dagster starts. In a folder of its own, it then builds its share
of the scenarios, and gets the new warehouse ready if it can.
"""

import gc
import os
import pickle
import sys
from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import TYPE_CHECKING

from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse.build.quick_process import quick_process
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    from nyicap.model.solution import Solution

#: The folders of raw/ that the scenario `baseline` reads. Reading the others takes a second.
_BASELINE_FOLDERS = ("study-2021", "rules")


def serve(workspace: Workspace, folder: Path) -> None:
    """Take orders on standard input, and report on standard output."""
    orders: SimpleQueue[bytes] = SimpleQueue()
    Thread(target=_listen, args=[orders], daemon=True).start()
    reports = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Nothing that a library prints may pass for a report.
    sender = ThreadPoolExecutor(1)  # The run may not be reading yet, and a pipe holds little.

    def report(key: Hashable, value: object = True) -> None:
        sender.submit(reports.write, pickle.dumps({key: value}))
        sender.submit(reports.flush)

    from nyicap.market.compiler import is_compiled, set_up_compiler
    from nyicap.model.step.loop import play
    from nyicap.warehouse.build.shared_build import COMPILED

    if not is_compiled(play):
        gc.disable()  # Collecting would take a second or two, and free little.
        compile_step()
        gc.freeze()
        gc.enable()
    report(COMPILED)
    if orders.empty():
        set_up_compiler()

    from nyicap.cli._worker_tasks import carry_out

    try:
        carry_out(workspace, folder, lambda: pickle.loads(orders.get()), report)
    finally:
        sender.shutdown()


def compile_step() -> "Solution":
    """Solve a small shipped scenario. Any gives the step its types, and a user's may be broken."""
    from nyicap.inputs.readers.raw import raw_files, read_tables
    from nyicap.inputs.scenario import load_scenario
    from nyicap.inputs.selection import select_inputs
    from nyicap.model.run import Run

    scenario, raw = load_scenario(SHIPPED / "scenarios", "baseline"), SHIPPED / "raw"
    files = [f for f in raw_files(raw) if Path(f).parent.name in _BASELINE_FOLDERS]
    return Run(scenario, select_inputs(scenario, read_tables(raw, files=files).frames)).solution


def _listen(orders: SimpleQueue[bytes]) -> None:
    """Read the run's orders, and end this process when the run's ends, even if that is killed."""
    try:
        while True:
            orders.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    try:
        with quick_process():
            serve(Workspace(sys.argv[1]), Path(sys.argv[2]))
    finally:
        os._exit(0)  # Python would wait for standard input.
