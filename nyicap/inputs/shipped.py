"""Where the Dagster code location, the SQL and the default inputs are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_IN_WHEEL = _PACKAGE / "_location"

#: Holds pipelines/, assets/, sql/, raw/, scenarios/ and examples/, in a checkout or a wheel.
SHIPPED = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent
