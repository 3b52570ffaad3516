"""The market on which a scenario's gap is measured: that of its base, without any change."""

import numpy as np
import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs, auction_years
from nyicap.market.arrays import Floats
from nyicap.model.explain.demand import monthly_demand_curves
from nyicap.model.fleet.announced import base_fleet, with_anchor_years
from nyicap.model.notes import Notes
from nyicap.model.reconciliation.market import MonthlyMarket, PricedOffers, nesting
from nyicap.model.resolve.market import resolve
from nyicap.model.response.trade import with_trade
from nyicap.model.solution import Solution


def over_auction_years(scenario: Scenario, inputs: Inputs, last_year: int = 0) -> Scenario:
    """Return the scenario from its fleet's first year up to this one, or to the last auction's."""
    peaks = set(inputs["peak_forecast"]["year"])
    first = with_anchor_years(scenario, inputs).years[0]
    first = min((year for year in peaks if first <= year <= scenario.years[0]), default=first)
    last = max([first, last_year, *peaks & auction_years(inputs.tables)])
    return scenario.model_copy(update={"years": tuple(range(first, last + 1))})


def modelled_market(scenario: Scenario, inputs: Inputs) -> tuple[MonthlyMarket, pl.DataFrame]:
    """Return the market of a scenario that has no changes, and its monthly_demand_curves."""
    fleet = base_fleet(scenario, inputs, Notes(scenario))
    # The run will have the same trade, which the gap must therefore not count too.
    fleet, flows = with_trade(fleet, scenario)
    solution = Solution(resolve(scenario, fleet.plus(*flows)))
    curves, months = monthly_demand_curves(solution), solution.months
    areas, parent = nesting(inputs.areas)
    curves = curves.sort("month", pl.col("locality").cast(pl.Enum(areas)))

    def figure(name: str) -> Floats:
        return curves[name].fill_null(np.inf).to_numpy().reshape(len(months), -1)

    offers = solution.by_month(solution.state.auctions.offers)
    order = [inputs.areas.names.index(area) for area in areas]
    area, mw, price = np.argsort(order)[offers["area"][0]], offers["mw"], offers["price"]
    is_priced = (price > 0) & (mw > 0)
    holds = solution.resolved.arrays.tree.holds[order][:, offers["area"][0]]
    priced_offers = {
        month: PricedOffers(area[steps].tolist(), mw[month, steps], price[month, steps])
        for month, steps in enumerate(is_priced)
        if steps.any()
    }
    market = MonthlyMarket(
        months,
        areas,
        parent,
        figure("ucap_requirement_mw"),
        figure("ucap_reference_price"),
        figure("ucap_max_price"),
        figure("zero_crossing_pct"),
        1 - figure("translation_factor_pct") / 100,
        np.einsum("ms,as->ma", mw * ~is_priced, holds),
        priced_offers,
    )
    return market, curves
