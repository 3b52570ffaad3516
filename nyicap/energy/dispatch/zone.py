"""The dispatch of any plant against one zone's hourly prices, and its sums by year."""

from collections.abc import Collection, Sequence
from datetime import date
from functools import cache

import numpy as np
import polars as pl

from nyicap.energy.dispatch import Hourly
from nyicap.energy.dispatch import plant as monthly
from nyicap.energy.dispatch.battery import Battery
from nyicap.energy.dispatch.fuels import FuelPrices, first_known, price_on
from nyicap.energy.dispatch.hours import Hours
from nyicap.energy.dispatch.plant import GAS, OUTPUT, REVENUE, MonthlyMargins, net_revenue
from nyicap.energy.dispatch.thermal import GAS_CO2, OIL_CO2, Fuel, Thermal
from nyicap.energy.economics.annual_update import typical_months
from nyicap.energy.economics.plants import Plant, PlantParameters, Unit
from nyicap.inputs.selection import Inputs
from nyicap.market.periods import capability_year, months_of
from nyicap.schemas.energy import DAY_AHEAD, MARGIN_COLUMNS, OIL, REAL_TIME
from nyicap.schemas.rows import (
    EnergyZonesRow,
)

#: A scenario's scaling of prices picks the best of these schedules, and so needs no new dispatch.
SCHEDULES_PCT = (100, 50, 70, 85, 120, 150, 200, 300)


