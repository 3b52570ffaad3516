"""The schedules against programs that SciPy's HiGHS solves whole."""

import numpy as np
import pytest
from scipy import optimize, sparse

from nyicap.energy.dispatch.battery import Battery, battery_earnings, schedule
from nyicap.energy.dispatch.thermal import Fuel, Thermal, commit, running_costs, starts


def prices(hours, seed):
    rng = np.random.default_rng(seed)
    return 30 + 20 * np.sin(np.arange(hours) * np.pi / 12) + rng.normal(0, 15, hours)


def best_battery(battery, price, reserve_price):
    n = len(price)
    one, none, lag = sparse.eye(n), sparse.csr_matrix((n, n)), sparse.eye(n, k=-1)
    # Charge, discharge, reserve, store.
    solved = optimize.linprog(
        np.concatenate([price, battery.variable_cost_mwh - price, -reserve_price, np.zeros(n)]),
        A_ub=sparse.bmat([[none, one, one, none], [none, one, one, -lag]])
        if reserve_price.any()
        else None,
        b_ub=np.repeat([1, 0], n) if reserve_price.any() else None,
        A_eq=sparse.hstack([-battery.efficiency * one, one, none, one - lag]),
        b_eq=np.zeros(n),
        bounds=[(0, 1)] * 3 * n + [(0, battery.hours)] * n,
    )
    return -solved.fun


@pytest.mark.parametrize(
    "battery", [Battery(2, 0.85), Battery(0.5, 1), Battery(8, 0.7, 4), Battery(60, 0.5)]
)
@pytest.mark.parametrize("reserve_mwh", [0, 5])
def test_a_battery_solved_in_stretches_earns_the_whole_programs_optimum(battery, reserve_mwh):
    price = prices(1500, 1)
    reserve_price = np.full(len(price), float(reserve_mwh))
    earned = battery_earnings(battery, price, reserve_price)
    total = earned.day_ahead.sum() + earned.reserves.sum()
    assert total == pytest.approx(best_battery(battery, price, reserve_price), rel=1e-4)


def test_the_loss_is_taken_on_charging():
    earned = battery_earnings(Battery(2, 0.8), np.array([10.0, 100.0]))
    assert earned.day_ahead == pytest.approx([-10, 80])


def test_reserves_are_offered_only_with_charge_in_store():
    plan = schedule(Battery(2, 1), np.array([500.0, 0, 500, 0]), np.full(4, 5.0))
    assert plan.reserve == pytest.approx([0, 0, 0, 0], abs=1e-9)
    plan = schedule(Battery(2, 1), np.array([0.0, 1, 1, 1]), np.full(4, 5.0))
    assert plan.reserve == pytest.approx([0, 1, 1, 1], abs=1e-9)


def test_a_battery_does_not_charge_for_nothing_in_an_hour_without_a_price():
    price = np.array([50, np.nan, 50, np.nan, 50.0])
    assert battery_earnings(Battery(2, 0.85), price).day_ahead.sum() == pytest.approx(0)


def test_real_time_adds_only_what_deviations_gain():
    battery, day_ahead, real_time = Battery(2, 0.85), prices(1000, 2), prices(1000, 3)
    assert battery_earnings(battery, day_ahead, None, day_ahead).real_time.sum() == pytest.approx(
        0, abs=1e-6
    )
    held = schedule(battery, day_ahead).earnings(battery, real_time, None).sum()
    gain = best_battery(battery, real_time, np.zeros(1000)) - held
    earned = battery_earnings(battery, day_ahead, None, real_time, 0.25)
    assert earned.real_time.sum() == pytest.approx(gain / 4, rel=1e-3)


def test_the_plan_is_kept_where_real_time_prices_are_missing():
    day_ahead, real_time = prices(1500, 2), prices(1500, 3)
    real_time[300:1100] = np.nan
    earned = battery_earnings(Battery(4, 0.85), day_ahead, np.full(1500, 3.0), real_time)
    assert earned.real_time[300:1100] == pytest.approx(0, abs=1e-6)
    assert earned.real_time.sum() > 0


def best_commitment(unit, margin):
    n, run = len(margin), unit.min_run_hours
    one = sparse.eye(n)
    recent = sum(sparse.eye(n, k=-lag) for lag in range(run))
    # On, and started. A start comes with each rise, and keeps the unit on for its minimum run.
    rules = sparse.bmat([[one - sparse.eye(n, k=-1), -one], [-one, recent]])
    solved = optimize.milp(
        np.concatenate([-margin, np.full(n, unit.start_cost_mw)]),
        constraints=optimize.LinearConstraint(rules, ub=0),
        bounds=optimize.Bounds(0, np.concatenate([np.ones(n), np.arange(n) <= n - run])),
        integrality=np.ones(2 * n),
        options={"mip_rel_gap": 0},
    )
    return -solved.fun


@pytest.mark.parametrize("start_cost_mw", [0, 25, 300])
@pytest.mark.parametrize("min_run_hours", [1, 4, 24])
def test_a_thermal_schedule_earns_the_integer_programs_optimum(start_cost_mw, min_run_hours):
    unit = Thermal(start_cost_mw=start_cost_mw, min_run_hours=min_run_hours)
    for seed in range(3):
        margin = prices(200, seed) - 25 - 5 * seed
        running = commit(unit, margin)
        profit = margin[running].sum() - start_cost_mw * starts(running).sum()
        assert profit == pytest.approx(best_commitment(unit, margin), abs=1e-6)


def test_a_unit_burns_the_fuel_that_is_cheaper_with_its_carbon():
    gas, oil = Fuel(np.array([3, 15.2, 20, np.nan]), 0.06), Fuel(15.0, 0.08)
    costs = running_costs(Thermal(10, variable_cost_mwh=2), [gas, oil], 20.0, 4)
    assert costs.total_mwh == pytest.approx([44, 166, 168, np.nan], nan_ok=True)
