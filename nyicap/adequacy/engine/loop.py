"""The loop over samples, days, levels of load and hours."""

import numpy as np

from nyicap.adequacy.engine.arrays import (
    DAYS,
    ENERGY,
    HOURS,
    HOURS_IN_DAY,
    TOLERANCE_MW,
    SampleState,
    SystemArrays,
)
from nyicap.adequacy.engine.outages import STRIDE, draw_day, fill_hours, scrambled, start_outages
from nyicap.adequacy.engine.storage import charge, discharge
from nyicap.adequacy.engine.transfers import balance, clear_flows, share_shortfall, sweep_hours
from nyicap.market.arrays import Floats
from nyicap.market.compiler import by_reference, compilable, subroutine


def sample_spans(
    system: SystemArrays, state: SampleState, seed: np.uint64, first: int, losses: Floats
) -> None:
    """Add to `losses`, by sample, measure and zone, those of the samples from `first` on.

    A last zone stands for any. A sample meets every level of load, weighted by its chance.
    """
    arrays, own = by_reference(system), by_reference(state)
    for at in range(len(losses)):
        _sample(
            arrays, scrambled(scrambled(seed) + np.uint64(first + at) * STRIDE), own, losses[at]
        )


@subroutine
def _sample(system: SystemArrays, key: np.uint64, state: SampleState, losses: Floats) -> None:
    weather, levels = np.int64(key % np.uint64(len(system.load_mw))), len(system.levels.probability)
    start_outages(system, key, state.outages)
    for level in range(levels):
        state.is_drawn_down[level] = False
        for at in range(len(system.stores)):
            state.stored_mwh[level, at] = system.stores[at].mwh
    is_charging = False
    for day in range(len(state.outages.first_unit)):
        changes = draw_day(system, day, state.outages)
        if not is_charging and _is_safe(system, int(weather), day, levels, state):
            continue
        fill_hours(system, changes, state.outages)
        is_charging = False
        for level in range(levels):
            if state.is_drawn_down[level] or not _is_safe(system, int(weather), day, level, state):
                _serve_day(system, int(weather), day, level, state, losses)
                is_charging |= state.is_drawn_down[level]


@compilable
def _is_safe(system: SystemArrays, weather: int, day: int, level: int, state: SampleState) -> bool:
    """Say whether each zone's least capacity of the day would serve each one's greatest need."""
    least_mw = state.outages.least_mw[system.rating[weather, day, level]]
    needed_mw, margin_mw = system.most_needed_mw[weather, day, level], state.flows.margin_mw
    is_short = False
    for zone in range(len(margin_mw)):
        margin_mw[zone] = least_mw[zone] - needed_mw[zone]
        is_short |= margin_mw[zone] < 0
    if not is_short:
        return True
    clear_flows(system.network, state.flows)
    return not balance(system.network, state.flows)


@subroutine
def _serve_day(
    system: SystemArrays, weather: int, day: int, level: int, state: SampleState, losses: Floats
) -> None:
    """Serve a day's load hour by hour, and count what is lost."""
    shares, was_short, zones = state.shares, state.was_short, len(state.shares.own_mw)
    rating, chance = system.rating[weather, day, level], system.levels.probability[level]
    load_mw, steady_mw = system.load_mw[weather], system.steady_mw[weather]
    scale, start = system.levels.load_scale[level], day * HOURS_IN_DAY
    for zone in range(zones + 1):
        was_short[zone] = False
    hours, help_mw = min(HOURS_IN_DAY, len(load_mw) - start), system.levels.early_help_mw[level]
    for hour in range(hours):
        units_mw = state.outages.hourly_mw[hour, rating]
        for zone in range(zones):
            supply_mw = units_mw[zone] + steady_mw[start + hour, zone]
            state.own_mw[hour, zone] = supply_mw - load_mw[start + hour, zone] * scale[zone]
            state.swept_mw[zone, hour] = state.own_mw[hour, zone] + help_mw[zone]
    sweep_hours(system.network, state.swept_mw, state.least_swept_mw)
    for hour in range(hours):
        if state.least_swept_mw[hour] >= 0 and not state.is_drawn_down[level]:
            continue
        for zone in range(zones):
            state.flows.margin_mw[zone] = shares.own_mw[zone] = state.own_mw[hour, zone]
        short_mw = _serve_hour(system, level, state)
        if not short_mw:
            continue
        share_shortfall(system.network, short_mw, state.flows, shares)
        for zone in range(zones + 1):
            lost_mw = short_mw
            if zone < zones:
                lost_mw = shares.own_mw[zone] * (shares.covered[zone] - 1)
            if lost_mw > TOLERANCE_MW:
                losses[DAYS, zone] += 0.0 if was_short[zone] else chance
                losses[HOURS, zone] += chance
                losses[ENERGY, zone] += chance * lost_mw
                was_short[zone] = True


@compilable
def _serve_hour(system: SystemArrays, level: int, state: SampleState) -> float:
    """Call on other zones, early help, storage and late help in turn. Return the MW still short."""
    clear_flows(system.network, state.flows)
    if state.is_drawn_down[level] and not charge(system, level, state):
        return 0.0
    short_mw = _call_help(system, system.levels.early_help_mw[level], state)
    if short_mw:
        short_mw = discharge(system, level, short_mw, state)
    return _call_help(system, system.levels.late_help_mw[level], state) if short_mw else 0.0


@compilable
def _call_help(system: SystemArrays, help_mw: Floats, state: SampleState) -> float:
    for zone in range(len(help_mw)):
        state.flows.margin_mw[zone] += help_mw[zone]
        state.shares.own_mw[zone] += help_mw[zone]
    return balance(system.network, state.flows)