class PricedZone:
    """A zone's hourly prices of power, reserves, fuel and carbon."""

    def __init__(
        self, row: EnergyZonesRow, hours: Hours, inputs: Inputs, parameters: PlantParameters
    ) -> None:
        self.name, self.locality, self.hours = row["zone"], row["locality"], hours
        self._row, self._parameters = row, parameters
        prices = inputs["energy_prices"].filter(zone=self.name)
        self._price = hours.series(prices.filter(market=DAY_AHEAD))
        self._real_time = hours.series(prices.filter(market=REAL_TIME))
        self._reserve_price = hours.series(inputs["reserve_prices"].filter(zone=self.name))
        self._fuels = FuelPrices(inputs["fuel_prices"], inputs["mean_fuel_prices"])
        self._gas = self._fuels.gas(hours.days, row["gas"], row["gas_follows"])
        self._oils = {name: self._fuels.oil(hours.days, name) for name in ("ulsd", "fo6")}
        self._carbon = self._carbon_price(inputs["carbon_prices"])
        self.mean_gas_price = cache(self._mean_gas_price)

    @property
    def months_without_gas(self) -> list[date]:
        scale = self.hours.scale(np.isfinite(self._gas))
        return [month for month, s in zip(self.hours.months, scale, strict=True) if np.isnan(s)]

    def heat_rate(self, unit: Unit) -> float:
        """Return the unit's own heat rate, or else that of its class."""
        if unit.ptid:
            return unit.heat_rate_mmbtu_mwh
        return self._parameters.get("heat_rate_mmbtu_mwh", unit.plant)

    def margins(self, unit: Unit) -> MonthlyMargins:
        """Dispatch a unit, and return its margins by schedule, column and month."""
        plant = unit.plant
        if plant.technology is None:
            return monthly.flat_margins(self.hours, self._price)
        if plant.kind is None:
            return monthly.battery_margins(self._battery(plant), self.hours, self._price)
        thermal = Thermal(
            self.heat_rate(unit),
            self._figure("variable_cost_mwh", plant),
            self._figure("start_cost_mw", plant),
            round(self._figure("min_run_hours", plant)),
        )
        gas = Fuel(self._gas + self._figure("gas_delivery_mmbtu", plant), GAS_CO2)
        oil = Fuel(self._oils["fo6" if self._figure("residual_oil", plant) else "ulsd"], OIL_CO2)
        return monthly.thermal_margins(
            thermal,
            self.hours,
            self._price,
            None if plant.kind == OIL else gas,
            oil if plant.kind == OIL or self._figure("dual_fuel", plant) else None,
            self._carbon,
            [share / 100 for share in SCHEDULES_PCT],
        )

    def revenues(self, plant: Plant, margins: MonthlyMargins) -> Hourly:
        """Return a new plant's net revenue by source and month.

        Reserves and real time cost two more linear programs, so they are dispatched only where a
        peaking plant stands, for the batteries that have a `real_time_pct`.
        """
        share = self._parameters.get("real_time_pct", plant) / 100
        if self.locality and plant.kind is None and np.isfinite(share):
            prices = self._price, self._reserve_price, self._real_time
            return monthly.battery_revenues(self._battery(plant), self.hours, *prices, share)
        day_ahead = net_revenue(margins)[0]
        return np.array([day_ahead, day_ahead * np.nan, day_ahead * np.nan])

    def _figure(self, name: str, plant: Plant) -> float:
        """Return a parameter, or zero, in the dollars of the middle year of the prices."""
        year = self.hours.months[len(self.hours.months) // 2].year
        return self._parameters.get(name, plant, year, 0.0)

    def _battery(self, plant: Plant) -> Battery:
        efficiency = self._parameters.get("efficiency_pct", plant, default=100) / 100
        cost_mwh = self._figure("variable_cost_mwh", plant)
        return Battery(self._parameters.get("storage_hours", plant), efficiency, cost_mwh)

    def _carbon_price(self, users: pl.DataFrame) -> Hourly:
        """Return users' price of carbon in each hour, or else the year's mean."""
        plant = Plant(self.name)
        means = [
            self._parameters.get("carbon_price_short_ton", plant, month.year, 0.0)
            for month in self.hours.months
        ]
        given = price_on(self.hours.days, users.rename({"price_short_ton": "price"}))
        return first_known([given, np.repeat(means, self.hours.in_month)])

    def _mean_gas_price(self, months: Sequence[date]) -> Hourly:
        """Return the mean price of gas in each of these months, priced by the hour or not."""
        firsts = np.array(months, dtype="datetime64[M]").astype("datetime64[D]")
        days = (firsts[:, None] + np.arange(28)).ravel()
        prices = self._fuels.gas(days, self._row["gas"], self._row["gas_follows"])
        means: Hourly = prices.reshape(len(months), -1).mean(axis=1)
        return means


class PlantYears:
    """One plant's years. `typical` is empty unless every calendar month has been dispatched."""

    def __init__(
        self,
        margins: MonthlyMargins,
        zone: PricedZone,
        parameters: PlantParameters,
        typical_from: Collection[date] = (),
    ) -> None:
        """`typical_from`, if given, limits the months that make the typical year."""
        self._zone, self._parameters = zone, parameters
        self._by_month = {
            month: margins[:, :, place]
            for place, month in enumerate(zone.hours.months)
            if np.isfinite(margins[:, :, place]).all()
        }
        self.typical = typical_months(
            month for month in self._by_month if month in (typical_from or self._by_month)
        )

    def rows(self, first_year: int | None = None) -> list[dict[str, object]]:
        """Return the typical year on each schedule, and each past year on its best.

        Past years are those with a dispatched month, and with `first_year` all from then on.
        """
        if not self.typical:
            return []
        last = max(month for months in self.typical.values() for month in months)
        used = sum(map(len, self.typical.values()))
        rows = [
            _margin_row(None, share, used, last.year, values)
            for share, values in zip(
                SCHEDULES_PCT, self._typical(range(1, 13), last.year), strict=False
            )
        ]
        years = {capability_year(month) for month in self._by_month}
        for year in sorted(years | set(range(first_year or max(years), max(years)))):
            values, priced = self.total(months_of(year), year)
            if np.isfinite(values).all():
                rows.append(_margin_row(year, 100, priced, year, values))
        return rows

    def total(self, months: Sequence[date], dollar_year: int) -> tuple[Hourly, int]:
        """Return the sum over these months, and how many of them were dispatched.

        The others are estimated as typical months in which gas and power both moved with the real
        price of gas. The sum is NaN if that price is not known.
        """
        real = [self._by_month[month][0] for month in months if month in self._by_month]
        values = sum(real, np.zeros(len(MARGIN_COLUMNS)))
        if missing := tuple(month for month in months if month not in self._by_month):
            estimate = self._typical([month.month for month in missing], dollar_year)
            usual = sum(self._typical_gas_price(month.month, dollar_year) for month in missing)
            estimate[:, [REVENUE, GAS]] *= self._zone.mean_gas_price(missing).sum() / usual
            values += estimate[net_revenue(estimate).argmax()]
        return values, len(real)

    def _typical(self, calendar_months: Sequence[int], dollar_year: int) -> Hourly:
        """Return the sum over these months of the typical year, by schedule and column."""
        total = np.zeros_like(next(iter(self._by_month.values())))
        for months in (self.typical[number] for number in calendar_months):
            for month in months:
                worth = np.full(total.shape[1], self._parameters.inflation(month.year, dollar_year))
                worth[OUTPUT] = 1
                total += self._by_month[month] * worth / len(months)
        return total

    def _typical_gas_price(self, calendar_month: int, dollar_year: int) -> float:
        months = self.typical[calendar_month]
        worth = [self._parameters.inflation(month.year, dollar_year) for month in months]
        return float(np.mean(self._zone.mean_gas_price(months) * worth))


def _margin_row(
    year: int | None, share: int, priced_months: int, dollar_year: int, values: Hourly
) -> dict[str, object]:
    # HiGHS may return an output a rounding error below zero.
    figures = zip(MARGIN_COLUMNS, values.round(6) + 0.0, strict=True)
    return {
        "year": year,
        "schedule_pct": share,
        "priced_months": priced_months,
        "dollar_year": dollar_year,
    } | {column.name: float(value) for column, value in figures}
