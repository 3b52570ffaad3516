"""What a worker needs to simulate one year: no tables, and small enough to send with each task."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np

from nyicap.errors import InputError
from nyicap.market.auction import Floats
from nyicap.market.periods import months_of
from nyicap.model.allocation import month_shares
from nyicap.model.inputs import Inputs
from nyicap.scenario import Scenario
from nyicap.simulation.auctions import Month, SeasonAuctions
from nyicap.simulation.demand import UncertainDemand
from nyicap.simulation.drivers import Drivers
from nyicap.simulation.formulas import Factor, Formula, Formulas, add, variables_in
from nyicap.simulation.supply import UncertainSupply
from nyicap.simulation.variables import (
    Driver,
    Event,
    FleetRatio,
    Random,
    Shift,
    Variable,
    draw_block,
)

_log = logging.getLogger("nyicap")


class UnsupportedScenarioError(InputError):
    """The scenario is sound, but its draws would not be priced as a run prices it."""


@dataclass(frozen=True)
class SeasonPlan:
    season: str
    auctions: SeasonAuctions
    drivers: list[Driver]
    #: For each driver, the figure that is correlated with prices.
    measures: Formulas


@dataclass(frozen=True)
class YearPlan:
    year: int
    localities: list[str]
    variables: list[Random]
    #: The numerators, then the denominators, of the fleet's ratios that curves follow.
    ratio_parts: Formulas
    #: Those ratios in the scenario.
    usual_ratios: Floats
    seasons: list[SeasonPlan]

    def draw(self, seed: int, block: int, count: int) -> Floats:
        """A row for each variable, then for each ratio."""
        values = np.empty((len(self.variables) + len(self.usual_ratios), count))
        drawn, ratios = np.split(values, [len(self.variables)])
        draw_block(self.variables, seed, block, drawn)
        above, below = np.split(self.ratio_parts.evaluate(drawn), 2)
        # An area with no fleet left keeps the scenario's ratios.
        ratios[:] = 1
        np.divide(above, below * self.usual_ratios, out=ratios, where=below > 0)
        ratios -= 1
        return values


def require_supported(scenario: Scenario) -> None:
    if scenario.policies or scenario.pricing != "comparative":
        what = "policy requirements" if scenario.policies else f"{scenario.pricing} pricing"
        raise UnsupportedScenarioError(
            f"{scenario.name} has {what}, and a simulation clears only NYISO's nested auction; "
            "simulate a scenario with comparative pricing and no policy requirements"
        )
    if scenario.mitigation:
        raise UnsupportedScenarioError(
            f"{scenario.name} has mitigation tests, which a simulation cannot repeat in each draw; "
            "simulate a scenario without `mitigation`, where `offer_floor` can stand for the result"
        )


def plan_years(
    scenario: Scenario, inputs: Inputs, years: Sequence[int], seasons: Sequence[str]
) -> list[YearPlan]:
    require_supported(scenario)
    supply = UncertainSupply(scenario, inputs)
    parts_of = cache(supply.ratio)
    demand = UncertainDemand(scenario, inputs, supply.frames, supply.drivers)
    localities = inputs.areas.names

    def month_of(month: date) -> Month:
        shares = month_shares(scenario, inputs, demand.curves(month))
        return Month(
            supply.month(month),
            demand.month(month),
            [[shares[bucket].get(payer, 0.0) for bucket in localities] for payer in localities],
        )

    plans = []
    for year in years:
        months = {season: [month_of(m) for m in months_of(year, season)] for season in seasons}
        formulas = [f for season in months.values() for month in season for f in month.formulas]
        ratios = [v for v in variables_in(formulas) if isinstance(v, FleetRatio)]
        parts = [parts_of(ratio)[side] for side in range(2) for ratio in ratios]
        variables = [v for v in variables_in(formulas + parts) if not isinstance(v, FleetRatio)]
        rows: dict[Variable, int] = {v: row for row, v in enumerate([*variables, *ratios])}
        plans.append(
            YearPlan(
                year,
                localities,
                variables,
                Formulas(parts, rows),
                np.array([demand.responses.usual(ratio) for ratio in ratios]).reshape(-1, 1),
                [_plan_season(scenario, season, months[season], rows) for season in seasons],
            )
        )
    _warn_of_idle_drivers(scenario, supply.drivers, plans)
    return plans


def _plan_season(
    scenario: Scenario, season: str, months: list[Month], rows: dict[Variable, int]
) -> SeasonPlan:
    auctions = SeasonAuctions(months, scenario.rules.minimum_price, rows)
    measures = _measures(months)
    return SeasonPlan(season, auctions, list(measures), Formulas(list(measures.values()), rows))


def _measures(months: list[Month]) -> dict[Driver, Formula]:
    """A shift measures itself. An event is measured by the MW-months that it puts in service."""
    measures: dict[Driver, Formula] = defaultdict(dict)
    for formula in (formula for month in months for formula in month.formulas):
        for product, coefficient in formula.items():
            for factor in product:
                variable = factor.variable
                if isinstance(variable, Shift):
                    measures[variable.driver] = {(Factor(variable),): 1.0}
                elif isinstance(variable, Event) and (coefficient > 0 or factor is product[-1]):
                    # A negative term is a part that retires, and its last factor says when.
                    add(measures[variable.driver], (factor,), coefficient)
    return dict(measures)


def _warn_of_idle_drivers(scenario: Scenario, drivers: Drivers, plans: list[YearPlan]) -> None:
    """A driver that reaches nothing would pass for one that does not matter."""
    if not scenario.uncertainty:
        _log.warning(f"{scenario.name} declares no `uncertainty`, so every draw is the same")
        return
    months = [m for plan in plans for s in plan.seasons for m in months_of(plan.year, s.season)]
    reached = {variable.driver for plan in plans for variable in plan.variables}
    for kind in ("load", "requirements", "net_cone", "outage_rates", "offer_prices"):
        for driver, entry in drivers.entries(kind):
            is_expected = any(map(entry.holds_in, months)) and not getattr(entry, "optional", False)
            if is_expected and driver not in reached:
                _log.warning(
                    entry.error(
                        f"'{driver.name}' moves nothing in the months simulated, since its "
                        "figures are published, set outright or zero"
                    )
                )
