"""What goes into an auction and what comes out. Prices are $/kW-month, quantities UCAP MW."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from nyicap.market.arrays import Floats
from nyicap.market.kernel import sloped_price

Pricing = Literal["comparative", "additive", "blended"]
SetBy = Literal["curve", "offer", "parent", "cap", "minimum"]
#: An innermost area, and an innermost policy requirement or None. All its offers get one price.
Product = tuple[str, str | None]

KW_PER_MW = 1000


@dataclass(frozen=True)
class Requirement:
    """An area, or a policy requirement, with its demand curve."""

    name: str
    parent: str | None
    requirement_mw: float
    reference_price: float
    zero_crossing_pct: float
    max_price: float = math.inf
    kind: Literal["location", "policy"] = "location"
    #: For a policy requirement, the area whose cost its curve stands for.
    priced_in: str | None = None

    def price_at(self, ucap_mw: float) -> float:
        """Return the curve's price: flat at the cap, then through the reference point to zero."""
        return min(self.max_price, max(0.0, self.sloped_price(ucap_mw)))

    def sloped_price(self, ucap_mw: float) -> float:
        """Return the price on the sloping line, carried on above the cap and below zero."""
        zero_crossing = self.zero_crossing_pct / 100
        price: float = sloped_price(
            ucap_mw, self.requirement_mw, self.reference_price, zero_crossing
        )
        return price


@dataclass(frozen=True)
class Offers:
    """Offers as columns. `location` is the innermost area that holds each."""

    name: Sequence[str]
    location: Sequence[str]
    mw: Floats
    price: Floats
    #: The innermost policy requirement that each counts toward, or None.
    policy: Sequence[str | None] | None = None


@dataclass(frozen=True)
class AreaResult:
    """An area's price in one auction, and what set it."""

    name: str
    price: float
    #: The price at the area's own stage, before nesting.
    own_price: float
    set_by: SetBy
    #: What cleared at the area's own stage.
    cleared_ucap_mw: float
    #: That, and what its resources cleared at a parent's stage.
    awarded_ucap_mw: float
    #: The offer that set the price, here or in the parent; the first by name among ties.
    marginal_offer: str | None = None


@dataclass(frozen=True)
class PolicyResult:
    """A policy requirement's price in one auction, and what set it."""

    name: str
    #: The price of a resource that counts toward it, in the area where it is priced.
    price: float
    #: That price, less the area's own.
    adder: float
    #: `area` where it adds nothing to the area's price.
    set_by: SetBy | Literal["area"]
    awarded_ucap_mw: float
    marginal_offer: str | None = None


@dataclass(frozen=True)
class Clearing:
    """An auction's result. The arrays follow the order of the offers."""

    #: An area's price is that of resources which count toward no policy requirement.
    areas: dict[str, AreaResult]
    awarded_mw: Floats
    paid_price: Floats
    policies: dict[str, PolicyResult]
    #: Every product's price, whether or not anyone offered it.
    prices: dict[Product, float]
    product_mw: dict[Product, float]
    requirements: tuple[Requirement, ...]
    pricing: Pricing
