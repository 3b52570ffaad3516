"""The nested auction as plain loops.

Python runs them on numbers for one auction, and on NumPy vectors for the sensitivities. Numba
compiles them for a batch of draws.

Areas are numbered children first, so an area's subtree is the range from `first[area]` to itself.
A level is one of the distinct offer prices, numbered from 1 upward; level 0 lies below them all and
the last level, at infinity, above. `total_mw[rank[level * areas + area]]` is the MW located in the
area itself and offered at that level or below.

Keep to what all three can run: arithmetic, `choose` in place of a branch, and loops over buffers
that the caller allocates.
"""

import math
from typing import Any

import numpy as np

#: Nested lists under Python, a NumPy array under Numba.
Buffer = Any

# The fields of an area's record, in one draw. First its curve, which the caller fills in.
REQUIREMENT_MW, REFERENCE_PRICE, MAX_PRICE, ZERO_CROSSING = range(4)
# Its results.
PRICE, OWN_PRICE, CLEARED_MW, AWARDED_MW, SET_BY = range(4, 9)
# Its stage takes every level below MARGIN whole, and leaves the share UNSOLD of what is still on
# offer at that level. SOLD_MW is what has cleared so far of the offers located in the area itself.
MARGIN, UNSOLD, SOLD_MW = range(9, 12)
# Its curve as the MW that it takes at a price, up to the highest price that it pays.
CROSSING_MW, MW_PER_DOLLAR, HIGHEST_PRICE = range(12, 15)
FIELDS = 15

#: What set the price at an area's own stage.
CURVE, OFFER, CAP = 0, 1, 2


def prefetch(buffer: Buffer, index: int) -> None:
    """Compiled, this asks the processor to fetch an element that may lie past the buffer's end."""


def choose(condition: Any, one: Any, other: Any) -> Any:
    """Return `one` where the condition holds and else `other`, for numbers or for vectors."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, one, other)
    return one if condition else other


def larger(one: Any, other: Any) -> Any:
    return choose(other > one, other, one)


def smaller(one: Any, other: Any) -> Any:
    return choose(other < one, other, one)


def sloped_price(mw: Any, requirement_mw: Any, reference_price: Any, zero_crossing: Any) -> Any:
    """Return the price on the line through a demand curve's reference point and zero crossing."""
    return reference_price * ((zero_crossing - mw / requirement_mw) / (zero_crossing - 1))


def accumulate(mw: Buffer, order: Buffer, start: Buffer, total_mw: Buffer) -> None:
    """Running totals of each area's offers in merit order. Each area's follow a slot left at 0."""
    for area in range(len(start) - 1):
        begin, count, running = start[area], start[area + 1] - start[area], 0.0
        # Two at a time, which halves the additions that must wait for each other.
        for pair in range(count >> 1):
            position = begin + 2 * pair
            prefetch(mw, len(mw) + position)  # the next draw's row
            one, other = mw[order[position]], mw[order[position + 1]]
            total_mw[position + area + 1] = running + one
            total_mw[position + area + 2] = running = running + (one + other)
        if count & 1:
            total_mw[begin + count + area] = running + mw[order[begin + count - 1]]


