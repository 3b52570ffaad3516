"""Each position's cash in each draw, with that draw's own prices, fleet and requirements."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nyicap.analysis.portfolio.cash import PortfolioRun
from nyicap.analysis.portfolio.holdings import HeldResources
from nyicap.analysis.simulation.chunks import DrawnPayments
from nyicap.analysis.simulation.plan import Plan
from nyicap.analysis.simulation.variables import Driver, Numbers
from nyicap.market.arrays import Floats, Indices, as_records
from nyicap.market.compiler import compiled
from nyicap.market.periods import capability_year, months_of
from nyicap.model.explain.payments import allocation_rules
from nyicap.model.resolve.market import ResolvedScenario
from nyicap.model.solution import Player
from nyicap.model.step.earnings import Stake, Stakes, add_revenues
from nyicap.model.step.loop import Draws
from nyicap.model.step.market import SLOTS
from nyicap.model.step.state import Draw
from nyicap.schemas.table import SEASONS


class RandomFigures(NamedTuple):
    """The random numbers of some draws. Each array starts with the draws."""

    shifts: Floats
    outcomes: Indices
    #: The figures that cash is set beside, one for each of `PortfolioDraws.drivers`.
    measures: Floats


class PortfolioDraws:
    """Plays the draws that `nyicap simulate` would, for the scenario with the projects in it."""

    def __init__(self, valued: PortfolioRun) -> None:
        self._valued, run = valued, valued.run
        years = sorted(set(map(capability_year, valued.months)))
        self.plan = plan = Plan(run.scenario, run.inputs, years, SEASONS)
        cleared = [month for year in years for month in months_of(year)]
        first = cleared.index(valued.months[0])
        #: The months that are valued, among those of the years that are cleared.
        self._valued_months = slice(first, first + len(valued.months))
        known = plan.resolved.real_curves.known_months
        self._is_known = np.array([month in known for month in valued.months])
        #: The monthly figures of cash that one draw has.
        self.figures = len(valued.during) * len(cleared)
        self._stakes = _stakes(valued.held, plan.resolved, plan.places)
        rules = [allocation_rules(run.scenario, run.inputs, month) for month in cleared]
        #: By bucket and month: whether locations bear given shares of it, whatever their load.
        self._has_fixed_shares = {
            bucket: np.array([isinstance(own.get(bucket), Mapping) for own in rules])
            for bucket in plan.resolved.policies.nesting.names
        }
        #: By event and outcome: the MW-months in service.
        self._events: dict[int, Floats | float] = defaultdict(float)
        for reached in plan.reaching.values():
            for event, mw_months in reached.events.items():
                self._events[event] += mw_months
        self._shifts = sorted({at for reached in plan.reaching.values() for at in reached.shifts})
        #: By measure. A shift has two independent ones: its level, and its trend.
        self.drivers: list[Driver] = [
            *(plan.drivers.shifts[at][0] for at in self._shifts for _ in range(2)),
            *(plan.events.each[event].driver for event in self._events),
        ]

    def random_figures(self, numbers: Numbers) -> RandomFigures:
        shifts, outcomes = self.plan.random_draws(numbers)
        measures = [np.empty((numbers.draws, 0))]
        for driver, entry in (self.plan.drivers.shifts[at] for at in self._shifts):
            measures.append(numbers.normal(driver) * (np.array(entry.spread[1:]) > 0))
        measures += [np.take(mw, outcomes[:, at, None]) for at, mw in self._events.items()]
        return RandomFigures(shifts, outcomes, np.hstack(measures))

    def play(self, figures: RandomFigures) -> tuple[Floats, Floats]:
        """Return the cash by draw, position and month valued, and likewise each area's price."""
        valued = self._valued
        draws, revenue_usd, peak_mw = self._played(figures)
        cash = revenue_usd[..., self._valued_months] * valued.during
        if valued.loads:
            usd_per_mw = self._usd_per_peak_mw(draws, peak_mw)[..., self._valued_months]
            for at, (area, own_mw) in valued.loads.items():
                cash[:, at] = -own_mw * usd_per_mw[area]
        price = draws.price.reshape(len(cash), -1, *draws.price.shape[3:])[:, self._valued_months]
        for at, terms in valued.contracts.items():
            cash[:, at] = terms.cash_usd(price[..., terms.area, terms.policy])
        # A month whose real result is known meets no shock.
        cash[..., self._is_known] = valued.cash_usd[:, self._is_known]
        price[:, self._is_known] = valued.price.transpose(2, 0, 1)[self._is_known]
        return cash, price[..., 0].swapaxes(1, 2)

    def _played(self, figures: RandomFigures) -> tuple[Draws, Floats, Floats]:
        """Return the draws, their revenues by holder and month, and their peaks by month and area.

        They are played one at a time, since a player keeps only its last draw's fleet.
        """
        plan, market, player = self.plan, self.plan.resolved.arrays, Player(self.plan.resolved)
        periods, count = market.demand.period[plan.places].ravel(), len(figures.shifts)
        revenue_usd = np.zeros((count, len(self._valued.during), len(periods)))
        peak_mw = np.empty((count, len(periods), len(plan.localities)))
        played, add, room = [], compiled(add_revenues), np.empty(SLOTS)
        for at, (shifts, outcomes) in enumerate(zip(figures.shifts, figures.outcomes, strict=True)):
            played.append(player.play(shifts[None], outcomes[None], plan.years))
            peak_mw[at] = player.state.auctions.curves["peak_mw"][periods]
            if self._valued.held:
                draw = Draw(shifts, outcomes)
                add(market, player.state, draw, self._stakes, room, revenue_usd[at])
        return Draws(*map(np.concatenate, zip(*played, strict=True))), revenue_usd, peak_mw

    def _usd_per_peak_mw(self, draws: Draws, peak_mw: Floats) -> Floats:
        """Return what a MW of peak is billed, by location, draw and month.

        The draw's own peaks share out the costs, so others' load does not add to a MW's share.
        """
        plan, paid = self.plan, DrawnPayments.of(draws, self.plan)
        parent = plan.resolved.arrays.tree.parent
        load_mw = peak_mw.transpose(2, 0, 1).copy()
        for area in np.flatnonzero(parent >= 0):
            load_mw[parent[area]] -= peak_mw[..., area]
        load_mw = load_mw.clip(0)
        announced = plan.cost_shares.reshape(-1, *plan.cost_shares.shape[2:]).transpose(1, 2, 0)
        cost_usd = np.zeros(load_mw.shape)
        for (bucket, is_fixed), shares in zip(
            self._has_fixed_shares.items(), announced[:, :, None], strict=True
        ):
            usd = paid.bucket_usd[bucket] + paid.fee_usd.get(bucket, 0.0)
            weights = np.where(is_fixed, shares, load_mw * (shares > 0))
            cost_usd += _ratio(weights, weights.sum(axis=0)) * usd.reshape(-1, len(peak_mw)).T
        return _ratio(cost_usd, load_mw)


def _ratio(above: Floats, below: Floats) -> Floats:
    """Divide, with 0 for a share of nothing."""
    return above / np.where(below > 0, below, np.inf)


def _stakes(
    held: Mapping[int, HeldResources], resolved: ResolvedScenario, years: list[int]
) -> Stakes:
    """Return what the positions hold, with like resources merged as the step merges them."""
    pooled = resolved.pooled
    certain_mw: dict[Stake, Floats | float] = defaultdict(float)
    for at, (rows, share) in held.items():
        for row in rows.tolist():
            stake = Stake(at, pooled.pool_of[row], pooled.mover_of[row], share)
            certain_mw[stake] += pooled.certain_mw[row]
    by_stake = np.reshape(list(certain_mw.values()), (-1, *pooled.certain_mw.shape[1:]))
    return Stakes(as_records(Stake, list(certain_mw)), by_stake, np.array(years, np.intp))
