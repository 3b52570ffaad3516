"""The peaking plants' net revenue over the three years from which the tariff updates a curve."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from functools import cache
from statistics import fmean
from typing import NamedTuple

import polars as pl

from nyicap.energy.economics.margins import HOURS_IN_YEAR, Margins
from nyicap.energy.economics.plants import Plant, PlantParameters
from nyicap.inputs.scenario.energy import Energy
from nyicap.inputs.selection import Inputs
from nyicap.market.auction import KW_PER_MW
from nyicap.market.periods import add_months, capability_year
from nyicap.schemas.energy import DISPATCHED, NEW, PEAKER_REVENUES, REVENUE_SOURCES
from nyicap.schemas.rows import (
    EnergyZonesRow,
    PlantRevenuesRow,
    PublishedCurvesRow,
)

WINDOW_YEARS = 3


def window(year: int) -> list[date]:
    """Return the months, September to August, that set the curves of a capability year."""
    first = date(year - 1 - WINDOW_YEARS, 9, 1)
    return [add_months(first, count) for count in range(12 * WINDOW_YEARS)]


def typical_months(months: Iterable[date]) -> dict[int, tuple[date, ...]]:
    """Return the latest three of each calendar month, or nothing if one of the twelve is absent."""
    found: dict[int, list[date]] = defaultdict(list)
    for month in sorted(months):
        found[month.month].append(month)
    latest = {number: tuple(of_number[-WINDOW_YEARS:]) for number, of_number in found.items()}
    return latest if len(latest) == 12 else {}


class WindowRevenue(NamedTuple):
    """A year's worth of a window, in $/kW-year. A source without a whole year of prices is NaN."""

    day_ahead: float
    reserves: float
    real_time: float
    #: Those of its 36 months that have day-ahead prices. The others are typical months.
    priced_months: int

    @property
    def total(self) -> float:
        return sum(part for part in self[:3] if not math.isnan(part))


class RevenueHistory:
    """The rows of plant_revenues for one plant in one zone."""

    def __init__(self, rows: Iterable[PlantRevenuesRow], parameters: PlantParameters) -> None:
        self._parameters = parameters
        # The dispatch of users' prices replaces a shipped month only in the sources that it has.
        ranked = sorted(rows, key=lambda row: row["file"] == DISPATCHED)
        self._sources: list[dict[date, float]] = [{} for _ in REVENUE_SOURCES]
        for row in ranked:
            earned = row["day_ahead_kw_month"], row["reserves_kw_month"], row["real_time_kw_month"]
            for by_month, kw_month in zip(self._sources, earned, strict=True):
                if kw_month is not None:
                    by_month[row["month"]] = kw_month
        self._typical = [typical_months(by_month) for by_month in self._sources]

    def __bool__(self) -> bool:
        return bool(self._typical[0])

    def of_window(self, year: int, scale: Callable[[date], float]) -> WindowRevenue:
        """Return the revenue behind a year's curves. `scale` is a month's factor on energy."""
        months = window(year)
        day_ahead, reserves, real_time = (
            sum(self._earned(place, m) * (1 if source == "reserves" else scale(m)) for m in months)
            / WINDOW_YEARS
            for place, source in enumerate(REVENUE_SOURCES)
        )
        priced_months = sum(month in self._sources[0] for month in months)
        return WindowRevenue(day_ahead, reserves, real_time, priced_months)

    def _earned(self, source: int, month: date) -> float:
        """Return a month's revenue, or that of a typical month if it was not dispatched."""
        by_month, typical = self._sources[source], self._typical[source]
        if not typical:
            return math.nan
        if month in by_month:
            return by_month[month]
        inflation = self._parameters.inflation
        return fmean(by_month[m] * inflation(m.year, month.year) for m in typical[month.month])


