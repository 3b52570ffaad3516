"""Checks of the result tables: the invariants that they must meet, and any shortfall of UCAP."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from typing import Any

import numpy as np
import polars as pl

from nyicap.errors import InvariantError
from nyicap.inputs.selection import Frames
from nyicap.market.arrays import Floats
from nyicap.market.auction import Product, Requirement
from nyicap.market.equilibrium import rule_prices
from nyicap.market.nesting import Nesting
from nyicap.market.payments import at_least_minimum
from nyicap.model.explain.seasons import summed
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
#: The columns of monthly_auction_curves, in the order of Requirement's fields.
_REQUIREMENT = ("requirement", *(field.name for field in fields(Requirement)[1:]))
_Rows = tuple[tuple[Any, ...], ...]


def _breaches(rows: pl.DataFrame, subject: str, fault: str) -> list[str]:
    return [
        f"{row['scenario']}, {row['month']:%Y-%m}, {row[subject]}: {fault.format_map(row)}"
        for row in rows.head(20).iter_rows(named=True)
    ]


def awards_within_offers(frames: Frames) -> list[str]:
    """An offer clears whole below its price, not at all above it, and never beyond its MW."""
    awarded, offered = pl.col("awarded_ucap_mw"), pl.col("offered_ucap_mw")
    margin = pl.col("price") - pl.col("offer_price")
    is_too_much = ~awarded.is_between(-_TOLERANCE, offered + _TOLERANCE) | (
        (margin < -_TOLERANCE) & (awarded > _TOLERANCE)
    )
    is_too_little = (margin > _TOLERANCE) & (awarded < offered - _TOLERANCE)
    rows = frames["monthly_awards"].filter(is_too_much | is_too_little)
    if rows.height:
        # A minimum price raises the pay, not the awards.
        minimum = frames["monthly_results"].filter(price_set_by="minimum")
        rows = rows.join(
            minimum.select(*_AREA, minimum="price"), _AREA, "left", maintain_order="left"
        ).filter(is_too_much | (pl.col("price") > pl.col("minimum")).fill_null(True))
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
            summed(frames["monthly_awards"], _AREA, "awarded_ucap_mw"),
            summed(frames["monthly_supply"], _AREA, "offered_ucap_mw"),
            areas.drop_nulls("parent").select(
                "scenario", "month", "awarded_ucap_mw", "offered_ucap_mw", locality="parent"
            ),
        ],
        how="diagonal",
    )
    sums = parts.group_by(_AREA).agg(
        awarded=pl.sum("awarded_ucap_mw"), offered=pl.sum("offered_ucap_mw")
    )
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
    awards = summed(frames["monthly_awards"], [*keys, "price"], "awarded_ucap_mw", "resource")
    awards = awards.with_columns(pl.col("policy").fill_null(NO_POLICY), subject="resource")
    types = frames["monthly_type_prices"].select(*keys, "price", "requirement", subject="policy")
    areas = frames["monthly_results"].select(
        *_AREA, "price", policy=pl.lit(NO_POLICY), subject=pl.lit("the area")
    )
    by_type = (
        pl.concat([types, awards], how="diagonal")
        .group_by(keys, maintain_order=True)
        .agg(pl.first("requirement"), pl.sum("awarded_ucap_mw"))
    )
    by_rule = _with_rule_prices(by_type, frames["monthly_auction_curves"])
    rows = (
        pl.concat([types, areas, awards], how="diagonal")
        .join(by_rule, on=keys, how="left", maintain_order="left")
        .filter(((pl.col("price") - pl.col("rule_price")).abs() > _TOLERANCE).fill_null(True))
    )
    return _breaches(rows, "locality", "{subject} is paid ${price}; the rule gives ${rule_price}")


def _with_rule_prices(types: pl.DataFrame, curves: pl.DataFrame) -> pl.DataFrame:
    """Add the price that the month's curves give each location and type of resource."""

    @cache
    def prices(curve_rows: _Rows, type_rows: _Rows) -> Floats:
        pricing, minimum_price, *_ = curve_rows[0]
        nesting = Nesting([Requirement(*row[2:]) for row in curve_rows])
        product_mw: dict[Product, float] = defaultdict(float)
        for area, requirement, mw in type_rows:
            product_mw[area, requirement] += mw
        by_rule = rule_prices(nesting, nesting.counted_mw(product_mw), pricing)
        return at_least_minimum([by_rule[row[:2]] for row in type_rows], minimum_price)

    curves = curves.with_columns(pl.col("max_price").fill_null(math.inf))
    curves_of = _rows_by_month(curves, "pricing", "minimum_price", *_REQUIREMENT)
    types = types.sort("scenario", "month", maintain_order=True)
    types_of = _rows_by_month(types, "locality", "requirement", "awarded_ucap_mw")
    found = (prices(tuple(curves_of[month]), tuple(rows)) for month, rows in types_of.items())
    return types.with_columns(rule_price=np.concatenate([[], *found]))


