"""Prices by type of resource, payments and who bears them."""

from nyicap.schemas.table import Table

TABLES: tuple[Table, ...] = ()
