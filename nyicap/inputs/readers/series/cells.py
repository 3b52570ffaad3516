"""Read a series' cells a whole column at a time, with the row of any that is wrong."""

from collections.abc import Callable, Mapping, Sequence
from typing import cast

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import notices, values
from nyicap.inputs.readers.series.grids import NOTE, Grid
from nyicap.inputs.readers.series.times import time_words
from nyicap.inputs.readers.sheets import Percent, clean, squash
from nyicap.inputs.readers.units import units_in

_SAMPLE = 2000
_NO_FIGURE = ("nan", "#n/a", "none", ".", "nd", "w")


def records(found: Sequence[tuple[str, Grid, pl.DataFrame]]) -> pl.DataFrame:
    """Stack the records of files' grids of one layout, and report all else that they hold.

    Each gets its `file`, its `part` and `name` (of a sheet or a zip's member) and its `file_row`.
    """
    layout = found[0][1].layout
    parts = pl.DataFrame(
        [(file, grid.sheet.place, cells.height) for file, grid, cells in found],
        schema={"file": pl.String, "name": pl.String, "rows": pl.Int64},
        orient="row",
    ).with_row_index("part")
    numbers = pl.int_ranges(layout.row + 2, layout.row + 2 + pl.col("rows"))
    places = parts.filter(pl.col("rows") > 0).with_columns(file_row=numbers).explode("file_row")
    texts = pl.all().str.strip_chars(" \t\u00a0\u200b\ufeff'").str.head(200).replace("", None)
    cells = pl.concat([cells for *_, cells in found], how="diagonal", rechunk=True).select(texts)
    rows = cells.hstack(places.drop("rows"))
    unread = dict(layout.unread()) | dict.fromkeys(range(len(layout.labels), cells.width), False)
    sheets = {file: grid.sheet for file, grid, _ in reversed(found)}
    for place, is_expected in unread.items():
        label = "".join(layout.labels[place : place + 1])
        if label or cells[str(place)].count():
            reason = f"ignored, as it is not a column of the {layout.tables[0].name} table"
            for count, (file, sheet) in enumerate(reversed(sheets.items())):
                column, is_warning = label or f"number {place + 1}", not (is_expected or count)
                notices.warn(notices.PassedOver(file, reason, sheet.name, None, column, is_warning))

    day, cell = pl.col(str(layout.times.dates[0])), pl.col(r"^\d+$")
    is_dated = (day.str.contains(r"^[^#]{0,12}\d") & ~day.str.contains(r"[a-z] [a-z]+ ")).fill_null(
        False
    )
    if rows.select(is_dated.all()).item():
        return rows
    has_number = pl.any_horizontal(cell.str.contains(r"^[-$(]*[\d.,]+\)?$")).fill_null(False)
    is_note = pl.col("0").str.contains(NOTE) | pl.any_horizontal(
        cell.str.contains("(?i)^((grand )?total|average|mean)s?$")
    )
    is_record = is_dated | (has_number & ~is_note.fill_null(False))
    others = rows.filter(~is_record & pl.any_horizontal(cell.is_not_null()))
    has_units = layout.has("unit") or all(figure.units for figure in layout.figures)
    lines = others.unique(cells.columns, keep="first", maintain_order=True).head(99)
    for count, row in enumerate(lines.to_dicts()):
        line = [row[at] for at in cells.columns if row[at]]
        if list(map(squash, line)) == [squash(label) for label in layout.labels if label]:
            continue
        if len(line) > 1 and any(map(time_words, line)):
            raise row_fault(row, "begins another table; give each header a file of its own")
        for unit in units_in(" ".join(line)):
            if not has_units and unit.factor(layout.tables[0].columns[-1].unit) != 1:
                raise row_fault(row, f"a note gives the unit {unit}; put that in the header")
        reason = f"ignored a line that is no record: {line[0][:80]}"
        notices.warn(notices.PassedOver(row["name"], reason, "", row["file_row"], None, count < 3))
    return rows.filter(is_record)


