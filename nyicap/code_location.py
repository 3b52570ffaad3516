"""What workspace.yaml names: loads the shipped pipelines/, wherever nyicap is installed."""

import importlib
import sys
import warnings
from typing import TYPE_CHECKING

from nyicap.shipped import SHIPPED

if TYPE_CHECKING:
    from dagster import Definitions


def definitions() -> "Definitions":
    from dagster import BetaWarning

    # First on the path, so that a workspace's own folder named assets cannot stand in for ours.
    sys.path.insert(0, str(SHIPPED))
    try:
        with warnings.catch_warnings(action="ignore", category=BetaWarning):
            loaded: Definitions = importlib.import_module("pipelines.definitions").definitions
    finally:
        sys.path.remove(str(SHIPPED))
    return loaded
