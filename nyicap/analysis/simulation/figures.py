"""From a year's cleared draws to the figures that a simulation reports for each season."""

from collections.abc import Iterator

import numpy as np

from nyicap.analysis.simulation.plan import Plan
from nyicap.market.allocation import bucket_shares
from nyicap.market.auction import Floats
from nyicap.market.payments import premiums_of, value_usd
from nyicap.market.periods import MONTHS_IN_SEASON, season_of
from nyicap.model.allocation import location_loads, month_rules
from nyicap.model.futures import Cleared
from nyicap.model.futures.auctions import ClearedPeriod

#: A season's figures. The last two are 1 in a draw where that happens in any month.
PRICE, COST_USD, SHORTFALL_MW, IS_SHORT, IS_SEPARATE = range(5)
#: Less than these is the rounding of sums.
_SHORT_MW, _PREMIUM = 1e-6, 1e-9


def fill_figures(figures: Floats, cleared: Cleared, plan: Plan) -> None:
    """Fill `figures`, which is by figure, period, area and draw.

    The periods are the seasons, then all of them together.
    """
    figures[...] = 0
    for each in cleared.periods:
        season = figures[:, plan.seasons.index(season_of(each.period.months[0]))]
        counted_mw = each.nesting.counted_mw(each.awarded_mw)  # type: ignore[arg-type]
        for area, (name, cost_usd) in enumerate(
            zip(plan.localities, _costs_usd(each, plan), strict=True)
        ):
            curve, price = each.nesting.curves[name], each.prices[name, None]
            short_mw = np.maximum(curve.requirement_mw - np.asarray(counted_mw[name]), 0)
            premium = price - each.prices[curve.parent or name, None]
            own = season[:, area]
            own[PRICE] += price.sum(axis=0) / MONTHS_IN_SEASON
            own[COST_USD] += cost_usd
            own[SHORTFALL_MW] += short_mw.sum(axis=0) / MONTHS_IN_SEASON
            np.maximum(own[IS_SHORT], short_mw.max(axis=0) > _SHORT_MW, out=own[IS_SHORT])
            np.maximum(own[IS_SEPARATE], premium.max(axis=0) > _PREMIUM, out=own[IS_SEPARATE])
    for figure in (PRICE, SHORTFALL_MW):
        figures[figure, -1] = figures[figure, :-1].mean(axis=0)
    figures[COST_USD, -1] = figures[COST_USD, :-1].sum(axis=0)
    figures[IS_SHORT:, -1] = figures[IS_SHORT:, :-1].max(axis=1)


def _costs_usd(cleared: ClearedPeriod, plan: Plan) -> Iterator[Floats]:
    """Yield what each area's load pays over these months, in each draw."""
    nesting, curves = cleared.nesting, plan.curves[cleared.period.months[0]]
    rules = month_rules(plan.scenario, plan.market.inputs, curves)
    shares = bucket_shares(list(nesting.curves.values()), location_loads(curves), rules)
    parts = premiums_of(nesting, cleared.prices)
    by_bucket = {}
    for bucket in nesting.names:
        own = {product: steps for product, steps in parts.items() if bucket in steps}
        by_bucket[bucket] = np.sum(value_usd(own, cleared.awarded_mw, bucket), axis=0)  # type: ignore[arg-type]
    for locality in plan.localities:
        yield sum(usd * shares[bucket].get(locality, 0.0) for bucket, usd in by_bucket.items())  # type: ignore[misc]
