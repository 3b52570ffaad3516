"""The results of simulations, and of adding or removing capacity."""

from nyicap.schemas.table import Table

CLEARING_TABLES: tuple[Table, ...] = ()
SIMULATION_TABLES: tuple[Table, ...] = ()
