"""Catch a mistyped date or price in auction results, since one result moves every later year.

Nothing here asks for today's date, so the same files pass or fail on any day.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.files import read_file
from nyicap.inputs.readers.nyiso.auction_page import RESULT_PAGE
from nyicap.inputs.readers.precedence import Part
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR, month_number
from nyicap.schemas.publication import edition_age, is_dated
from nyicap.schemas.reconciliation import FORWARD_AUCTIONS
from nyicap.schemas.table import Table
from nyicap.schemas.workbooks import MARKET_RESULTS

#: The column that says when each table's auction was held.
HELD_IN = {MARKET_RESULTS.name: "month", FORWARD_AUCTIONS.name: "posted"}
#: In $/kW-month. It is over twice the highest cap so far, NYC's $42.67 of summer 2026.
_MOST_PRICE = 100
#: Months from one result to the next. NYISO's own pages, whose dates nobody typed, get longer.
_MOST_GAP, _MOST_GAP_TO_PAGE = 18, 60
_FIRST_AUCTION = date(1999, 10, 1)
#: That of the latest spot result in the default inputs, and so known to be past.
LAST_SHIPPED_MONTH = date(2026, 10, 1)


class _HeldAuction(NamedTuple):
    """A month in which an auction was held, and the first row that says so."""

    month: date
    file: str
    row: int | None
    column: str
    is_page: bool = False
    #: A result with its MW can be replayed by itself, so a user may have picked it out.
    has_mw: bool = False

    def error(self, other: "_HeldAuction") -> InputError:
        gap = _months_between(other.month, self.month)
        return InputError(
            f"{self.month:%Y-%m} is {abs(gap):,} months {'after' if gap > 0 else 'before'} the "
            f"nearest other results ({other.month:%Y-%m} in {other.file}); check its year. If it "
            "is right, add results from the months between",
            self.file,
            self.row,
            self.column,
        )


def read_results(path: Path) -> pl.DataFrame:
    """Read and check a report or table of spot results that is given outside raw/."""
    rows = read_file(path, (MARKET_RESULTS,)).frame.with_columns(file=pl.lit(str(path)))
    check_auction_rows(rows, MARKET_RESULTS)
    check_against_shipped(rows, MARKET_RESULTS)
    return rows


def check_auction_rows(frame: pl.DataFrame, table: Table) -> None:
    """Raise for a row that no auction can have given. Other tables pass."""
    if table.name not in HELD_IN:
        return
    for name in (name for name in table.schema if name.endswith("price")):
        for row in frame.filter(pl.col(name) > _MOST_PRICE).head(1).to_dicts():
            cause = (
                f"{row[name]:,g} is far above any auction's cap; expected at most about "
                f"{_MOST_PRICE} $/kW-month. Check its decimal point and its unit"
            )
            raise InputError(cause, row["file"], row["file_row"], name)
    if table.name == FORWARD_AUCTIONS.name:
        columns = ("file", "file_row", "auction", "posted", "first_month", "last_month")
        for file, number, *sale in frame.select(columns).iter_rows():
            for column, cause in _date_problems(*sale):
                raise InputError(cause, file, number, column)


def _date_problems(
    auction: str, posted: date, first: date, last: date
) -> Iterator[tuple[str, str]]:
    """Yield the column and the cause where a forward auction's dates do not go together."""
    if posted > first:
        cause = f"an auction that sells {first:%Y-%m} is posted before that month, not on {posted}"
        yield "posted", cause
    if (lead := _months_between(posted, first)) >= MONTHS_IN_YEAR:
        cause = f"{first:%Y-%m} is {lead:,} months after the auction was posted, on {posted}"
        yield "first_month", f"{cause}; check both years"
    if (months := _months_between(first, last) + 1) > MONTHS_IN_SEASON:
        cause = f"{first:%Y-%m} to {last:%Y-%m} is {months:,} months"
        yield "last_month", f"{cause}, but a {auction} auction sells at most a season"


