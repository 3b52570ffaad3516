"""The first part of the step: a year's shocks, its fleet, and the UCAP of each step."""

from nyicap.market.accreditation import CurvePoint, average_pct, marginal_pct, scaled_value_pct
from nyicap.market.arrays import Floats, Indices, Records
from nyicap.market.compiler import compilable, subroutine
from nyicap.market.kernel import AreaTree
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.step.market import (
    ICAP_MW,
    IMPORTS,
    NONE,
    OUTAGE_MW,
    PEAK,
    STORAGE,
    UNFORCED_MW,
    Mover,
    Pool,
    ShockArrays,
    SupplyArrays,
    Valuation,
)
from nyicap.model.step.state import Draw, ScalingFactors, SupplyState


@compilable
def area_target(area: int, kind: int) -> int:
    """Return the target of an area's PEAK, REQUIREMENT, NET_CONE, PLANT_VALUE or IMPORTS."""
    return area * IMPORTS + kind


@subroutine
def apply_shifts(arrays: ShockArrays, shifts: Floats, year: int, shocks: Floats) -> None:
    """Fill a year's `shocks`, by target and month, from the shift of each driver."""
    neutral, links, weights = arrays.neutral, arrays.links, arrays.link_weights[year]
    for target in range(len(shocks)):
        value = neutral[target]
        for month in range(MONTHS_IN_YEAR):
            shocks[target, month] = value
    for at in range(len(links)):
        shift, own = shifts[links[at].driver], shocks[links[at].target]
        if links[at].is_relative:
            for month in range(MONTHS_IN_YEAR):
                own[month] *= 1 + weights[at, month] * (shift - 1)
        else:
            for month in range(MONTHS_IN_YEAR):
                own[month] += weights[at, month] * shift


@subroutine
def add_drawn(
    supply: SupplyArrays, events: ShockArrays, draw: Draw, year: int, news: int, state: SupplyState
) -> None:
    """Add to each pool's certain MW the movers that the draw has in service."""
    pool_mw, certain_mw = state.pool_mw[year], supply.certain_mw[year]
    is_empty = state.is_empty[year]
    for pool in range(len(pool_mw)):
        is_empty[pool] = not supply.has_certain_mw[year, pool]
        for slot in range(pool_mw.shape[1]):
            pool_mw[pool, slot] = certain_mw[pool, slot]
    movers, mover_mw = supply.movers, supply.mover_mw[year]
    for at in range(len(movers)):
        mover = movers[at]
        if mover.end_gate > mover.first_gate:
            own_mw, total_mw = mover_mw[at], pool_mw[mover.pool]
            is_there = add_mover(mover, 1.0, own_mw, events, draw, year, news, state, total_mw)
            is_empty[mover.pool] &= not is_there


@subroutine
def add_decided(
    supply: SupplyArrays,
    events: ShockArrays,
    draw: Draw,
    held: Indices,
    year: int,
    news: int,
    state: SupplyState,
) -> None:
    """Add the blocks that decisions hold to a copy of their pools, and note where each pool is."""
    pool_mw, rows, copies = state.pool_mw, state.pool_rows, len(state.pool_mw) - 1
    for pool in range(len(rows)):
        rows[pool] = NONE if state.is_empty[year, pool] else year
    movers, mover_mw = supply.movers, supply.mover_mw[year]
    for at in range(len(movers)):
        mover = movers[at]
        if mover.option != NONE and held[year, mover.option]:
            total_mw = pool_mw[copies, mover.pool]
            multiple = held[year, mover.option] * mover.block_share
            if rows[mover.pool] != copies:
                rows[mover.pool] = copies
                for slot in range(len(total_mw)):
                    total_mw[slot] = pool_mw[year, mover.pool, slot]
            add_mover(mover, multiple, mover_mw[at], events, draw, year, news, state, total_mw)


@compilable
def add_mover(
    mover: Mover,
    multiple: float,
    mover_mw: Floats,
    events: ShockArrays,
    draw: Draw,
    year: int,
    news: int,
    state: SupplyState,
    total_mw: Floats,
) -> bool:
    """Add a multiple of a mover to a pool's MW, as far as it is in service. Say if any of it is."""
    row = _presence_row(mover, events, draw, year, news, state)
    if row != NONE:
        presence = state.presence if row == len(events.presence) else events.presence[row]
        for slot in range(len(total_mw)):
            total_mw[slot] += multiple * presence[slot] * mover_mw[slot]
    return row != NONE


@compilable
def _gate_row(events: ShockArrays, at: int, draw: Draw, year: int, news: int) -> int:
    """Return a gate's row of presence.

    The market knows an outcome once its month has come, and until then weighs those still open.
    """
    outcome = events.gates[at].first_outcome + draw.outcomes[events.gates[at].event]
    if news < events.known_from[outcome]:
        return int(events.expected_presence[news, year, at])
    return int(events.outcome_presence[year, outcome])


@compilable
def _presence_row(
    mover: Mover, events: ShockArrays, draw: Draw, year: int, news: int, state: SupplyState
) -> int:
    """Return a mover's row of presence. One past the last means that `state.presence` holds it."""
    if mover.end_gate == mover.first_gate + 1:
        return _gate_row(events, mover.first_gate, draw, year, news)
    presence = state.presence
    for slot in range(len(presence)):
        presence[slot] = 1.0
    # The gates of parts come first.
    for at in range(mover.first_gate, mover.end_gate):
        row = _gate_row(events, at, draw, year, news)
        if row == NONE:
            return NONE
        for slot in range(len(presence)):
            if events.gates[at].is_part:
                presence[slot] = max(presence[slot] - (1 - events.presence[row, slot]), 0.0)
            else:
                presence[slot] *= events.presence[row, slot]
    return len(events.presence)


