"""From a plant's months to its typical year, and to each past year."""

from collections.abc import Collection, Sequence
from datetime import date

import numpy as np

from nyicap.energy.dispatch import Hourly
from nyicap.energy.dispatch.plant import GAS, OUTPUT, REVENUE, Margins, net_revenue
from nyicap.energy.dispatch.zone import SCHEDULES_PCT, Zone
from nyicap.energy.economics.annual_update import typical_months
from nyicap.energy.economics.parameters import Parameters
from nyicap.inputs.selection import Row
from nyicap.market.periods import capability_year, months_of
from nyicap.schemas.energy import MARGIN_COLUMNS


class Years:
    """One plant's years. `typical` is empty unless every calendar month has been dispatched."""

    def __init__(
        self,
        margins: Margins,
        zone: Zone,
        parameters: Parameters,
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

    def rows(self, first_year: int | None = None) -> list[Row]:
        """Return the typical year on each schedule, and each past year on its best.

        Past years are those with a dispatched month, and with `first_year` all from then on.
        """
        if not self.typical:
            return []
        last = max(month for months in self.typical.values() for month in months)
        used = sum(map(len, self.typical.values()))
        rows = [
            _row(None, share, used, last.year, values)
            for share, values in zip(
                SCHEDULES_PCT, self._typical(range(1, 13), last.year), strict=False
            )
        ]
        years = {capability_year(month) for month in self._by_month}
        for year in sorted(years | set(range(first_year or max(years), max(years)))):
            values, priced = self.total(months_of(year), year)
            if np.isfinite(values).all():
                rows.append(_row(year, 100, priced, year, values))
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


def _row(year: int | None, share: int, priced_months: int, dollar_year: int, values: Hourly) -> Row:
    # HiGHS may return an output a rounding error below zero.
    figures = zip(MARGIN_COLUMNS, values.round(6) + 0.0, strict=True)
    return {
        "year": year,
        "schedule_pct": share,
        "priced_months": priced_months,
        "dollar_year": dollar_year,
    } | {column.name: float(value) for column, value in figures}