def row_fault(row: Mapping[str, object], cause: str, column: str | None = None) -> InputError:
    """Return an error at a row's file and row number."""
    return InputError(cause, str(row["name"]), cast(int, row["file_row"]), column)


def refuse_rows(rows: pl.DataFrame, is_bad: pl.Expr, cause: str, column: str | None = None) -> None:
    """Raise for the first bad row. The cause may name the row's cells in braces."""
    for row in rows.filter(is_bad).head(1).to_dicts():
        shown = {name: "" if cell is None else str(cell)[:80] for name, cell in row.items()}
        raise row_fault(row, cause.format(**shown), column)


def translated(
    rows: pl.DataFrame,
    names: Sequence[str],
    translate: Callable[..., object],
    dtype: type[pl.DataType],
    column: str,
) -> pl.Series:
    """Translate these columns' cells, each distinct set once. `translate` may raise CellError."""
    firsts, read = rows.unique(names, keep="first", maintain_order=True), []
    for at, cells in enumerate(firsts.select(names).iter_rows()):
        try:
            read.append(translate(*cells))
        except values.CellError as error:
            raise row_fault(firsts.row(at, named=True), str(error), column) from None
    known = firsts.select(*names, translation=pl.Series(read, dtype=dtype))
    joined = rows.select(names).join(known, names, "left", nulls_equal=True, maintain_order="left")
    return joined["translation"]


def numbers(rows: pl.DataFrame, separator: str, unit: str) -> pl.Series:
    """Return the text in `value` as numbers, which are blank where none is given."""
    texts = rows["value"].drop_nulls()
    sample = [*texts.head(_SAMPLE), *texts.filter(texts.str.contains(",")).head(_SAMPLE // 10)]
    mark = values.decimal_mark(sample, separator)
    if mark is None and unit != "MW":
        # No fuel costs thousands, nor power in most hours, so 3.137 cannot be 3137.
        counts = {sign: sum(sign in text for text in sample) for sign in ".,"}
        usual = max(counts, key=lambda sign: counts[sign])
        mark = usual if unit != "$/MWh" or 2 * counts[usual] > len(sample) else None

    def number(text: str | None) -> float | None:
        if text is None or values.is_blank(text) or text.lower() in _NO_FIGURE:
            return None
        cell = clean(text[:80].removeprefix("=").strip('"'))
        value = values.to_number(cell, values.Spelling(mark), unit)
        if value is None or isinstance(value, Percent):
            what = "a number" if unit == "MW" else "a price"
            raise values.CellError(f"expected {what} in {unit}, found '{text[:80]}'")
        return value

    plain = rows["value"].cast(pl.Float64, strict=False)
    is_plain = plain.is_finite().fill_null(False) & (mark == ".")
    if is_plain.sum() == len(texts):
        return plain
    odd = rows.with_columns(pl.when(~is_plain).then("value"))
    return plain.zip_with(is_plain, translated(odd, ["value"], number, pl.Float64, "price"))


def without_repeats(rows: pl.DataFrame, key: Sequence[str], tolerance: float) -> pl.DataFrame:
    """Return, in the key's order, the first row for each key. Rows that disagree are an error.

    A row that `is_stand_in` gives way to one that is not.
    """
    rows = rows.sort(*key, "is_stand_in", maintain_order=True)
    is_new = pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift()))
    rows = rows.with_columns(is_new=is_new, first=pl.when(is_new).then(pl.int_range(pl.len())))
    first, value = pl.col("first").forward_fill(), pl.col("value")
    is_alike = pl.col("is_stand_in") == pl.col("is_stand_in").gather(first)
    is_rival = is_alike & ((value - value.gather(first)).abs() > tolerance)
    for other in rows.with_columns(first, bad=is_rival).filter("bad").head(1).to_dicts():
        one = rows.row(other["first"], named=True)
        what = ", ".join(f"{name} {one[name]}" for name in key)
        cause = (
            f"gives {other['value']:g} for {what}, but row {one['file_row']} of {one['name']} "
            f"gives {one['value']:g}; remove the one that is wrong"
        )
        raise row_fault(other, cause)
    return rows.filter("is_new")
