"""A month's payments to suppliers, split into a bucket for each requirement."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from nyicap.market.arrays import Amount, Floats, choose
from nyicap.market.auction import KW_PER_MW, AreaResult, Clearing, PolicyResult, Product
from nyicap.market.nesting import Nesting

_Result = TypeVar("_Result", AreaResult, PolicyResult)


@dataclass(frozen=True)
class Bucket:
    #: Its requirement's name. The whole market's bucket is the base.
    name: str
    kind: Literal["base", "locational", "policy"]
    #: The MW that count toward the requirement.
    ucap_mw: float
    #: What it adds to their price; a mean where that differs by location.
    premium: float
    payment_usd: float


def premiums(clearing: Clearing) -> dict[Product, dict[str, float]]:
    """Return each product's price as a sum of premiums, one for each requirement that it meets."""
    return premiums_of(Nesting(clearing.requirements), clearing.prices)


def premiums_of(
    nesting: Nesting, prices: Mapping[Product, Amount]
) -> dict[Product, dict[str, Amount]]:
    """Split each product's price, a number or an array by draw, into its requirements' premiums."""
    parts: dict[Product, dict[str, Amount]] = {}
    for area, policy in nesting.products:
        steps = parts[area, policy] = {}
        for name in nesting.lineage[area]:
            outer = nesting.curves[name].parent
            steps[name] = prices[name, None] - (prices[outer, None] if outer else 0.0)
        for name in nesting.lineage[policy]:
            steps[name] = prices[area, name] - prices[area, nesting.curves[name].parent]
    return parts


def value_usd(
    parts: Mapping[Product, Mapping[str, Amount]], product_mw: Mapping[Product, Amount], bucket: str
) -> Amount | float:
    """Return what these MW are paid out of one bucket. `parts` is the result of `premiums`."""
    paid = (
        mw * parts[product][bucket]
        for product, mw in product_mw.items()
        if bucket in parts[product]
    )
    return KW_PER_MW * sum(paid, 0.0)


def payment_buckets(clearing: Clearing) -> dict[str, Bucket]:
    """Return the buckets: the base, then each locational premium, then each policy premium."""
    nesting = Nesting(clearing.requirements)
    parts, buckets = premiums_of(nesting, clearing.prices), {}
    for name, mw in nesting.counted_mw(clearing.product_mw).items():
        usd = value_usd(parts, clearing.product_mw, name)
        kind: Literal["base", "locational", "policy"]
        if name in clearing.policies:
            kind, premium = "policy", parts[nesting.priced_in(name), name][name]
            if clearing.pricing == "comparative" and mw:
                premium = usd / KW_PER_MW / mw
        else:
            kind = "locational" if nesting.curves[name].parent else "base"
            premium = parts[name, None][name]
        buckets[name] = Bucket(name, kind, mw, premium, usd)
    return buckets


def supplemental_fees_usd(clearing: Clearing) -> dict[str, float]:
    """Return what each area's load is billed for a shortfall."""
    nesting = Nesting(clearing.requirements)
    short_mw = {
        name: nesting.curves[name].requirement_mw - area.awarded_ucap_mw
        for name, area in clearing.areas.items()
    }
    return supplemental_fees_of(nesting, clearing.prices, short_mw)


def supplemental_fees_of(
    nesting: Nesting, prices: Mapping[Product, Amount], short_mw: Mapping[str, Amount]
) -> dict[str, Amount]:
    """Return each area's price times its shortfall, as numbers or as arrays by draw.

    MW that are billed in an area count toward the areas around it, so none is billed twice.
    """
    left_mw, fees_usd = dict(short_mw), dict[str, Amount]()
    for name in sorted(nesting.areas, key=lambda name: -len(nesting.lineage[name])):
        billed_mw: Amount = choose(left_mw[name] > 0, left_mw[name], 0.0)
        fees_usd[name] = billed_mw * prices[name, None] * KW_PER_MW
        for outer in nesting.lineage[name]:
            left_mw[outer] = left_mw[outer] - billed_mw
    return fees_usd


def at_least_minimum(price: ArrayLike, minimum_price: ArrayLike) -> Floats:
    """Return what is paid at these clearing prices. A minimum price raises pay, not awards."""
    return np.asarray(np.maximum(price, minimum_price), dtype=np.float64)


def with_minimum_price(clearing: Clearing, minimum_price: float) -> Clearing:
    """Return the auction's result with every price raised to the minimum."""
    if min(clearing.prices.values()) >= minimum_price:
        return clearing
    paid = at_least_minimum(list(clearing.prices.values()), minimum_price)
    prices = dict(zip(clearing.prices, paid.tolist(), strict=True))
    nesting = Nesting(clearing.requirements)
    areas = {name: _raised(area, prices[name, None]) for name, area in clearing.areas.items()}
    policies = {}
    for name, policy in clearing.policies.items():
        area = nesting.priced_in(name)
        adder = prices[area, name] - prices[area, None]
        policies[name] = replace(_raised(policy, prices[area, name]), adder=adder)
    paid_price = at_least_minimum(clearing.paid_price, minimum_price)
    return replace(clearing, areas=areas, paid_price=paid_price, policies=policies, prices=prices)


def _raised(result: _Result, paid_price: float) -> _Result:
    if result.price >= paid_price:
        return result
    return replace(result, price=paid_price, set_by="minimum", marginal_offer=None)
