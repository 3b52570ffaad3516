"""A thermal unit's best schedule: off or at full output, with a start cost and a minimum run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nyicap.energy.dispatch import Hourly
from nyicap.market.compiler import compiled

#: Short tons of CO2 per MMBtu, as in EPA's emissions data for New York's units.
GAS_CO2, OIL_CO2 = 0.0594, 0.0811


@dataclass(frozen=True)
class Fuel:
    #: NaN in an hour in which it has no price.
    price_mmbtu: Hourly | float
    co2_short_tons_mmbtu: float = 0.0


@dataclass(frozen=True)
class Thermal:
    heat_rate_mmbtu_mwh: float = 0.0
    variable_cost_mwh: float = 0.0
    start_cost_mw: float = 0.0
    min_run_hours: int = 1


@dataclass(frozen=True)
class RunningCosts:
    """What a MWh costs in each hour, on the fuel that is cheapest with its carbon."""

    #: That fuel's place among the unit's fuels.
    fuel: NDArray[np.intp]
    fuel_mwh: Hourly
    carbon_mwh: Hourly
    variable_mwh: float

    @property
    def total_mwh(self) -> Hourly:
        return self.fuel_mwh + self.carbon_mwh + self.variable_mwh


def running_costs(
    unit: Thermal, fuels: Sequence[Fuel], carbon_price_short_ton: Hourly | float, hours: int
) -> RunningCosts:
    """Return the cost of running. It is NaN in an hour in which a fuel or carbon has no price."""
    fuels = fuels or [Fuel(0.0)]
    prices = np.array([np.broadcast_to(fuel.price_mmbtu, hours) for fuel in fuels])
    carbon = np.outer(
        [fuel.co2_short_tons_mmbtu for fuel in fuels],
        np.broadcast_to(carbon_price_short_ton, hours),
    )
    cheapest = (prices + carbon).argmin(axis=0)  # A NaN counts as the least.
    burnt = (cheapest, np.arange(hours))
    rate = unit.heat_rate_mmbtu_mwh
    return RunningCosts(
        cheapest, rate * prices[burnt], rate * carbon[burnt], unit.variable_cost_mwh
    )


def commit(unit: Thermal, margin_mwh: Hourly) -> NDArray[np.bool_]:
    """Return the hours to run in for the most profit, found exactly by dynamic programming.

    The unit begins off, and finishes each minimum run by the last hour. An hour whose margin is
    not known neither helps nor hurts a run that passes through it.
    """
    margin_mwh = np.where(np.isnan(margin_mwh), 0.0, margin_mwh)
    if unit.min_run_hours <= 1 and not unit.start_cost_mw:
        return margin_mwh > 0
    earned = np.concatenate([[0.0], margin_mwh.cumsum()])
    running = np.zeros(len(margin_mwh), dtype=np.bool_)
    best, run_from = np.zeros(len(earned)), np.full(len(earned), -1)
    compiled(_best_runs)(
        earned, max(unit.min_run_hours, 1), float(unit.start_cost_mw), best, run_from, running
    )
    return running


def _best_runs(
    earned: Hourly,
    min_run_hours: int,
    start_cost_mw: float,
    best: Hourly,
    run_from: NDArray[np.int_],
    running: NDArray[np.bool_],
) -> None:
    # best[t] is the most that the first t hours can earn. A last run from s to t makes it
    # best[s] - earned[s] + earned[t] - the start cost, so only the best s so far matters.
    opening, start = -np.inf, 0
    for end in range(min_run_hours, len(earned)):
        latest = end - min_run_hours
        if best[latest] - earned[latest] >= opening:
            opening, start = best[latest] - earned[latest], latest
        profit = opening + earned[end] - start_cost_mw
        if profit > best[end - 1] + 1e-9:
            best[end], run_from[end] = profit, start
        else:
            best[end] = best[end - 1]
    end = len(running)
    while end:
        if run_from[end] < 0:
            end -= 1
        else:
            for hour in range(run_from[end], end):
                running[hour] = True
            end = run_from[end]


def starts(running: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the hours in which a run begins."""
    return np.diff(running.astype(np.int8), prepend=0) > 0
