"""The fleet's totals by area: what translation factors and winter-to-summer ratios come from."""

from itertools import product

import polars as pl

from nyicap.market.curves import shaping_factor
from nyicap.market.periods import months_of
from nyicap.model.figures import Figures, Point
from nyicap.model.fleet import of_season
from nyicap.model.inputs import Row
from nyicap.model.sums import total
from nyicap.schemas.results import FLEET_RATIOS
from nyicap.schemas.table import SEASONS


class FleetRatios:
    """A ratio that NYISO has published is used as it stands. After that year it moves as the
    modelled fleet's does, so that the gap between the two causes no jump."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows = {(row["year"], row["season"], row["locality"]): row for row in rows}
        self.years = sorted({row["year"] for row in rows})

    def translation_factor_pct(self, point: Point) -> float:
        def of_fleet(year: int, season: str) -> float:
            row = self.rows[year, season, point.locality]
            return float(row["ucap_mw"] / row["icap_mw"]) if row["icap_mw"] else 1.0

        def derive() -> float:
            if (anchor := self._anchor(point, "translation_factor_pct")) is None:
                return 100 * (1 - of_fleet(point.year, point.season))
            # The IRM is set on the summer's fleet. Were the winter's factor to move with a later
            # one, a wind farm of September would lower the winter's UCAP requirement.
            change = of_fleet(point.year, "summer") / of_fleet(anchor[1], "summer")
            return max(0.0, 100 - (100 - anchor[0]) * change)

        return point.get("translation_factor_pct", derive)

    def winter_summer_ratio(self, point: Point) -> float:
        def of_fleet(year: int) -> float:
            seen = year - point.figures.scenario.rules.wsr_lag_years
            year = max((y for y in self.years if y <= seen), default=self.years[0])
            return float(self.rows[year, point.season, point.locality]["winter_summer_ratio"])

        def derive() -> float:
            anchor = self._anchor(point, "winter_summer_ratio")
            return of_fleet(point.year) + (anchor[0] - of_fleet(anchor[1]) if anchor else 0.0)

        return point.get("winter_summer_ratio", derive)

    def departs_from_known(self, point: Point) -> bool:
        """Whether a given IRM or LCR meets a modelled factor over a point from the last known."""
        anchor = self._anchor(point, "translation_factor_pct")
        if not anchor or anchor[1] == point.year or point.given("requirement_pct") is None:
            return False
        is_set = point.is_set("translation_factor_pct")
        return not is_set and abs(self.translation_factor_pct(point) - anchor[0]) > 1

    def portfolio_share(self, point: Point) -> float:
        """Summer UCAP at portfolio-average capacity values, over ICAP."""
        row = self.rows[point.year, "summer", point.locality]
        if not row["icap_mw"]:
            raise point.error("the area has no generators to work its requirement out from")
        adjustment_mw = point.get("portfolio_adjustment_mw", lambda: 0.0)
        return float((row["portfolio_ucap_mw"] + adjustment_mw) / row["icap_mw"])

    def _anchor(self, point: Point, name: str) -> tuple[float, int] | None:
        """The figure last given, with its year, if that year's fleet is modelled."""
        last = point.last_given(name)
        return last if last and last[1] in self.years else None


def fleet_ratios(fleet: pl.DataFrame, figures: Figures) -> pl.DataFrame:
    scenario, areas = figures.scenario, figures.inputs.areas
    calendar_month = pl.col("month").dt.month()
    capability_mw = of_season("summer_capability_mw", "winter_capability_mw")
    icap_mw = of_season("summer_icap_mw", "winter_icap_mw")
    average = of_season("summer_average_pct", "winter_average_pct") / 100
    available = 1 - of_season("summer_derate_pct", "winter_derate_pct") / 100
    totals = (
        fleet.filter(calendar_month.is_in([5, 11]), "running", "in_translation_factor")
        .group_by("year", "season", "locality")
        .agg(
            generating_capability_mw=total(capability_mw),
            icap_mw=total(icap_mw),
            ucap_mw=total(of_season("summer_ucap_mw", "winter_ucap_mw")),
            portfolio_ucap_mw=total(icap_mw * average * available),
        )
        .rows_by_key(["year", "season", "locality"], named=True, unique=True)
    )
    # One fleet at both seasons' ratings, or entry between the seasons would pass for winter MW.
    ratings = (
        fleet.filter(calendar_month == 10, "in_winter_summer_ratio")
        .group_by("year", "locality")
        .agg(total(pl.col(f"{s}_icap_mw") * pl.col(f"{s}_share")).alias(s) for s in SEASONS)
        .rows_by_key(["year", "locality"], named=True, unique=True)
    )
    rows: list[Row] = []
    for year, season, locality in product(scenario.years, SEASONS, areas.names):
        inside = areas.within(locality)
        summer_mw, winter_mw = (
            sum(ratings.get((year, area), {}).get(s, 0.0) for area in inside) for s in SEASONS
        )
        rows.append(
            {"scenario": scenario.name, "year": year, "season": season, "locality": locality}
            | {"winter_summer_ratio": winter_mw / summer_mw if summer_mw else 1.0}
            | {
                name: sum(totals.get((year, season, area), {}).get(name, 0.0) for area in inside)
                for name in ("generating_capability_mw", "icap_mw", "ucap_mw", "portfolio_ucap_mw")
            }
        )
    ratios = FleetRatios(rows)
    for row in rows:
        row["shaping_factor"] = _shaping(
            figures.at(months_of(row["year"])[0], row["locality"]), ratios
        )
    return FLEET_RATIOS.from_rows(rows)


def _shaping(point: Point, ratios: FleetRatios) -> float:
    ratio = point.get("offer_winter_summer_ratio", lambda: ratios.winter_summer_ratio(point))
    return shaping_factor(point.zero_crossing_pct() / 100, ratio)
