"""Load the shipped pipelines/, wherever nyicap is installed."""

import importlib
import sys
import warnings
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING

from nyicap.inputs.shipped import SHIPPED

if TYPE_CHECKING:
    from dagster import Definitions, JobDefinition


#: The modules of assets/ and pipelines/, once they are loaded.
_ours: dict[str, ModuleType] = {}


def definitions() -> "Definitions":
    """Return the pipeline to Dagster's servers, which also look up its modules by name."""
    loaded: Definitions = _load_pipeline().definitions
    for name, module in _ours.items():
        sys.modules.setdefault(name, module)
    return loaded


def refresh_job(unchanged: frozenset[str]) -> "JobDefinition":
    """Return the job build_warehouse, without the steps of these sources."""
    job: JobDefinition = _load_pipeline().refresh_job(unchanged)
    return job


@cache
def _load_pipeline() -> ModuleType:
    """Import the pipeline, leaving the names `assets` and `pipelines` to the calling program."""
    from dagster import BetaWarning

    theirs = _take_modules()
    sys.path.insert(0, str(SHIPPED))
    try:
        with warnings.catch_warnings(action="ignore", category=BetaWarning):
            loaded = importlib.import_module("pipelines.definitions")
    finally:
        sys.path.remove(str(SHIPPED))
        _ours.update(_take_modules())
        sys.modules.update(theirs)
    return loaded


def _take_modules() -> dict[str, ModuleType]:
    names = [name for name in sys.modules if name.partition(".")[0] in ("assets", "pipelines")]
    return {name: sys.modules.pop(name) for name in names}
