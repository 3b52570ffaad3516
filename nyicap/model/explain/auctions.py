"""Each month's auction: its prices, what set them, and what they would be with other supply."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from nyicap.market.arrays import Flags, Floats, Records
from nyicap.market.auction import Clearing, Offers, Requirement
from nyicap.market.clearing import clear
from nyicap.market.kernel import AreaStage, AreaTree, Offer
from nyicap.market.nested import area_results, clear_batch
from nyicap.market.payments import at_least_minimum, with_minimum_price
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.market.uniqueness import other_equilibrium
from nyicap.model.explain.rows import month_columns
from nyicap.model.solution import Solution, auction_of
from nyicap.model.step.auction import has_priced_policy_offer
from nyicap.schemas.results import MONTHLY_RESULTS
from nyicap.schemas.risk import PRICE_SENSITIVITY

CHANGES_MW = (-1000, -500, -250, -100, 0, 100, 250, 500, 1000)
#: Real prices are printed to the cent.
_SAME_PRICE = 0.011


class ClearedMonth(NamedTuple):
    #: After the minimum price. Its offers are the steps of the supply stack.
    clearing: Clearing
    #: A caveat on it.
    note: str | None = None


class Auctions:
    """A solution's auctions. Arrays are by month of the scenario, and then by area or by step.

    `kept` is by resource and month of the fleet: the share that has not left in answer to prices.
    """

    def __init__(self, solution: Solution, kept: Floats | float = 1.0) -> None:
        self.solution, self._resolved, self._kept = solution, solution.resolved, kept
        self._areas = solution.inputs.areas.names
        self.stages = solution.by_month(solution.state.auctions.stages)[:, : len(self._areas)]
        self.offers = solution.by_month(solution.state.auctions.offers)
        self._policies = solution.by_month(self._resolved.arrays.demand.policies)

    @cached_property
    def cleared(self) -> list[ClearedMonth]:
        cleared: list[ClearedMonth] = []
        scenario, last = self.solution.scenario, None
        for at, month in enumerate(self.solution.months):
            names, offers = self._step_names[at], self.offers[at, :]
            requirements, own = auction_of(self._resolved, month, self.stages[at, :], offers, names)
            if last == (last := (requirements, names, offers.tobytes())):
                cleared.append(cleared[-1])
                continue
            if scenario.pricing == "additive" or len(requirements) > len(self._areas):
                # Only the general solver can say what set an adder.
                clearing = clear(requirements, own, scenario.pricing)
            else:
                clearing = self._from_stages(at, requirements, own)
            if note := other_equilibrium(clearing, own):
                note = f"From {month:%Y-%m}, until offers or curves change: {note}"
            cleared.append(
                ClearedMonth(with_minimum_price(clearing, scenario.rules.minimum_price), note)
            )
        return cleared

    def _from_stages(self, at: int, requirements: Sequence[Requirement], own: Offers) -> Clearing:
        offers = self.offers[at, :]
        stages = [AreaStage(*each) for each in self.stages[at, :].tolist()]
        each = [Offer(*offer) for offer in offers.tolist()]
        areas = area_results(self._areas, self._resolved.arrays.tree, stages, each, own.name)
        awarded_mw = np.bincount(offers["area"], offers["sold_mw"]).tolist()
        return Clearing(
            areas,
            offers["sold_mw"],
            self.stages["price"][at, offers["area"]],
            {},
            {(name, None): area.price for name, area in areas.items()},
            {(name, None): mw for name, mw in zip(areas, awarded_mw, strict=True)},
            tuple(requirements),
            self.solution.scenario.pricing,
        )

    @cached_property
    def _step_names(self) -> list[list[str]]:
        """By month and step that has a price: the first name of those that offer in it."""
        fleet, step_of = self._resolved.fleet, self._resolved.step_of
        names = np.full(self.offers.shape, "", dtype=object)
        rows = np.flatnonzero(np.count_nonzero(self.offers["price"], axis=0)[step_of])
        kept = np.broadcast_to(self._kept, fleet.running.shape)[rows]
        value_pct = self._resolved.factors.value_pct[:, rows]
        icap_mw = fleet.rated_mw[:, rows] * fleet.roster.completion_pct[rows, None]
        offers: Flags = (fleet.of_season(icap_mw * value_pct) * kept > 0) & fleet.running[rows]
        offers = offers[:, fleet.in_years(self.solution.scenario.years)]
        for at in fleet.roster.name[rows].argsort(kind="stable")[::-1]:
            names[offers[at], step_of[rows[at]]] = fleet.roster.name[rows[at]]
        return list(names.tolist())

    @cached_property
    def _needs_solver(self) -> Flags:
        """By month: whether NYISO's nested rule does not give the areas' prices."""
        is_additive = self._resolved.arrays.rules.is_additive
        steps = self._resolved.arrays.offers.steps
        return np.array(
            [
                is_additive
                or has_priced_policy_offer(steps, self._policies[at, :], self.offers[at, :])
                for at in range(len(self.offers))
            ]
        )

    def monthly_results(self) -> pl.DataFrame:
        solution, count = self.solution, len(self._areas)
        areas = [clearing.areas[name] for clearing, _ in self.cleared for name in self._areas]
        price = np.array([area.price for area in areas])
        awarded_mw = np.array([area.awarded_ucap_mw for area in areas])
        required_mw = self.stages["requirement_mw"].ravel()
        real = self._resolved.real_curves.rows.filter(pl.col("year").is_in(solution.scenario.years))
        is_real, unreconciled_price = np.zeros(len(price), bool), price
        if real.height:
            real = real.sort("month", pl.col("locality").cast(pl.Enum(self._areas)))
            is_real = abs(price - real["auction_price"].to_numpy()) < _SAME_PRICE
            gaps_mw = real["own_gap_ucap_mw"].to_numpy().reshape(-1, count)
            unreconciled_price = self._unreconciled_prices(gaps_mw).ravel()
        when = month_columns(solution.scenario.name, solution.months)
        figures = {
            "locality": [area.name for area in areas],
            "price": price,
            "own_price": [area.own_price for area in areas],
            "price_set_by": [area.set_by for area in areas],
            "marginal_resource": [area.marginal_offer for area in areas],
            "cleared_ucap_mw": [area.cleared_ucap_mw for area in areas],
            "awarded_ucap_mw": awarded_mw,
            "offered_ucap_mw": solution.by_month(solution.state.supply.areas)["offered_mw"].ravel(),
            "ucap_requirement_mw": required_mw,
            "shortfall_ucap_mw": (required_mw - awarded_mw).clip(0),
            "price_basis": np.where(is_real, "auction", "model").tolist(),
            "unreconciled_price": unreconciled_price,
        }
        own = pl.DataFrame(figures, {name: MONTHLY_RESULTS.schema[name] for name in figures})
        return MONTHLY_RESULTS.conform(when[np.arange(len(price)) // count].hstack(own))

    def _unreconciled_prices(self, gaps_mw: Floats) -> Floats:
        """Return the prices on the modelled curves, with each area's gap taken from its supply."""
        solution, arrays, count = self.solution, self._resolved.arrays, len(self._areas)
        curves = solution.state.auctions.curves[solution.periods]
        stages, offers = self.stages.copy(), self.offers.copy()
        stages["requirement_mw"] = curves["modelled_ucap_requirement_mw"]
        stages["reference_price"] = curves["modelled_ucap_reference_price"]
        stages["max_price"] = curves["modelled_ucap_max_price"]
        is_counted = np.column_stack([np.zeros(len(offers), bool), self._policies["is_counted"]])
        takes_price = (offers["price"] == 0) & ~is_counted[:, arrays.offers.steps["policy"]]
        in_area = arrays.offers.steps["area"][:, None] == np.arange(count)
        taking_mw = np.einsum("ms,sa->ma", offers["mw"] * takes_price, in_area)
        offers["mw"][takes_price] = 0
        offers["mw"][:, :count] = (taking_mw - gaps_mw).clip(0)
        stages, _ = clear_batch(arrays.tree, stages, offers["area"], offers["price"], offers["mw"])
        price = stages["price"].copy()
        for at in np.flatnonzero(self._needs_solver).tolist():
            month, names = solution.months[at], self._step_names[at]
            auction = auction_of(self._resolved, month, stages[at, :], offers[at, :], names)
            areas = clear(*auction, solution.scenario.pricing).areas
            price[at] = [areas[name].price for name in self._areas]
        return at_least_minimum(price, arrays.rules.minimum_price)

    def price_sensitivity(self) -> pl.DataFrame:
        """Return the table, without the seasons whose prices NYISO's nested rule cannot give."""
        arrays, areas = self._resolved.arrays, self._areas
        prices = prices_after(arrays.tree, self.stages, self.offers, CHANGES_MW)
        prices[self._needs_solver] = np.nan
        prices = at_least_minimum(prices, arrays.rules.minimum_price)
        price = prices.reshape(-1, MONTHS_IN_SEASON, *prices.shape[1:]).mean(axis=1)
        is_known = ~np.isnan(price)
        season, changed, change, priced = is_known.nonzero()
        when = month_columns(self.solution.scenario.name, self.solution.months)
        rows = when[season * MONTHS_IN_SEASON].with_columns(
            changed_locality=pl.Series(areas).gather(changed),
            change_ucap_mw=np.take(CHANGES_MW, change),
            locality=pl.Series(areas).gather(priced),
            price=price[is_known],
            price_change=(price - price[:, :, [CHANGES_MW.index(0)]])[is_known],
        )
        return PRICE_SENSITIVITY.conform(rows)


