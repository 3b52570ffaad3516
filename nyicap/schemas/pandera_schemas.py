"""A table's declaration as a pandera schema: each column's type, blanks and checks, and the key."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import pandera.polars as pa
import polars as pl

from nyicap.schemas.table import DTYPES, Column, RowProblem, Table

#: The name of the check of a table's rule across a row's cells.
CELLS_AGREE = "cells_agree"


def table_schema(table: Table) -> pa.DataFrameSchema:
    """Return the whole schema, which also fills in optional columns and takes ints for floats."""
    schema = cell_schema(table)
    for column in table.columns:
        schema.columns[column.name].coerce = column.kind == "number"
        schema.columns[column.name].default = column.default
    schema.add_missing_columns = True
    if table.key:
        # pandera leaves out of the key a column that the frame lacks.
        schema.unique = list(dict.fromkeys([*table.key, "edition"] if table.source else table.key))
    return schema


def cell_schema(table: Table) -> pa.DataFrameSchema:
    """Return the checks of each column and row, for a frame that has the declared types."""
    return pa.DataFrameSchema(
        {column.name: _column(column) for column in table.columns},
        checks=[_row_check(table.check_row)] if table.check_row else [],
        name=table.name,
        description=table.description,
    )


def _column(column: Column) -> pa.Column:
    checks = [pa.Check.isin(list(column.choices))] if column.choices else []
    low, high = column.minimum, column.maximum
    if column.kind == "number" or low is not None or high is not None:
        # An open end is left out of the range, so that infinity and NaN fail.
        checks.append(
            pa.Check.in_range(
                -math.inf if low is None else low,
                math.inf if high is None else high,
                include_min=low is not None,
                include_max=high is not None,
            )
        )
    return pa.Column(
        DTYPES[column.kind],
        checks,
        nullable=column.optional,
        description=column.description,
        metadata={"unit": column.unit} if column.unit else None,
    )


def _row_check(rule: Callable[[Mapping[str, object]], RowProblem]) -> pa.Check:
    return pa.Check(partial(_rows_that_pass, rule), name=CELLS_AGREE, description=rule.__doc__)


def _rows_that_pass(
    rule: Callable[[Mapping[str, object]], RowProblem], data: pa.PolarsData
) -> pl.LazyFrame:
    passed = [rule(row) is None for row in data.lazyframe.collect().iter_rows(named=True)]
    return pl.LazyFrame({CELLS_AGREE: passed}, schema={CELLS_AGREE: pl.Boolean})
