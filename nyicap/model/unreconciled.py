"""Each price's basis, and the price that the fleet and the curves give without reconciliation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.auction import Floats, Offers, curve_price
from nyicap.market.clearing import clear
from nyicap.market.equilibrium import incremental
from nyicap.market.payments import at_least_minimum
from nyicap.model.auctions import MonthlyAuction, area_requirements
from nyicap.model.policies import Policies
from nyicap.model.real_curves import CORRECTED

_KEY = ["month", "locality"]
#: Real prices are printed to the cent.
_SAME_PRICE = 0.011


def with_price_basis(
    results: pl.DataFrame,
    reconciliation: pl.DataFrame | None,
    curves: pl.DataFrame,
    auctions: Sequence[MonthlyAuction],
    scenario: Scenario,
    inputs: Inputs,
) -> pl.DataFrame:
    """Fill price_basis and unreconciled_price in monthly_results.

    `auctions` has one for each of its months. Months that are alike share one.
    """
    if reconciliation is None or reconciliation.is_empty():
        return results.with_columns(price_basis=pl.lit("model"), unreconciled_price="price")
    modelled = (pl.coalesce(f"modelled_{name}", name).alias(name) for name in CORRECTED)
    curves = curves.select(*_KEY, "parent", "zero_crossing_pct", *modelled)
    gaps = reconciliation.select(*_KEY, "auction_price", "gap_ucap_mw", "own_gap_ucap_mw")
    areas = (
        results.select(*_KEY, "offered_ucap_mw")
        .join(curves, _KEY, "left", maintain_order="left")
        .join(gaps, _KEY, "left", maintain_order="left")
    )
    if scenario.pricing == "additive" or any(each.offers.price.any() for each in auctions):
        own = _cleared_again(areas, auctions, scenario, inputs)
    else:
        own = _on_the_curves(areas, inputs)
    is_real = (pl.col("price") - areas["auction_price"]).abs() < _SAME_PRICE
    return results.with_columns(
        price_basis=pl.when(is_real).then(pl.lit("auction")).otherwise(pl.lit("model")),
        unreconciled_price=at_least_minimum(own, scenario.rules.minimum_price),
    )


def _on_the_curves(areas: pl.DataFrame, inputs: Inputs) -> Floats:
    """Return the prices where every offer is at zero, so that all sells and none need clearing."""
    mw, required, reference, crossing, cap = (
        areas.select(
            pl.col("offered_ucap_mw") - pl.col("gap_ucap_mw"),
            *("ucap_requirement_mw", "ucap_reference_price", "zero_crossing_pct"),
            pl.col("ucap_max_price").fill_null(np.inf),
        )
        .to_numpy()
        .T
    )
    own = curve_price(mw, required, reference, crossing, cap)
    rows = {name: np.flatnonzero(areas["locality"] == name) for name in inputs.areas.names}
    prices = own.copy()
    for name, at in rows.items():
        prices[at] = np.max([own[rows[outer]] for outer in inputs.areas.enclosing(name)], axis=0)
    return prices


def _cleared_again(
    areas: pl.DataFrame, auctions: Sequence[MonthlyAuction], scenario: Scenario, inputs: Inputs
) -> Floats:
    by_month, policies = areas.rows_by_key("month", named=True), Policies(scenario, inputs)
    cleared = {}
    for month, auction in zip(sorted(by_month), auctions, strict=True):
        requirements = area_requirements(by_month[month])
        requirements += policies.curves(month, requirements)
        if scenario.pricing == "additive" and scenario.incremental_curves:
            requirements = incremental(requirements)
        gaps_mw = {row["locality"]: row["own_gap_ucap_mw"] for row in by_month[month]}
        cleared[month] = clear(requirements, _without(auction.offers, gaps_mw), auction.pricing)
    return np.array([cleared[month].areas[area].price for month, area in areas[_KEY].iter_rows()])


def _without(offers: Offers, gaps_mw: dict[str, float]) -> Offers:
    """Take each area's gap out of its price takers, or give back what it took from them."""
    policy = list(offers.policy or [None] * len(offers.mw))
    mw, kept_mw = offers.mw.copy(), {area: -gap_mw for area, gap_mw in gaps_mw.items()}
    for step in np.flatnonzero(offers.price == 0).tolist():
        if policy[step] is None:
            kept_mw[offers.location[step]] += mw[step]
            mw[step] = 0
    return replace(
        offers,
        name=[*offers.name, *(f"{area} price takers" for area in kept_mw)],
        location=[*offers.location, *kept_mw],
        mw=np.concatenate([mw, np.maximum(list(kept_mw.values()), 0)]),
        price=np.concatenate([offers.price, np.zeros(len(kept_mw))]),
        policy=policy + [None] * len(kept_mw),
    )
