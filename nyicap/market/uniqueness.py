"""The search for a second equilibrium of a blended auction.

An adder rises when the price of the area where it is priced falls. So buying a policy resource in
another area can raise its own pay, and both buying it and leaving it can be equilibria. The search
states the equilibrium conditions as an integer program, and asks for prices unlike the result's.
"""

from collections import defaultdict
from importlib import import_module
from typing import Any

from nyicap.market.auction import Clearing, Offers, Product, Requirement
from nyicap.market.equilibrium import prices_by_rule
from nyicap.market.nesting import Nesting

#: Prices that differ by less than this, in $/kW-month, count as the same equilibrium.
_CENT = 0.01
#: Limits that keep the search to seconds. A limit in seconds would not give the same answer twice.
_MOST_STEPS, _MOST_NODES = 500, 2_000
_UNSETTLED = "This blended auction may have another equilibrium: it is too large to rule one out."
#: The MW that each product offers at each price.
_Steps = dict[tuple[Product, float], float]


def other_equilibrium(clearing: Clearing, offers: Offers) -> str | None:
    """Return a sentence on another equilibrium, or None if no other's prices differ by a cent.

    `clearing` is the result for these offers, before any minimum price.
    """
    if clearing.pricing != "blended" or offers.policy is None:
        return None
    steps: _Steps = defaultdict(float)
    columns = offers.location, offers.policy, offers.price.tolist(), offers.mw.tolist()
    for area, policy, price, mw in zip(*columns, strict=True):
        if mw:
            steps[(area, policy), price] += mw
    # Where no award depends on an adder, the awards are those of NYISO's nested auction.
    if not any(policy and price for (_, policy), price in steps):
        return None
    if len(steps) > _MOST_STEPS:
        return _UNSETTLED
    return _Search(Nesting(clearing.requirements), steps).describe(clearing.prices)


class _Search:
    """The equilibrium conditions as an integer program, with a binary for each either-or.

    Terms are numbers or HiGHS's expressions. They are `Any` because they pass through the market's
    own formulas, which are typed for floats.
    """

    def __init__(self, nesting: Nesting, steps: _Steps) -> None:
        solver = self._solver = import_module("highspy").Highs()
        solver.silent()
        solver.setOptionValue("mip_max_nodes", _MOST_NODES)
        solver.setOptionValue("mip_feasibility_tolerance", 1e-8)
        #: False once a figure was too large for the solver, which then proves nothing.
        self._is_whole = True
        #: Above any price, and any gap between two prices.
        self._big = 1 + 2 * max(curve.price_at(0) for curve in nesting.curves.values())
        self._all_mw = sum(steps.values())
        share = {
            (product, price): solver.addVariable(0, 1) if price else 1.0
            for product, price in sorted(steps, key=repr)
            if price < self._big
        }
        sold_mw: dict[Product, Any] = defaultdict(float)
        for (product, price), sold in share.items():
            sold_mw[product] = sold_mw[product] + sold * steps[product, price]
        counted_mw = nesting.counted_mw(sold_mw)
        on_curve = {n: self._on_curve(nesting.curves[n], counted_mw[n]) for n in nesting.names}
        self._prices = prices_by_rule(nesting, on_curve, "blended", self._larger)
        for (product, price), sold in share.items():
            if price:
                margin, (some, whole) = self._prices[product] - price, solver.addBinaries(2)
                self._require(sold <= some, margin >= self._big * (some - 1))
                self._require(sold >= whole, margin <= self._big * whole)

    def describe(self, known: dict[Product, float]) -> str | None:
        """Look for prices other than the `known`, and word the largest difference."""
        solver, differs = self._solver, []
        for product, price in self._prices.items():
            for sign in (1, -1):
                differs.append(solver.addBinary())
                gap = sign * (price - known[product])
                self._require(gap >= _CENT - self._big * (1 - differs[-1]))
        self._require(solver.qsum(differs) >= 1)
        if not self._is_whole:
            return _UNSETTLED
        solver.run()
        status = solver.getModelStatus().name
        if status != "kOptimal":
            return None if status == "kInfeasible" else _UNSETTLED
        other = {product: abs(solver.val(price)) for product, price in self._prices.items()}
        product = max(other, key=lambda each: round(abs(other[each] - known[each]), 4))
        return (
            "This blended auction has another equilibrium, in which the price of "
            f"{' in '.join(filter(None, product[::-1]))} is ${other[product]:.2f} "
            f"and not ${known[product]:.2f}."
        )

    def _require(self, *conditions: Any) -> None:
        """Add conditions to the program. HiGHS drops a term too small to count, and warns."""
        for condition in conditions:
            # Not addConstr, which raises for that warning.
            variables, factors = condition.unique_elements()
            status = self._solver.addRow(*condition.bounds, len(variables), variables, factors)
            self._is_whole &= status.name != "kError"

    def _on_curve(self, curve: Requirement, mw: Any) -> Any:
        """Return a variable that equals the curve's price at these MW."""
        reach = self._big + max(curve.sloped_price(0), -curve.sloped_price(self._all_mw))
        below_cap = -self._larger(-curve.sloped_price(mw), -curve.price_at(0), reach)
        return self._larger(below_cap, 0.0, reach)

    def _larger(self, one: Any, other: Any, reach: float | None = None) -> Any:
        """Return a variable that equals the larger of two terms at most `reach` apart."""
        solver, reach = self._solver, reach or self._big
        result, is_other = solver.addVariable(-reach, reach), solver.addBinary()
        self._require(result >= one, result <= one + reach * is_other)
        self._require(result >= other, result <= other + reach * (1 - is_other))
        return result