def _rows_by_month(frame: pl.DataFrame, *columns: str) -> dict[tuple[str, int], list[Any]]:
    months = zip(frame["scenario"].to_list(), frame["month"].to_physical().to_list(), strict=True)
    rows = defaultdict(list)
    for month, row in zip(months, frame[list(columns)].rows(), strict=True):
        rows[month].append(row)
    return rows


def payments_balance(frames: Frames) -> list[str]:
    """What resources earn equals the payments by type, the buckets, and what consumers bear."""
    keys = ["scenario", "year", "season"]
    totals = summed(frames["monthly_awards"], keys, "monthly_revenue_usd", "month")
    totals = totals.rename({"monthly_revenue_usd": "revenue"})
    sums = {
        table: frames[table].select(*keys, pl.col(column).alias(table))
        for name, column in _SUMS_TO_REVENUE.items()
        for table in sorted({name, f"monthly_{name}"} & frames.keys())
    }
    rows = (
        pl.concat([totals, *sums.values()], how="diagonal")
        .group_by(keys)
        .agg(pl.sum("revenue", *sums), pl.first("month"))
        .unpivot(list(sums), index=[*keys, "month", "revenue"], variable_name="table")
        .filter((pl.col("value") - pl.col("revenue")).abs() > _CENT, pl.col("month").is_not_null())
        .sort("scenario", "month", "table")
    )
    return _breaches(rows, "table", "the season sums to ${value}, but resources earn ${revenue}")


#: The tables that each invariant reads.
_READS = {
    awards_within_offers: ("monthly_awards", "monthly_results"),
    prices_nested: ("monthly_results", "monthly_demand_curves"),
    mw_conserved: ("monthly_results", "monthly_demand_curves", "monthly_awards", "monthly_supply"),
    prices_follow_rule: (
        "monthly_results",
        "monthly_awards",
        "monthly_type_prices",
        "monthly_auction_curves",
    ),
    payments_balance: ("monthly_awards", *_SUMS_TO_REVENUE),
}
INVARIANTS: dict[str, Callable[[Frames], list[str]]] = {check.__name__: check for check in _READS}


def require_invariants(scenario: str, frames: Frames) -> Frames:
    """Return the tables, unless they break an invariant whose tables are all among them."""
    for check, tables in _READS.items():
        if frames.keys() >= set(tables) and (breaches := check(frames)):
            raise InvariantError(f"{scenario} broke the invariant {check.__name__}: {breaches[0]}")
    return frames


def shortfalls(frames: Frames) -> pl.DataFrame:
    """Return the seasons in which an area falls short of its requirement, with the mean MW."""
    return (
        frames["clearing_results"]
        .filter(pl.col("shortfall_ucap_mw") > _TOLERANCE)
        .select("scenario", "year", "season", "locality", "shortfall_ucap_mw")
    )
