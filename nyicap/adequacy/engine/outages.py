"""Units that fail and return: a chain of two states, drawn from one change to the next.

Each unit has random numbers of its own, so two systems share the outages of the units they share.
"""

import math

import numpy as np

from nyicap.adequacy.engine.arrays import (
    FUEL_LIMITED,
    FUELLED,
    HOURS_IN_DAY,
    NOTHING,
    Outages,
    OutageUnit,
    SystemArrays,
)
from nyicap.market.arrays import Floats
from nyicap.market.compiler import compilable, subroutine

#: The constants of SplitMix64 (Steele, Lea and Flood, 2014).
STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@compilable
def scrambled(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@compilable
def _uniform(outages: Outages, unit: int) -> float:
    """Return a unit's next random number, which lies strictly between 0 and 1."""
    outages.streams[unit] += STRIDE
    return (float(np.int64(scrambled(outages.streams[unit]) >> np.uint64(12))) + 0.5) / 2.0**52


@compilable
def _spell_hours(unit: OutageUnit, is_out: bool, uniform: float, most: int) -> int:
    """Return how long a unit stays as it is: a geometric number of hours, from 1."""
    hours = math.log(uniform) * (unit.down_scale if is_out else unit.up_scale)
    return 1 + int(min(hours, most))


@compilable
def _schedule(outages: Outages, at: int, hours: int) -> None:
    """List a unit under the day of its next change."""
    state = outages.units[at]
    if state.next_change < hours:
        day = state.next_change // HOURS_IN_DAY
        state.next_unit, outages.first_unit[day] = outages.first_unit[day], at


@compilable
def _add_unit(total_mw: Floats, unit: OutageUnit, sign: float) -> None:
    total_mw[FUELLED, unit.zone] += sign * unit.mw
    total_mw[FUEL_LIMITED, unit.zone] += sign * unit.fuel_limited_mw


@subroutine
def start_outages(system: SystemArrays, sample_key: np.uint64, outages: Outages) -> None:
    """Draw each unit's state in hour 0, in which it is as likely to be out as in any other."""
    hours, closing_mw = system.load_mw.shape[1], outages.closing_mw
    for day in range(len(outages.first_unit)):
        outages.first_unit[day] = NOTHING
    for zone in range(closing_mw.shape[1]):
        closing_mw[FUELLED, zone] = closing_mw[FUEL_LIMITED, zone] = 0.0
    for at in range(len(system.units)):
        unit, state = system.units[at], outages.units[at]
        outages.streams[at] = scrambled(sample_key ^ system.unit_keys[at])
        state.is_out = _uniform(outages, at) < unit.outage_share
        state.next_change = _spell_hours(unit, state.is_out, _uniform(outages, at), hours)
        _schedule(outages, at, hours)
        _add_unit(closing_mw, unit, 0.0 if state.is_out else 1.0)


@compilable
def draw_day(system: SystemArrays, day: int, outages: Outages) -> int:
    """Draw a day's failures and returns, and return how many there are."""
    opening_mw, closing_mw, least_mw = outages.opening_mw, outages.closing_mw, outages.least_mw
    for rating in range(2):
        for zone in range(closing_mw.shape[1]):
            opening_mw[rating, zone] = least_mw[rating, zone] = closing_mw[rating, zone]
    hours, start = system.load_mw.shape[1], day * HOURS_IN_DAY
    count, at = 0, outages.first_unit[day]
    while at != NOTHING:
        unit, state = system.units[at], outages.units[at]
        while state.next_change < min(start + HOURS_IN_DAY, hours):
            state.is_out = not state.is_out
            change, sign = outages.changes[count], -1.0 if state.is_out else 1.0
            change.hour_of_day, change.unit, change.sign = state.next_change - start, at, sign
            count += 1
            _add_unit(closing_mw, unit, sign)
            _add_unit(least_mw, unit, min(sign, 0.0))
            state.next_change += _spell_hours(unit, state.is_out, _uniform(outages, at), hours)
        following = state.next_unit
        _schedule(outages, at, hours)
        at = following
    return count


@subroutine
def fill_hours(system: SystemArrays, changes: int, outages: Outages) -> None:
    """Work out the MW in service in each hour of the day that was last drawn."""
    hourly_mw, zones = outages.hourly_mw, outages.hourly_mw.shape[2]
    for hour in range(HOURS_IN_DAY):
        for rating in range(2):
            for zone in range(zones):
                hourly_mw[hour, rating, zone] = 0.0 if hour else outages.opening_mw[rating, zone]
    for at in range(changes):
        change = outages.changes[at]
        _add_unit(hourly_mw[change.hour_of_day], system.units[change.unit], change.sign)
    for hour in range(1, HOURS_IN_DAY):
        for rating in range(2):
            for zone in range(zones):
                hourly_mw[hour, rating, zone] += hourly_mw[hour - 1, rating, zone]
