"""One zone's hourly prices, and the dispatch of any plant there."""

from collections.abc import Sequence
from datetime import date
from functools import cache

import numpy as np
import polars as pl

from nyicap.energy.dispatch import Hourly
from nyicap.energy.dispatch import plant as monthly
from nyicap.energy.dispatch.battery import Battery
from nyicap.energy.dispatch.fuels import FuelPrices, first_known, price_on
from nyicap.energy.dispatch.hours import Hours
from nyicap.energy.dispatch.thermal import GAS_CO2, OIL_CO2, Fuel, Thermal
from nyicap.energy.economics.parameters import Parameters, Plant
from nyicap.energy.economics.units import Unit
from nyicap.inputs.selection import Inputs, Row
from nyicap.schemas.energy import DAY_AHEAD, OIL, REAL_TIME

#: A scenario's scaling of prices picks the best of these schedules, and so needs no new dispatch.
SCHEDULES_PCT = (100, 50, 70, 85, 120, 150, 200, 300)


class Zone:
    def __init__(self, row: Row, hours: Hours, inputs: Inputs, parameters: Parameters) -> None:
        """`row` is the zone's in energy_zones."""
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
        if unit.ptid:
            return unit.heat_rate_mmbtu_mwh
        return self._parameters.get("heat_rate_mmbtu_mwh", unit.plant)

    def margins(self, unit: Unit) -> monthly.Margins:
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

    def revenues(self, plant: Plant, margins: monthly.Margins) -> Hourly:
        """Return a new plant's net revenue by source and month.

        Reserves and real time cost two more linear programs, so they are dispatched only where a
        peaking plant stands, for the batteries that have a `real_time_pct`.
        """
        share = self._parameters.get("real_time_pct", plant) / 100
        if self.locality and plant.kind is None and np.isfinite(share):
            prices = self._price, self._reserve_price, self._real_time
            return monthly.battery_revenues(self._battery(plant), self.hours, *prices, share)
        day_ahead = monthly.net_revenue(margins)[0]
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
