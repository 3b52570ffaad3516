"""How a scenario uses the dispatch: for going-forward costs, and to update the demand curves."""

import math
from datetime import date
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from nyicap.inputs.scenario.base import Dated, Number, Section, percentage

_Level = Annotated[Number, percentage(fraction_below=10, maximum=1000)]


class PriceChange(Dated):
    """Prices as a percentage of those in the inputs. Power does not follow gas unless told to."""

    gas_pct: _Level = 100
    power_pct: _Level = 100

    @model_validator(mode="after")
    def _changes(self) -> Self:
        if not {"gas_pct", "power_pct"} & self.model_fields_set:
            raise ValueError("give gas_pct or power_pct")
        return self


class Energy(Section):
    #: Move the peaking plant's net revenue on from the last published figure, with the dispatch.
    annual_update: bool = True
    #: Turn going-forward costs into monthly offers. Real offers are nearly all zero.
    offer_costs: bool = False
    prices: Annotated[
        tuple[PriceChange, ...], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)
    ] = ()

    def scales(self, month: date) -> tuple[float, float]:
        """Return the factors on the prices of gas and of power in a month."""
        changes = [change for change in self.prices if change.holds_in(month)]
        return (
            math.prod(change.gas_pct / 100 for change in changes),
            math.prod(change.power_pct / 100 for change in changes),
        )
