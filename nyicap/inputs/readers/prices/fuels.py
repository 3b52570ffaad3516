"""Read prices of fuel and carbon by day, month or year."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

import polars as pl

from nyicap.errors import InputError, suggest
from nyicap.inputs.readers import values
from nyicap.inputs.readers.prices import labels
from nyicap.inputs.readers.prices.grids import Grid, grids
from nyicap.inputs.readers.prices.labels import CARBON, FuelLayout
from nyicap.inputs.readers.prices.rows import (
    refuse_rows,
    stack_grids,
    translate_column,
    with_prices,
    without_repeats,
)
from nyicap.inputs.readers.reading import SeriesFile
from nyicap.schemas.energy import CARBON_PRICES, GASES, OILS
from nyicap.schemas.table import Table
from nyicap.schemas.validate import validate

#: Copies of a price may be rounded differently.
TOLERANCE = 0.0051


def read_fuel_prices(
    table: Table, sources: Sequence[SeriesFile], fuel: str | None = None
) -> pl.DataFrame:
    """Return the validated rows of fuel_prices or carbon_prices, with `file` and `file_row`.

    `fuel` stands in where a file names none.
    """
    is_carbon = table.name == CARBON_PRICES.name
    price, frames = table.columns[-1], []
    for grid in (grid for source in sources for grid in grids(source)):
        if isinstance(grid.layout, FuelLayout):
            rows = _one_price_per_row(grid, grid.layout, CARBON if is_carbon else fuel)
            rows = rows.filter((pl.col("fuel") == CARBON) == is_carbon)
            frames.append(with_prices(rows, grid.separator, price.unit).drop_nulls("price"))
        elif grid.name == grid.file:
            raise InputError("holds hourly prices; expected them by day or month", grid.name)
    if not frames:
        raise InputError("has no prices by day or month", sources[0].file)
    key = ("fuel", "period", "first_day")
    rows = without_repeats(pl.concat(frames), key, TOLERANCE).sort(key)
    rows = rows.rename({"price": price.name})
    checked = validate(rows.select(*table.schema, "file_row", file="name"), table)
    return checked.with_columns(rows["file"]).select(*table.schema, "file", "file_row")


def _one_price_per_row(grid: Grid, layout: FuelLayout, default: str | None) -> pl.DataFrame:
    """Return a row for each price in a grid, with its fuel and its days."""

    def fuel_of(text: str) -> str:
        if fuel := labels.fuel_of(text):
            return fuel
        known = suggest(text, (*GASES, *OILS, "rggi"))
        raise values.CellError(f"unknown fuel '{text[:80]}'; {known}")

    rows = _with_days(stack_grids([grid], 0, layout.day), layout)
    given = pl.lit(labels.fuel_in_name(grid.name) or default, pl.String)
    if layout.fuel is not None:
        given = pl.lit(translate_column(rows, str(layout.fuel), fuel_of, pl.String, "fuel"))
    kept = ("file", "name", "file_row", "first_day", "period")
    long = pl.concat(
        rows.select(*kept, fuel=pl.lit(fuel) if fuel else given, price=str(place))
        for place, fuel in layout.prices
    )
    cause = "names no fuel; put one of {} in the file's name or in a column called fuel"
    refuse_rows(long, pl.col("fuel").is_null(), cause.format(", ".join((*GASES, *OILS, "rggi"))))
    return long


def _with_days(rows: pl.DataFrame, layout: FuelLayout) -> pl.DataFrame:
    """Return the rows with `first_day` and `period`."""
    column, label = str(layout.day), layout.day_label
    texts = rows[column].drop_nulls().unique().to_list()
    spelling = values.Spelling(month_first=values.month_first(texts, label == "month"))

    def read(text: str) -> dict[str, object]:
        if re.fullmatch(r"(19|20)\d\d(\.0)?", text):
            return {"first_day": date(int(text[:4]), 1, 1), "period": "year"}
        if label != "month" and (day := values.to_date(text, spelling)):
            # Gas that is traded on one day flows on the next.
            return {"first_day": day + timedelta(int(label == "tradedate")), "period": "day"}
        if month := values.to_date(text, spelling, whole_month=True):
            return {"first_day": month, "period": "month"}
        raise values.CellError(f"expected a date such as 2026-05-01, found '{text[:80]}'")

    refuse_rows(rows, pl.col(column).is_null(), "expected a date, found a blank", label)
    dtype = pl.Struct({"first_day": pl.Date, "period": pl.String})
    rows = rows.hstack(translate_column(rows, column, read, dtype, label).struct.unnest())
    if layout.period is not None:
        return rows.with_columns(period=pl.col(str(layout.period)).str.to_lowercase())
    # A spreadsheet turns each month into its first day.
    days = rows.filter(period="day")["first_day"]
    if days.n_unique() > 1 and (days.dt.day() == 1).all():
        return rows.with_columns(pl.col("period").replace("day", "month"))
    return rows
