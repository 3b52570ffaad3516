"""Why prices moved."""

from nyicap.schemas.table import Table

TABLES: tuple[Table, ...] = ()
