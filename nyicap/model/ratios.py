"""Translation factors and winter-to-summer ratios, from the fleet's totals by area."""

from collections.abc import Callable, Sequence

import numpy as np

from nyicap.inputs.areas import Areas
from nyicap.market.curves import Figure, shaping_factor
from nyicap.model.figures import Point
from nyicap.model.fleet.resources import Array, Roster

#: Takes a column of fleet_ratios, a year, a season and an area, and returns that figure.
Totals = Callable[[str, int, str, str], Figure]
#: One month's fleet is rated for both seasons, or entry between them would pass for winter MW.
OCTOBER = 5


def counted_in(roster: Roster, ratio: str) -> Array:
    """Return each resource's area, or -1 where it does not count in this ratio."""
    return np.where(roster[ratio] & roster["in_ratios"], roster["area"], -1)


def with_inner_areas(own: Array, areas: Areas) -> Array:
    """Add to each area's own total those of the areas within it."""
    inside = ([areas.names.index(inner) for inner in areas.within(name)] for name in areas.names)
    return np.array([own[each].sum(axis=0) for each in inside])


def ratio_or_one(above: Figure, below: Figure) -> Figure:
    if not isinstance(below, np.ndarray):
        return above / below if below else 1.0
    if below.all():
        return above / below
    return np.where(below != 0, above, 1) / np.where(below != 0, below, 1)


class FleetRatios:
    """A ratio that NYISO has published is used as it stands. After that year it moves as the
    modelled fleet's does, so that the gap between the two causes no jump."""

    def __init__(self, years: Sequence[int], totals: Totals) -> None:
        self.years, self._totals = years, totals
        self._shares: dict[tuple[str, int, str, str], Figure] = {}

    def translation_factor_pct(self, point: Point) -> Figure:
        def of_fleet(year: int, season: str) -> Figure:
            name = "interim_ucap_mw" if point.is_before_trigger else "ucap_mw"
            return self._share_of_icap(name, year, season, point.locality)

        def derive() -> Figure:
            if (anchor := self._anchor(point, "translation_factor_pct")) is None:
                return 100 * (1 - of_fleet(point.year, point.season))
            # The IRM is set on the summer's fleet. Were the winter's factor to move with a later
            # one, a wind farm of September would lower the winter's UCAP requirement.
            change = of_fleet(point.year, "summer") / of_fleet(anchor[1], "summer")
            return np.maximum(0.0, 100 - (100 - anchor[0]) * change)

        return point.input_or_derived("translation_factor_pct", derive)

    def winter_summer_ratio(self, point: Point) -> Figure:
        def of_fleet(year: int) -> Figure:
            seen = year - point.figures.scenario.rules.wsr_lag_years
            year = max((y for y in self.years if y <= seen), default=self.years[0])
            return self._totals("winter_summer_ratio", year, point.season, point.locality)

        def derive() -> Figure:
            anchor = self._anchor(point, "winter_summer_ratio")
            return of_fleet(point.year) + (anchor[0] - of_fleet(anchor[1]) if anchor else 0.0)

        return point.input_or_derived("winter_summer_ratio", derive)

    def curve_ratio(self, point: Point) -> Figure:
        """Return the WSR that the curves are set for: 1 if the winter has its own requirement."""
        return 1.0 if point.has_winter_requirement else self.winter_summer_ratio(point)

    def shaping_factor(self, point: Point) -> Figure:
        ratio = point.input_or_derived("offer_winter_summer_ratio", lambda: self.curve_ratio(point))
        return shaping_factor(point.zero_crossing_pct() / 100, ratio)

    def departs_from_known(self, point: Point) -> bool:
        """Whether a given IRM or LCR meets a modelled factor over a point from the last known."""
        anchor = self._anchor(point, "translation_factor_pct")
        if not anchor or anchor[1] == point.year or point.input_for_year("requirement_pct") is None:
            return False
        if point.is_set("translation_factor_pct"):
            return False
        # The IRM and LCRs are set with the fuel elections in view.
        now, then = (
            self._share_of_icap("non_firm_loss_mw", year, "summer", point.locality)
            for year in (point.year, anchor[1])
        )
        usual = point.figures.at(point.month, point.locality, False)
        return bool(abs(self.translation_factor_pct(usual) - anchor[0] - 100 * (now - then)) > 1)

    def portfolio_share(self, point: Point) -> Figure:
        """Return the summer's UCAP at portfolio-average capacity values, over its ICAP."""
        icap_mw, portfolio_mw = (
            self._totals(name, point.year, "summer", point.locality)
            for name in ("icap_mw", "portfolio_ucap_mw")
        )
        if not np.any(icap_mw):
            raise point.error("the area has no generators to work its requirement out from")
        adjustment_mw = point.input_or_derived("portfolio_adjustment_mw", lambda: 0.0)
        return ratio_or_one(portfolio_mw + adjustment_mw, icap_mw)

    def portfolio_over_marginal(self, year: int, locality: str) -> Figure:
        """Return the summer's UCAP at portfolio-average values, over that at marginal ones."""
        names = "portfolio_ucap_mw", "ucap_mw"
        return ratio_or_one(*(self._share_of_icap(n, year, "summer", locality) for n in names))

    def _share_of_icap(self, name: str, year: int, season: str, locality: str) -> Figure:
        key = name, year, season, locality
        if key not in self._shares:
            self._shares[key] = ratio_or_one(self._totals(*key), self._totals("icap_mw", *key[1:]))
        return self._shares[key]

    def _anchor(self, point: Point, name: str) -> tuple[float, int] | None:
        """Return the figure last given, with its year, if that year's fleet is modelled."""
        last = point.latest_input(name)
        return last if last and last[1] in self.years else None
