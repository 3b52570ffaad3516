"""What the real auctions show: their results, checks of them, and the curves that they imply.

Results are checked because a slip in one would be carried into every later year.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nyicap.errors import InputError
from nyicap.inputs.areas import Areas
from nyicap.inputs.selection import row_error
from nyicap.market.arrays import Floats
from nyicap.market.periods import MONTHS_IN_SEASON, capability_year, month_number
from nyicap.model.notes import Notes
from nyicap.model.reconciliation.market import HALF_CENT, MonthlyMarket
from nyicap.schemas.publication import edition_age
from nyicap.schemas.rows import ForwardAuctionsRow, MarketResultsRow
from nyicap.schemas.table import typed_rows

_RESULT_COLUMNS = {
    "spot_price": "spot_price",
    "awarded_mw": "awarded_ucap_mw",
    "unsold_mw": "unsold_ucap_mw",
    "requirement_mw": "ucap_requirement_mw",
    "strip_price": "strip_price",
    "monthly_price": "monthly_price",
}
#: The modelled figures may be somewhat off, but not by more than this factor.
_MOST_FACTOR = 1.5
#: A price below this share of the reference price is too near zero to tell the curve's slope.
_TELLING_SHARE = 0.05


class ForwardAuction(NamedTuple):
    """A strip or a monthly auction. Months are indexes into those of the market."""

    #: The month in which it was held, after that month's spot auction.
    held: int
    is_strip: bool
    months: range
    #: By month sold and area.
    price: Floats


@dataclass(frozen=True)
class Evidence:
    """Real auctions' figures as arrays by month and area. NaN is a figure that is not known."""

    spot_price: Floats
    awarded_mw: Floats
    unsold_mw: Floats
    requirement_mw: Floats
    strip_price: Floats
    #: Of the latest monthly auction that sold the month.
    monthly_price: Floats
    #: In the order in which they were held.
    forwards: tuple[ForwardAuction, ...] = ()

    @property
    def has_forward(self) -> NDArray[np.bool_]:
        """Whether a forward auction has sold each month in any area."""
        return np.asarray(np.isfinite(np.fmax(self.strip_price, self.monthly_price)).any(axis=1))

    @classmethod
    def of(
        cls,
        months: Sequence[date],
        areas: Sequence[str],
        results: pl.DataFrame,
        forwards: pl.DataFrame,
    ) -> Self:
        """Return the evidence in market_results and forward_auctions for these months."""
        blank = np.full((len(months), len(areas)), np.nan)
        arrays = {name: blank.copy() for name in _RESULT_COLUMNS}
        area_at = {area: index for index, area in enumerate(areas)}

        def index(month: date) -> int:
            return month_number(month) - month_number(months[0])

        rows = results.filter(
            pl.col("month").is_between(months[0], months[-1]), pl.col("locality").is_in(areas)
        )
        at = list(map(index, rows["month"])), [area_at[area] for area in rows["locality"]]
        for name, column in _RESULT_COLUMNS.items():
            arrays[name][at] = rows[column].to_numpy()
        for name in ("awarded_mw", "requirement_mw"):  # A sheet can show a blank as 0.
            arrays[name][arrays[name] == 0] = np.nan
        strip, by_lead = arrays["strip_price"], {1: arrays["monthly_price"]}
        columns = ("auction", "posted", "first_month", "last_month", "locality", "price")
        sold = forwards.filter(pl.col("locality").is_in(areas)).select(columns)
        sold = sold.sort("posted", descending=True, maintain_order=True)
        for auction, posted, first_month, last_month, area, price in sold.iter_rows():
            for month in range(max(0, index(first_month)), min(len(months), index(last_month) + 1)):
                lead = max(month - index(posted), 1)
                prices = strip if auction == "strip" else by_lead.setdefault(lead, blank.copy())
                # Where a report gives the same auction, its price stands.
                if np.isnan(prices[month, area_at[area]]):
                    prices[month, area_at[area]] = price
        for lead in sorted(by_lead):
            latest = arrays["monthly_price"]
            arrays["monthly_price"] = np.where(np.isnan(latest), by_lead[lead], latest)
        auctions = [*_strips(months, strip), *_monthly_auctions(by_lead)]
        return cls(**arrays, forwards=tuple(sorted(auctions, key=lambda each: each.held)))


