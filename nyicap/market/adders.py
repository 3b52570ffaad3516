"""Blended and additive pricing, under which an offer is paid its area's price plus an adder.

Blended pricing maximizes nothing, so no linear or quadratic program gives it. Both rules are
stated here as equations in the prices, and `path` solves them in 95-digit decimals.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal, DecimalException, localcontext

import numpy as np

from nyicap.errors import InvariantError
from nyicap.market.arrays import Floats
from nyicap.market.auction import Pricing, Product, Requirement
from nyicap.market.nesting import Auction, Nesting
from nyicap.market.path import (
    ONE,
    PRECISION,
    ZERO,
    Polyline,
    ProductSupply,
    RequirementDemand,
    Vector,
    far_below,
    solve,
)

#: An offer's MW come in over this range below its price. That makes supply continuous, shares ties
#: pro rata as far as the curves allow, and buys an offer that a flat curve is indifferent to.
_RAMP = Decimal("1e-30")
#: Results are rounded to this, which removes every trace of the ramp.
_RESOLUTION = Decimal("1e-20")
#: A higher price, typed to mean "never", would need more digits than the solver keeps.
_HIGHEST_OFFER = 1e30
#: Supply smoothed to this many stretches a product gives a close guess in few steps.
_SMOOTH_STRETCHES = 3


def clear_with_adders(auction: Auction, pricing: Pricing) -> tuple[Floats, dict[Product, float]]:
    """Return each offer's award and each product's price under blended or additive pricing."""
    try:
        return _clear(auction, pricing)
    except DecimalException:
        raise InvariantError("the auction's figures differ too much in size to solve") from None


def _clear(auction: Auction, pricing: Pricing) -> tuple[Floats, dict[Product, float]]:
    nesting = auction.nesting
    number = {name: index for index, name in enumerate(nesting.names)}
    paid = [tuple(number[name] for name in product if name) for product in nesting.products]
    with localcontext(PRECISION):
        offers = [
            (product, _as_typed(mw), _as_typed(min(price, _HIGHEST_OFFER)).quantize(_RESOLUTION))
            for product, mw, price in zip(
                auction.product.tolist(), auction.mw.tolist(), auction.price.tolist(), strict=True
            )
        ]
        mw_at: dict[int, dict[Decimal, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        for product, mw, price in offers:
            mw_at[product][price] += mw
        supplies = [
            ProductSupply(
                _staircase(mw_at[product]),
                paid[product],
                tuple(number[name] for name in nesting.counts_toward(nesting.products[product])),
            )
            for product in sorted(mw_at)
        ]
        unknowns = _root(supplies, [_demand(nesting, name, pricing) for name in nesting.names])
        prices = [sum((unknowns[index] for index in indices), ZERO) for indices in paid]
        awarded_mw = [_award(mw, prices[product] - price) for product, mw, price in offers]
        return np.array(awarded_mw), {
            product: abs(float(price.quantize(_RESOLUTION)))
            for product, price in zip(nesting.products, prices, strict=True)
        }


def _root(supplies: Sequence[ProductSupply], demands: Sequence[RequirementDemand]) -> Vector:
    """Solve for each area's price and each policy's adder, from a smoothed guess if possible."""
    start = far_below(demands)
    smooth = [replace(supply, curve=_smoothed(supply.curve)) for supply in supplies]
    guess = solve(smooth, demands, start)
    root = (guess and solve(supplies, demands, guess)) or solve(supplies, demands, start)
    if root is None:
        raise InvariantError("the auction found no equilibrium")
    return root


def _as_typed(value: float) -> Decimal:
    """Return the decimal that a user typed, so that 1.1 + 2.2 ties with 3.3."""
    return Decimal(repr(float(value)))


def _staircase(mw_at: dict[Decimal, Decimal]) -> Polyline:
    """Return the supply curve of these MW by price."""
    prices: Vector = []
    total_mw: Vector = []
    for price in sorted(mw_at):
        below = total_mw[-1] if total_mw else ZERO
        prices += price - _RAMP, price
        total_mw += below, below + mw_at[price]
    return Polyline(prices, total_mw)


def _smoothed(stairs: Polyline) -> Polyline:
    """Keep the first step, which is mostly the large one at zero, and some of the corners."""
    last = len(stairs.xs) - 1
    stride = 2 * (last // (2 * _SMOOTH_STRETCHES) + 1)
    kept = [0, *range(1, last, stride), last]
    return Polyline([stairs.xs[knot] for knot in kept], [stairs.ys[knot] for knot in kept])


def _demand(nesting: Nesting, name: str, pricing: Pricing) -> RequirementDemand:
    curve = nesting.curves[name]
    parent = nesting.names.index(curve.parent) if curve.parent else None
    net_of = [curve.parent, nesting.priced_in(name) if curve.kind == "policy" else None]
    indices = [nesting.names.index(other) for other in net_of if other and pricing == "blended"]
    return RequirementDemand(_demand_line(curve), parent, tuple(indices))


def _demand_line(curve: Requirement) -> Polyline:
    required_mw = _as_typed(curve.requirement_mw)
    crossing_mw = required_mw * _as_typed(curve.zero_crossing_pct) / 100
    slope = _as_typed(curve.reference_price) / (crossing_mw - required_mw)
    # A curve without a cap levels off below 0 MW, where no auction goes.
    top = min(_as_typed(curve.max_price), slope * (crossing_mw + 1))
    if not top:
        return Polyline([-ONE], [ZERO])
    return Polyline([crossing_mw - top / slope, crossing_mw], [top, ZERO])


def _award(mw: Decimal, margin: Decimal) -> float:
    """Return the MW awarded to an offer that is paid `margin` above its price."""
    if margin >= 0:
        return float(mw)
    if margin <= -_RAMP:
        return 0.0
    return float(mw * (1 + margin / _RAMP).quantize(_RESOLUTION))
