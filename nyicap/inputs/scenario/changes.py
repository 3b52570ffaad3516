"""The changes that a scenario makes to supply and demand."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from nyicap.errors import suggest
from nyicap.inputs.scenario.base import (
    Dated,
    DeratePercent,
    Names,
    NonNegative,
    Number,
    Percent,
    Section,
)
from nyicap.schemas.parameters import PARAMETERS, range_problem


class _Priced(Dated):
    offer_price: NonNegative | None = None
    going_forward_cost_kw_yr: Number | None = None

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if self.offer_price is not None and self.going_forward_cost_kw_yr is not None:
            raise ValueError("give offer_price or going_forward_cost_kw_yr, not both")
        return self


class Addition(_Priced):
    """A resource that the scenario adds."""

    name: str
    zone: str
    technology: str
    icap_mw: NonNegative
    winter_icap_mw: NonNegative | None = None
    capacity_value_pct: Percent | None = None
    derate_pct: DeratePercent | None = None


class Selection(Dated):
    """The resources that match every field given. A name may hold the wildcard *."""

    name: str | None = None
    zone: str | None = None
    technology: str | None = None
    category: str | None = None

    @model_validator(mode="after")
    def _selects(self) -> Self:
        if not (self.name or self.zone or self.technology or self.category):
            raise ValueError("say which resources: give name, zone, technology or category")
        return self


class Retirement(Selection):
    """Resources that the scenario takes out, whole or in part."""

    #: Summer ICAP to take from the selection, pro rata; all of it if not given.
    icap_mw: NonNegative | None = None


class Repricing(Selection, _Priced):
    """A new offer for the selected resources."""

    @model_validator(mode="after")
    def _has_price(self) -> Self:
        if self.offer_price is None and self.going_forward_cost_kw_yr is None:
            raise ValueError("give offer_price or going_forward_cost_kw_yr")
        return self


class ResourceChanges(Section):
    add: tuple[Addition, ...] = ()
    retire: tuple[Retirement, ...] = ()
    reprice: tuple[Repricing, ...] = ()


class AccreditationChange(Dated):
    """A technology's new accreditation factor or derate."""

    technology: str
    localities: Names = ()
    capacity_value_pct: Percent | None = None
    derate_pct: DeratePercent | None = None

    @model_validator(mode="after")
    def _has_value(self) -> Self:
        if self.capacity_value_pct is None and self.derate_pct is None:
            raise ValueError("give capacity_value_pct or derate_pct")
        return self


class DemandChange(Dated):
    """A change to the figures behind some areas' demand curves."""

    localities: Names = ()
    peaking_plant: str | None = None
    set: dict[str, Number] = Field(default_factory=dict)
    scale: dict[str, Annotated[Number, Field(ge=0)]] = Field(default_factory=dict)
    add: dict[str, Number] = Field(default_factory=dict)
    #: New summer peak load in each of the localities. It counts in the areas around them too.
    add_load_mw: Number | None = None

    @property
    def parameters(self) -> tuple[str, ...]:
        return (*self.set, *self.scale, *self.add)

    @model_validator(mode="after")
    def _known_parameters(self) -> Self:
        if self.add_load_mw is None and not (self.parameters or self.peaking_plant):
            raise ValueError("give set, scale, add, add_load_mw or peaking_plant")
        if self.add_load_mw is not None and (self.parameters or self.peaking_plant):
            raise ValueError("give add_load_mw an entry of its own")
        if self.add_load_mw is not None and not self.localities:
            raise ValueError("add_load_mw needs `localities`: where the load is")
        for name in self.parameters:
            if name not in PARAMETERS:
                raise ValueError(f"unknown parameter '{name}'; {suggest(name, PARAMETERS)}")
        for name, value in self.set.items():
            if problem := range_problem(PARAMETERS[name], value):
                raise ValueError(f"{name}: {problem}")
        for name, factor in self.scale.items():
            if factor > 10:
                raise ValueError(
                    f"{name}: {factor:g} looks like a percentage; expected a factor, "
                    f"such as {factor / 100:g}"
                )
        return self

    def in_area(self, locality: str, within: list[str]) -> Self | None:
        """Return what the change does to an area, given the areas within it, itself included."""
        if self.add_load_mw is None:
            return self if locality in (self.localities or [locality]) else None
        loads = len(set(self.localities) & set(within))
        return (
            self.model_copy(update={"add": {"peak_mw": loads * self.add_load_mw}})
            if loads
            else None
        )

    def apply(self, name: str, value: float) -> float:
        """Return a parameter's value after `set`, then `scale`, then `add`."""
        return self.set.get(name, value) * self.scale.get(name, 1.0) + self.add.get(name, 0.0)


class OfferFloor(Dated):
    """The lowest offer allowed to new resources in the mitigated areas."""

    localities: Names
    #: Share of the area's net CONE, in UCAP terms, unless floor_kw_yr is given.
    net_cone_pct: Percent = 75
    floor_kw_yr: NonNegative | None = None
    exempt_policy_resources: bool = False
