"""Check a frame against its table's declaration, with pandera."""

import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from nyicap.errors import InputError, suggest
from nyicap.schemas.parameters import range_problem
from nyicap.schemas.table import DTYPES, Column, Table

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema


def validate(frame: pl.DataFrame, table: Table, file: str | Path | None = None) -> pl.DataFrame:
    """Return the frame with its declared columns first, in their types, or raise InputError.

    Other columns are kept. `file` and `file_row` columns locate a fault, and the key need only
    be unique within an `edition`.
    """
    from pandera.errors import SchemaError  # Slow to load, and a query does without it.

    frame = _typed(frame, table, file)
    if frame.is_empty():
        return frame
    by_edition = table.key and "edition" in frame.columns and "edition" not in table.key
    key = (*table.key, "edition") if by_edition else table.key
    try:
        _schema(table, key).validate(frame)
    except SchemaError as error:
        fault = _bad_cell(frame, table, file) or _duplicate(frame, key, table, file)
        raise fault or InputError(str(error), file) from None
    if table.check_row:
        for index, row in enumerate(frame.iter_rows(named=True)):
            if problem := table.check_row(row):
                raise _fault(frame, index, table, file, *problem)
    return frame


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


def _is_good(column: Column) -> pl.Expr:
    """Return an expression that is true for each valid cell of the column."""
    value = pl.col(column.name)
    good = value.is_finite() if column.kind == "number" else value.is_not_null()
    if column.minimum is not None:
        good &= value >= column.minimum
    if column.maximum is not None:
        good &= value <= column.maximum
    if column.choices:
        good &= value.is_in(column.choices)
    return pl.when(value.is_null()).then(column.optional).otherwise(good)


@lru_cache(maxsize=256)
def _schema(table: Table, key: tuple[str, ...]) -> "DataFrameSchema":
    """Build the table's pandera schema."""
    import pandera.polars as pa

    # One check of every column's blanks and values takes a third of the time of a check for each.
    all_good = pl.all_horizontal(_is_good(column) for column in table.columns).all()

    def key_is_unique(data: pa.PolarsData) -> bool:
        keys = data.lazyframe.select(key).collect()
        # Distinct hashes prove it in a fifth of the time that pandera's `unique` takes.
        return keys.hash_rows().n_unique() == keys.height or keys.n_unique() == keys.height

    return pa.DataFrameSchema(
        {column.name: pa.Column(DTYPES[column.kind], nullable=True) for column in table.columns},
        checks=[
            pa.Check(lambda data: data.lazyframe.select(all_good).collect().item(), name="values"),
            *([pa.Check(key_is_unique)] if key else []),
        ],
        name=table.name,
    )


def _bad_cell(frame: pl.DataFrame, table: Table, file: str | Path | None) -> InputError | None:
    """Return an error for the first invalid cell, if there is one."""
    firsts = frame.select(
        _is_good(column).not_().arg_true().first().alias(column.name) for column in table.columns
    ).row(0)
    faults = [(index, place) for place, index in enumerate(firsts) if index is not None]
    if not faults:
        return None
    index, place = min(faults)
    column = table.columns[place]
    cause = _cause(column, frame[column.name][index])
    return _fault(frame, index, table, file, column.name, cause)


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


def _duplicate(
    frame: pl.DataFrame, key: tuple[str, ...], table: Table, file: str | Path | None
) -> InputError | None:
    """Return an error for the first row that repeats a key, if there is one."""
    seen: dict[tuple[object, ...], int] = {}
    for index, values in enumerate(frame.select(key).iter_rows()):
        if (first := seen.setdefault(values, index)) == index:
            continue
        first_file, first_row = _place(frame, first, file)
        elsewhere = f" of {first_file}" if first_file != _place(frame, index, file)[0] else ""
        shared = ", ".join(f"{k} {v}" for k, v in zip(key, values, strict=True) if v is not None)
        cause = f"duplicate of row {first_row}{elsewhere}; expected one row for {shared}"
        return _fault(frame, index, table, file, None, cause)
    return None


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
