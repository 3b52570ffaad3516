"""The editions of the input tables: which rows count on a day, and whether the newest is old."""

from datetime import date

import polars as pl

from nyicap.errors import some
from nyicap.schemas.publication import (
    GOLD_BOOK_MONTH,
    edition_age,
    edition_month,
    is_dated,
    monthly_auction_day,
    season_day,
)
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.workbooks import MARKET_RESULTS

#: A new edition of these starts later, or covers less. Following the latest keeps an older
#: edition's rows for the values of these columns that the newer ones lack.
FILLED_FROM_OLDER = {
    "peak_forecast": ("load_case", "year"),
    "net_purchases": ("year", "season"),
} | {
    name: INPUT_TABLES[name].key
    for name in (
        "accreditation",
        "adequacy_parameters",
        "demand_parameters",
        "eford",
        "forward_auctions",
        "fuel_elections",
        "gap_parameters",
        "market_results",
        "market_rules",
        "monthly_sales",
        "non_firm_factors",
        "price_translations",
        "published_curves",
        "transfer_limits",
        "triggering_parameters",
        "unit_sizes",
    )
}
_FORWARD_PRICES = ("strip_price", "monthly_price")

#: The tables of events that change the fleet, each with what names a row and the column of its MW.
EVENTS = {
    "fleet_updates": (pl.col("name"), "summer_mw"),
    "additions": (pl.coalesce("project", "project_type"), "summer_cris_mw"),
    "deactivations": (pl.col("unit"), "summer_capability_mw"),
    "udrs": (pl.col("line"), "rights_mw"),
}

MAX_AGE_MONTHS = 13
#: A user's own list of additions, say, may be newer than the Gold Book that it adds to.
DATED_BY = ("peak_forecast", "generators")


def newest_first(frame: pl.DataFrame) -> list[pl.DataFrame]:
    """Return the rows of each dated edition."""
    parts = {str(key): rows for (key,), rows in frame.partition_by("edition", as_dict=True).items()}
    editions = sorted(filter(is_dated, parts), key=lambda e: (edition_age(e), e), reverse=True)
    return [parts[edition] for edition in editions]


def latest_rows(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    """Return the newest edition's rows, and those of older ones that it does not replace."""
    chosen, *older = newest_first(frame) or [frame.clear()]
    for rows in older if name in FILLED_FROM_OLDER else ():
        missing = rows.join(chosen, FILLED_FROM_OLDER[name], "anti", nulls_equal=True)
        if name == MARKET_RESULTS.name:
            chosen = _with_older_figures(chosen, rows)
        chosen = pl.concat([chosen, missing])
    return chosen


def _with_older_figures(newer: pl.DataFrame, older: pl.DataFrame) -> pl.DataFrame:
    """Fill the blanks of newer market results from older ones.

    Forward prices are always filled. Other figures are filled only where the spot prices agree.
    """
    names = [column.name for column in MARKET_RESULTS.columns if column.optional]
    both = newer.join(older, MARKET_RESULTS.key, "left", suffix="_older", maintain_order="left")
    agrees = (pl.col("spot_price") - pl.col("spot_price_older")).abs() < 0.011
    return both.with_columns(
        pl.coalesce(name, pl.when(agrees | (name in _FORWARD_PRICES)).then(f"{name}_older"))
        for name in names
    ).select(newer.columns)


def public_rows(name: str, frame: pl.DataFrame, day: date) -> pl.DataFrame:
    """Return what was public on a day. A row without a day counts as always known."""
    is_public = pl.col("public_on").fill_null(date.min) <= day
    if name != MARKET_RESULTS.name:
        return frame.filter(is_public)
    # A month's row also holds what came out before its spot auction.
    month = pl.col("month")
    is_announced = (pl.col("public_on") <= month) & (season_day(month) <= day)
    early = {
        "strip_price": is_announced,
        "ucap_requirement_mw": is_announced & month.dt.month().is_in([5, 11]),
        "monthly_price": monthly_auction_day(month) <= day,
    }
    figures = [name for name in MARKET_RESULTS.schema if name not in MARKET_RESULTS.key]
    has_run = is_public & (month <= day)
    return (
        frame.filter(is_public | is_announced)
        .with_columns(pl.when(has_run | early.get(name, False)).then(name) for name in figures)
        .filter(pl.any_horizontal(pl.col(figures).is_not_null()))
    )


def with_withheld_rows(
    name: str, chosen: pl.DataFrame, frame: pl.DataFrame, day: date
) -> pl.DataFrame:
    """Add the older row that stood in place of each row of this edition that came out later."""
    key = INPUT_TABLES[name].key
    if name in FILLED_FROM_OLDER or not key or chosen.is_empty():
        return chosen
    later = frame.filter(pl.col("public_on") > day, edition=chosen["edition"][0])
    for rows in newest_first(public_rows(name, frame, day)) if later.height else ():
        stand_ins = rows.join(later, key, "semi", nulls_equal=True)
        chosen = pl.concat([chosen, stand_ins.join(chosen, key, "anti", nulls_equal=True)])
    return chosen


def hidden_by_assumed_days(name: str, frame: pl.DataFrame, day: date) -> str | None:
    """Return a note that names the MW which `as_of` hides by a day that no source gives."""
    label, mw = EVENTS[name]
    default = {edition: edition_month(edition) for edition in frame["edition"].unique()}
    is_assumed = pl.col("public_on") == pl.col("edition").replace_strict(
        default, return_dtype=pl.Date
    )
    if "public_on_basis" in frame.columns:
        is_assumed = (pl.col("public_on_basis") == "assumed").fill_null(is_assumed)
    rows = frame.filter(pl.col("public_on") > day, is_assumed).sort(mw, descending=True)
    if rows.is_empty():
        return None
    named = some((f"{each} ({size:,.0f} MW)" for each, size in rows.select(label, mw).rows()), 8)
    return (
        f"`as_of` hides {rows[mw].sum():,.0f} MW of {name} only by a day that is assumed, or is "
        f"their edition's by default: {named}. If they were known by then, give them a `public_on`."
    )


def gold_book_warning(peaks: pl.DataFrame, generators: pl.DataFrame, today: date) -> str | None:
    """Return a warning if the peak forecast and the generators are both of an old edition."""
    # A load case that only one edition has may be a slip, and serve no scenario.
    recurs = pl.col("edition").n_unique().over("load_case") > 1
    known = peaks.filter(recurs | (pl.col("load_case") == "baseline"))
    editions = {*known["edition"], *generators["edition"]}
    years = [int(edition) for edition in editions if edition.isdecimal() and len(edition) == 4]
    if not years:
        return "raw/ has no dated edition of the Gold Book"
    age = 12 * (today.year - max(years)) + today.month - GOLD_BOOK_MONTH
    # Counted from 1 April, so the 13 months are over as the next May begins.
    if age < MAX_AGE_MONTHS:
        return None
    return (
        f"the newest Gold Book in raw/ is of April {max(years)}, {age} months ago; "
        "NYISO publishes one each April"
    )
