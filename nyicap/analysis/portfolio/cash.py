"""Each position's cash in a scenario's run, taken from the market's own awards and bills."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nyicap.analysis.portfolio.holdings import held_resources, held_twice
from nyicap.analysis.portfolio.positions import Portfolio, PortfolioPosition
from nyicap.errors import InputError
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.allocation import allocate
from nyicap.market.arrays import Floats, Indices, sum_by
from nyicap.market.auction import KW_PER_MW
from nyicap.market.nesting import Nesting
from nyicap.market.payments import premiums
from nyicap.market.settlement import Holding, Position, positions_of
from nyicap.model.explain.payments import allocation_rules, location_loads
from nyicap.model.run import Run

#: A position above this share of its area's peak is rare enough to ask whether it is in kW.
_LARGE_SHARE = 0.1


class ContractTerms(NamedTuple):
    #: The area and the policy requirement whose spot price it settles against, by their numbers.
    area: int
    policy: int
    #: By month: the UCAP bought, and its price.
    ucap_mw: Floats
    price: Floats

    def cash_usd(self, spot_price: Floats) -> Floats:
        """Return what the UCAP is worth at spot prices by month, less what it costs."""
        return self.ucap_mw * (spot_price - self.price) * KW_PER_MW


class PortfolioRun:
    """A run with a portfolio's projects in it. Arrays end in the months that are valued."""

    def __init__(
        self, portfolio: Portfolio, scenario: Scenario, inputs: Inputs, months: Sequence[date]
    ) -> None:
        self.portfolio = portfolio = portfolio.checked(scenario, inputs)
        self.run, self.months = Run(portfolio.entered_in(scenario), inputs), list(months)
        self.resolved, self.areas = self.run.solution.resolved, inputs.areas
        self.held = held_resources(portfolio, self.resolved.fleet)
        #: By position: 1 in the months that it holds.
        self.during = np.array([position.during(months) for position in portfolio.positions])
        self._places = [self.run.solution.months.index(month) for month in months]
        #: By area, with the areas within it.
        self.peak_mw = np.array(
            [
                [own.terms.requirement.peak_mw for own in self.resolved.demand.period_in(month)]
                for month in months
            ]
        ).T
        #: By position: its location, and its peak there.
        self.loads = {at: self._load(at, own) for at, own in portfolio.of_kind("load").items()}
        self.contracts = {
            at: self._contract(at, own) for at, own in portfolio.of_kind("contract").items()
        }

    def _area(self, position: PortfolioPosition) -> int:
        return self.areas.names.index(self.areas.locality_of[position.zone or ""])

    def _growth(self, position: PortfolioPosition) -> Floats:
        return position.growth(self.months, self.run.scenario.years[0])

    @cached_property
    def _location_mw(self) -> list[dict[str, float]]:
        return [location_loads(peaks, self.run.inputs) for peaks in self.peak_mw.T.tolist()]

    def _load(self, at: int, load: PortfolioPosition) -> tuple[int, Floats]:
        area, size_mw = self._area(load), load.mw or 0.0
        name = self.areas.names[area]
        all_mw = np.array([loads[name] for loads in self._location_mw])
        if size_mw > all_mw.max():
            inner = " and ".join(self.areas.children(name))
            where = f"{name} outside {inner}" if inner else name
            raise load.not_mw(f"the whole peak of {where}, {all_mw.max():,.0f} MW")
        if (self.during[at] * (all_mw == 0)).any():
            raise load.error(f"the areas within {name} hold all its peak in some months", "zone")
        return area, size_mw * self._growth(load) * self.during[at]

    def _contract(self, at: int, contract: PortfolioPosition) -> ContractTerms:
        area, size_mw = self._area(contract), contract.mw or 0.0
        if abs(size_mw) > (peak_mw := self.peak_mw[area].max()):
            raise contract.not_mw(f"the whole peak of {self.areas.names[area]}, {peak_mw:,.0f} MW")
        technology = self.run.inputs.technologies.get(contract.technology or "")
        policy = self.resolved.policies.number_of(technology["policy"] if technology else None)
        price = (contract.price or 0.0) * self._growth(contract)
        return ContractTerms(area, policy, size_mw * self.during[at], price)

    def doubts(self) -> Iterator[InputError]:
        """Describe the rows that can be valued, but may not be what their author meant."""
        yield from held_twice(self.portfolio, self.resolved.fleet, self.held)
        for own in self.portfolio.of_kind("project", "load", "contract").values():
            area = self._area(own)
            if (share := abs(own.mw or 0) / self.peak_mw[area].max()) > _LARGE_SHARE:
                cause = f"is {share:.0%} of the peak of {self.areas.names[area]}"
                yield own.error(f"{cause}; check that it is in MW, and not in kW", "mw")
        known = sorted(self.resolved.real_curves.known_months)
        for project in self.portfolio.of_kind("project").values():
            if project.during(known).any():
                cause = f"real auctions are known until {known[-1]:%Y-%m}, and the project"
                yield project.error(f"{cause} changes their prices as a what-if", "from")
        caps = self.run.auctions.stages["max_price"].max(axis=0)
        for contract in self.portfolio.of_kind("contract").values():
            if (contract.price or 0) > (cap := caps[self._area(contract)]):
                cause = f"is above the highest cap on its area's spot price, {cap:.2f}"
                yield contract.error(f"{cause}; check that it is in $/kW-month", "price")

    @cached_property
    def price(self) -> Floats:
        """What is paid, by area and policy requirement."""
        sales = self.run.solution.by_month(self.run.solution.state.auctions.sales)
        return np.asarray(sales["price"][self._places].transpose(1, 2, 0), float)

    @cached_property
    def _awards(self) -> tuple[Floats, Floats]:
        """The UCAP sold and the revenue of each resource, with a candidate's entrants as one."""
        run, count = self.run, len(self.resolved.fleet.roster)
        columns = [run.fleet.months.index(month) for month in self.months]
        sold_mw, price = (each[:, columns] for each in run.supply.awards(run.auctions))
        source: Indices = run.decisions.source_rows if run.decisions else np.arange(count)
        return sum_by(source, count, sold_mw), sum_by(source, count, sold_mw * price * KW_PER_MW)

    def revenue_usd(self, at: int) -> Floats:
        """Return a position's revenue from each of the resources that it holds."""
        rows, share = self.held[at]
        return np.asarray(self._awards[1][rows] * share * self.during[at])

    @cached_property
    def bills(self) -> dict[int, list[list[Position]]]:
        """By location with a load, and month: what a MW of peak owes under each requirement."""
        run, names = self.run, self.areas.names
        bills: dict[int, list[list[Position]]] = {area: [] for area, _ in self.loads.values()}
        if not bills:
            return bills
        for place, month, load_mw in zip(self._places, self.months, self._location_mw, strict=True):
            clearing = run.auctions.cleared[place].clearing
            rules = allocation_rules(run.scenario, run.inputs, month)
            allocation = allocate(clearing, load_mw, rules)
            nesting, parts = Nesting(clearing.requirements), premiums(clearing)
            for area, by_month in bills.items():
                one_mw = Holding("", names[area], float(load_mw[names[area]] > 0), 0.0)
                by_month.append(positions_of("", [one_mw], nesting, allocation, parts))
        return bills

    @cached_property
    def cash_usd(self) -> Floats:
        """By position, above zero when received."""
        cash = np.zeros(self.during.shape)
        for at in self.held:
            cash[at] = self.revenue_usd(at).sum(axis=0)
        usd_per_mw = {
            area: np.array(
                [sum(own.charge_usd + own.supplemental_fee_usd for own in bill) for bill in bills]
            )
            for area, bills in self.bills.items()
        }
        for at, (area, peak_mw) in self.loads.items():
            cash[at] = -peak_mw * usd_per_mw[area]
        for at, terms in self.contracts.items():
            cash[at] = terms.cash_usd(self.price[terms.area, terms.policy])
        return cash + 0.0

    @cached_property
    def ucap_mw(self) -> Floats:
        """By position and location: UCAP sold at the spot price there, or below zero, bought."""
        names, area_of = self.areas.names, self.resolved.fleet.roster.area
        ucap = np.zeros((len(self.during), len(names), len(self.months)))
        for at, (rows, share) in self.held.items():
            sold_mw = self._awards[0][rows] * share * self.during[at]
            ucap[at] = sum_by(area_of[rows], len(names), sold_mw)
        bought = {
            area: np.array(list(map(self._bought_mw, own))) for area, own in self.bills.items()
        }
        for at, (area, peak_mw) in self.loads.items():
            ucap[at] = -peak_mw * bought[area].T
        for at, terms in self.contracts.items():
            ucap[at, terms.area] = terms.ucap_mw
        return ucap + 0.0

    def _bought_mw(self, bill: Sequence[Position]) -> list[float]:
        """Return what a bill buys in each area, outside the areas within it."""
        nested_mw = {own.requirement: own.purchased_mw for own in bill}
        return [
            nested_mw.get(name, 0.0) - sum(nested_mw.get(c, 0.0) for c in self.areas.children(name))
            for name in self.areas.names
        ]
