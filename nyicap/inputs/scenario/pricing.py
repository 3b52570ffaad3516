"""A scenario's pricing rule, policy requirements and cost allocation."""

from datetime import date
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from nyicap.inputs.scenario.base import (
    Basis,
    Dated,
    Names,
    NonNegative,
    Number,
    Section,
    Year,
    percentage,
)
from nyicap.market.allocation import Rule
from nyicap.market.auction import Pricing
from nyicap.market.periods import capability_year, season_of

_Positive = Annotated[Number, Field(gt=0)]
_Ratio = Annotated[_Positive, percentage(10, 1000)]


def _one_of(section: Section, one: str, other: str, *, required: bool = True) -> None:
    given = sum(getattr(section, key) is not None for key in (one, other))
    if given > 1 or (required and not given):
        raise ValueError(f"give {one} or {other}" + (", not both" if given else ""))


class PolicyRequirement(Dated):
    """A requirement for the UCAP of some policy classes, with its demand curve."""

    name: str
    #: The policy classes that count toward it; by default the one of its name.
    classes: Names = ()
    parent: str | None = None
    priced_in: str | None = None
    requirement_mw: _Positive | None = None
    #: Straight between the years given, and level before and after them.
    by_year_mw: Annotated[dict[Year, _Positive], Field(min_length=1)] | None = None
    #: The winter's requirement, as a share of the summer's.
    winter_requirement_pct: _Ratio = 100
    reference_price: NonNegative | None = None
    #: Added to the reference price of the area where it is priced.
    reference_premium: Number | None = None
    zero_crossing_pct: _Ratio
    max_price: NonNegative | None = None
    #: The cap, as a share of the reference price.
    max_price_pct: _Ratio | None = None
    basis: Basis = "assumed"

    @model_validator(mode="after")
    def _has_curve(self) -> Self:
        _one_of(self, "requirement_mw", "by_year_mw")
        _one_of(self, "reference_price", "reference_premium")
        _one_of(self, "max_price", "max_price_pct", required=False)
        if self.zero_crossing_pct <= 100:
            found = f"{self.zero_crossing_pct:g}"
            raise ValueError(f"zero_crossing_pct: expected above 100, such as 125, found {found}")
        return self

    def mw_in(self, month: date) -> float:
        """Return the UCAP that is required in a month."""
        mw = self.requirement_mw or 0.0
        if self.by_year_mw:
            years, given_mw = zip(*sorted(self.by_year_mw.items()), strict=True)
            mw = float(np.interp(capability_year(month), years, given_mw))
        return mw * self.winter_requirement_pct / 100 if season_of(month) == "winter" else mw


class AllocationRule(Dated):
    """Who bears one bucket of payments. The last rule that holds in a month applies."""

    bucket: str
    #: The areas whose whole load shares it in proportion.
    load_in: Names | None = None
    #: Fixed shares, each for an area's load outside the areas within it.
    by_location_pct: dict[str, NonNegative] | None = None

    @model_validator(mode="after")
    def _has_rule(self) -> Self:
        _one_of(self, "load_in", "by_location_pct")
        return self

    @property
    def rule(self) -> Rule:
        return self.by_location_pct or self.load_in or ()


class PricingKeys(Section):
    """The keys of a scenario that choose how the auction is priced and paid for."""

    pricing: Pricing = "comparative"
    #: Under additive pricing, whether each curve is first lowered by what its outer curves pay.
    incremental_curves: bool = True
    policies: tuple[PolicyRequirement, ...] = ()
    allocation: tuple[AllocationRule, ...] = ()
