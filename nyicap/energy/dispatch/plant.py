"""What one plant earns and spends in each month, per kW."""

from collections.abc import Sequence

import numpy as np

from nyicap.energy.dispatch import Hourly
from nyicap.energy.dispatch.battery import Battery, battery_earnings, schedule
from nyicap.energy.dispatch.hours import Hours
from nyicap.energy.dispatch.thermal import Fuel, Thermal, commit, running_costs, starts
from nyicap.market.auction import KW_PER_MW
from nyicap.schemas.energy import MARGIN_COLUMNS

#: An array by schedule, column of MARGIN_COLUMNS and month. A month left out is NaN.
MonthlyMargins = Hourly

OUTPUT, REVENUE, GAS, OIL, EMISSIONS, VARIABLE_OM, START_UP = range(len(MARGIN_COLUMNS))


def net_revenue(margins: MonthlyMargins) -> Hourly:
    """Return revenue less all costs, by schedule and month."""
    net: Hourly = margins[:, REVENUE] - margins[:, GAS:].sum(axis=1)
    return net


def thermal_margins(
    unit: Thermal,
    hours: Hours,
    price: Hourly,
    gas: Fuel | None = None,
    oil: Fuel | None = None,
    carbon_price_short_ton: Hourly | float = 0.0,
    price_shares: Sequence[float] = (1.0,),
) -> MonthlyMargins:
    """Commit the unit as if power prices were at each of these shares, and settle at real ones."""
    fuels = [fuel for fuel in (gas, oil) if fuel]
    costs = running_costs(unit, fuels, carbon_price_short_ton, len(hours))
    cost_mwh = costs.total_mwh
    is_known = np.isfinite(price - cost_mwh)
    on_gas = (costs.fuel == 0) & (gas is not None)
    when_on = np.zeros((len(MARGIN_COLUMNS), len(hours)))
    when_on[OUTPUT], when_on[REVENUE], when_on[EMISSIONS] = 1, price, costs.carbon_mwh
    when_on[GAS], when_on[OIL] = costs.fuel_mwh * on_gas, costs.fuel_mwh * ~on_gas
    when_on[VARIABLE_OM] = costs.variable_mwh
    schedules = []
    for share in price_shares:
        running = commit(unit, share * price - cost_mwh)
        monthly = hours.by_month(when_on * running, is_known)
        # A start counts even in an hour without a price.
        monthly[START_UP] = (
            unit.start_cost_mw * hours.count(starts(running)) * hours.scale(is_known)
        )
        schedules.append(monthly)
    return _per_kw(np.array(schedules))


def battery_margins(battery: Battery, hours: Hours, price: Hourly) -> MonthlyMargins:
    """Return the margins of a battery that trades day-ahead energy alone."""
    plan = schedule(battery, price)
    hourly = np.zeros((len(MARGIN_COLUMNS), len(hours)))
    hourly[OUTPUT], hourly[REVENUE] = plan.discharge, price * (plan.discharge - plan.charge)
    hourly[VARIABLE_OM] = battery.variable_cost_mwh * plan.discharge
    return _per_kw(hours.by_month(hourly, np.isfinite(price))[None])


def flat_margins(hours: Hours, price: Hourly) -> MonthlyMargins:
    """Return the margins of a kW that runs in every hour at no cost."""
    hourly = np.zeros((len(MARGIN_COLUMNS), len(hours)))
    hourly[OUTPUT], hourly[REVENUE] = 1, price
    return _per_kw(hours.by_month(hourly, np.isfinite(price))[None])


def battery_revenues(
    battery: Battery,
    hours: Hours,
    price: Hourly,
    reserve_price: Hourly | None = None,
    real_time: Hourly | None = None,
    real_time_share: float = 1.0,
) -> Hourly:
    """Return net revenue by source of REVENUE_SOURCES and month. An unpriced source is NaN."""
    earned = battery_earnings(battery, price, reserve_price, real_time, real_time_share)
    sources = (
        (earned.day_ahead, price),
        (earned.reserves, reserve_price),
        (earned.real_time, real_time),
    )
    monthly = [
        hours.by_month(values, np.isfinite(price + (np.nan if own is None else own)))
        for values, own in sources
    ]
    return np.array(monthly) / KW_PER_MW


def _per_kw(margins: MonthlyMargins) -> MonthlyMargins:
    margins[:, REVENUE:] /= KW_PER_MW
    return margins
