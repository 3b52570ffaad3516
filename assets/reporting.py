"""Showing tables, and mistakes in the inputs, in Dagster's UI."""

from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

import dagster as dg
import polars as pl

from nyicap.errors import InputError
from nyicap.schemas.table import Table
from nyicap.storage.layout import describe, sql_type

T = TypeVar("T")
Events = Generator[Any, None, None]

INPUT_CHECK = "inputs_are_valid"


def description(main: Table, tables: Iterable[Table], where: str) -> str:
    others = "".join(f"\n- `{t.name}`: {t.description}" for t in tables if t is not main)
    return f"{main.description}\n\nParquet in `warehouse/parquet/{where}`, with:\n{others}"


def schema_metadata(table: Table) -> dict[str, Any]:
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


def preview(frame: pl.DataFrame, rows: int = 8) -> dg.TableMetadataValue:
    """As a table, not as Markdown, in which a user's text could pass for markup."""
    shown = frame.head(rows).with_columns(
        pl.selectors.float().round(2), pl.selectors.temporal().cast(pl.String)
    )
    columns = [dg.TableColumn(name, str(dtype)) for name, dtype in frame.schema.items()]
    records = [dg.TableRecord(row) for row in shown.iter_rows(named=True)]
    return dg.MetadataValue.table(records, dg.TableSchema(columns))


def input_check(asset: str) -> dg.AssetCheckSpec:
    text = "The scenarios and the inputs that they name can be used at this stage."
    return dg.AssetCheckSpec(INPUT_CHECK, asset=asset, description=text, blocking=True)


def checked(work: Callable[[], T], check: str = INPUT_CHECK) -> Generator[Any, None, T]:
    """Do the work. If an input is bad, fail the check with the reason, and stop the run."""
    try:
        return work()
    except InputError as error:
        yield dg.AssetCheckResult(
            passed=False, check_name=check, description=str(error), metadata={"reason": str(error)}
        )
        raise
