"""Check a frame against its table's pandera schema, and word the first failure for the user."""

import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, cast

import polars as pl

from nyicap.errors import InputError, suggest
from nyicap.schemas.parameters import range_problem
from nyicap.schemas.table import DTYPES, Column, Table

if TYPE_CHECKING:  # pandera is slow to load, and most commands do without it.
    from pandera.errors import SchemaErrors
    from pandera.polars import DataFrameSchema


def validate(frame: pl.DataFrame, table: Table, file: str | Path | None = None) -> pl.DataFrame:
    """Return the frame with its declared columns first, in their types, or raise InputError.

    Other columns are kept. `file` and `file_row` columns locate a fault, and the key need only
    be unique within an `edition`.
    """
    frame = _typed(frame, table, file)
    if frame.is_empty():
        return frame
    # pandera takes a millisecond for each column, and a run reads and makes hundreds of tables.
    if not _is_plainly_valid(frame, table):
        _require_cells(frame, table, file)
    _require_unique_key(frame, table, file)
    return frame


def require_schema(frame: pl.DataFrame, table: Table) -> None:
    """Have pandera run every check on a frame that has the declared types, or raise InputError."""
    if frame.height:
        _require_cells(frame, table, None)
        _require_unique_key(frame, table, None)


def _require_cells(frame: pl.DataFrame, table: Table, file: str | Path | None) -> None:
    from pandera.errors import SchemaErrors

    try:
        _schema(table).validate(frame, lazy=True)
    except SchemaErrors as errors:
        raise _first_fault(errors, frame, table, file) from None


def _require_unique_key(frame: pl.DataFrame, table: Table, file: str | Path | None) -> None:
    """Raise InputError for the first row that repeats a key of its edition."""
    by_edition = "edition" in frame.columns and "edition" not in table.key
    key = [*table.key, "edition"] if by_edition else list(table.key)
    # Distinct hashes prove a key in a fifth of the time that pandera's `unique` takes.
    if not table.key or frame.select(key).hash_rows().n_unique() == frame.height:
        return
    from pandera.errors import SchemaError
    from pandera.polars import DataFrameSchema

    try:
        DataFrameSchema(unique=key).validate(frame.select(key).with_row_index("_index"))
    except SchemaError as error:
        repeats = error.failure_cases.group_by(key).agg("_index")
        *values, (first, index, *_) = repeats.sort(pl.col("_index").list.get(1)).row(0)
        first_file, first_row = _place(frame, first, file)
        elsewhere = f" of {first_file}" if first_file != _place(frame, index, file)[0] else ""
        shared = ", ".join(f"{k} {v}" for k, v in zip(key, values, strict=True) if v is not None)
        cause = f"duplicate of row {first_row}{elsewhere}; expected one row for {shared}"
        raise _fault(frame, index, table, file, None, cause) from None


def _typed(frame: pl.DataFrame, table: Table, file: str | Path | None) -> pl.DataFrame:
    """Cast the declared columns, put them first and fill in defaults. Raise for a wrong type."""
    found, columns = frame.schema, []
    for column in table.columns:
        name, dtype = column.name, DTYPES[column.kind]
        if name not in found and not column.optional:
            raise InputError(f"the {table.name} table needs this column", file, column=name)
        given = found.get(name, pl.Null())
        widens = given.is_integer() or (given.is_numeric() and dtype.is_float())
        if given.base_type() not in (dtype.base_type(), pl.Null) and not (
            widens and dtype.is_numeric()
        ):
            raise InputError(f"expected {column.kind} values, found {given}", file, column=name)
        values = frame[name] if name in found else pl.Series(name, [None] * frame.height)
        values = values if values.dtype == dtype else values.cast(dtype)
        if column.default is not None and values.has_nulls():
            values = values.fill_null(column.default)
        columns.append(values)
    return pl.DataFrame([*columns, *frame.drop(table.schema.names(), strict=False).get_columns()])


def _is_plainly_valid(frame: pl.DataFrame, table: Table) -> bool:
    """Return whether the columns' blanks, sums and extremes, and the rows' rule, show no fault."""
    for column in table.columns:
        values = frame.get_column(column.name)
        if values.null_count() == frame.height and column.optional:
            continue
        if (
            (values.has_nulls() and not column.optional)
            or (column.kind == "number" and not math.isfinite(values.sum()))
            or (column.minimum is not None and cast(float, values.min()) < column.minimum)
            or (column.maximum is not None and cast(float, values.max()) > column.maximum)
            or (column.choices and not set(values.unique()) <= {*column.choices, None})
        ):
            return False
    return not (table.check_row and any(map(table.check_row, frame.iter_rows(named=True))))


@lru_cache(maxsize=256)
def _schema(table: Table) -> "DataFrameSchema":
    from nyicap.schemas.pandera_schemas import cell_schema

    return cell_schema(table)


def _first_fault(
    errors: "SchemaErrors", frame: pl.DataFrame, table: Table, file: str | Path | None
) -> InputError:
    """Return an error for the first of pandera's failure cases: a cell, or else a whole row."""
    from nyicap.schemas.pandera_schemas import CELLS_AGREE

    cases = errors.failure_cases.drop_nulls("index").sort("index", maintain_order=True)
    if (cells := cases.filter(schema_context="Column")).height:
        index, name = cells.select("index", "column").row(0)
        column = next(column for column in table.columns if column.name == name)
        return _fault(frame, index, table, file, name, _cause(column, frame[name][index]))
    for index in cases.filter(check=CELLS_AGREE)["index"]:
        if table.check_row and (problem := table.check_row(frame.row(index, named=True))):
            return _fault(frame, index, table, file, *problem)
    return InputError(str(errors.schema_errors[0]), file or f"table {table.name}")


def _cause(column: Column, value: str | float | None) -> str:
    if value is None:
        return f"expected {expectation(column)}, found a blank"
    if isinstance(value, str):
        return f"unknown value '{value}'; {suggest(value, column.choices)}"
    if not math.isfinite(value):
        return f"expected a finite number, found {value}"
    return str(range_problem(replace(column, fraction_below=None), value))


def expectation(column: Column) -> str:
    """Say in words what a cell of the column should hold."""
    if column.choices:
        return "one of " + ", ".join(column.choices)
    return {
        "text": "a name",
        "integer": "a whole number",
        "number": f"a number in {column.unit}" if column.unit not in ("", "ratio") else "a number",
        "flag": "true or false",
        "month": "a month such as 2026-05",
        "date": "a date such as 2026-05-01",
        "timestamp": "a time such as 2026-05-01 12:00",
    }[column.kind]


def _place(
    frame: pl.DataFrame, index: int, file: str | Path | None
) -> tuple[str | Path | None, int]:
    row = frame.row(index, named=True)
    return row.get("file") or file, row.get("file_row") or index + 1


def _fault(
    frame: pl.DataFrame,
    index: int,
    table: Table,
    file: str | Path | None,
    column: str | None,
    cause: str,
) -> InputError:
    """Return an error at a row's file and row number, or with its key if it was computed."""
    file, row = _place(frame, index, file)
    if column and "file_row" not in frame.columns and table.key:
        # A computed frame's row number means nothing to the user, but its key does.
        values = frame.select(table.key).row(index)
        cause += f" (at {', '.join(str(value) for value in values if value is not None)})"
    return InputError(cause, file or f"table {table.name}", row, column)
