"""Many nested auctions of one set of offers, cleared by the compiled kernel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nyicap.errors import InputError
from nyicap.market import kernel
from nyicap.market.auction import Floats, Offers, Requirement
from nyicap.market.checks import check_requirements, offer_columns
from nyicap.market.compiler import compiled
from nyicap.market.nested import area_record
from nyicap.market.stack import area_tree, build_stack

#: Draws that the kernel clears together: enough to keep busy, few enough to stay in the cache.
_SIDE_BY_SIDE = 16


@dataclass(frozen=True)
class BatchClearing:
    """The figures of `AreaResult` as arrays, with a row per draw and a column per area."""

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
        self._area = tree.locate(offers.location)
        stack = build_stack(len(self.areas), self._area, price, self._mw)
        column = [self.areas.index(name) for name in tree.names]
        self._tree = np.array(tree.parent), _unsigned(tree.first), _unsigned(column)
        self._stack = (
            _unsigned(stack.rank),
            stack.level_price,
            _unsigned(stack.order),
            _unsigned(stack.start),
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
        price: ArrayLike | None = None,
    ) -> BatchClearing:
        """Clear one auction per row of `mw`, which has a column per offer.

        The curves' figures have a row per draw and a column per area, or broadcast to that; one
        left out stays as in the requirements. `price_factor` scales all of a draw's offer prices.
        `price`, shaped as `mw`, replaces them; that is slower, since each draw must be sorted.
        """
        offered = np.ascontiguousarray(mw, dtype=np.float64)
        if offered.ndim != 2 or offered.shape[1] != len(self._mw):
            raise InputError(f"mw: expected draws x {len(self._mw)} offers, got {offered.shape}")
        draws, areas = len(offered), len(self.areas)
        curves, factor = np.empty((3, areas, draws)), np.empty(draws)
        _fill(factor, "price_factor", price_factor, above_zero=True)
        given = {
            "requirement_mw": requirement_mw,
            "reference_price": reference_price,
            "max_price": max_price,
        }
        for target, (name, values) in zip(curves, given.items(), strict=True):
            if values is None:
                values = [getattr(curve, name) for curve in self._requirements]
            _fill(target.T, name, values, name == "requirement_mw", finite=name != "max_price")

        if price is None:
            loop = compiled(kernel.clear_batch, *kernel.STEPS)
            stack = np.zeros((_SIDE_BY_SIDE, len(self._mw) + areas)), *self._stack
        else:
            loop = compiled(kernel.clear_repriced_batch, *kernel.STEPS)
            stack = self._repriced_stack(price, draws)
        results = np.empty((4, areas, draws))
        scratch = self._records.copy(), np.zeros(_SIDE_BY_SIDE, dtype=np.uint32)
        bad = loop(*self._tree, offered, factor, curves, results, *scratch, *stack)
        if bad >= 0:
            raise InputError(f"mw of draw {bad}: expected finite numbers of 0 or more")
        return BatchClearing(*results.transpose(0, 2, 1))

    def _repriced_stack(self, price: ArrayLike, draws: int) -> tuple[Any, ...]:
        prices = np.empty((draws, len(self._mw)))
        _fill(prices, "price", price, above_zero=False)
        levels = len(self._mw) + 2
        rank = _unsigned(np.arange(levels * len(self.areas)))
        order = prices.argsort(axis=1, kind="stable")
        return np.zeros((1, len(rank))), rank, np.zeros(levels), order, prices, self._area


def _unsigned(indices: ArrayLike) -> NDArray[np.uint32]:
    """Make indices unsigned, so that the compiled loops need not allow for negative ones."""
    return np.array(indices, dtype=np.uint32)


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
