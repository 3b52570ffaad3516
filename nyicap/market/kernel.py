"""The nested auction as plain loops: Python runs them for one auction, Numba for a batch.

Areas are numbered children first, so an area's subtree is the range from `first[area]` to itself.
A level is one of the distinct offer prices, numbered from 1 upward; level 0 lies below them all and
the last level, at infinity, above. `total_mw[rank[level * areas + area]]` is the MW located in the
area itself and offered at that level or below.

Keep to what both can run: numbers, indexing and loops over buffers that the caller allocates.
"""

import math
from typing import Any

#: A list under Python, a NumPy array under Numba.
Buffer = Any

#: What set the price at an area's own stage.
CURVE, OFFER, CAP = 0, 1, 2


def accumulate(mw: Buffer, order: Buffer, start: Buffer, total_mw: Buffer) -> bool:
    """Running totals of each area's offers in merit order, each area's starting from a zero.

    Returns whether all the MW are finite and not negative.
    """
    usable = True
    for area in range(len(start) - 1):
        running = 0.0
        total_mw[start[area] + area] = running
        for position in range(start[area], start[area + 1]):
            offered = mw[order[position]]
            usable &= offered >= 0
            running += offered
            total_mw[position + area + 1] = running
        usable &= running < math.inf
    return usable


def supply_mw(
    area: int,
    level: int,
    parent: Buffer,
    first: Buffer,
    rank: Buffer,
    total_mw: Buffer,
    cleared_mw: Buffer,
    inner_mw: Buffer,
) -> float:
    """Supply at an area's stage up to a level. What a child cleared is there at any price."""
    row = level * len(parent)
    for inner in range(first[area], area):
        offered = inner_mw[inner] + total_mw[rank[row + inner]]
        inner_mw[inner] = 0.0
        inner_mw[parent[inner]] += max(offered, cleared_mw[inner])
    supply: float = inner_mw[area] + total_mw[rank[row + area]]
    inner_mw[area] = 0.0
    return supply


def clear_stages(
    parent: Buffer,
    first: Buffer,
    rank: Buffer,
    level_price: Buffer,
    price_factor: float,
    total_mw: Buffer,
    requirement_mw: Buffer,
    reference_price: Buffer,
    zero_crossing: Buffer,
    max_price: Buffer,
    own_price: Buffer,
    cleared_mw: Buffer,
    set_by: Buffer,
    margin: Buffer,
    unsold: Buffer,
    inner_mw: Buffer,
) -> None:
    """Clear each area at its own stage, innermost first.

    A stage takes every level below its `margin` whole, and leaves the share `unsold` of what is
    still on offer at the margin. `inner_mw` is scratch space, all zeros before and after.
    """
    for area in range(len(parent)):
        required, reference = requirement_mw[area], reference_price[area]
        crossing = zero_crossing[area]
        cap = max_price[area] if reference > 0 else 0.0
        mw_per_dollar = required * (crossing - 1) / reference if reference > 0 else 0.0
        crossing_mw = required * crossing

        # Bisect for the cheapest level that the curve does not take whole. The curve runs on at a
        # price of zero past its zero crossing, so offers at zero always clear.
        low, high = 0, len(level_price) - 1
        while high - low > 1:
            level = (low + high) >> 1
            price = level_price[level] * price_factor
            supply = supply_mw(area, level, parent, first, rank, total_mw, cleared_mw, inner_mw)
            if price == 0 or (price <= cap and supply <= crossing_mw - price * mw_per_dollar):
                low = level
            else:
                high = level

        taken = supply_mw(area, low, parent, first, rank, total_mw, cleared_mw, inner_mw)
        price = level_price[high] * price_factor
        margin[area] = high
        last = high == len(level_price) - 1
        wanted = 0.0 if last or price > cap else crossing_mw - price * mw_per_dollar
        if wanted > taken:
            supply = supply_mw(area, high, parent, first, rank, total_mw, cleared_mw, inner_mw)
            own_price[area], cleared_mw[area], set_by[area] = price, wanted, OFFER
            unsold[area] = (supply - wanted) / (supply - taken)
        else:
            on_curve = reference * ((crossing - taken / required) / (crossing - 1))
            # Rounding must not carry the price past an offer on either side of it.
            on_curve = max(on_curve, level_price[low] * price_factor)
            on_curve = on_curve if last else min(on_curve, price)
            own_price[area], cleared_mw[area], unsold[area] = min(on_curve, cap), taken, 1.0
            set_by[area] = CAP if on_curve >= max_price[area] else CURVE


