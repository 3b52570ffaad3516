"""Setting up a process of `nyicap run`, so that it starts and ends quickly."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

#: What pandera, Numba and Dagster's libraries load if they can, for features that a run lacks.
_UNUSED = ("hypothesis", "scipy.linalg.cython_blas", "rich", "mako.ext.pygmentplugin")


def use_one_thread() -> None:
    """Hold polars and NumPy to one thread each. It must come before they are imported."""
    # The frames are small: handing them between threads costs more than it saves.
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@contextmanager
def quick_process() -> Iterator[None]:
    """Set this process up for a quick run. It must come before polars is imported."""
    use_one_thread()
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
