"""Showing tables in Dagster's UI."""

from collections.abc import Iterable

import dagster as dg
import polars as pl

from nyicap.schemas.table import Table
from nyicap.warehouse.storage.layout import describe, sql_type


def description(main: Table, tables: Iterable[Table], where: str) -> str:
    """Return an asset's description: its main table, its folder and its other tables."""
    others = "".join(f"\n- `{t.name}`: {t.description}" for t in tables if t is not main)
    return f"{main.description}\n\nParquet in `warehouse/parquet/{where}`, with:\n{others}"


def schema_metadata(table: Table) -> dict[str, dg.TableSchema | str]:
    """Return the metadata by which Dagster shows a table's name and columns."""
    columns = [
        dg.TableColumn(
            column.name,
            sql_type(column),
            describe(column),
            dg.TableColumnConstraints(nullable=column.optional),
        )
        for column in table.columns
    ]
    return {"dagster/column_schema": dg.TableSchema(columns), "dagster/table_name": table.name}


def preview(frame: pl.DataFrame, rows: int = 8, decimals: int = 2) -> dg.TableMetadataValue:
    """Show the first rows as a table, since in Markdown a user's text could pass for markup."""
    shown = frame.head(rows).with_columns(
        pl.selectors.float().round(decimals), pl.selectors.temporal().cast(pl.String)
    )
    columns = [dg.TableColumn(name, str(dtype)) for name, dtype in frame.schema.items()]
    records = [dg.TableRecord(row) for row in shown.iter_rows(named=True)]
    return dg.MetadataValue.table(records, dg.TableSchema(columns))
