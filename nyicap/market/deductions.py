"""Taking an area's unoffered, unsold and exported MW out of its offers.

Arrays have a row for each offer, and any further axes, such as months and draws.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nyicap.market.auction import Floats


def sum_by(group: NDArray[Any], count: int, values: Floats) -> Floats:
    """Add up the rows of each of `count` groups. A row of any other group is left out."""
    return np.array([values[group == each].sum(axis=0) for each in range(count)])


def less_deductions(
    ucap_mw: Floats, area: NDArray[Any], takes_price: NDArray[np.bool_], deducted_mw: Floats
) -> Floats:
    """Return the UCAP left to offer once each area's `deducted_mw` is taken from it.

    It comes pro rata from the area's price takers. Where nearly everything has a price, the
    priced offers give up the rest. An offer whose `area` is -1 bears none.
    """
    offered_mw = ucap_mw.copy()
    for own, left_mw in enumerate(deducted_mw):
        for bears in (takes_price, ~takes_price):
            if not left_mw.any():
                break
            rows = np.flatnonzero((area == own) & bears.any(axis=tuple(range(1, bears.ndim))))
            bearing_mw = ucap_mw[rows] * bears[rows]
            there_mw = bearing_mw.sum(axis=0)
            taken_mw = np.minimum(left_mw, there_mw)
            offered_mw[rows] -= bearing_mw * (taken_mw / np.where(there_mw > 0, there_mw, 1))
            left_mw = left_mw - taken_mw
    return offered_mw
