"""Split the error of a season's price into load, fleet, requirements and curves.

A season counts as one auction, in which all supply offers at zero and no curve has a cap. A part's
size depends on which others were put right before it, so it is the mean over all their orders.
"""

from functools import cache
from itertools import permutations
from math import factorial
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from nyicap.inputs.areas import Areas
from nyicap.market.arrays import Floats
from nyicap.market.kernel import sloped_price

#: Each part, and the figure that it changes.
PARTS = {
    "load": "peak_mw",
    "fleet": "supply_mw",
    "requirements": "requirement_pct",
    "curves": "ucap_reference_price",
}
#: Prices that are closer than this, in $/kW-month, are the same.
_SAME_PRICE = 1e-6


class SeasonFigures(NamedTuple):
    """What sets the seasons' prices, each by area and season."""

    peak_mw: Floats
    #: UCAP over 1 less the translation factor, so that it compares with the ICAP requirement.
    supply_mw: Floats
    requirement_pct: Floats
    ucap_reference_price: Floats

    @property
    def requirement_mw(self) -> Floats:
        return self.peak_mw * self.requirement_pct / 100

    def prices(self, areas: Areas) -> Floats:
        """Return each area's price: the highest on its own curve and on those around it."""
        curves = self.requirement_mw, self.ucap_reference_price, _zero_crossings(areas)
        own: Floats = np.vectorize(sloped_price)(self.supply_mw, *curves)
        return own.clip(_highest_around(own, areas))

    def giving(self, price: Floats, areas: Areas) -> Self:
        """Return the figures with the supply that gives these prices.

        Where the parent sets the price, or it is zero, any greater supply gives it too, and stays.
        """
        crossing, share = _zero_crossings(areas), price / self.ucap_reference_price
        least_mw = self.requirement_mw * (crossing - share * (crossing - 1))
        is_own = price > _highest_around(price, areas) + _SAME_PRICE
        return self._replace(supply_mw=np.where(is_own, least_mw, self.supply_mw.clip(least_mw)))


def _zero_crossings(areas: Areas) -> Floats:
    return np.array([[areas.zero_crossing_pct[name] / 100] for name in areas.names])


def _highest_around(price: Floats, areas: Areas) -> Floats:
    """Return the highest price of the areas around each one, and at least zero."""
    around = ([areas.names.index(each) for each in areas.enclosing(n)[1:]] for n in areas.names)
    return np.array([price[outer].max(axis=0, initial=0.0) for outer in around])


def with_error_parts(seasons: pl.DataFrame, areas: Areas) -> pl.DataFrame:
    """Add `error`, and a column `from_PART` for each part. They add up to it.

    Each season has a row for every area, with `price` and the figures of PARTS, and the real ones
    under the same names after `actual_`. Both supplies become those that give the prices.
    """
    seasons = seasons.sort("year", "season", pl.col("locality").cast(pl.Enum(areas.names)))

    def by_area(name: str) -> Floats:
        return seasons[name].cast(float).to_numpy().reshape(-1, len(areas.names)).T

    forecast, actual = (
        SeasonFigures(*(by_area(side + name) for name in SeasonFigures._fields)).giving(
            by_area(f"{side}price"), areas
        )
        for side in ("", "actual_")
    )

    @cache
    def prices(wrong: frozenset[str]) -> Floats:
        """Return the real prices, had these parts been as forecast."""
        figures = {PARTS[part]: getattr(forecast, PARTS[part]) for part in wrong}
        return actual._replace(**figures).prices(areas)

    columns = {"supply_mw": forecast.supply_mw, "actual_supply_mw": actual.supply_mw}
    columns["error"] = by_area("price") - by_area("actual_price")
    for part in PARTS:
        before = (frozenset(order[: order.index(part)]) for order in permutations(PARTS))
        steps = [prices(wrong | {part}) - prices(wrong) for wrong in before]
        columns[f"from_{part}"] = np.sum(steps, axis=0) / factorial(len(PARTS))
    return seasons.with_columns(pl.Series(name, each.T.ravel()) for name, each in columns.items())
