"""From ICAP to UCAP, and capacity values that fall as a technology's penetration grows.

A marginal curve is straight between its points, which come in rising order, and flat beyond them.
"""

from typing import NamedTuple

from nyicap.market.arrays import Amount, Records, choose
from nyicap.market.compiler import compilable


class CurvePoint(NamedTuple):
    penetration: float
    value_pct: float


@compilable
def unforced_share(capacity_value_pct: Amount, derate_pct: Amount) -> Amount:
    """Return the share of a resource's ICAP that it may sell as UCAP."""
    return capacity_value_pct / 100 * (1 - derate_pct / 100)


@compilable
def scaled_value_pct(value_pct: Amount, factor: Amount) -> Amount:
    """Return a capacity value times a factor, but no more than 100%."""
    scaled_pct = value_pct * factor
    return choose(scaled_pct > 100, 100.0, scaled_pct)


@compilable
def marginal_pct(curve: Records[CurvePoint], penetration: float) -> float:
    """Return the value of the next MW at this penetration."""
    if penetration <= curve[0].penetration:
        return curve[0].value_pct
    for at in range(1, len(curve)):
        low, high = curve[at - 1], curve[at]
        if penetration < high.penetration:
            slope = (high.value_pct - low.value_pct) / (high.penetration - low.penetration)
            return low.value_pct + slope * (penetration - low.penetration)
    return curve[len(curve) - 1].value_pct


@compilable
def average_pct(curve: Records[CurvePoint], penetration: float, start: float) -> float:
    """Return the mean value of every MW up to this penetration.

    The MW below `start` are all valued as the one at `start` is.
    """
    if not penetration > 0:
        return curve[0].value_pct
    low = min(start, penetration)
    low_pct = marginal_pct(curve, low)
    area = low * low_pct
    for at in range(len(curve)):
        point = curve[at]
        if low < point.penetration < penetration:
            area += (point.penetration - low) * (low_pct + point.value_pct) / 2
            low, low_pct = point.penetration, point.value_pct
    area += (penetration - low) * (low_pct + marginal_pct(curve, penetration)) / 2
    return area / penetration
