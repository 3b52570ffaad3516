"""The inputs of an outlook under today's rules, besides NYISO's workbooks."""

from nyicap.schemas.table import Table

TABLES: tuple[Table, ...] = ()
