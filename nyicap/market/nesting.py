"""How an auction's requirements contain each other, and which of them each offer counts toward."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from nyicap.errors import InputError, suggest
from nyicap.market.arrays import Floats, Indices
from nyicap.market.auction import Offers, Product, Requirement
from nyicap.market.checks import offer_columns


@lru_cache(maxsize=64)
def _structure(
    links: tuple[tuple[str, str | None, str], ...],
) -> tuple[dict[str | None, list[str]], list[str], list[str], list[Product]]:
    """Work out what all auctions with these names, parents and kinds share. Do not change it."""
    parent = {name: outer for name, outer, _ in links}
    lineage: dict[str | None, list[str]] = {None: []}
    for name in parent:
        path = lineage[name] = [name]
        while outer := parent[path[-1]]:
            path.append(outer)
    ordered = sorted(links, key=lambda link: lineage[link[0]][::-1])
    areas, policies = (
        [name for name, _, kind in ordered if kind == wanted] for wanted in ("location", "policy")
    )
    return lineage, areas, policies, [(area, p) for area in areas for p in (None, *policies)]


class Nesting:
    """The tree of an auction's areas and policy requirements, and the products that they make.

    Lists put each requirement before those within it, and siblings in order of their names.
    """

    def __init__(self, requirements: Sequence[Requirement]) -> None:
        self.curves = {curve.name: curve for curve in requirements}
        links = tuple((curve.name, curve.parent, curve.kind) for curve in requirements)
        #: `lineage` gives a requirement and those that contain it, innermost first.
        self.lineage, self.areas, self.policies, self.products = _structure(links)
        self.names = self.areas + self.policies

    def priced_in(self, policy: str) -> str:
        """Return the area whose cost a policy requirement's curve stands for."""
        return self.curves[policy].priced_in or self.areas[0]

    def counts_toward(self, product: Product) -> list[str]:
        return self.lineage[product[0]] + self.lineage[product[1]]

    def counted_mw(self, product_mw: Mapping[Product, float]) -> dict[str, float]:
        """Return the MW that count toward each requirement."""
        total = dict.fromkeys(self.names, 0.0)
        for product in self.products:
            for name in self.counts_toward(product):
                total[name] = total[name] + product_mw.get(product, 0.0)
        return total

    def unknown(self, product: Product) -> str:
        """Explain why the auction has no such product."""
        area, policy = product
        if area not in self.areas:
            return f"unknown area '{area}': {suggest(str(area), self.areas)}"
        hint = (
            suggest(str(policy), self.policies) if self.policies else "no curve is of kind policy"
        )
        return f"unknown policy '{policy}': {hint}"


@dataclass(frozen=True)
class Auction:
    """Checked offers, each placed among the products."""

    nesting: Nesting
    name: Sequence[str]
    #: Each offer's place in `nesting.products`.
    product: Indices
    mw: Floats
    price: Floats

    @classmethod
    def of(cls, requirements: Sequence[Requirement], offers: Offers) -> Self:
        """Place the offers among the products. Raise if one names an unknown area or policy."""
        nesting, (mw, price) = Nesting(requirements), offer_columns(offers)
        policy = [None] * len(mw) if offers.policy is None else offers.policy
        wanted = list(zip(offers.location, policy, strict=True))
        number = {product: index for index, product in enumerate(nesting.products)}
        try:
            placed = np.array([number[product] for product in wanted], dtype=np.intp)
        except KeyError as error:
            name = offers.name[wanted.index(error.args[0])]
            raise InputError(f"offer '{name}': {nesting.unknown(error.args[0])}") from None
        return cls(nesting, offers.name, placed, mw, price)

    def by_offer(self, values: Mapping[Product, float]) -> Floats:
        """Return the value of each offer's product."""
        return np.array([values[product] for product in self.nesting.products])[self.product]

    def by_product(self, mw: Floats) -> dict[Product, float]:
        """Sum MW by product, correctly rounded, so that the offers' order does not matter."""
        return {
            product: math.fsum(mw[self.product == index].tolist())
            for index, product in enumerate(self.nesting.products)
        }

    def counting_toward(self, name: str) -> Indices:
        """Return the positions of the offers that count toward a requirement."""
        nesting = self.nesting
        counts = np.array([name in nesting.counts_toward(each) for each in nesting.products])
        return counts[self.product].nonzero()[0]