def _strips(months: Sequence[date], price: Floats) -> Iterator[ForwardAuction]:
    """Yield the strip auction of each whole season in which some month has its price."""
    for first, month in enumerate(months):
        season = range(first, first + MONTHS_IN_SEASON)
        if month.month in (5, 11) and season.stop <= len(months):
            own = np.fmax.reduce(price[first : season.stop])
            if np.isfinite(own).any():
                yield ForwardAuction(first - 1, True, season, np.tile(own, (len(season), 1)))


def _monthly_auctions(by_lead: dict[int, Floats]) -> Iterator[ForwardAuction]:
    """Yield the monthly auctions, from their prices by the months until the one that is sold.

    No history of an auction's later months is at hand, so together they count as a strip.
    """
    later: dict[int, dict[int, Floats]] = defaultdict(dict)
    for lead, price in sorted(by_lead.items()):
        for month in np.flatnonzero(np.isfinite(price).any(axis=1)).tolist():
            if lead == 1:
                yield ForwardAuction(month - 1, False, range(month, month + 1), price[[month]])
            else:
                later[month - lead][month] = price[month]
    for held, sold in later.items():
        for run in np.split(list(sold), np.flatnonzero(np.diff(list(sold)) > 1) + 1):
            months = range(run[0], run[-1] + 1)
            yield ForwardAuction(held, True, months, np.array([sold[each] for each in months]))


def nested_results(results: pl.DataFrame, areas: Areas, notes: Notes) -> pl.DataFrame:
    """Return the results without those that a newer edition's price of another area rules out."""
    dropped = []
    for inner, outer in _below_a_parent(results, areas):
        if inner["edition"] == outer["edition"]:
            cause = f"expected at least {outer['locality']}'s {outer['spot_price']:.2f}"
            raise row_error(inner, f"{cause}, found {inner['spot_price']:.2f}", "spot_price")
        older, newer = sorted((inner, outer), key=lambda row: edition_age(row["edition"]))
        dropped.append(older)
        notes.add(
            f"{older['locality']}'s price of {older['month']:%Y-%m} in {older['file']} is not "
            f"used, since it cannot go with {newer['locality']}'s in {newer['file']}.",
            capability_year(older["month"]),
        )
    return results.join(pl.DataFrame(dropped, results.schema), ["month", "locality"], "anti")


def _below_a_parent(
    results: pl.DataFrame, areas: Areas
) -> Iterator[tuple[MarketResultsRow, MarketResultsRow]]:
    """Yield each result that is priced below an area around it, with that area's result."""
    priced = cast(list[MarketResultsRow], results.drop_nulls("spot_price").to_dicts())
    rows = {(row["month"], row["locality"]): row for row in priced}
    for (month, locality), inner in rows.items():
        for outer in (rows.get((month, area)) for area in areas.enclosing(locality)):
            if outer and inner["spot_price"] < outer["spot_price"] - 2 * HALF_CENT:
                yield inner, outer


def require_plausible(
    market: MonthlyMarket, evidence: Evidence, results: pl.DataFrame, forwards: pl.DataFrame
) -> None:
    """Raise if a price is far above the cap, or MW are far from the modelled requirement."""
    required_mw, cap = (
        market.requirement_mw,
        np.maximum(market.max_price, market.outer_price(market.max_price)),
    )
    for sale in typed_rows(forwards, ForwardAuctionsRow):
        if sale["first_month"] in market.months and sale["locality"] in market.areas:
            most = cap[
                market.months.index(sale["first_month"]), market.areas.index(sale["locality"])
            ]
            if sale["price"] > _MOST_FACTOR * most:
                cause = f"expected a figure at most about {most:,.0f}, found {sale['price']:,.2f}"
                raise row_error(sale, cause, "price")
    # A forward price that is still too high is a report's.
    names = ("spot_price", "strip_price", "monthly_price")
    checks = [(name, getattr(evidence, name) / cap, "at most", cap) for name in names]
    for name, mw in (
        ("ucap_requirement_mw", evidence.requirement_mw),
        ("awarded_ucap_mw", evidence.awarded_mw),
    ):
        checks.append((name, np.maximum(mw / required_mw, required_mw / mw), "of", required_mw))
    for column, factor, relation, limit in checks:
        for month, area in np.argwhere(factor > _MOST_FACTOR):
            where = {"month": market.months[month], "locality": market.areas[area]}
            row = results.filter(**where).row(0, named=True)
            cause = f"expected a figure {relation} about {limit[month, area]:,.0f}"
            cause += f", found {row[column]:,.2f}"
            raise InputError(cause, row["file"], row["file_row"], column)


