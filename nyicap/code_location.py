"""What workspace.yaml names: loads the shipped pipelines/, wherever nyicap is installed."""

import importlib
import sys
import warnings
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING

from nyicap.shipped import SHIPPED

if TYPE_CHECKING:
    from dagster import Definitions


def definitions() -> "Definitions":
    """Dagster takes only a plain function here."""
    return _load()


@cache
def _load() -> "Definitions":
    """Import the pipeline, leaving the names `assets` and `pipelines` to the calling program."""
    from dagster import BetaWarning

    theirs = _take_modules()
    sys.path.insert(0, str(SHIPPED))
    try:
        with warnings.catch_warnings(action="ignore", category=BetaWarning):
            loaded: Definitions = importlib.import_module("pipelines.definitions").definitions
    finally:
        sys.path.remove(str(SHIPPED))
        _take_modules()
        sys.modules.update(theirs)
    return loaded


def _take_modules() -> dict[str, ModuleType]:
    names = [name for name in sys.modules if name.partition(".")[0] in ("assets", "pipelines")]
    return {name: sys.modules.pop(name) for name in names}
