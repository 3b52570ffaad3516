"""The market's invariants, worked out from the result tables alone, and its reliability."""

import math
from collections import defaultdict
from collections.abc import Callable
from datetime import date

import polars as pl

from nyicap.market.auction import Product, Requirement
from nyicap.market.equilibrium import rule_prices
from nyicap.market.nesting import Nesting
from nyicap.model.inputs import Frames, Row
from nyicap.schemas.pricing import NO_POLICY

_TOLERANCE = 1e-6
_CENT = 0.01
_SUMS_TO_REVENUE = {
    "type_prices": "payment_usd",
    "payment_buckets": "payment_usd",
    "cost_allocations": "cost_usd",
    "consumer_costs": "cost_usd",
}
_AREA = ["scenario", "month", "locality"]


def _breaches(rows: pl.DataFrame, subject: str, fault: str) -> list[str]:
    return [
        f"{row['scenario']}, {row['month']:%Y-%m}, {row[subject]}: {fault.format_map(row)}"
        for row in rows.head(20).iter_rows(named=True)
    ]


def awards_within_offers(frames: Frames) -> list[str]:
    """An offer clears whole below its price, not at all above it, and never beyond its MW."""
    awarded, offered = pl.col("awarded_ucap_mw"), pl.col("offered_ucap_mw")
    # A minimum price raises the pay, not the awards.
    minimum = frames["monthly_results"].select(
        *_AREA, minimum_price=pl.when(pl.col("price_set_by") == "minimum").then("price")
    )
    at_minimum = (pl.col("price") <= pl.col("minimum_price")).fill_null(False)
    margin = pl.col("price") - pl.col("offer_price")
    rows = (
        frames["monthly_awards"]
        .join(minimum, on=_AREA)
        .filter(
            ~awarded.is_between(-_TOLERANCE, offered + _TOLERANCE)
            | ((margin < -_TOLERANCE) & (awarded > _TOLERANCE))
            | ((margin > _TOLERANCE) & (awarded < offered - _TOLERANCE) & ~at_minimum)
        )
    )
    fault = "awarded {awarded_ucap_mw} of {offered_ucap_mw} MW at ${offer_price}, paid ${price}"
    return _breaches(rows, "resource", fault)


def _with_parents(frames: Frames) -> pl.DataFrame:
    parents = frames["monthly_demand_curves"].select(*_AREA, "parent")
    return frames["monthly_results"].join(parents, on=_AREA)


def prices_nested(frames: Frames) -> list[str]:
    """No area's price is below its own stage's, or below that of the area around it."""
    areas = _with_parents(frames)
    above = areas.select("scenario", "month", parent="locality", parent_price="price")
    least = pl.max_horizontal("own_price", "parent_price")
    rows = areas.join(above, on=["scenario", "month", "parent"], how="left").filter(
        ~pl.col("price").is_finite() | (pl.col("price") < least - _TOLERANCE)
    )
    fault = "${price}, against its own ${own_price} and its parent's ${parent_price}"
    return _breaches(rows, "locality", fault)


def mw_conserved(frames: Frames) -> list[str]:
    """An area's MW are those of its own resources plus those of the areas within it."""
    areas = _with_parents(frames)
    parts = pl.concat(
        [
            frames["monthly_awards"].select(*_AREA, awarded="awarded_ucap_mw", offered=0.0),
            frames["monthly_supply"].select(*_AREA, awarded=0.0, offered="offered_ucap_mw"),
            areas.drop_nulls("parent").select(
                "scenario",
                "month",
                locality="parent",
                awarded="awarded_ucap_mw",
                offered="offered_ucap_mw",
            ),
        ]
    )
    sums = parts.group_by(_AREA).agg(pl.sum("awarded", "offered"))
    rows = (
        areas.join(sums, on=_AREA, how="left")
        .with_columns(pl.col("awarded", "offered").fill_null(0))
        .filter(
            ((pl.col("awarded") - pl.col("awarded_ucap_mw")).abs() > _TOLERANCE)
            | ((pl.col("offered") - pl.col("offered_ucap_mw")).abs() > _TOLERANCE)
            | (pl.col("cleared_ucap_mw") > pl.col("awarded_ucap_mw") + _TOLERANCE)
        )
    )
    fault = (
        "{cleared_ucap_mw} MW cleared and {awarded_ucap_mw} awarded of {offered_ucap_mw}, "
        "but its parts sum to {awarded} awarded of {offered}"
    )
    return _breaches(rows, "locality", fault)


