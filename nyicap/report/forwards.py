"""Set a reconciled scenario's nearest seasons beside the auctions, for the report and a run."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from nyicap.analysis.scoring.scores import complete_mean
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.report import words

_SEASONS_AHEAD = 4
#: The unreconciled price is far from the market's if it misses by both of these.
_FAR_PRICE, _FAR_SHARE = 1.0, 0.25
_AUCTIONS = {
    "auction_price": "spot auctions",
    "strip_price": "strip auction",
    "monthly_price": "monthly auctions",
}
UNRECONCILED = "Unreconciled is the price from the fleet and the curves alone."
USES_FORWARDS = "The forecast draws on the forward prices, so agreeing with them is no test of it."

#: A price for each locality.
Prices = dict[str, float | None]


@dataclass(frozen=True)
class PricePeriod:
    """A season, or the part of one whose results are known, or the rest of it."""

    name: str
    is_known: bool
    #: The means of price, unreconciled_price and the auctions' prices.
    prices: dict[str, Prices]
    #: Whether every price of the scenario is the real one.
    is_as_auctioned: bool

    def lines(self) -> Iterator[tuple[str, Prices]]:
        """Yield the prices to show, each with its source. A real result is never the model's."""
        if self.is_known:
            sources = {"auction_price": _AUCTIONS["auction_price"]}
            sources |= {} if self.is_as_auctioned else {"price": "with the scenario's changes"}
        else:
            sources = {"price": "forecast"} | _AUCTIONS
        for column, source in sources.items():
            if self._has(column):
                yield source, self.prices[column]
        if self._market:
            yield "unreconciled", self.prices["unreconciled_price"]

    def misses(self) -> Iterator[str]:
        """Yield each locality whose unreconciled price is far from the market's."""
        if not (market := self._market):
            return
        far = [
            f"{locality} {words.dollars(own)} against {words.dollars(real)}"
            for locality, own in self.prices["unreconciled_price"].items()
            if own is not None
            and (real := self.prices[market][locality]) is not None
            and abs(own - real) > max(_FAR_PRICE, _FAR_SHARE * real)
        ]
        if far:
            yield f"{words.listed(far)} in the {_AUCTIONS[market]} of {self.name}"

    def _has(self, column: str) -> bool:
        return any(price is not None for price in self.prices[column].values())

    @property
    def _market(self) -> str | None:
        """The column with the market's latest word on these months."""
        return next(filter(self._has, ("auction_price", "monthly_price", "strip_price")), None)


def last_known_month(months: pl.DataFrame) -> date | None:
    return max(months.filter("is_known")["month"], default=None)


def nearest_periods(months: pl.DataFrame) -> list[PricePeriod]:
    """Return the last period with results and those after it, from rows of monthly_prices."""
    is_past = pl.col("month") <= (last_known_month(months) or date.min)
    groups = months.with_columns(is_known=is_past).partition_by("year", "season", "is_known")
    periods = [_period(rows) for rows in groups]
    past = sum(period.is_known for period in periods)
    return periods[max(past - 1, 0) : past + _SEASONS_AHEAD]


def far_from_market(periods: list[PricePeriod]) -> str:
    """Return a warning, or nothing if the fleet and the curves alone come near the market."""
    if not (misses := [miss for period in periods for miss in period.misses()]):
        return ""
    return (
        f"Unreconciled prices are far from the market's: {'; '.join(misses)}. The forecast leans "
        "on the reconciliation there, and an input may be out of date."
    )


def _period(rows: pl.DataFrame) -> PricePeriod:
    """Return the mean prices of one period's months."""
    first, last = rows.row(0, named=True), rows["month"][-1]
    name = words.season_name(first["year"], first["season"])
    if rows["month"].n_unique() < MONTHS_IN_SEASON:
        name = words.month_span(first["month"], last)
    columns = ("price", "unreconciled_price", *_AUCTIONS)
    means = rows.group_by("locality", maintain_order=True).agg(
        complete_mean(pl.col(column)) for column in columns
    )
    prices = {column: dict(means["locality", column].rows()) for column in columns}
    return PricePeriod(name, first["is_known"], prices, (rows["price_basis"] == "auction").all())


def gap_part(annual_prices: pl.DataFrame, localities: Iterable[str]) -> str:
    """Return a sentence on the gap's part of the last year's prices, if the scenario has a gap."""
    last = annual_prices.filter(pl.col("year") == pl.max("year")).drop_nulls("gap_ucap_mw")
    if last.is_empty():
        return ""
    rows = {row["locality"]: row for row in last.iter_rows(named=True)}
    parts = (
        f"{words.dollars(rows[name]['gap_price'])} of {name}'s {words.dollars(rows[name]['price'])}"
        for name in localities
    )
    return (
        f"The gap to real auctions makes {words.listed(parts)} in "
        f"{words.year_name(last['year'][0])}."
    )
