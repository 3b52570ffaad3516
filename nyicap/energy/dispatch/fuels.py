"""The price of gas, oil and carbon on each day, from prices by day or by longer periods."""

from collections.abc import Iterable
from functools import reduce

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nyicap.energy.dispatch import Hourly
from nyicap.schemas.energy import PERIODS

Days = NDArray[np.datetime64]

#: How many more days a price holds. A day's holds over a weekend and a holiday.
_HELD_DAYS = {"day": 4, "week": 6, "quarter": 91}
#: An auction's price holds until the next one, if that comes so soon.
_LATEST_AUCTION_DAYS = 120
_UNITS = {"month": "datetime64[M]", "year": "datetime64[Y]"}


def price_on(days: Days, prices: pl.DataFrame, periods: Iterable[str] = PERIODS) -> Hourly:
    """Return each day's price for the shortest period that has one, or NaN.

    `prices` has the columns `first_day`, `period` and `price` of one fuel.
    """
    return first_known(_of_period(days, prices.filter(period=p), p) for p in periods)


def first_known(choices: Iterable[Hourly]) -> Hourly:
    """Return, for each element, the first of the choices that is not NaN."""
    return reduce(lambda known, other: np.where(np.isnan(known), other, known), choices)


def _of_period(days: Days, prices: pl.DataFrame, period: str) -> Hourly:
    if prices.is_empty():
        return np.full(len(days), np.nan)
    prices = prices.sort("first_day")
    unit = _UNITS.get(period, "datetime64[D]")
    firsts, wanted = (d.astype(unit) for d in (prices["first_day"].to_numpy(), days))
    last = np.searchsorted(firsts, wanted, side="right") - 1
    age = (wanted - firsts[last]).astype(int)
    held = np.full(len(firsts), _HELD_DAYS.get(period, 0))
    if period == "quarter":
        held[:-1][np.diff(firsts).astype(int) <= _LATEST_AUCTION_DAYS] = _LATEST_AUCTION_DAYS
    holds = (last >= 0) & (age <= held[last])
    return np.where(holds, prices["price"].to_numpy()[last], np.nan)


class FuelPrices:
    """Users' prices of gas and oil, and behind them the shipped means."""

    def __init__(self, fuel_prices: pl.DataFrame, mean_fuel_prices: pl.DataFrame) -> None:
        self._users = fuel_prices.select("fuel", "first_day", "period", price="price_mmbtu")
        month = pl.col("calendar_month")
        self._means = mean_fuel_prices.select(
            "fuel",
            first_day=pl.date("year", month.fill_null(1), 1),
            period=pl.when(month.is_null()).then(pl.lit("year")).otherwise(pl.lit("month")),
            price="price_mmbtu",
        )

    def gas(self, days: Days, hub: str, follows: str) -> Hourly:
        """Return a hub's price on each day, or NaN. The first of these that is known wins:

        users' price of the hub by day or month; their price of plain `gas`; the hub's own monthly
        mean; the price of the hub that it follows, times the ratio of their yearly means; Henry
        Hub's likewise, in a year whose mean is known; the hub's yearly mean.
        """
        yearly = self._yearly(days, hub)
        henry_hub = (
            self._daily_or_monthly(days, "henry_hub") * yearly / self._yearly(days, "henry_hub")
        )
        ratio = yearly / self._yearly(days, follows)
        ratio = np.where(np.isfinite(ratio), ratio, self._last_ratio(hub, follows))
        return first_known(
            [
                price_on(days, self._users.filter(fuel=hub), PERIODS[:-1]),
                price_on(days, self._users.filter(fuel="gas")),
                self._daily_or_monthly(days, hub),
                self._daily_or_monthly(days, follows) * ratio,
                henry_hub,
                yearly,
            ]
        )

    def oil(self, days: Days, name: str) -> Hourly:
        """Return users' price of this oil or of plain `oil`, or else the nearest yearly mean."""
        own = (price_on(days, self._users.filter(fuel=fuel)) for fuel in (name, "oil"))
        means = self._means.filter(fuel=name).sort("first_day")
        known = first_known([*own, price_on(days, means)])
        if means.is_empty():
            return known
        nearest = np.interp(days.astype(int), means["first_day"].cast(int), means["price"])
        return first_known([known, nearest])

    def _daily_or_monthly(self, days: Days, hub: str) -> Hourly:
        tables = (self._users, self._means)
        return first_known(price_on(days, rows.filter(fuel=hub), PERIODS[:-1]) for rows in tables)

    def _yearly(self, days: Days, hub: str) -> Hourly:
        """Return the mean price of each day's year: as given, or else from its days and months."""
        given = [price_on(days, r.filter(fuel=hub), ["year"]) for r in (self._users, self._means)]
        years, place = np.unique(days.astype(_UNITS["year"]), return_inverse=True)
        means = []
        for year in years:
            prices = self._daily_or_monthly(np.arange(year, year + 1, dtype="datetime64[D]"), hub)
            means.append(np.nanmean(prices) if np.isfinite(prices).mean() > 0.9 else np.nan)
        return first_known([*given, np.array(means)[place]])

    def _last_ratio(self, hub: str, follows: str) -> float:
        """Return the latest ratio of the two hubs' yearly means, or NaN."""
        yearly = self._means.filter(period="year")
        both = yearly.filter(fuel=hub).join(yearly.filter(fuel=follows), "first_day")
        ratios = both.sort("first_day").select(pl.col("price") / pl.col("price_right")).to_series()
        return float(ratios[-1]) if len(ratios) else np.nan
