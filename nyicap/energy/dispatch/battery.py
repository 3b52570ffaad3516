"""A battery's best schedule with foresight of prices: a linear program, solved by HiGHS."""

from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray

from nyicap.energy.dispatch import Hourly

#: The program is solved a stretch at a time, so that time grows in step with the hours. Each
#: stretch looks ahead, and hands its charge on to the next.
_STRETCH_HOURS = 400
_LOOK_AHEAD_HOURS = 48
_LOOK_AHEAD_FILLS = 6
#: The program is small and well scaled, so HiGHS is quickest without its preparations.
_OPTIONS: dict[str, int | str] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}

_CHARGE, _DISCHARGE, _RESERVE, _STORED = range(4)


@dataclass(frozen=True)
class Battery:
    #: How long it can discharge at full power.
    hours: float
    #: The share of a round trip's energy that comes back. The loss is taken on charging.
    efficiency: float
    #: For each MWh discharged.
    variable_cost_mwh: float = 0.0


@dataclass(frozen=True)
class Schedule:
    """Shares of the battery's power in each hour, and the MWh that it holds at the hour's end."""

    charge: Hourly
    discharge: Hourly
    reserve: Hourly
    stored_mwh: Hourly

    def earnings(self, battery: Battery, price: Hourly, reserve_price: Hourly | None) -> Hourly:
        """Return what the schedule earns in each hour at these prices, after variable costs."""
        energy = np.nan_to_num(price) * (self.discharge - self.charge)
        reserves = 0.0 if reserve_price is None else np.nan_to_num(reserve_price) * self.reserve
        return energy + reserves - battery.variable_cost_mwh * self.discharge


@dataclass(frozen=True)
class Earnings:
    """Net earnings in each hour. Each source counts what it adds to those before it."""

    day_ahead: Hourly
    reserves: Hourly
    real_time: Hourly


def battery_earnings(
    battery: Battery,
    day_ahead: Hourly,
    reserve_price: Hourly | None = None,
    real_time: Hourly | None = None,
    real_time_share: float = 1.0,
) -> Earnings:
    """Trade a day ahead, offer reserves, then deviate in real time, as far as prices are given.

    Deviations settle at the real-time price, and reserves that they displace are bought back at
    the day-ahead price. The battery makes `real_time_share` of the deviations that foresight
    would choose.
    """
    plan = schedule(battery, day_ahead)
    energy = plan.earnings(battery, day_ahead, None)
    reserves = deviations = np.zeros_like(energy)
    if reserve_price is not None and np.isfinite(reserve_price).any():
        plan = schedule(battery, day_ahead, reserve_price)
        reserves = plan.earnings(battery, day_ahead, reserve_price) - energy
    if real_time is not None and np.isfinite(real_time).any():
        real_time = np.where(np.isnan(day_ahead), np.nan, real_time)
        revised = schedule(battery, real_time, reserve_price, plan)
        after, before = (s.earnings(battery, real_time, reserve_price) for s in (revised, plan))
        deviations = real_time_share * (after - before)
    return Earnings(energy, reserves, deviations)


def schedule(
    battery: Battery,
    price: Hourly,
    reserve_price: Hourly | None = None,
    plan: Schedule | None = None,
) -> Schedule:
    """Return the schedule that earns the most for a battery that begins empty.

    In an hour with no price the battery follows `plan`, or else stands idle. A MW of reserve
    needs a MW of spare power and a MWh in store.
    """
    hours = len(price)
    planned = np.zeros((4, hours))
    if plan:
        planned[:] = plan.charge, plan.discharge, plan.reserve, plan.stored_mwh
    known = np.isfinite(price)
    value = np.zeros((4, hours))
    value[_CHARGE] = -np.nan_to_num(price)
    value[_DISCHARGE] = np.nan_to_num(price) - battery.variable_cost_mwh
    if reserve_price is not None:
        value[_RESERVE] = np.nan_to_num(reserve_price)
    lower, upper = np.where(known, 0.0, planned), np.where(known, 1.0, planned)
    upper[_RESERVE, value[_RESERVE] <= 0] = 0
    lower[_STORED], upper[_STORED] = 0, battery.hours

    fill_hours = battery.hours / battery.efficiency
    ahead = _LOOK_AHEAD_HOURS + round(_LOOK_AHEAD_FILLS * fill_hours)
    stretch = max(_STRETCH_HOURS, 4 * ahead)
    result, stored_mwh = np.zeros((4, hours)), 0.0
    for first in range(0, hours, stretch):
        seen, kept = slice(first, first + stretch + ahead), slice(first, first + stretch)
        bounds = lower[:, seen].copy(), upper[:, seen].copy()
        if plan and seen.stop < hours:
            # Rejoin the plan, which later hours without a price will hold it to.
            for bound in bounds:
                bound[_STORED, -1] = planned[_STORED, seen.stop - 1]
        solved = _solve(battery.efficiency, stored_mwh, value[:, seen], *bounds)
        result[:, kept] = solved[:, :stretch]
        stored_mwh = result[_STORED, kept][-1]
    return Schedule(*result)


def _solve(
    efficiency: float, stored_mwh: float, value: Hourly, lower: Hourly, upper: Hourly
) -> Hourly:
    """Solve one stretch. Arrays have a row for each kind of variable."""
    hours = value.shape[1]
    solver = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
    for option, setting in _OPTIONS.items():
        solver.setOptionValue(option, setting)
    # One more variable, fixed, is the charge that the stretch begins with.
    count = value.size + 1
    solver.addVars(count, np.append(lower, stored_mwh), np.append(upper, stored_mwh))
    solver.changeColsCost(count, np.arange(count, dtype=np.int32), -np.append(value, 0.0))
    charge, discharge, reserve, stored = np.arange(value.size, dtype=np.int32).reshape(4, hours)
    before = np.append(np.int32(value.size), stored[:-1])

    def require(
        where: NDArray[np.bool_], low: float, high: float, *terms: tuple[float, NDArray[np.int32]]
    ) -> None:
        columns = np.column_stack([column for _, column in terms])[where]
        rows = len(columns)
        solver.addRows(
            rows,
            np.full(rows, low),
            np.full(rows, high),
            columns.size,
            np.arange(rows, dtype=np.int32) * len(terms),
            columns.ravel(),
            np.tile([float(weight) for weight, _ in terms], rows),
        )

    always, offered = np.full(hours, True), upper[_RESERVE] > 0
    require(always, 0, 0, (1, stored), (-1, before), (-efficiency, charge), (1, discharge))
    require(offered, -np.inf, 1, (1, reserve), (1, discharge))
    require(offered, -np.inf, 0, (1, reserve), (1, discharge), (-1, before))
    solver.run()
    if (status := solver.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise ArithmeticError(f"HiGHS found no battery schedule: {status.name}")
    return np.array(solver.getSolution().col_value[:-1]).reshape(4, hours)
