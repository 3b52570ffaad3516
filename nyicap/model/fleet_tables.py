"""Between a fleet's arrays and the rows of tables, such as monthly_fleet."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import polars as pl

from nyicap.inputs.selection import Inputs
from nyicap.market.periods import MONTHS_IN_YEAR, month_number, months_of
from nyicap.model.fleet.resources import Array, Fleet, Resource, Roster
from nyicap.schemas.fleet import MONTHLY_FLEET
from nyicap.schemas.table import DTYPES, SEASONS, Column, Table

_KNOWN_TO_ROSTER = {*(f.name for f in fields(Resource)), "locality", "resource_type", "policy"}
#: The figures of monthly_fleet that are the same in all of a span's months.
_FIXED = ("completion_pct", "capacity_value_pct", "derate_pct", "in_ratios", "bears_deductions")
#: Texts, and the place among them of each resource's text in each month.
Coded = tuple[list[str], Array]
_REASONS = {
    "existing": "In the fleet of the input tables",
    "clcpa": "A policy resource of the input tables",
    "addition": "A proposed project",
}


def monthly_rows(
    table: Table, scenario: str, fleet: Fleet, kept: Array, **figures: Array | Coded
) -> pl.DataFrame:
    """Return a row for each resource and month that is `kept`, by month, zone and name.

    A column is taken from `figures`, or else from the fleet's arrays, or else from its resources.
    NaN becomes a blank.
    """
    roster = fleet.roster
    order = sorted(
        range(len(roster)),
        key=list(zip(roster["zone"], roster["resource"], strict=True)).__getitem__,
    )
    month, place = np.nonzero(kept[order].T)
    row = np.array(order, dtype=int)[place]
    cell = row * len(fleet.months) + month
    rows, months = pl.Series(row.astype(np.uint32)), pl.Series(month.astype(np.uint32))
    of_month: dict[str, Any] = {
        "scenario": [scenario] * len(fleet.months),
        "year": np.repeat(fleet.years, MONTHS_IN_YEAR),
        "season": [SEASONS[is_winter] for is_winter in fleet.is_winter.tolist()],
        "month": fleet.months,
    }
    arrays: Mapping[str, Array | Coded] = {**fleet.monthly, **figures}

    def series(column: Column) -> pl.Series:
        name, dtype = column.name, DTYPES[column.kind]
        if name in of_month:
            return pl.Series(name, of_month[name], dtype).gather(months)
        if name not in arrays:
            if name not in _KNOWN_TO_ROSTER:
                return pl.Series(name, [], dtype).clear(len(row))
            return pl.Series(name, roster.values(name), dtype).gather(rows)
        if isinstance(values := arrays[name], tuple):
            texts, codes = values
            return pl.Series(name, texts, dtype).gather(codes.take(cell))
        if values.ndim == 1:
            return pl.Series(name, values.tolist(), dtype).gather(rows)
        if column.kind == "number" and np.isnan(values).all():
            return pl.Series(name, [], dtype).clear(len(row))
        if not values.strides[1]:  # a broadcast array, which is the same in every month
            return pl.Series(name, values[:, 0].take(row), dtype, nan_to_null=True)
        return pl.Series(name, values.take(cell), dtype, nan_to_null=True)

    return pl.DataFrame([series(column) for column in table.columns])


def fleet_table(fleet: Fleet, scenario: str) -> pl.DataFrame:
    reasons = [
        each.reason or _REASONS.get(each.category, "Given in the input tables")
        for each in fleet.roster.resources
    ]
    figures = {"span": np.arange(len(fleet.roster)), "reason": np.array(reasons, dtype=object)}
    return monthly_rows(MONTHLY_FLEET, scenario, fleet, fleet["present"], **figures)


def fleet_from_table(rows: pl.DataFrame, years: tuple[int, ...], inputs: Inputs) -> Fleet:
    """Rebuild from monthly_fleet all that supply needs. It gives the very same digits."""
    spans = rows.unique("span", keep="first").sort("span")
    of_resource = [name for name in rows.columns if name in Resource.__dataclass_fields__]
    resources = [Resource(**span) for span in spans.select(of_resource).iter_rows(named=True)]
    column_of = {
        month_number(month): column
        for column, month in enumerate(month for year in years for month in months_of(year))
    }
    numbers = pl.col("month").dt.year() * MONTHS_IN_YEAR + pl.col("month").dt.month() - 1
    columns = rows.select(numbers.replace_strict(column_of)).to_series().to_numpy()
    cells = np.searchsorted(spans["span"].to_numpy(), rows["span"].to_numpy()), columns
    monthly = {"present": np.zeros((len(resources), len(column_of)), dtype=bool)}
    monthly["present"][cells] = True
    for column in MONTHLY_FLEET.columns:
        if column.kind in ("number", "flag") and column.name not in _FIXED:
            blank = np.nan if column.optional else 0
            values = np.full(
                monthly["present"].shape, blank, bool if column.kind == "flag" else float
            )
            values[cells] = rows[column.name].to_numpy()
            monthly[column.name] = values
    return Fleet(Roster(resources, inputs), years, monthly)
