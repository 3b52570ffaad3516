"""Text that a spreadsheet would take for a formula, which CSV guards with an apostrophe."""

import re

import polars as pl
import polars.selectors as cs

#: Text that has apostrophes already gets one more, so that all text reads back as it was.
FORMULA = r"^'*\s*[=+\-@][\s\S]"
_GUARDED = re.compile("'" + FORMULA.removeprefix("^"))


def csv_text(frame: pl.DataFrame) -> str:
    """Return the rows as CSV, with an apostrophe before each text and heading that needs one."""
    texts = (cs.string(include_categorical=True) | cs.enum()).cast(pl.String)
    guarded = frame.with_columns(texts.str.replace(FORMULA, "'${0}"))
    return guarded.rename(lambda name: re.sub(FORMULA, r"'\g<0>", name)).write_csv()


def unguarded(cell: str) -> str:
    """Return a CSV cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if _GUARDED.match(cell) else cell
