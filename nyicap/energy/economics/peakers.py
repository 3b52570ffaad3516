"""Each area's peaking plant: what the dispatch says it earns, and what must be inferred."""

from collections.abc import Iterable
from datetime import date
from functools import cache

import polars as pl

from nyicap.energy.economics.annual_update import RevenueHistory, WindowRevenue, window
from nyicap.energy.economics.margins import HOURS_IN_YEAR, Margins
from nyicap.energy.economics.parameters import Parameters, Plant
from nyicap.inputs.scenario.energy import Energy
from nyicap.inputs.selection import Inputs, Row
from nyicap.market.auction import KW_PER_MW
from nyicap.market.periods import capability_year
from nyicap.schemas.energy import NEW, PEAKER_REVENUES, REVENUE_SOURCES


class Peakers:
    def __init__(
        self, inputs: Inputs, energy: Energy, parameters: Parameters, margins: Margins
    ) -> None:
        self._inputs, self._energy, self._parameters = inputs, energy, parameters
        #: The zone of each area's peaking plant.
        self.zones = {
            r["locality"]: r["zone"] for r in inputs.rows("energy_zones") if r["locality"]
        }
        #: Each area's last published net revenue, with its year.
        self._published = {
            row["locality"]: (
                row["gross_cone_kw_yr"] - row["net_cone_kw_yr"],
                capability_year(row["first_month"]),
            )
            for row in sorted(inputs.rows("published_curves"), key=lambda row: row["first_month"])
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
        rest = max(float(net_eas_kw_yr) - revenue.day_ahead, 0.0)
        return rest * self._parameters.inflation(published_year, year)

    def table(self, curves: Iterable[Row]) -> pl.DataFrame:
        """Return the rows of peaker_revenues for one row of demand curves to each year and area."""
        rows = []
        for curve in curves:
            locality, technology = curve["locality"], curve["peaking_plant"]
            revenue = self.revenue(locality, technology, curve["year"])
            if revenue and curve["net_eas_kw_yr"] is not None:
                parts = zip(REVENUE_SOURCES, revenue, strict=False)
                rows.append(
                    curve
                    | {f"{source}_kw_yr": value for source, value in parts}
                    | {"zone": self.zones[locality], "technology": technology}
                    | {"priced_months": revenue.priced_months}
                    | {"inferred_kw_yr": curve["net_eas_kw_yr"] - revenue.total}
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
        is_thermal = technology in self._parameters.technologies("heat_rate_mmbtu_mwh")
        plant = Plant(self.zones[locality], technology, NEW if is_thermal else None)

        def scale(month: date) -> float:
            is_fixed = month <= self._last_fixed_month
            return 1.0 if is_fixed else self._scaling(plant, *self._energy.scales(month))

        return history.of_window(year, scale)

    def _find_history(self, locality: str, technology: str) -> RevenueHistory:
        zone = self.zones.get(locality, "")
        rows = self._inputs["plant_revenues"].filter(zone=zone, technology=technology)
        return RevenueHistory(rows.iter_rows(named=True), self._parameters)