class Peakers:
    """Each area's peaking plant: what the dispatch says it earns, and what must be inferred."""

    def __init__(
        self, inputs: Inputs, energy: Energy, parameters: PlantParameters, margins: Margins
    ) -> None:
        self._inputs, self._energy, self._parameters = inputs, energy, parameters
        #: The zone of each area's peaking plant.
        self.zones = {
            r["locality"]: r["zone"] for r in inputs.rows(EnergyZonesRow) if r["locality"]
        }
        #: Each area's last published net revenue, with its year.
        self._published = {
            row["locality"]: (
                row["gross_cone_kw_yr"] - row["net_cone_kw_yr"],
                capability_year(row["first_month"]),
            )
            for row in sorted(inputs.rows(PublishedCurvesRow), key=lambda row: row["first_month"])
            if row["gross_cone_kw_yr"] is not None and row["net_cone_kw_yr"] is not None
        }
        # A published figure is a fact, so no scenario changes the prices behind it.
        windows = (window(year)[-1] for _, year in self._published.values())
        self._last_fixed_month = max(windows, default=date.min)
        self._history, self.revenue = cache(self._find_history), cache(self._find_revenue)
        self._scaling = cache(margins.scaling)

    def change(self, locality: str, technology: str, from_year: int, year: int) -> float:
        """Return the real change of the dispatched revenue from one year's curves to another's."""
        before, after = (self.revenue(locality, technology, y) for y in (from_year, year))
        if not (before and after and self._energy.annual_update):
            return 0.0
        return after.total - before.total * self._parameters.inflation(from_year, year)

    def ancillary(self, locality: str, technology: str, year: int) -> float:
        """Infer reserve and real-time revenue: the last published figure less day-ahead energy."""
        if locality not in self._published:
            return 0.0
        net_eas_kw_yr, published_year = self._published[locality]
        if not (revenue := self.revenue(locality, technology, published_year)):
            return 0.0
        rest = max(net_eas_kw_yr - revenue.day_ahead, 0.0)
        return rest * self._parameters.inflation(published_year, year)

    def table(self, monthly_curves: pl.DataFrame) -> pl.DataFrame:
        """Return peaker_revenues for these rows of monthly_demand_curves, from each year's May."""
        columns = ("scenario", "year", "locality", "peaking_plant", "net_eas_kw_yr")
        curves = monthly_curves.filter(pl.col("month").dt.month() == 5).select(columns)
        rows = []
        for scenario, year, locality, technology, net_eas_kw_yr in curves.iter_rows():
            revenue = self.revenue(locality, technology, year)
            if revenue and net_eas_kw_yr is not None:
                rows.append(
                    {
                        "scenario": scenario,
                        "year": year,
                        "locality": locality,
                        "zone": self.zones[locality],
                        "technology": technology,
                        "priced_months": revenue.priced_months,
                        "day_ahead_kw_yr": revenue.day_ahead,
                        "reserves_kw_yr": revenue.reserves,
                        "real_time_kw_yr": revenue.real_time,
                        "inferred_kw_yr": net_eas_kw_yr - revenue.total,
                        "net_eas_kw_yr": net_eas_kw_yr,
                    }
                )
        level = pl.col("inferred_kw_yr") * KW_PER_MW / HOURS_IN_YEAR
        return (
            PEAKER_REVENUES.from_rows(rows)
            .fill_nan(None)
            .with_columns(
                inferred_reserve_price_mwh=pl.when(pl.col("reserves_kw_yr").is_null()).then(level)
            )
        )

    def _find_revenue(self, locality: str, technology: str, year: int) -> WindowRevenue | None:
        """Return the dispatched revenue behind a year's curves, at the scenario's prices."""
        if not (history := self._history(locality, technology)):
            return None
        is_thermal = technology in self._parameters.thermal_technologies
        plant = Plant(self.zones[locality], technology, NEW if is_thermal else None)

        def scale(month: date) -> float:
            is_fixed = month <= self._last_fixed_month
            return 1.0 if is_fixed else self._scaling(plant, *self._energy.scales(month))

        return history.of_window(year, scale)

    def _find_history(self, locality: str, technology: str) -> RevenueHistory:
        plant, rows = (self.zones.get(locality), technology), self._inputs.rows(PlantRevenuesRow)
        own = (row for row in rows if (row["zone"], row["technology"]) == plant)
        return RevenueHistory(own, self._parameters)
