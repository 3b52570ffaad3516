"""The areas as a tree and the offers in merit order, laid out as the kernel reads them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from nyicap.errors import InputError, suggest
from nyicap.market.auction import Floats, Requirement

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Tree:
    """Areas numbered children first, and by name among siblings. The root's parent is -1."""

    names: tuple[str, ...]
    number: dict[str, int]
    parent: list[int]
    #: The lowest number in each area's subtree.
    first: list[int]

    def locate(self, locations: Sequence[str]) -> Indices:
        try:
            return np.array([self.number[name] for name in locations], dtype=np.intp)
        except KeyError as error:
            name = str(error.args[0])
            raise InputError(f"unknown area '{name}': {suggest(name, self.names)}") from None


def area_tree(requirements: Sequence[Requirement]) -> Tree:
    return _tree(tuple((r.name, r.parent) for r in requirements if r.kind == "location"))


@lru_cache(maxsize=64)
def _tree(links: tuple[tuple[str, str | None], ...]) -> Tree:
    children: dict[str | None, list[str]] = {}
    for name, parent in links:
        children.setdefault(parent, []).append(name)
    names: list[str] = []
    pending = list(children[None])
    while pending:
        names.append(pending.pop())
        pending += sorted(children.get(names[-1], ()))
    names.reverse()
    number = {name: index for index, name in enumerate(names)}
    parent_of = dict(links)
    parents = [number.get(parent_of[name] or "", -1) for name in names]
    first = list(range(len(names)))
    for area, outer in enumerate(parents[:-1]):
        first[outer] = min(first[outer], first[area])
    return Tree(tuple(names), number, parents, first)


@dataclass(frozen=True)
class Stack:
    """Offers sorted into levels, one for each distinct price. The kernel explains `rank`."""

    #: Offers by area, then price.
    order: Indices
    #: Where each area starts in `order`, and where the last ends.
    start: Indices
    level_price: Floats
    #: Each offer's level.
    level: Indices
    rank: Indices


def build_stack(areas: int, area: Indices, price: Floats, mw: Floats) -> Stack:
    # MW break ties, so that sums round alike in whatever order the offers came.
    order = np.lexsort((mw, price, area))
    level_price = np.array([0.0, *sorted(set(price.tolist())), np.inf])
    level = level_price[1:].searchsorted(price) + 1
    count = np.bincount(level * areas + area, minlength=len(level_price) * areas)
    within = count.reshape(-1, areas).cumsum(axis=0)
    start = np.zeros(areas + 1, dtype=np.intp)
    within[-1].cumsum(out=start[1:])
    return Stack(order, start, level_price, level, (within + start[:-1] + np.arange(areas)).ravel())
