"""Reading and publishing the warehouse. docs/architecture.md says how the parts fit."""

from nyicap.warehouse.storage.additions import append_log, publish_derived
from nyicap.warehouse.storage.history import load_inputs, load_results
from nyicap.warehouse.storage.reading import load_table, open_warehouse, query, warn_if_outdated

__all__ = [
    "append_log",
    "load_inputs",
    "load_results",
    "load_table",
    "open_warehouse",
    "publish_derived",
    "query",
    "warn_if_outdated",
]