def nest(
    parent: Buffer,
    rank: Buffer,
    total_mw: Buffer,
    own_price: Buffer,
    cleared_mw: Buffer,
    margin: Buffer,
    unsold: Buffer,
    price: Buffer,
    awarded_mw: Buffer,
    inner_mw: Buffer,
) -> None:
    """Carry prices down the tree, and update `margin` and `unsold` for the later stages."""
    areas = len(parent)
    root = areas - 1
    price[root], awarded_mw[root] = own_price[root], cleared_mw[root]
    for area in range(root - 1, -1, -1):
        outer = parent[area]
        price[area] = max(own_price[area], price[outer])
        awarded_mw[area] = -1.0  # to be summed below
        if margin[outer] > margin[area]:
            margin[area], unsold[area] = margin[outer], unsold[outer]
        elif margin[outer] == margin[area] and unsold[outer] < 1:
            unsold[area] *= unsold[outer]
        else:
            awarded_mw[area] = cleared_mw[area]
    for area in range(root):
        if awarded_mw[area] < 0:
            below = total_mw[rank[(margin[area] - 1) * areas + area]]
            tied = total_mw[rank[margin[area] * areas + area]] - below
            sold = inner_mw[area] + below + (1 - unsold[area]) * tied
            awarded_mw[area] = max(sold, cleared_mw[area])
        inner_mw[area] = 0.0
        inner_mw[parent[area]] += awarded_mw[area]
    inner_mw[root] = 0.0


def clear_draws(
    parent: Buffer,
    first: Buffer,
    column: Buffer,
    order: Buffer,
    start: Buffer,
    rank: Buffer,
    level_price: Buffer,
    zero_crossing: Buffer,
    mw: Buffer,
    price_factor: Buffer,
    curves: Buffer,
    results: Buffer,
    total_mw: Buffer,
    floats: Buffer,
    integers: Buffer,
) -> int:
    """Clear one auction per row of `mw`. Returns the first draw with unusable MW, or -1.

    `curves` and `results` are indexed by quantity, draw and the area's `column`.
    """
    required, reference, cap, unsold = floats[0], floats[1], floats[2], floats[3]
    price, own_price, cleared_mw, awarded_mw = floats[4], floats[5], floats[6], floats[7]
    inner_mw, set_by, margin = floats[8], integers[0], integers[1]
    for draw in range(len(price_factor)):
        if not accumulate(mw[draw], order, start, total_mw):
            return draw
        for area in range(len(parent)):
            required[area] = curves[0, draw, column[area]]
            reference[area] = curves[1, draw, column[area]]
            cap[area] = curves[2, draw, column[area]]
        clear_stages(
            parent,
            first,
            rank,
            level_price,
            price_factor[draw],
            total_mw,
            required,
            reference,
            zero_crossing,
            cap,
            own_price,
            cleared_mw,
            set_by,
            margin,
            unsold,
            inner_mw,
        )
        nest(
            parent,
            rank,
            total_mw,
            own_price,
            cleared_mw,
            margin,
            unsold,
            price,
            awarded_mw,
            inner_mw,
        )
        for area in range(len(parent)):
            results[0, draw, column[area]] = price[area]
            results[1, draw, column[area]] = own_price[area]
            results[2, draw, column[area]] = cleared_mw[area]
            results[3, draw, column[area]] = awarded_mw[area]
    return -1
