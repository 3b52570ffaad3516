"""Rebuild supply and demand at each area's stage of an auction, from the result tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import NamedTuple

import polars as pl

from nyicap.report import words

#: The tables that `auctions` reads.
TABLES = ("monthly_awards", "monthly_auction_curves", "monthly_results")


class ChartPoint(NamedTuple):
    #: Of UCAP.
    mw: float
    price: float


class _StageRow(NamedTuple):
    """The columns of monthly_results and monthly_auction_curves that a crossing needs."""

    year: int
    season: str
    month: date
    locality: str
    parent: str | None
    pricing: str
    requirement_mw: float
    reference_price: float
    max_price: float | None
    zero_crossing_pct: float
    cleared_ucap_mw: float
    awarded_ucap_mw: float
    own_price: float
    price: float
    price_set_by: str
    marginal_resource: str | None


@dataclass(frozen=True)
class AreaCrossing:
    """One area's stage of one auction."""

    locality: str
    parent: str | None
    supply: list[ChartPoint]
    demand: list[ChartPoint]
    #: Where the two meet: the MW and the price of the area's own stage.
    cleared: ChartPoint
    #: The MW and the price once the areas around it have cleared too.
    awarded: ChartPoint
    #: The requirement and the reference price.
    reference: ChartPoint
    price_set_by: str
    marginal_resource: str | None

    @property
    def window(self) -> tuple[float, float, float]:
        """The least MW, the most MW and the highest price that a chart needs to show."""
        requirement_mw, zero_mw = self.reference.mw, self.demand[-1].mw
        span_mw = zero_mw - requirement_mw
        return (
            max(0.0, min(requirement_mw - 0.6 * span_mw, self.cleared.mw - 0.2 * span_mw)),
            max(zero_mw, self.awarded.mw) + 0.1 * span_mw,
            max(1.5 * self.reference.price, 1.2 * self.awarded.price, 1.0),
        )

    def drawn_curves(self) -> tuple[list[ChartPoint], list[ChartPoint]]:
        """Return supply and demand, extended to the top and to the right edge of the window."""
        _, most_mw, top = self.window
        return (
            [*self.supply, ChartPoint(self.supply[-1].mw, 2 * top)],
            [*self.demand, ChartPoint(most_mw, self.demand[-1].price)],
        )


@dataclass(frozen=True)
class AuctionSpan:
    """Consecutive months of one season that have the same offers, curves and results."""

    year: int
    season: str
    months: list[date]
    crossings: list[AreaCrossing]

    @property
    def period(self) -> str:
        return words.month_span(self.months[0], self.months[-1])


def auctions(frames: Mapping[str, pl.DataFrame]) -> list[AuctionSpan]:
    """Return one scenario's auctions, in the order of their months."""
    results = frames["monthly_results"]
    curves = frames["monthly_auction_curves"].filter(kind="location")
    curves = curves.rename({"requirement": "locality"}).drop("scenario", "year", "season")
    areas: dict[tuple[int, str, date], list[_StageRow]] = defaultdict(list)
    rows = results.join(curves, ["month", "locality"], maintain_order="left")
    for area in map(_StageRow._make, rows.select(_StageRow._fields).rows()):
        areas[area.year, area.season, area.month].append(area)
    offers = _offers(frames["monthly_awards"], results)
    months = [(key, list(_crossings(rows, offers))) for key, rows in sorted(areas.items())]
    return [
        AuctionSpan(year, season, [key[2] for key, _ in alike], crossings)
        for (year, season, crossings), alike in groupby(months, lambda m: (*m[0][:2], m[1]))
    ]


def _offers(
    awards: pl.DataFrame, results: pl.DataFrame
) -> dict[tuple[date, str], list[ChartPoint]]:
    """Return the MW offered at each price, by month and area."""
    # A resource that earns a policy's adder needs that much less from its area's price.
    adder = pl.col("price") - pl.col("area_price")
    rows = (
        awards.lazy()
        .filter(pl.col("offered_ucap_mw") > 0)
        .join(results.lazy().select("month", "locality", area_price="price"), ["month", "locality"])
        .group_by("month", "locality", net=(pl.col("offer_price") - adder).clip(0).round(6))
        .agg(pl.sum("offered_ucap_mw").round(6))
        .collect()
    )
    offers = defaultdict(list)
    for month, locality, price, mw in rows.iter_rows():
        offers[month, locality].append(ChartPoint(mw, price))
    return offers


def _crossings(
    areas: list[_StageRow], offers: dict[tuple[date, str], list[ChartPoint]]
) -> Iterator[AreaCrossing]:
    """Yield the crossing of each area of one month's auction."""

    def stack(area: _StageRow) -> list[ChartPoint]:
        steps = list(offers[area.month, area.locality])
        for inner in (other for other in areas if other.parent == area.locality):
            steps += _reoffered(stack(inner), inner.cleared_ucap_mw)
        return sorted(steps, key=lambda step: (step.price, step.mw))

    prices: dict[str | None, float] = {area.locality: area.price for area in areas}
    for area in areas:
        # An additive curve gives a premium, so it stands on the price of the area around it.
        base = prices.get(area.parent, 0.0) if area.pricing == "additive" else 0.0
        yield AreaCrossing(
            area.locality,
            area.parent,
            _staircase(stack(area)),
            [ChartPoint(mw, base + price) for mw, price in _demand(area)],
            ChartPoint(area.cleared_ucap_mw, base + area.own_price),
            ChartPoint(area.awarded_ucap_mw, area.price),
            ChartPoint(area.requirement_mw, base + area.reference_price),
            area.price_set_by,
            area.marginal_resource,
        )


def _reoffered(steps: list[ChartPoint], cleared_mw: float) -> Iterator[ChartPoint]:
    """Yield an inner area's offers to its parent: at zero if they cleared, else at their price."""
    yield ChartPoint(cleared_mw, 0.0)
    for mw, price in steps:
        if mw - cleared_mw > 1e-5:
            yield ChartPoint(mw - max(cleared_mw, 0), price)
        cleared_mw -= mw


def _staircase(steps: list[ChartPoint]) -> list[ChartPoint]:
    """Return the corners of the supply curve that these sorted offers make."""
    corners, total_mw = [ChartPoint(0.0, 0.0)], 0.0
    for price, tied in groupby(steps, lambda step: step.price):
        corners += [ChartPoint(total_mw, price)] if price else []
        total_mw += sum(mw for mw, _ in tied)
        corners.append(ChartPoint(total_mw, price))
    return corners


def _demand(area: _StageRow) -> list[tuple[float, float]]:
    """Return the corners of an area's demand curve, as MW and price."""
    zero_mw, cap = area.requirement_mw * area.zero_crossing_pct / 100, area.max_price
    slope = area.reference_price / (zero_mw - area.requirement_mw)
    if cap is None or cap >= slope * zero_mw:
        return [(0.0, slope * zero_mw), (zero_mw, 0.0)]
    return [(0.0, cap), (zero_mw - cap / slope, cap), (zero_mw, 0.0)]