def clear_auctions(
    parent: Buffer,
    first: Buffer,
    rank: Buffer,
    level_price: Buffer,
    price_factor: Buffer,
    total_mw: Buffer,
    records: Buffer,
    low: Buffer,
) -> None:
    """Clear a few draws side by side, since a bisection alone leaves the processor waiting.

    The last four arguments are indexed by draw; `low` is scratch space.
    """
    areas, draws = len(parent), range(len(price_factor))
    for area in range(areas):
        subtree, within = range(first[area], area + 1), range(first[area], area)
        for draw in draws:
            open_stage(records[draw][area])
            low[draw] = 0
        # Bisect for the dearest level that the curve takes whole. The curve runs on at a price of
        # zero past its zero crossing, so offers at zero always clear.
        width = len(level_price) - 1
        while width > 1:
            half = width >> 1
            width -= half
            for draw in draws:
                level, totals, record = low[draw] + half, total_mw[draw], records[draw]
                supply = 0.0
                for inner in within:
                    supply += larger(totals[rank[level * areas + inner]], record[inner][SOLD_MW])
                supply += totals[rank[level * areas + area]]
                price, stage = level_price[level] * price_factor[draw], record[area]
                wanted = stage[CROSSING_MW] - price * stage[MW_PER_DOLLAR]
                # Arithmetic, not a branch, which the processor would guess wrong half the time.
                whole = (price == 0) | ((price <= stage[HIGHEST_PRICE]) & (supply <= wanted))
                low[draw] += half * whole
        for draw in draws:
            totals, record = total_mw[draw], records[draw]
            close_stage(subtree, low[draw], rank, level_price, price_factor[draw], totals, record)
    for draw in draws:
        nest(parent, first, records[draw])


def open_stage(stage: Buffer) -> None:
    """Restate an area's curve as the MW that it takes at a price, before anything is sold."""
    required, reference = stage[REQUIREMENT_MW], stage[REFERENCE_PRICE]
    pays = reference > 0
    stage[CROSSING_MW], stage[SOLD_MW] = required * stage[ZERO_CROSSING], 0.0
    stage[MW_PER_DOLLAR] = required * (stage[ZERO_CROSSING] - 1) / choose(pays, reference, math.inf)
    stage[HIGHEST_PRICE] = choose(pays, stage[MAX_PRICE], 0.0)


def close_stage(
    subtree: range,
    low: int,
    rank: Buffer,
    level_price: Buffer,
    price_factor: float,
    total_mw: Buffer,
    record: Buffer,
) -> None:
    """Price a stage whose curve takes the level `low` whole, and not the next."""
    stage, areas, high = record[subtree.stop - 1], len(record), low + 1
    taken = supply = 0.0
    for inner in subtree:
        sold = larger(total_mw[rank[low * areas + inner]], record[inner][SOLD_MW])
        record[inner][SOLD_MW] = sold
        taken += sold
        supply += larger(total_mw[rank[high * areas + inner]], sold)
    price = level_price[high] * price_factor
    wanted = stage[CROSSING_MW] - price * stage[MW_PER_DOLLAR]
    by_offer = (price <= stage[HIGHEST_PRICE]) & (wanted > taken)
    unsold = choose(by_offer, (supply - wanted) / choose(by_offer, supply - taken, 1.0), 1.0)
    for inner in subtree:
        tied = larger(total_mw[rank[high * areas + inner]] - record[inner][SOLD_MW], 0.0)
        record[inner][SOLD_MW] += (1 - unsold) * tied
    on_curve = sloped_price(
        taken, stage[REQUIREMENT_MW], stage[REFERENCE_PRICE], stage[ZERO_CROSSING]
    )
    # Rounding must not carry the price past an offer on either side of it.
    on_curve = smaller(larger(on_curve, level_price[low] * price_factor), price)
    stage[OWN_PRICE] = choose(by_offer, price, smaller(on_curve, stage[HIGHEST_PRICE]))
    stage[CLEARED_MW] = choose(by_offer, wanted, taken)
    stage[SET_BY] = choose(by_offer, OFFER, choose(on_curve >= stage[MAX_PRICE], CAP, CURVE))
    stage[MARGIN], stage[UNSOLD] = high, unsold


def nest(parent: Buffer, first: Buffer, record: Buffer) -> None:
    """Carry prices down the tree, and add up what each area sold at all the stages."""
    root = len(parent) - 1
    for area in range(root, -1, -1):
        stage = record[area]
        stage[PRICE], stage[AWARDED_MW] = stage[OWN_PRICE], stage[CLEARED_MW]
        if area < root:
            outer_price = record[parent[area]][PRICE]
            sold = 0.0
            for inner in range(first[area], area + 1):
                sold += record[inner][SOLD_MW]
            sold = choose(outer_price >= stage[OWN_PRICE], sold, 0.0)
            stage[PRICE] = larger(stage[OWN_PRICE], outer_price)
            stage[AWARDED_MW] = larger(sold, stage[CLEARED_MW])


