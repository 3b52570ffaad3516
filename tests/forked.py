"""Programs in processes of their own, which are forked from one that has done the imports."""

import multiprocessing
import multiprocessing.forkserver
import os
import runpy
import sys
from pathlib import Path
from unittest.mock import patch

_CAN_FORK = sys.platform == "linux"
_CONTEXT = multiprocessing.get_context("forkserver" if _CAN_FORK else "spawn")


class Forked(_CONTEXT.Process):
    """`python -m MODULE ARGUMENTS`, started at once. Its standard error goes to the file `log`.

    It can be watched and ended as a subprocess.Popen can.
    """

    def __init__(self, module, *arguments, log):
        super().__init__(daemon=True)
        self.module, self.arguments, self.log = module, list(map(str, arguments)), log
        log.write_text("")
        if _CAN_FORK:
            _CONTEXT.set_forkserver_preload(["preloaded"])
            with patch.dict(os.environ, PYTHONPATH=import_path()):
                multiprocessing.forkserver.ensure_running()
        self.start()

    def run(self):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        os.dup2(os.open(self.log, os.O_WRONLY | os.O_APPEND), 2)
        sys.argv[1:] = self.arguments
        runpy.run_module(self.module, run_name="__main__")

    def said(self):
        return self.log.read_text(encoding="utf-8")

    def poll(self):
        return self.exitcode

    returncode = property(poll)

    def communicate(self, timeout=None):
        self.join(timeout)
        return None, self.said()


def import_path(*folders):
    """A PYTHONPATH with these folders, the tests' helpers and the checkout."""
    tests = Path(__file__).parent
    return os.pathsep.join(map(str, [*folders, tests, tests.parent]))
