"""The monthly auctions of a study, cleared with any choice of the resources that await a test."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from nyicap.inputs.scenario.changes import DemandChange
from nyicap.market.arrays import Flags, Floats, Records, Texts
from nyicap.market.auction import KW_PER_MW
from nyicap.market.kernel import AreaStage
from nyicap.market.nested import clear_batch
from nyicap.market.payments import at_least_minimum
from nyicap.market.periods import capability_year, months_of, season_of
from nyicap.model.explain.demand import monthly_demand_curves
from nyicap.model.fleet.resources import is_in
from nyicap.model.mitigation.history import cleared_ucap_mw, past_sales_mw
from nyicap.model.mitigation.stack import CLEARED_BEFORE, StudyStack, part_name
from nyicap.model.resolve.market import resolve
from nyicap.model.solution import Solution

#: Less than this, in MW, is the rounding of an award.
_NEGLIGIBLE_MW = 1e-6


@dataclass(frozen=True)
class ClearedForecast:
    """Some years of a forecast. Arrays are by month, and then by area or by resource."""

    solution: Solution
    months: list[date]
    stages: Records[AreaStage]
    requirement_pct: Floats
    #: After the minimum price.
    price: Floats
    awarded_mw: Floats
    #: By name: the share of a floored resource that has lost its floor during the study period.
    freed_shares: dict[str, Floats]

    def area_rows(self) -> list[dict[str, object]]:
        return [
            {
                "scenario": self.solution.scenario.name,
                "year": capability_year(month),
                "season": season_of(month),
                "month": month,
                "locality": locality,
                "price": self.price[at, area],
                "own_price": self.stages[at, area].own_price,
                "awarded_ucap_mw": self.stages[at, area].awarded_mw,
                "requirement_pct": self.requirement_pct[at, area],
            }
            for at, month in enumerate(self.months)
            for area, locality in enumerate(self.solution.inputs.areas.names)
        ]

    def mean_price(self, locality: str) -> float:
        return float(self.price[:, self.solution.inputs.areas.names.index(locality)].mean())

    def revenue_usd(self, resource: str) -> float:
        roster = self.solution.resolved.fleet.roster
        paid = self.awarded_mw * self.price[:, roster.area]
        return float(paid[:, roster.name == resource].sum()) * KW_PER_MW


class IcapForecast:
    """A stack's auctions. The `optional` resources are in one only when `outcome` names them."""

    def __init__(self, stack: StudyStack, optional: Collection[str]) -> None:
        study, supply = stack.study, stack.supply
        self._stack, self._optional, self._solution = stack, frozenset(optional), supply.solution
        self.curves = monthly_demand_curves(supply.solution)
        self._names: Texts = stack.fleet.roster.name
        self._offered_mw = supply.offered_mw[:, supply.is_asked].T
        self._own_price = supply.own_price[:, supply.is_asked].T
        self._price = supply.offer_price[:, supply.is_asked].T
        self._solutions: dict[tuple[tuple[str, float], ...], Solution] = {(): supply.solution}
        # A project outside the mitigated zones offers its cost by choice, and has no floor to lose.
        self._floored = {
            entry.name
            for entry in stack.entries
            if study.rules.floors_lapse
            and entry.floor
            and entry.resource.category != "outside_project"
        }
        self._past_mw = past_sales_mw(study) if self._floored else {}
        #: The month in which the study period starts. The history covers those before it.
        self._start = supply.solution.months.index(months_of(study.years[0])[0])

    def outcome(
        self,
        present: Collection[str],
        years: Sequence[int],
        lcr_points: Mapping[str, float] | None = None,
    ) -> ClearedForecast:
        """Clear these years with the optional resources that are `present`, and no others.

        `lcr_points` lowers areas' LCRs, or the IRM, by so many percentage points.
        """
        solution = self._solution_under(lcr_points or {})
        state = solution.state
        curves = solution.by_month(state.auctions.stages)
        mw = self._offered_mw * ~is_in(self._names, self._optional - set(present))
        # Each resource offers twice: at its floor, and what has lost that at its own price.
        area = np.tile(solution.resolved.fleet.roster.area, 2)
        price = np.hstack([self._price, self._own_price])
        freed = np.zeros_like(mw)
        # A month's floors follow from the earlier months' awards, so this ends within their count.
        while True:
            offers_mw = np.hstack([mw * (1 - freed), mw * freed])
            stages, sold_mw = clear_batch(
                solution.resolved.arrays.tree, curves, area, price, offers_mw
            )
            awarded_mw = sold_mw.reshape(len(mw), 2, -1).sum(axis=1)
            shares, before, freed = self._freed_shares(awarded_mw), freed, np.zeros_like(mw)
            for name, share in shares.items():
                freed[:, self._names == name] = share[:, None]
            if np.array_equal(freed, before):
                break
        asked: Flags = np.isin([capability_year(month) for month in solution.months], years)
        return ClearedForecast(
            solution,
            [month for month, is_asked in zip(solution.months, asked, strict=True) if is_asked],
            stages[asked],
            state.auctions.curves["requirement_pct"][solution.periods[asked]],
            at_least_minimum(stages["price"][asked], solution.scenario.rules.minimum_price),
            awarded_mw[asked],
            {name: share[asked] for name, share in shares.items()},
        )

    def _freed_shares(self, awarded_mw: Floats) -> dict[str, Floats]:
        """Return by month the share of each floored resource that has cleared twelve times."""
        shares = {}
        for name in self._floored:
            # What lost its floor before the study period is a resource of its own already.
            whole, part = (self._names == each for each in (name, part_name(name, CLEARED_BEFORE)))
            sold_mw = awarded_mw[self._start :, whole | part].sum(axis=1).tolist()
            past_mw = self._past_mw.get(name, [])
            cleared_mw = [
                cleared_ucap_mw(past_mw + sold_mw[:month]) for month in range(len(sold_mw))
            ]
            offered_mw, freed_mw = self._offered_mw[:, whole].sum(axis=1), np.zeros(len(awarded_mw))
            freed_mw[self._start :] = cleared_mw - self._offered_mw[self._start :, part].sum(axis=1)
            share = freed_mw / np.where(offered_mw > 0, offered_mw, np.inf)
            share[(freed_mw > offered_mw - _NEGLIGIBLE_MW) & (offered_mw > 0)] = 1
            shares[name] = share * (freed_mw > _NEGLIGIBLE_MW)
        return shares

    def _solution_under(self, lcr_points: Mapping[str, float]) -> Solution:
        """Resolve the study anew on lower LCRs, since the level of excess moves with them."""
        key = tuple(sorted((area, points) for area, points in lcr_points.items() if points))
        if key not in self._solutions:
            study, changes = self._stack.study, []
            for month, area, requirement_pct in self.curves[
                "month", "locality", "requirement_pct"
            ].rows():
                if points := lcr_points.get(area):
                    if not 0 < (kept := 1 - points / requirement_pct) < 2:
                        cause = f"{points:g} points in all are more than {area}'s requirement"
                        raise study.rules.error(cause, "lcr_adjustments")
                    change = {"localities": area, "from": month, "until": month}
                    changes.append(
                        DemandChange.model_validate(
                            change | {"scale": {"ucap_requirement_mw": kept}}
                        )
                    )
            scenario = study.scenario.model_copy(
                update={"demand": (*study.scenario.demand, *changes)}
            )
            self._solutions[key] = Solution(resolve(scenario, self._stack.fleet))
        return self._solutions[key]
