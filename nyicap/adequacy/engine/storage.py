"""Storage, which is kept for shortfalls and fills up again from the first surplus."""

import math

from nyicap.adequacy.engine.arrays import NOTHING, TOLERANCE_MW, SampleState, SystemArrays
from nyicap.adequacy.engine.transfers import balance, clear_flows, import_into, transfer
from nyicap.market.compiler import compilable, subroutine


@subroutine
def charge(system: SystemArrays, level: int, state: SampleState) -> float:
    """Fill the stores from what the load leaves over. Return the MW by which the load is short."""
    flows, stored_mwh = state.flows, state.stored_mwh[level]
    short_mw = balance(system.network, flows)
    state.is_drawn_down[level] = False
    for at in range(len(stored_mwh)):
        store = system.stores[at]
        wanted_mw = min(store.mw, (store.mwh - stored_mwh[at]) / store.efficiency)
        if wanted_mw > TOLERANCE_MW and not flows.is_cut_off[store.zone]:
            flows.margin_mw[store.zone] -= wanted_mw
            lacking_mw = import_into(system.network, store.zone, flows)
            flows.margin_mw[store.zone] += lacking_mw
            stored_mwh[at] += (wanted_mw - lacking_mw) * store.efficiency
        state.is_drawn_down[level] |= store.mwh - stored_mwh[at] > TOLERANCE_MW
    return short_mw


@subroutine
def discharge(system: SystemArrays, level: int, short_mw: float, state: SampleState) -> float:
    """Call the stores that can reach a shortfall, the longest lasting first. Return the rest.

    They are drawn down to the same hours left, which keeps the most power for later hours.
    """
    flows, stored_mwh, given_mw = state.flows, state.stored_mwh[level], state.given_mw
    hours = _hours_left(system, level, short_mw, state)
    total_mw = _offer(system, level, hours, state)
    if total_mw <= 0:
        return short_mw
    state.is_drawn_down[level] = True
    for at in range(len(stored_mwh)):
        flows.margin_mw[system.stores[at].zone] += given_mw[at]
    left_mw = balance(system.network, flows)
    if left_mw > max(short_mw - total_mw, 0.0) + TOLERANCE_MW:
        # Some of it did not get through, so start again.
        for zone in range(len(flows.margin_mw)):
            flows.margin_mw[zone] = state.shares.own_mw[zone]
        clear_flows(system.network, flows)
        return _discharge_in_turn(system, level, balance(system.network, flows), state)
    for at in range(len(stored_mwh)):
        stored_mwh[at] -= given_mw[at]
        state.shares.own_mw[system.stores[at].zone] += given_mw[at]
    return left_mw


@subroutine
def _offer(system: SystemArrays, level: int, hours: float, state: SampleState) -> float:
    """Note what each store in reach gives if it keeps so many hours' energy. Return the sum."""
    total_mw = 0.0
    for at in range(len(system.stores)):
        store = system.stores[at]
        mw = min(max(state.stored_mwh[level, at] - hours * store.mw, 0.0), store.mw)
        state.given_mw[at] = mw if state.flows.is_cut_off[store.zone] else 0.0
        total_mw += state.given_mw[at]
    return total_mw


@compilable
def _hours_left(system: SystemArrays, level: int, short_mw: float, state: SampleState) -> float:
    """Return the most hours of energy that the stores can keep while they cover a shortfall."""
    low, low_mw, high, high_mw = 0.0, _offer(system, level, 0.0, state), math.inf, 0.0
    if low_mw <= short_mw:
        return 0.0
    # The offer is straight between the points at which a store starts, or reaches its full power.
    for at in range(2 * len(system.stores)):
        hours = state.stored_mwh[level, at // 2] / system.stores[at // 2].mw - at % 2
        if low < hours < high:
            mw = _offer(system, level, hours, state)
            if mw >= short_mw:
                low, low_mw = hours, mw
            else:
                high, high_mw = hours, mw
    return low + (high - low) * (low_mw - short_mw) / (low_mw - high_mw)


@subroutine
def _discharge_in_turn(
    system: SystemArrays, level: int, short_mw: float, state: SampleState
) -> float:
    """Call one store after another, each for what the ties let through."""
    flows, stored_mwh, is_called = state.flows, state.stored_mwh[level], state.is_called
    for at in range(len(stored_mwh)):
        is_called[at] = False
    while short_mw:
        chosen, most_hours = NOTHING, 0.0
        for at in range(len(stored_mwh)):
            store = system.stores[at]
            can_help = flows.is_cut_off[store.zone] and not is_called[at]
            if can_help and stored_mwh[at] > max(most_hours * store.mw, TOLERANCE_MW):
                chosen, most_hours = at, stored_mwh[at] / store.mw
        if chosen == NOTHING:
            break
        store, is_called[chosen] = system.stores[chosen], True
        offered_mw = min(store.mw, stored_mwh[chosen])
        flows.margin_mw[store.zone] += offered_mw
        short_mw = transfer(system.network, flows)
        unused_mw = max(flows.margin_mw[store.zone], 0.0)
        flows.margin_mw[store.zone] -= unused_mw
        stored_mwh[chosen] -= offered_mw - unused_mw
        state.shares.own_mw[store.zone] += offered_mw - unused_mw
    return short_mw