def are_usable(offered_mw: Buffer) -> bool:
    """Say whether no offer's MW are negative or NaN. Infinity is found in the totals."""
    usable = 0
    for offer in range(len(offered_mw)):
        usable += offered_mw[offer] >= 0
    return usable == len(offered_mw)


def load_curves(curves: Buffer, column: Buffer, begin: int, draws: int, records: Buffer) -> None:
    for area in range(len(column)):
        for field in range(ZERO_CROSSING):
            for draw in range(draws):
                records[draw, area, field] = curves[field, column[area], begin + draw]


def store_results(records: Buffer, column: Buffer, begin: int, draws: int, results: Buffer) -> None:
    for area in range(len(column)):
        for field in range(PRICE, SET_BY):
            for draw in range(draws):
                results[field - PRICE, column[area], begin + draw] = records[draw, area, field]


def clear_batch(
    parent: Buffer,
    first: Buffer,
    column: Buffer,
    mw: Buffer,
    price_factor: Buffer,
    curves: Buffer,
    results: Buffer,
    records: Buffer,
    low: Buffer,
    total_mw: Buffer,
    rank: Buffer,
    level_price: Buffer,
    order: Buffer,
    start: Buffer,
) -> int:
    """Clear one auction per row of `mw`. Returns the first draw with unusable MW, or -1.

    `curves` and `results` are indexed by field, the area's `column` and draw.
    """
    for begin in range(0, len(mw), len(low)):
        factor = price_factor[begin : begin + len(low)]
        for draw in range(len(factor)):
            is_usable = are_usable(mw[begin + draw])
            accumulate(mw[begin + draw], order, start, total_mw[draw])
            for area in range(len(parent)):
                is_usable &= total_mw[draw, start[area + 1] + area] < math.inf
            if not is_usable:
                return begin + draw
        load_curves(curves, column, begin, len(factor), records)
        clear_auctions(parent, first, rank, level_price, factor, total_mw, records, low)
        store_results(records, column, begin, len(factor), results)
    return -1


def clear_repriced_batch(
    parent: Buffer,
    first: Buffer,
    column: Buffer,
    mw: Buffer,
    price_factor: Buffer,
    curves: Buffer,
    results: Buffer,
    records: Buffer,
    low: Buffer,
    total_mw: Buffer,
    rank: Buffer,
    level_price: Buffer,
    order: Buffer,
    price: Buffer,
    area: Buffer,
) -> int:
    """Clear a batch in which each draw has its own row of `price`, and of merit `order`.

    Each draw's levels are laid out anew, in full, so `rank` just counts up.
    """
    areas, totals = len(parent), total_mw[0]
    for draw in range(len(mw)):
        level = 0
        for position in range(order.shape[1] + 1):
            is_offer = position < order.shape[1]
            offer = order[draw, position] if is_offer else 0
            next_price = price[draw, offer] if is_offer else math.inf
            if level == 0 or next_price > level_price[level]:
                level += 1
                level_price[level] = next_price
                for slot in range(level * areas, (level + 1) * areas):
                    totals[slot] = totals[slot - areas]
            if is_offer:
                if not 0 <= mw[draw, offer] < math.inf:
                    return draw
                totals[level * areas + area[offer]] += mw[draw, offer]
        load_curves(curves, column, draw, 1, records)
        levels, factor = level_price[: level + 1], price_factor[draw : draw + 1]
        clear_auctions(parent, first, rank, levels, factor, total_mw, records, low)
        store_results(records, column, draw, 1, results)
    return -1


#: What the two batch loops call.
STEPS = (
    larger,
    smaller,
    sloped_price,
    accumulate,
    clear_auctions,
    open_stage,
    close_stage,
    nest,
    are_usable,
    load_curves,
    store_results,
)
