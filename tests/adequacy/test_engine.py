"""The engine against exact values: by hand, by enumeration, and by a linear program."""

from dataclasses import replace
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from nyicap.adequacy.engine.arrays import DAYS, ENERGY, HOURS, LoadLevels
from nyicap.adequacy.files import read_system
from nyicap.adequacy.sampling import expected_losses
from nyicap.adequacy.system import GeneratingUnit, StorageUnit, System, Tie

IEEE = Path(__file__).parents[3] / "shared/adequacy"


def system(load_mw, units=(), ties=(), supply_mw=0.0, **more):
    load_mw = np.array(load_mw, float).reshape(1, len(load_mw), -1)
    zones = tuple("ABCDEFG"[: load_mw.shape[2]])
    steady_mw = np.zeros(load_mw.shape) + supply_mw
    return replace(
        System(zones, units, ties, load_mw, steady_mw, LoadLevels.certain(len(zones))), **more
    )


def assert_near(losses, measure, exact):
    error = np.sqrt(losses.variance_of_mean[measure, -1])
    assert abs(losses.mean[measure, -1] - exact) <= 4 * error
    assert error < 0.05 * exact


def random_ties(rng, zones):
    pairs = [pair for pair in combinations(zones, 2) if rng.random() < 0.6]
    return [Tie(*pair, *map(float, rng.integers(0, 40, 2))) for pair in pairs]


def cuts(ties, zones):
    """Each set of zones, as flags, with the most that can flow into it."""
    for flags in product([False, True], repeat=len(zones)):
        inside = dict(zip(zones, flags, strict=True))
        limits = [
            (inside[b] > inside[a]) * to + (inside[a] > inside[b]) * fro for a, b, to, fro in ties
        ]
        yield flags, sum(limits)


@pytest.mark.parametrize("seed", range(4))
def test_a_network_with_loops_meets_the_values_of_enumeration(seed):
    rng = np.random.default_rng(seed)
    units = [
        GeneratingUnit(str(at), "ABCD"[at % 4], rng.integers(20, 60), rng.integers(5, 30), repair)
        for at, repair in enumerate((0, 0.2, 1, 2, 10, 50, 1000, 1e6))
    ]
    ties, load_mw = random_ties(rng, "ABCD"), rng.integers(20, 80, (30, 4))
    inside, import_mw = map(np.array, zip(*cuts(ties, "ABCD"), strict=True))
    exact = np.zeros(2)
    for ups in product([0, 1], repeat=len(units)):
        out = np.array([unit.forced_outage_pct for unit in units]) / 100
        supply_mw = (np.array([unit.mw for unit in units]) * ups).reshape(2, 4).sum(axis=0)
        short_mw = ((load_mw - supply_mw) @ inside.T - import_mw).max(axis=1)
        exact += np.where(ups, 1 - out, out).prod() * np.array(
            [(short_mw > 0).sum(), short_mw.sum()]
        )
    losses = expected_losses(system(load_mw, units, ties), 4000, seed)
    assert_near(losses, HOURS, exact[0])
    assert_near(losses, ENERGY, exact[1])
    assert losses.mean[ENERGY, :-1].sum() == pytest.approx(losses.mean[ENERGY, -1])


def fairest_losses_mw(margin_mw, ties, zones):
    """Raise the least share that is covered, fix those who can have no more, and go on."""
    lack_mw = np.maximum(-margin_mw, 0)
    inside, import_mw = map(np.array, zip(*cuts(ties, zones), strict=True))
    room_mw, covered = inside @ np.maximum(margin_mw, 0) + import_mw, np.zeros(len(zones))
    is_open = lack_mw > 0
    while is_open.any():
        asked_mw, left_mw = inside @ (lack_mw * is_open), room_mw - inside @ (lack_mw * covered)
        share = linprog([-1], asked_mw[:, None], left_mw + 1e-9, bounds=(0, 1)).x[0]
        is_tight = (asked_mw > 0) & (left_mw - share * asked_mw < 1e-7)
        is_fixed = is_open & (inside[is_tight].any(axis=0) | (share == 1))
        covered[is_fixed], is_open = share, is_open & ~is_fixed
    return lack_mw * (1 - covered)


def test_a_shortfall_is_the_least_possible_and_is_shared_as_evenly_as_the_ties_allow():
    rng = np.random.default_rng(0)
    for _ in range(80):
        ties, margin_mw = random_ties(rng, "ABCDEF"), rng.integers(-60, 60, 6).astype(float)
        lost_mw = expected_losses(system([-margin_mw], ties=ties), 2).mean[ENERGY]
        fairest_mw = fairest_losses_mw(margin_mw, ties, "ABCDEF")
        assert lost_mw == pytest.approx([*fairest_mw, fairest_mw.sum()], abs=1e-5)


def test_a_zone_serves_itself_first_and_parallel_ties_add_up():
    ties = [Tie("A", "B", 15, 0), Tie("B", "A", 0, 15), Tie("A", "C", 99, 0)]
    losses = expected_losses(system([[70, 40, 20]], ties=ties, supply_mw=[100, 0, 0]), 2)
    assert losses.mean[ENERGY] == pytest.approx([0, 20, 10, 30])
    assert list(losses.mean[HOURS]) == [0, 1, 1, 1]