def prices_follow_rule(frames: Frames) -> list[str]:
    """Every price is what the scenario's pricing rule gives, from the curves and the awards."""
    keys = [*_AREA, "policy"]
    awards = frames["monthly_awards"].with_columns(pl.col("policy").fill_null(NO_POLICY))
    types = (
        frames["monthly_type_prices"]
        .select(*keys, "requirement")
        .join(awards.group_by(keys).agg(pl.sum("awarded_ucap_mw")), on=keys, how="left")
        .with_columns(pl.col("awarded_ucap_mw").fill_null(0))
    )
    stated = pl.concat(
        [
            frames["monthly_type_prices"].select(*keys, "price", subject="policy"),
            frames["monthly_results"].select(
                *_AREA, policy=pl.lit(NO_POLICY), price="price", subject=pl.lit("the area")
            ),
            awards.select(*keys, "price", subject="resource"),
        ]
    )
    by_rule = _with_rule_prices(types, frames["monthly_auction_curves"])
    rows = stated.join(by_rule, on=keys, how="left", maintain_order="left").filter(
        ((pl.col("price") - pl.col("rule_price")).abs() > _TOLERANCE).fill_null(True)
    )
    return _breaches(rows, "locality", "{subject} is paid ${price}; the rule gives ${rule_price}")


def _with_rule_prices(types: pl.DataFrame, curves: pl.DataFrame) -> pl.DataFrame:
    auctions: dict[tuple[str, date], tuple[list[Row], list[Row]]] = defaultdict(lambda: ([], []))
    for side, frame in enumerate((curves, types)):
        for row in frame.to_dicts():
            auctions[row["scenario"], row["month"]][side].append(row)
    priced = []
    for curve_rows, type_rows in auctions.values():
        nesting = Nesting([_requirement(row) for row in curve_rows])
        product_mw: dict[Product, float] = defaultdict(float)
        for row in type_rows:
            product_mw[row["locality"], row["requirement"]] += row["awarded_ucap_mw"]
        prices = rule_prices(nesting, nesting.counted_mw(product_mw), curve_rows[0]["pricing"])
        for row in type_rows:
            price = max(prices[row["locality"], row["requirement"]], curve_rows[0]["minimum_price"])
            priced.append(row | {"rule_price": price})
    return pl.DataFrame(priced, schema={**types.schema, "rule_price": pl.Float64()})


def _requirement(row: Row) -> Requirement:
    cap = math.inf if row["max_price"] is None else row["max_price"]
    figures = row["requirement_mw"], row["reference_price"], row["zero_crossing_pct"], cap
    return Requirement(row["requirement"], row["parent"], *figures, row["kind"], row["priced_in"])


def payments_balance(frames: Frames) -> list[str]:
    """What resources earn equals the payments by type, the buckets, and what consumers bear."""
    keys, paid = ["scenario", "year", "season"], pl.sum("monthly_revenue_usd")
    totals = frames["monthly_awards"].group_by(keys).agg(revenue=paid, month=pl.min("month"))
    sums = []
    for name, column in _SUMS_TO_REVENUE.items():
        for table in sorted({name, f"monthly_{name}"} & frames.keys()):
            by_season = frames[table].group_by(keys).agg(total=pl.sum(column))
            sums.append(
                totals.join(by_season, on=keys, how="left").with_columns(table=pl.lit(table))
            )
    gap = (pl.col("total").fill_null(0) - pl.col("revenue")).abs()
    rows = pl.concat(sums).filter(gap > _CENT).sort("scenario", "month", "table")
    return _breaches(rows, "table", "the season sums to ${total}, but resources earn ${revenue}")


INVARIANTS: dict[str, Callable[[Frames], list[str]]] = {
    check.__name__: check
    for check in (
        awards_within_offers,
        prices_nested,
        mw_conserved,
        prices_follow_rule,
        payments_balance,
    )
}


def shortfalls(frames: Frames) -> pl.DataFrame:
    """The seasons in which an area's awards fall short of its requirement, with the mean MW."""
    return (
        frames["clearing_results"]
        .filter(pl.col("shortfall_ucap_mw") > _TOLERANCE)
        .select("scenario", "year", "season", "locality", "shortfall_ucap_mw")
    )
