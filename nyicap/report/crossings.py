"""Supply against demand at each area's stage of an auction, rebuilt from the result tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

import polars as pl

#: The tables that `auctions` reads.
TABLES = ("monthly_awards", "monthly_auction_curves", "monthly_results")

#: Each is UCAP MW, then $/kW-month.
Point = tuple[float, float]


@dataclass(frozen=True)
class Crossing:
    """One area's stage of one auction."""

    locality: str
    parent: str | None
    supply: list[Point]
    demand: list[Point]
    #: Where the two meet: the MW and the price of the area's own stage.
    cleared: Point
    #: The MW and the price once the areas around it have cleared too.
    awarded: Point
    #: The requirement and the reference price.
    reference: Point
    price_set_by: str
    marginal_resource: str | None

    @property
    def window(self) -> tuple[float, float, float]:
        """The least MW, the most MW and the highest price that a chart needs to show."""
        requirement_mw, zero_mw = self.reference[0], self.demand[-1][0]
        span_mw = zero_mw - requirement_mw
        return (
            max(0.0, min(requirement_mw - 0.6 * span_mw, self.cleared[0] - 0.2 * span_mw)),
            max(zero_mw, self.awarded[0]) + 0.1 * span_mw,
            max(1.5 * self.reference[1], 1.2 * self.awarded[1], 1.0),
        )


@dataclass(frozen=True)
class Auction:
    """Consecutive months of one season that have the same offers, curves and results."""

    year: int
    season: str
    months: list[date]
    crossings: list[Crossing]

    @property
    def period(self) -> str:
        first, last = (f"{month:%b %Y}" for month in (self.months[0], self.months[-1]))
        return first if first == last else f"{first} to {last}"


def auctions(frames: Mapping[str, pl.DataFrame]) -> list[Auction]:
    """One scenario's auctions, in the order of their months."""
    results = frames["monthly_results"]
    curves = frames["monthly_auction_curves"].filter(kind="location")
    curves = curves.rename({"requirement": "locality"}).drop("scenario", "year", "season")
    areas: dict[tuple[int, str, date], list[dict[str, Any]]] = defaultdict(list)
    for row in results.join(curves, ["month", "locality"], maintain_order="left").to_dicts():
        areas[row["year"], row["season"], row["month"]].append(row)
    offers = _offers(frames["monthly_awards"], results)
    months = [(key, list(_crossings(rows, offers))) for key, rows in sorted(areas.items())]
    return [
        Auction(year, season, [key[2] for key, _ in alike], crossings)
        for (year, season, crossings), alike in groupby(months, lambda m: (*m[0][:2], m[1]))
    ]


def _offers(awards: pl.DataFrame, results: pl.DataFrame) -> dict[tuple[date, str], list[Point]]:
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
        offers[month, locality].append((mw, price))
    return offers


def _crossings(
    areas: list[dict[str, Any]], offers: dict[tuple[date, str], list[Point]]
) -> Iterator[Crossing]:
    def stack(area: dict[str, Any]) -> list[Point]:
        steps = list(offers[area["month"], area["locality"]])
        for inner in (other for other in areas if other["parent"] == area["locality"]):
            steps += _reoffered(stack(inner), inner["cleared_ucap_mw"])
        return sorted(steps, key=lambda step: step[::-1])

    prices = {area["locality"]: area["price"] for area in areas}
    for area in areas:
        # An additive curve gives a premium, so it stands on the price of the area around it.
        base = prices.get(area["parent"], 0.0) if area["pricing"] == "additive" else 0.0
        yield Crossing(
            area["locality"],
            area["parent"],
            _staircase(stack(area)),
            [(mw, base + price) for mw, price in _demand(area)],
            (area["cleared_ucap_mw"], base + area["own_price"]),
            (area["awarded_ucap_mw"], area["price"]),
            (area["requirement_mw"], base + area["reference_price"]),
            area["price_set_by"],
            area["marginal_resource"],
        )


def _reoffered(steps: list[Point], cleared_mw: float) -> Iterator[Point]:
    """What cleared in an inner area enters at zero, and the rest at its offer."""
    yield cleared_mw, 0.0
    for mw, price in steps:
        if mw - cleared_mw > 1e-5:
            yield mw - max(cleared_mw, 0), price
        cleared_mw -= mw


def _staircase(steps: list[Point]) -> list[Point]:
    corners, total_mw = [(0.0, 0.0)], 0.0
    for price, tied in groupby(steps, lambda step: step[1]):
        corners += [(total_mw, price)] if price else []
        total_mw += sum(mw for mw, _ in tied)
        corners.append((total_mw, price))
    return corners


def _demand(area: dict[str, Any]) -> list[Point]:
    zero_mw, cap = area["requirement_mw"] * area["zero_crossing_pct"] / 100, area["max_price"]
    slope = area["reference_price"] / (zero_mw - area["requirement_mw"])
    if cap is None or cap >= slope * zero_mw:
        return [(0.0, slope * zero_mw), (zero_mw, 0.0)]
    return [(0.0, cap), (zero_mw - cap / slope, cap), (zero_mw, 0.0)]