@pytest.mark.parametrize(
    ("repair_hours", "fails_next_hour"), [(10, 0.1 / 9), (1e9, 0), (0.25, 0.1), (0, 0.1)]
)
def test_days_with_a_shortfall_follow_from_the_time_to_repair(repair_hours, fails_next_hour):
    unit = GeneratingUnit("one", "A", 10, 10, repair_hours)
    losses = expected_losses(system([10] * 25, [unit]), 20_000)
    # A whole day, and a last one of an hour.
    assert_near(losses, DAYS, 1 - 0.9 * (1 - fails_next_hour) ** 23 + 0.1)
    assert_near(losses, HOURS, 2.5)


def test_hour_0_is_like_any_other_and_the_standard_error_is_that_of_a_coin():
    units = [GeneratingUnit(str(pct), "A", 10, pct, 5000) for pct in (0, 30, 100)]
    losses = expected_losses(system([20], units), 2500)
    share = losses.mean[HOURS, -1]
    assert_near(losses, HOURS, 0.3)
    assert losses.variance_of_mean[HOURS, -1] == pytest.approx(share * (1 - share) / 2499)


def test_storage_runs_out_and_fills_again_over_a_tie():
    # It gives 10 and 5, takes 8 and 8 at 50%, gives those 8, and is full again by the next day.
    load_mw = [[0, mw] for mw in (30, 30, 12, 12, 30, *[0] * 19, 30, 30)]
    storage, ties = [StorageUnit("B", 10, 1.5, 50)], [Tie("A", "B", 20, 0)]
    losses = expected_losses(system(load_mw, (), ties, [50, 0], storage=storage), 2)
    assert losses.mean[:, -1] == pytest.approx([2, 3, 5 + 2 + 5])


def test_the_store_that_lasts_longest_is_called_first():
    storage = [StorageUnit("A", 10, 1), StorageUnit("A", 10, 2)]
    assert expected_losses(system([10, 20], storage=storage), 2).lole_days == 0


def test_like_stores_are_drawn_down_together():
    storage = [StorageUnit("A", 10, 1.5), StorageUnit("A", 10, 1.5)]
    assert expected_losses(system([5, 5, 20], storage=storage), 2).lole_days == 0


def test_a_store_behind_a_full_tie_keeps_what_cannot_get_through():
    storage, ties = [StorageUnit("A", 10, 2), StorageUnit("B", 10, 1)], [Tie("A", "B", 4, 0)]
    losses = expected_losses(system([[0, 12], [10, 0], [10, 2]], ties=ties, storage=storage), 2)
    assert losses.mean[ENERGY] == pytest.approx([4, 0, 4])


@pytest.mark.parametrize(("early_mw", "lost_mwh"), [(5, 0), (0, 5)])
def test_help_that_comes_before_storage_saves_its_energy(early_mw, lost_mwh):
    help_mw = np.array([[early_mw]]), np.array([[5 - early_mw]])
    levels = LoadLevels(np.ones(1), np.ones((1, 1)), *help_mw)
    one = system([5, 15], levels=levels, storage=[StorageUnit("A", 10, 1)])
    assert expected_losses(one, 2).mean[ENERGY, -1] == lost_mwh


def test_each_level_of_load_counts_by_its_chance_and_a_cold_day_has_less_fuel():
    levels = LoadLevels(np.array([0.25, 0.75]), np.array([[1.1], [1.0]]), *np.zeros((2, 2, 1)))
    units = [GeneratingUnit("gas", "A", 100, 0, 0, non_firm_pct=40)]
    one = system([95, 60], units, levels=levels)
    assert expected_losses(one, 2).mean[ENERGY, -1] == pytest.approx(0.25 * 4.5)
    cold = expected_losses(replace(one, fuel_limit_load_mw=100), 2)
    assert cold.mean[:, -1] == pytest.approx([0.25, 0.5, 0.25 * (44.5 + 6)])


def test_each_weather_year_is_as_likely():
    load_mw = np.array([0.0, 0.0, 0.0, 1.0]).reshape(4, 1, 1)
    one = replace(system([0]), load_mw=load_mw, steady_mw=0 * load_mw)
    assert_near(expected_losses(one, 4000), HOURS, 0.25)


def test_a_unit_keeps_its_outages_whatever_else_the_system_has():
    unit, idle = GeneratingUnit("one", "A", 10, 20, 5), GeneratingUnit("idle", "A", 0, 50, 2)
    alone, both = (expected_losses(system([10] * 48, own), 50) for own in ([unit], [idle, unit]))
    assert (alone.mean == both.mean).all() and alone.lole_days > 0


@pytest.mark.skipif(not IEEE.is_dir(), reason="the IEEE test system is in ../shared/adequacy")
def test_the_ieee_system_meets_its_exact_values():
    losses = expected_losses(read_system(IEEE / "rts79_units.csv", IEEE / "rts79_load.csv"), 20_000)
    assert_near(losses, HOURS, 9.394175)
    assert_near(losses, ENERGY, 1176.3)
