"""Each price's basis, and the price that the fleet and the curves give without reconciliation."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from nyicap.market.auction import Offers
from nyicap.market.clearing import clear
from nyicap.market.equilibrium import incremental
from nyicap.market.payments import at_least_minimum
from nyicap.model.auctions import MonthlyAuction, area_requirements
from nyicap.model.inputs import Inputs
from nyicap.model.policies import Policies
from nyicap.model.real_curves import CORRECTED
from nyicap.scenario import Scenario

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
    areas = curves.select(*_KEY, "parent", "zero_crossing_pct", *modelled).join(
        reconciliation.select(*_KEY, "own_gap_ucap_mw"), _KEY, maintain_order="left"
    )
    by_month = areas.rows_by_key("month", named=True)
    policies, last = Policies(scenario, inputs), None
    prices: dict[date, dict[str, float]] = {}
    for month, auction in zip(sorted(by_month), auctions, strict=True):
        rows = by_month[month]
        if last != (last := (id(auction), rows)):
            requirements = area_requirements(rows)
            requirements += policies.curves(month, requirements)
            if scenario.pricing == "additive" and scenario.incremental_curves:
                requirements = incremental(requirements)
            gaps_mw = {row["locality"]: row["own_gap_ucap_mw"] for row in rows}
            cleared = clear(requirements, _without(auction.offers, gaps_mw), auction.pricing)
        prices[month] = {name: area.price for name, area in cleared.areas.items()}
    own = [prices[month][area] for month, area in results[_KEY].iter_rows()]
    real = results.join(reconciliation, _KEY, "left", maintain_order="left")["auction_price"]
    is_real = (pl.col("price") - real).abs() < _SAME_PRICE
    return results.with_columns(
        price_basis=pl.when(is_real).then(pl.lit("auction")).otherwise(pl.lit("model")),
        unreconciled_price=at_least_minimum(own, scenario.rules.minimum_price),
    )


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