def with_real_curves(market: MonthlyMarket, evidence: Evidence) -> MonthlyMarket:
    """Return the market with curves that pass through each known result.

    A real requirement replaces the modelled one. Where the real MW and price lie off the curve,
    its reference price is scaled. Both corrections hold in proportion for the rest of the season.
    """
    seasons = market.seasons
    scale = _through_season(evidence.requirement_mw / market.requirement_mw, seasons)
    requirement_mw = market.requirement_mw * scale
    price, crossing = evidence.spot_price, market.zero_crossing_pct / 100
    share = (crossing - evidence.awarded_mw / requirement_mw) / (crossing - 1)
    sets_price = market.sets_price(price)
    is_capped = market.is_capped(slice(None), price)
    implied = price / np.where((share > _TELLING_SHARE) & (price > 0), share, np.nan)
    telling = np.where(sets_price & ~is_capped, implied, np.nan)
    reference = _inferred_reference_prices(market, telling)
    is_off = np.abs(reference * share - price) > HALF_CENT
    correction = np.where(is_off | np.isnan(telling), telling / reference, 1.0)
    reference = reference * _through_season(correction, seasons)
    # An area that took its parent's price shows only that its own curve gave no more.
    reference = np.where(sets_price, reference, np.fmin(reference, implied))
    # A new translation factor moves the fleet's UCAP as it moves the requirement.
    supply_mw = np.zeros_like(scale)
    for month in np.flatnonzero((scale != 1).any(axis=1)).tolist():
        supply_mw[month] = market.supply_mw(month, market.max_price[month])
    return replace(
        market,
        requirement_mw=requirement_mw,
        reference_price=reference,
        max_price=np.fmax(market.max_price, np.where(sets_price, price, np.nan)),
        unforced_share=market.unforced_share * scale,
        price_taking_mw=market.price_taking_mw + (scale - 1) * supply_mw,
    )


def _through_season(factor: Floats, seasons: NDArray[np.int64]) -> Floats:
    """Fill each blank with its season's last factor before it, or else its first, or else 1."""
    filled = factor.copy()
    for area in np.flatnonzero(np.isfinite(factor).any(axis=0)):
        known = np.flatnonzero(np.isfinite(factor[:, area]))
        after = np.searchsorted(known, np.arange(len(factor)), side="right")
        before, later = known[(after - 1).clip(0)], known[after.clip(max=len(known) - 1)]
        source = np.where(seasons[before] == seasons, before, later)
        filled[:, area] = np.where(seasons[source] == seasons, factor[source, area], np.nan)
    return np.nan_to_num(filled, nan=1.0)


def _inferred_reference_prices(market: MonthlyMarket, telling: Floats) -> Floats:
    """Return the reference prices, with the latest known or implied one where none is given.

    An area that has never set a price takes its parent's.
    """
    if np.isfinite(market.reference_price).all():
        return market.reference_price
    given = np.where(np.isnan(market.reference_price), telling, market.reference_price)
    icap_price = given * market.unforced_share
    index = np.arange(len(given))[:, None]
    latest = np.maximum.accumulate(np.where(np.isfinite(icap_price), index, 0))
    reference = np.take_along_axis(icap_price, latest, 0) / market.unforced_share
    for area, outer in reversed(list(enumerate(market.parent[:-1]))):
        unknown = np.isnan(reference[:, area])
        reference[unknown, area] = reference[unknown, outer]
    return reference