@subroutine
def scale_values(supply: SupplyArrays, tree: AreaTree, year: int, state: SupplyState) -> None:
    """Work out each penetration, and the factor that each marginal curve gives at it."""
    penetration = state.penetration
    pools, pool_mw, rows = supply.pools, state.pool_mw, state.pool_rows
    for season in range(2):
        for measure in range(penetration.shape[1]):
            penetration[year, measure, season] = 0.0
        for at in range(len(pools)):
            if pools[at].measure != NONE and rows[at] != NONE:
                counted_mw = pools[at].measure_weight * pool_mw[rows[at], at, ICAP_MW + season]
                penetration[year, pools[at].measure, season] += counted_mw
    add_up_areas(tree, supply.storage_peak_mw[year], penetration[year])
    areas = len(tree.parent)
    for area in range(areas):
        shock = state.shocks[year, area_target(area, PEAK), 0]
        for season in range(2):
            penetration[year, STORAGE * areas + area, season] /= shock
    for at in range(1, len(supply.scalings)):
        scaling, factors = supply.scalings[at], state.scalings[year, at]
        if scaling.since < year:
            now = penetration[year, scaling.measure, scaling.season]
            then = penetration[scaling.since, scaling.measure, scaling.season]
            # A step of the search moves few of them.
            if now != factors.now or then != factors.then:
                curve = supply.curve_points[scaling.first_point : scaling.end_point]
                factors.marginal, factors.average = curve_factors(curve, now, then, scaling.since)
                factors.now, factors.then = now, then


@compilable
def add_up_areas(tree: AreaTree, peak_mw: Floats, penetration: Floats) -> None:
    """Turn each area's own MW, by measure and season, into its penetration with the areas in it."""
    areas = len(tree.parent)
    for season in range(2):
        for first in range(0, len(penetration), areas):
            for place in range(areas - 1):
                inner, outer = tree.inner_first[place], tree.parent[tree.inner_first[place]]
                penetration[first + outer, season] += penetration[first + inner, season]
        for area in range(areas):
            penetration[STORAGE * areas + area, season] *= 100 / peak_mw[area]


@compilable
def curve_factors(
    curve: Records[CurvePoint], now: float, then: float, since: int
) -> tuple[float, float]:
    """Return a `Scaling`'s marginal and average factor, from the penetration now and `since`."""
    if since == NONE:
        return marginal_pct(curve, now), average_pct(curve, now, 0.0)
    then_pct = max(marginal_pct(curve, then), 1e-9)
    return marginal_pct(curve, now) / then_pct, average_pct(curve, now, then) / then_pct


@compilable
def value_pct(valuation: Valuation, factors: ScalingFactors, shock: float) -> float:
    """Return a capacity value at this year's penetration, and in this draw."""
    undrawn_pct = scaled_value_pct(valuation.value_pct, factors.marginal) * valuation.fuel_share
    return scaled_value_pct(undrawn_pct, shock)


@compilable
def after_outages_mw(unforced_mw: float, outage_mw: float, shock: float) -> float:
    """Return unforced MW with the outages times `shock`. An extreme draw takes all and no more."""
    drawn_mw = unforced_mw - (shock - 1) * outage_mw
    return max(drawn_mw, 0.0) if unforced_mw >= 0 else drawn_mw


@subroutine
def value_pools(supply: SupplyArrays, year: int, state: SupplyState) -> None:
    """Work out what turns each pool's unforced MW into UCAP in each month."""
    pools = supply.pools
    valuations = supply.valuations[year, :]
    interim_share = supply.interim_share[year]
    shocks, factors, share = state.shocks[year], state.scalings[year, :], state.value_share[year]
    is_new = supply.has_new_values[year]
    for at in range(len(pools)):
        pool, own = pools[at], 1.0
        for month in range(MONTHS_IN_YEAR):
            if is_new[month]:
                own = interim_share[at, month]
                if pool.is_revalued:
                    valuation = valuations[at, month]
                    shock = shocks[pool.accreditation_target, month]
                    own *= value_pct(valuation, factors[valuation.scaling], shock) / 100
            share[at, month] = own


@subroutine
def add_up_steps(pools: Records[Pool], year: int, state: SupplyState) -> None:
    """Turn the pools' MW into each step's UCAP, and where they are below zero, into deductions."""
    shocks, share, pool_mw = state.shocks[year], state.value_share[year], state.pool_mw
    step_mw, deducted_mw, rows = state.step_mw[year], state.deducted_mw[year], state.pool_rows
    for step in range(len(step_mw)):
        for month in range(MONTHS_IN_YEAR):
            step_mw[step, month] = 0.0
    for area in range(len(deducted_mw)):
        imports_mw = shocks[area_target(area, IMPORTS)]
        for month in range(MONTHS_IN_YEAR):
            step_mw[area, month] = max(imports_mw[month], 0.0)
            deducted_mw[area, month] = max(-imports_mw[month], 0.0)
    for at in range(len(pools)):
        if rows[at] != NONE:
            mw = pool_mw[rows[at], at]
            outages = shocks[pools[at].outage_target]
            own_share = share[at]
            offered_mw, taken_mw = step_mw[pools[at].step], deducted_mw[pools[at].area]
            for month in range(MONTHS_IN_YEAR):
                unforced_mw = after_outages_mw(
                    mw[UNFORCED_MW + month], mw[OUTAGE_MW + month], outages[month]
                )
                if unforced_mw >= 0:
                    offered_mw[month] += unforced_mw * own_share[month]
                else:
                    taken_mw[month] -= unforced_mw * own_share[month]
