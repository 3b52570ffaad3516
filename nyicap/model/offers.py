"""Offers and offer floors: yearly costs, shaped into each season's monthly price."""

from typing import NamedTuple

import numpy as np

from nyicap.market.curves import Figure, shaped_price
from nyicap.model.fleet.resources import Array


class OfferTerms(NamedTuple):
    """What a resource's offer and its floor are shaped from."""

    #: NaN where the offer comes from the cost.
    given_price: Array
    #: The going-forward cost that is offered, in $/kW-year, times the summer ICAP.
    yearly_cost: Array
    summer_ucap_mw: Array
    #: Each season's UCAP, times the part of that season that the resource runs.
    summer_sold_mw: Array
    winter_sold_mw: Array
    is_winter: Array

    def price(self, shaping: Figure) -> Array:
        """Price each UCAP MW so that a resource that clears all year just recovers its cost."""
        of_cost = (
            self._shaped(self.yearly_cost, shaping) if self.yearly_cost.any() else 0.0 * shaping
        )
        return np.where(np.isnan(self.given_price), of_cost, self.given_price)

    def floor_shape(self, shaping: Figure) -> Array:
        """Return the monthly price at which a floor of $1/kW-year is earned on summer UCAP.

        A resource that sells nothing in summer earns it on what it sells in winter.
        """
        quoted_mw = np.where(self.summer_sold_mw > 0, self.summer_ucap_mw, self.winter_sold_mw)
        return self._shaped(quoted_mw, shaping)

    def _shaped(self, yearly_cost: Array, shaping: Figure) -> Array:
        sold_mw = self.summer_sold_mw, self.winter_sold_mw
        price: Array = shaped_price(yearly_cost, shaping, self.is_winter, *sold_mw)
        return price
