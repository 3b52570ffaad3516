"""The hours that a zone is dispatched over, and sums of them by month on New York's clock."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import duckdb
import numpy as np
import polars as pl
from numpy.typing import NDArray

from nyicap.energy.dispatch import Hourly
from nyicap.errors import count, some
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.energy import PRICE_COVERAGE, TIME_ZONE

#: A month in which fewer of the hours have a price is left out.
LEAST_SHARE = 0.9


def clock(hours_utc: pl.Series) -> pl.DataFrame:
    """Return every hour of the months that these hours touch, with its local `day` and `month`."""
    local = pl.col("hour_utc").dt.replace_time_zone("UTC").dt.convert_time_zone(TIME_ZONE)
    month = local.dt.date().dt.month_start()
    ends = pl.DataFrame({"hour_utc": [hours_utc.min(), hours_utc.max()]}).with_columns(month=month)
    margin = timedelta(days=32)
    first, last = ends["hour_utc"]
    hours = pl.datetime_range(first - margin, last + margin, "1h", time_unit="us", eager=True)
    rows = hours.to_frame("hour_utc").with_columns(day=local.dt.date(), month=month)
    return rows.filter(pl.col("month").is_between(*ends["month"]))


def coverage(prices: pl.DataFrame) -> pl.DataFrame:
    """Count the hours with and without a price, by month, zone and market."""
    rows = prices.select("hour_utc", "zone", "market")
    statement = (SHIPPED / "sql" / "energy" / "coverage.sql").read_text(encoding="utf-8")
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.register("prices", rows.to_arrow())
        connection.register("clock", clock(rows["hour_utc"]).to_arrow())
        found = connection.sql(statement, params={"least_share": LEAST_SHARE}).pl()
    return PRICE_COVERAGE.conform(found)


def gap_warnings(covered: pl.DataFrame) -> list[str]:
    """Say which months lack hours, with zones that lack the same ones taken together."""
    zones: dict[tuple[str, str], list[str]] = {}
    gaps = covered.filter(pl.col("missing_hours") > 0)
    for (market, zone, is_used), rows in gaps.group_by(
        "market", "zone", "is_used", maintain_order=True
    ):
        months = some((f"{month:%Y-%m}" for month in rows["month"]), most=6)
        lack = f"lack {count(int(rows['missing_hours'].sum()), 'hour')} in {months}"
        fate = (
            "each such month is scaled up from its other hours"
            if is_used
            else f"a month with under {LEAST_SHARE:.0%} of its hours is left out"
        )
        zones.setdefault((market, f"{lack}; {fate}"), []).append(zone)
    return [f"{m} prices of {', '.join(names)} {told}" for (m, told), names in zones.items()]


@dataclass(frozen=True)
class Hours:
    """All the hours of some months, in order."""

    rows: pl.DataFrame

    @classmethod
    def priced(cls, prices: pl.DataFrame) -> "Hours":
        """Take the months in which enough hours have one of these prices of one series."""
        rows = clock(prices["hour_utc"])
        share = pl.col("hour_utc").is_in(prices["hour_utc"].implode()).mean().over("month")
        return cls(rows.filter(share >= LEAST_SHARE))

    def __len__(self) -> int:
        return self.rows.height

    @cached_property
    def months(self) -> list[date]:
        return self.rows["month"].unique(maintain_order=True).to_list()

    @cached_property
    def days(self) -> NDArray[np.datetime64]:
        return self.rows["day"].to_numpy()

    @cached_property
    def _firsts(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.rows["month"].is_first_distinct().to_numpy())

    @cached_property
    def in_month(self) -> NDArray[np.intp]:
        """Return the number of hours in each month."""
        return np.diff(self._firsts, append=len(self))

    def series(self, prices: pl.DataFrame) -> Hourly:
        """Return the price of each hour. It is NaN where missing, and in a month with too few."""
        given = prices.select("hour_utc", "price_mwh")
        values = self.rows.join(given, "hour_utc", "left", maintain_order="left")["price_mwh"]
        price = values.to_numpy()
        is_used = np.isfinite(self.scale(np.isfinite(price)))
        return np.where(is_used.repeat(self.in_month), price, np.nan)

    def count(self, is_known: NDArray[np.bool_]) -> NDArray[np.intp]:
        """Return how many hours of each month are true."""
        return np.add.reduceat(is_known, self._firsts, dtype=np.intp)

    def scale(self, is_known: NDArray[np.bool_]) -> Hourly:
        """Return each month's hours over its known hours, or NaN if too few are known."""
        known = self.count(is_known)
        return self.in_month / np.where(known >= LEAST_SHARE * self.in_month, known, np.nan)

    def by_month(self, values: Hourly, is_known: NDArray[np.bool_]) -> Hourly:
        """Sum the last axis by month, with unknown hours at the mean of the month's others."""
        sums = np.add.reduceat(np.where(is_known, values, 0.0), self._firsts, axis=-1)
        scaled: Hourly = sums * self.scale(is_known)
        return scaled
