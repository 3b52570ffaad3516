"""Storage, which is kept for shortfalls and fills up again from the first surplus."""

from nyicap.adequacy.engine.arrays import NOTHING, TOLERANCE_MW, SampleState, SystemArrays
from nyicap.adequacy.engine.transfers import balance, import_into, transfer
from nyicap.market.compiler import subroutine


@subroutine
def charge(system: SystemArrays, level: int, state: SampleState) -> None:
    """Fill the stores from the surplus that is left once the load is served."""
    flows, stored_mwh = state.flows, state.stored_mwh[level]
    balance(system.network, flows)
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


@subroutine
def discharge(system: SystemArrays, level: int, short_mw: float, state: SampleState) -> float:
    """Call the stores that can reach a shortfall, the longest lasting first. Return the rest."""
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
        state.is_drawn_down[level] = True
    return short_mw
