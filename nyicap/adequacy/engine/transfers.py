"""Flows from zones with a surplus to those that are short: an exact maximum flow on any network."""

from nyicap.adequacy.engine.arrays import NOTHING, TOLERANCE_MW, Flows, Network, Shares
from nyicap.market.arrays import Floats
from nyicap.market.compiler import compilable, subroutine

#: Less room or surplus than this is none.
_LEAST_MW = 1e-9


@compilable
def clear_flows(network: Network, flows: Flows) -> None:
    for arc in range(len(flows.room_mw)):
        flows.room_mw[arc] = network.arcs[arc].limit_mw


@subroutine
def sweep_hours(network: Network, margin_mw: Floats, least_mw: Floats) -> None:
    """Sweep margins by zone and hour inward, all hours at once. Note each hour's least margin."""
    for step in range(len(network.sweep)):
        arc = network.arcs[network.sweep[step]]
        sent_mw, received_mw = margin_mw[arc.sender], margin_mw[arc.receiver]
        low_mw, high_mw = -network.arcs[arc.twin].limit_mw, arc.limit_mw
        for hour in range(len(least_mw)):
            mw = min(max(sent_mw[hour], low_mw), high_mw)
            sent_mw[hour] -= mw
            received_mw[hour] += mw
    for zone in range(len(margin_mw)):
        for hour in range(len(least_mw)):
            least_mw[hour] = min(margin_mw[zone, hour], least_mw[hour] if zone else 0.0)


@subroutine
def balance(network: Network, flows: Flows) -> float:
    """Do as `transfer` does, but first sweep all margins inward, which mostly suffices.

    Whatever flows it starts from, `transfer` finds the same shortfall and the same cut.
    """
    margin_mw, room_mw = flows.margin_mw, flows.room_mw
    for step in range(len(network.sweep)):
        at = network.sweep[step]
        arc = network.arcs[at]
        mw = min(max(margin_mw[arc.sender], -room_mw[arc.twin]), room_mw[at])
        margin_mw[arc.sender] -= mw
        margin_mw[arc.receiver] += mw
        room_mw[at] -= mw
        room_mw[arc.twin] += mw
    return transfer(network, flows)


@subroutine
def transfer(network: Network, flows: Flows) -> float:
    """Add flows until no surplus can reach a zone that is short. Return the MW still short."""
    margin_mw, short_mw = flows.margin_mw, 0.0
    for zone in range(len(margin_mw)):
        flows.is_cut_off[zone] = False
    for zone in range(len(margin_mw)):
        if margin_mw[zone] < -TOLERANCE_MW:
            short_mw += import_into(network, zone, flows)
    return short_mw


@subroutine
def import_into(network: Network, zone: int, flows: Flows) -> float:
    """Bring a zone what it lacks, along the shortest paths. Return what it still lacks.

    A path may turn back an earlier flow, which is what makes the total the greatest possible.
    """
    margin_mw, room_mw, is_cut_off = flows.margin_mw, flows.room_mw, flows.is_cut_off
    arcs, found, sends_on = network.arcs, flows.found, flows.sends_on
    while margin_mw[zone] < -TOLERANCE_MW:
        if is_cut_off[zone]:
            return float(-margin_mw[zone])
        found[0], count, at, source = zone, 1, 0, NOTHING
        while at < count and source == NOTHING:
            for arc in range(network.first_arc[found[at]], network.first_arc[found[at] + 1]):
                sender = arcs[arc].sender
                is_new = sends_on[sender] == NOTHING and sender != zone and not is_cut_off[sender]
                if is_new and room_mw[arc] > _LEAST_MW:
                    sends_on[sender], found[count] = arc, sender
                    count += 1
                    if margin_mw[sender] > _LEAST_MW:
                        source = sender
                        break
            at += 1
        if source != NOTHING:
            _send(network, source, zone, flows)
        for at in range(count):
            sends_on[found[at]], is_cut_off[found[at]] = NOTHING, source == NOTHING
    return 0.0


@compilable
def _send(network: Network, source: int, zone: int, flows: Flows) -> None:
    """Send all that can go along the path that a search has found."""
    arcs, room_mw = network.arcs, flows.room_mw
    mw, here = min(flows.margin_mw[source], -flows.margin_mw[zone]), source
    while here != zone:
        mw, here = min(mw, room_mw[flows.sends_on[here]]), arcs[flows.sends_on[here]].receiver
    flows.margin_mw[source] -= mw
    flows.margin_mw[zone] += mw
    here = source
    while here != zone:
        arc = flows.sends_on[here]
        room_mw[arc] -= mw
        room_mw[arcs[arc].twin] += mw
        here = arcs[arc].receiver


@subroutine
def share_shortfall(network: Network, short_mw: float, flows: Flows, shares: Shares) -> None:
    """Work out what share of its own shortfall each zone imports, after `transfer` left some.

    The least share is made as large as the ties allow, then the next, and so on. So zones that
    depend on the same surplus get equal shares, and the order of the zones plays no part.
    """
    own_mw, covered, is_open = shares.own_mw, shares.covered, shares.is_open
    for zone in range(len(own_mw)):
        covered[zone] = 1.0
        is_open[zone] = own_mw[zone] < -TOLERANCE_MW and flows.is_cut_off[zone]
    while short_mw:
        # Newton's method: lower the open zones' share until the tightest cut can carry it.
        share = 1.0
        while short_mw:
            wanted_mw, count = 0.0, 0
            for zone in range(len(own_mw)):
                if is_open[zone] and flows.is_cut_off[zone]:
                    wanted_mw, count = wanted_mw - own_mw[zone], count + 1
            if not count:  # Only rounding is left.
                break
            for zone in range(len(own_mw)):
                shares.is_bottleneck[zone] = flows.is_cut_off[zone]
            share = max(share - short_mw / wanted_mw, 0.0)
            short_mw = _try_share(network, share, flows, shares) if count > 1 and share else 0.0
        if share == 1.0:
            return
        others = 0
        for zone in range(len(own_mw)):
            if is_open[zone] and shares.is_bottleneck[zone]:
                covered[zone], is_open[zone] = share, False
            others += is_open[zone]
        short_mw = _try_share(network, 1.0, flows, shares) if others else 0.0


@subroutine
def _try_share(network: Network, share: float, flows: Flows, shares: Shares) -> float:
    """Return the MW that cannot be served if each open zone asks for this share."""
    for zone in range(len(shares.own_mw)):
        asked = share if shares.is_open[zone] else shares.covered[zone]
        flows.margin_mw[zone] = shares.own_mw[zone] * asked
    clear_flows(network, flows)
    return balance(network, flows)