def check_auction_months(parts: Mapping[str, Sequence[Part]]) -> None:
    """Raise for results far in time from the rest. `parts` has each table's files."""
    held = [
        auction
        for name in sorted(HELD_IN.keys() & parts.keys())
        for part in parts[name]
        for auction in _held_auctions(part.frame, HELD_IN[name], part.source == RESULT_PAGE)
    ]
    _check_gaps(held)


def check_against_shipped(frame: pl.DataFrame, table: Table) -> None:
    """Check the months of one file by itself, when the user's other results are not at hand."""
    if table.name in HELD_IN and (held := _held_auctions(frame, HELD_IN[table.name], False)):
        _check_gaps(held)
        shipped = _HeldAuction(LAST_SHIPPED_MONTH, "the default inputs", None, "")
        gap = _months_between(shipped.month, held[0].month)
        if gap > _MOST_GAP_TO_PAGE:
            raise held[0].error(shipped)
        if gap > _MOST_GAP:
            notices.warn(held[0].error(shipped))


def _held_auctions(frame: pl.DataFrame, column: str, is_page: bool) -> list[_HeldAuction]:
    has_mw = pl.col("awarded_ucap_mw").is_not_null() if column == "month" else pl.lit(False)
    rows = frame.select(pl.col(column).dt.month_start(), "file", "file_row", has_mw=has_mw)
    firsts = rows.unique(column, keep="first", maintain_order=True).sort(column)
    return [
        _HeldAuction(month, file, row, column, is_page, mw)
        for month, file, row, mw in firsts.rows()
    ]


def _check_gaps(held: list[_HeldAuction]) -> None:
    """Split the auctions into runs with no long gap, and raise for a run that stands alone."""
    held = sorted(held, key=lambda auction: (auction.month, not auction.is_page))
    runs = [held[:1]]
    for earlier, later in pairwise(held):
        gap = _months_between(earlier.month, later.month)
        if gap > (_MOST_GAP_TO_PAGE if later.is_page else _MOST_GAP):
            runs.append([])
        elif gap >= MONTHS_IN_YEAR and not later.is_page and later.month > LAST_SHIPPED_MONTH:
            notices.warn(later.error(earlier))
        runs[-1].append(later)
    if len(runs) == 1:
        return
    sound = [run for run in runs if _is_history(run)] or [max(runs, key=len)]
    for run in (run for run in runs if run not in sound):
        ends = ((own, other[at]) for other in sound for own, at in ((run[0], -1), (run[-1], 0)))
        own, other = min(ends, key=lambda pair: abs(pair[0].month - pair[1].month))
        if not (_is_past(run) and all(auction.has_mw for auction in run)):
            raise own.error(other)
        notices.warn(own.error(other))


def _is_history(run: list[_HeldAuction]) -> bool:
    """Return whether a run begins in the known past, and is too long or too official for a slip."""
    is_long = len({auction.month for auction in run}) >= MONTHS_IN_SEASON
    return _is_past(run) and (is_long or all(auction.is_page for auction in run))


def _is_past(run: list[_HeldAuction]) -> bool:
    return _FIRST_AUCTION <= run[0].month <= LAST_SHIPPED_MONTH


def _months_between(earlier: date, later: date) -> int:
    return month_number(later) - month_number(earlier)


def warn_of_hidden_results(parts: Sequence[Part]) -> None:
    """Warn where a user's spot price, perhaps made up or misdated, replaces a real one."""
    real = [part for part in parts if not part.is_users and is_dated(part.edition)]
    for own in (part for part in parts if part.is_users and is_dated(part.edition)):
        for part in (p for p in real if edition_age(p.edition) < edition_age(own.edition)):
            both = own.frame.join(part.frame, MARKET_RESULTS.key, maintain_order="left")
            differs = (pl.col("spot_price") - pl.col("spot_price_right")).abs() > 0.011
            for row in both.filter(differs).head(1).to_dicts():
                cause = (
                    f"{row['locality']}'s {row['spot_price']:.2f} for {row['month']:%Y-%m} is used "
                    f"in place of the {row['spot_price_right']:.2f} in {part.file}, whose edition "
                    "is older; if that is not meant, check the row's month or delete it"
                )
                notices.warn(InputError(cause, own.file, row["file_row"], "spot_price"))