def prices_after(
    tree: AreaTree, stages: Records[AreaStage], offers: Records[Offer], changes_mw: Sequence[float]
) -> Floats:
    """Return prices by auction, changed area, change and area. The first offers are at zero.

    An area gains MW in its own offer among those, and loses them from its cheapest offers. The
    prices are NaN if its own offers hold less than it would lose.
    """
    areas, change_mw = np.arange(len(tree.parent)), np.array(changes_mw, float)[:, None]
    order = offers["price"].argsort(axis=1, kind="stable")
    area, price, mw = (
        np.take_along_axis(offers[name], order, axis=1)[:, None, None]
        for name in ("area", "price", "mw")
    )
    is_own = area == areas[:, None, None]
    own_mw = (mw * is_own).cumsum(axis=-1)
    changed_mw = np.where(is_own & (change_mw < 0), (own_mw + change_mw).clip(0, mw), mw)
    changed_mw += (order[:, None, None] == areas[:, None, None]) * change_mw.clip(0)
    area, price, changed_mw = (
        np.broadcast_to(each, changed_mw.shape).reshape(-1, mw.shape[-1])
        for each in (area, price, changed_mw)
    )
    cases = stages.repeat(len(areas) * len(changes_mw), axis=0)
    prices = clear_batch(tree, cases, area, price, changed_mw)[0]["price"]
    is_possible = own_mw[..., -1:] + change_mw >= 0
    return np.where(is_possible, prices.reshape(len(stages), len(areas), -1, len(areas)), np.nan)
