"""The inputs and results of buyer-side mitigation."""

from nyicap.schemas.table import Table

INPUT_TABLES: tuple[Table, ...] = ()
SUPPLY_TABLES: tuple[Table, ...] = ()
CLEARING_TABLES: tuple[Table, ...] = ()
