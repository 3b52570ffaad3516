"""What the readers of hourly prices and of fuel prices do alike, a whole column at a time."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import cast

import duckdb
import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import notices, values
from nyicap.inputs.readers.prices.grids import Grid
from nyicap.inputs.readers.sheets import Percent, clean
from nyicap.inputs.shipped import SHIPPED

_SAMPLE = 2000


def stack_grids(grids: Sequence[Grid], first_part: int, dated_by: int) -> pl.DataFrame:
    """Return the records of grids of one layout, with `part`, `file`, `name` and `file_row`.

    A record has a digit in the column `dated_by`, or else a number in another column.
    """
    parts = pl.DataFrame(
        [(first_part + n, grid.file, grid.name, grid.cells.height) for n, grid in enumerate(grids)],
        schema={"part": pl.Int32, "file": pl.String, "name": pl.String, "rows": pl.Int64},
        orient="row",
    )
    owners = parts.select(pl.int_range(pl.len()).repeat_by("rows").explode().drop_nulls())
    cells = pl.concat([grid.cells for grid in grids], how="diagonal", rechunk=True)
    texts = pl.exclude("file_row").str.strip_chars(" \t\u00a0\u200b\ufeff'")
    rows = cells.select(pl.col("file_row").cast(pl.Int64), texts.replace("", None)).hstack(
        parts.drop("rows")[owners.to_series()]
    )
    is_dated = pl.col(str(dated_by)).str.contains(r"^([^#]{0,12}\d)").fill_null(False)
    if rows.select(is_dated.all()).item():
        return rows
    places = pl.col(r"^\d+$")
    has_number = pl.any_horizontal(places.str.contains(r"^[-$(]*[\d.,]+\)?$")).fill_null(False)
    is_total = pl.any_horizontal(places.str.contains("(?i)^(total|average|mean)s?$"))
    is_record = is_dated | (has_number & ~is_total.fill_null(False))
    is_note = ~is_record & (pl.sum_horizontal(places.is_not_null()) == 1)
    for row in rows.filter(is_note).head(3).to_dicts():
        notices.warn(row_fault(row, "ignored a line that holds no price"))
    return rows.filter(is_record)


def row_fault(row: Mapping[str, object], cause: str, column: str | None = None) -> InputError:
    """Return an error at a row's file and row number."""
    return InputError(cause, str(row["name"]), cast(int, row["file_row"]), column)


def refuse_rows(rows: pl.DataFrame, is_bad: pl.Expr, cause: str, column: str | None = None) -> None:
    """Raise for the first bad row. The cause may name the row's cells in braces."""
    for row in rows.filter(is_bad).head(1).to_dicts():
        shown = {name: "" if cell is None else str(cell)[:80] for name, cell in row.items()}
        raise row_fault(row, cause.format(**shown), column)


def translate_column(
    rows: pl.DataFrame,
    name: str,
    translate: Callable[[str], object],
    dtype: pl.DataType | type[pl.DataType],
    column: str,
) -> pl.Series:
    """Translate a column of text, each distinct value once. `translate` may raise CellError."""
    texts, read = rows[name].drop_nulls().unique(maintain_order=True), []
    for text in texts:
        try:
            read.append(translate(text))
        except values.CellError as error:
            first = rows.filter(pl.col(name) == text).row(0, named=True)
            raise row_fault(first, str(error), column) from None
    if not read:
        return pl.repeat(None, rows.height, dtype=dtype, eager=True).alias(name)
    return rows[name].replace_strict(texts, pl.Series(read, dtype=dtype), default=None)


def with_prices(rows: pl.DataFrame, separator: str, unit: str) -> pl.DataFrame:
    """Return the rows with the text in `price` as a number, which is blank where none is given."""
    commas = rows["price"].filter(rows["price"].str.contains(",", literal=True))
    sample = [*rows["price"].drop_nulls().head(_SAMPLE), *commas.head(_SAMPLE // 10)]
    spelling = values.Spelling(values.decimal_mark(sample, separator))

    def number(text: str) -> float | None:
        if values.is_blank(text) or text.lower() in ("nan", "#n/a", "none"):
            return None
        value = values.to_number(clean(text.removeprefix("=").strip('"')), spelling, unit)
        if value is None or isinstance(value, Percent):
            raise values.CellError(f"expected a price in {unit}, found '{text[:80]}'")
        return value

    plain = rows["price"].cast(pl.Float64, strict=False)
    is_plain = plain.is_finite().fill_null(False) & (spelling.decimal_mark == ".")
    odd = rows.with_columns(pl.when(~is_plain).then("price"))
    others = translate_column(odd, "price", number, pl.Float64, "price")
    return rows.with_columns(price=pl.when(is_plain).then(plain).otherwise(others))


def without_repeats(rows: pl.DataFrame, key: Sequence[str], tolerance: float) -> pl.DataFrame:
    """Return the first row that gives each price. Rows that disagree about one are an error."""
    prices = rows.select(*key, "price").with_row_index("position")
    firsts = query("overlaps", {"tolerance": tolerance}, prices=prices)
    for first, rival in firsts.drop_nulls().head(1).rows():
        one, other = rows.row(first, named=True), rows.row(rival, named=True)
        what = ", ".join(f"{name} {one[name]}" for name in key)
        cause = (
            f"gives {other['price']:g} for {what}, but row {one['file_row']} of {one['name']} "
            f"gives {one['price']:g}; remove the one that is wrong"
        )
        raise row_fault(other, cause)
    return rows[firsts["position"]]


def query(
    name: str, parameters: dict[str, object] | None = None, **tables: pl.DataFrame
) -> pl.DataFrame:
    """Run a statement of sql/energy/ on these frames."""
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        for table, frame in tables.items():
            connection.register(table, frame.to_arrow())
        result: pl.DataFrame = connection.sql(_statement(name), params=parameters).pl()
    return result


@cache
def _statement(name: str) -> str:
    return (SHIPPED / "sql" / "energy" / f"{name}.sql").read_text(encoding="utf-8")
