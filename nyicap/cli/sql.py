import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import format_option, print_rows, workspace_option
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    import polars as pl


@click.command()
@click.argument("text", metavar="QUERY")
@workspace_option
@format_option
def command(text: str, folder: Path, output_format: str) -> None:
    """Query the warehouse, read-only. A QUERY of - is read from standard input.

    "SHOW TABLES" lists the tables and views, and "DESCRIBE clearing_results" their columns.
    """
    from nyicap.warehouse.storage import query, warn_if_outdated

    workspace = Workspace(folder)
    rows = query(workspace, sys.stdin.read() if text == "-" else text)
    warn_if_outdated(workspace)
    print_rows(_printable(rows, output_format), output_format)


def _printable(rows: "pl.DataFrame", output_format: str) -> "pl.DataFrame":
    """Return the rows with decimals as numbers, and what the format cannot write as text."""
    import polars as pl

    def plain(column: pl.Series) -> pl.Series:
        dtype = column.dtype
        if isinstance(dtype, pl.Decimal):
            return column.cast(pl.Float64 if dtype.scale else pl.Int128)
        if output_format == "json" and dtype.is_float():
            return column.set(~column.is_finite().fill_null(True), None)
        if output_format == "csv" and (dtype.is_nested() or dtype in (pl.Duration, pl.Binary)):
            texts = [None if value is None else str(value) for value in column.to_list()]
            return pl.Series(column.name, texts, pl.String)
        return column

    return pl.DataFrame([plain(column) for column in rows])
