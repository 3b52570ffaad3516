"""Many nested auctions of one set of offers, cleared by the compiled kernel."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from nyicap.errors import InputError
from nyicap.market import kernel
from nyicap.market.auction import Floats, Offers, Requirement
from nyicap.market.checks import check_requirements, offer_columns
from nyicap.market.nested import area_record
from nyicap.market.stack import area_tree, build_stack

#: Draws that the kernel clears together: enough to keep busy, few enough to stay in the cache.
_SIDE_BY_SIDE = 8


@dataclass(frozen=True)
class BatchClearing:
    """As in `AreaResult`, with a row per draw and a column per area."""

    price: Floats
    own_price: Floats
    cleared_ucap_mw: Floats
    awarded_ucap_mw: Floats


class BatchAuction:
    """An auction under comparative pricing, sorted once and then cleared for any number of draws.

    A draw's result depends on that draw alone. An instance can be pickled, and shared by threads.
    """

    def __init__(self, requirements: Sequence[Requirement], offers: Offers) -> None:
        check_requirements(requirements)
        for curve in requirements:
            if curve.kind != "location":
                raise InputError(
                    f"'{curve.name}' is a policy requirement: a batch takes only areas"
                )
        self._requirements = tuple(requirements)
        #: The order of the columns, in `clear`'s arguments and in its result.
        self.areas = tuple(curve.name for curve in requirements)
        self._mw, price = offer_columns(offers)
        tree = area_tree(requirements)
        stack = build_stack(len(self.areas), tree.locate(offers.location), price, self._mw)
        column = [self.areas.index(name) for name in tree.names]
        self._layout = (
            np.array(tree.parent),
            # Unsigned, so that the compiled loops need not allow for negative indices.
            *(
                np.array(indices, dtype=np.uint32)
                for indices in (tree.first, column, stack.order, stack.start, stack.rank)
            ),
            stack.level_price,
        )
        self._records = np.array([[area_record(requirements[i]) for i in column]] * _SIDE_BY_SIDE)

    def clear(
        self,
        mw: ArrayLike,
        *,
        requirement_mw: ArrayLike | None = None,
        reference_price: ArrayLike | None = None,
        max_price: ArrayLike | None = None,
        price_factor: ArrayLike = 1.0,
    ) -> BatchClearing:
        """Clear one auction per row of `mw`, which has a column per offer.

        The curves' figures have a row per draw and a column per area, or broadcast to that; one
        left out stays as in the requirements. `price_factor` scales all of a draw's offer prices.
        """
        offered = np.ascontiguousarray(mw, dtype=np.float64)
        if offered.ndim != 2 or offered.shape[1] != len(self._mw):
            raise InputError(f"mw: expected draws x {len(self._mw)} offers, got {offered.shape}")
        draws, areas = len(offered), len(self.areas)
        curves, factor = np.empty((3, draws, areas)), np.empty(draws)
        _fill(factor, "price_factor", price_factor, above_zero=True)
        given = {
            "requirement_mw": requirement_mw,
            "reference_price": reference_price,
            "max_price": max_price,
        }
        for target, (name, values) in zip(curves, given.items(), strict=True):
            if values is None:
                values = [getattr(curve, name) for curve in self._requirements]
            _fill(target, name, values, name == "requirement_mw", finite=name != "max_price")

        results = np.empty((4, draws, areas))
        scratch = (
            np.zeros((_SIDE_BY_SIDE, len(self._mw) + areas)),
            self._records.copy(),
            np.zeros(_SIDE_BY_SIDE, dtype=np.uint32),
        )
        bad = _compiled()(*self._layout, offered, factor, curves, results, *scratch)
        if bad >= 0:
            raise InputError(f"mw of draw {bad}: expected finite numbers of 0 or more")
        return BatchClearing(*results)


def _fill(
    target: Floats, name: str, values: ArrayLike, above_zero: bool, finite: bool = True
) -> None:
    source = np.asarray(values, dtype=np.float64)
    try:
        target[...] = source
    except ValueError:
        raise InputError(f"{name}: expected shape {target.shape}, got {source.shape}") from None
    least = source.min(initial=math.inf)
    if not (least > 0 if above_zero else least >= 0):
        expected = "above 0" if above_zero else "of 0 or more"
        raise InputError(f"{name}: expected numbers {expected}, got {least:g}")
    if finite and source.max(initial=0) == math.inf:
        raise InputError(f"{name}: expected finite numbers")


@cache
def _compiled() -> Callable[..., int]:
    import numba
    from numba.extending import register_jitable

    # No fast-math: a draw must round exactly as the same auction does under Python.
    options: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
    steps = kernel.accumulate, kernel.open_stage, kernel.close_stage, kernel.nest
    for step in (*steps, kernel.clear_auctions):
        register_jitable(forceinline=True, **options)(step)
    try:
        compiled = numba.njit(cache=True, nogil=True, **options)(kernel.clear_batch)
    except RuntimeError:  # nowhere to write the cache
        compiled = numba.njit(nogil=True, **options)(kernel.clear_batch)
    return cast("Callable[..., int]", compiled)
