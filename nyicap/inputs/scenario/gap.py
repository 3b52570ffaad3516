"""A scenario's own view of the gap between modelled supply and that of real auctions."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from nyicap.inputs.scenario.base import Dated, Names, Number


class GapChange(Dated):
    """Sets or fades the own gap of some areas, in the months that have no real result."""

    localities: Names = ()
    #: In UCAP, without the gaps of the areas within; below zero for missing supply.
    set_mw: Number | None = None
    #: The years over which it moves in a straight line to `set_mw`, or else to zero.
    fade_years: Annotated[Number, Field(gt=0, le=100)] | None = None

    @model_validator(mode="after")
    def _changes(self) -> Self:
        if self.set_mw is None and self.fade_years is None:
            raise ValueError("give set_mw or fade_years")
        return self
