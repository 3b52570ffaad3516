"""The forecast of each month and season of a market report."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from nyicap.analysis.hindcast.past import View
from nyicap.inputs.selection import Row
from nyicap.market.periods import MONTHS_IN_SEASON, add_months, capability_year, season_of
from nyicap.model.reconciliation.gaps import Reconciler
from nyicap.model.reconciliation.weights import BAND_PER_ERROR, Weights, errors_in, weights_in
from nyicap.schemas.publication import monthly_auction_day, season_day

_PRICES = ("price", "price_p5", "price_p95", "price_without_forwards", "actual_price")
_RIVALS = ("monthly_price", "strip_price", "last_month_price", "last_year_price")
_SCHEMA = pl.Schema(
    {"lead": pl.String(), "as_of": pl.Date(), "month": pl.Date(), "locality": pl.String()}
    | dict.fromkeys(_PRICES + _RIVALS, pl.Float64())
    | {"year": pl.Int64(), "season": pl.String(), "horizon": pl.String()}
    | {"supply_basis": pl.String(), "curve_basis": pl.String(), "hindsight_mw": pl.Float64()}
)


@dataclass(frozen=True)
class Occasion:
    """A day on which a month or a season is forecast, with all that was known on it."""

    lead: str
    as_of: date
    view: View
    reconciler: Reconciler
    #: Indexes into the view's months.
    months: list[int]

    @property
    def first_month(self) -> date:
        return self.view.market.months[self.months[0]]

    @property
    def year(self) -> int:
        return capability_year(self.first_month)


def occasions(
    results: pl.DataFrame, view_on: Callable[[date, date], View], weights: pl.DataFrame
) -> list[Occasion]:
    """Return a forecast for each month but the first, and each season with a year behind it."""
    month = pl.col("month")
    days = results.select(month.unique().sort()).with_columns(
        month_day=monthly_auction_day(month), season_day=season_day(month)
    )
    start = days["month"][0]
    wanted = [("month", day, first, 1) for first, day in days["month", "month_day"][1:].iter_rows()]
    for day in days["season_day"].unique().sort():
        if (first := add_months(day, 1)) > add_months(start, MONTHS_IN_SEASON):
            wanted.append(("season", day, first, MONTHS_IN_SEASON))
    found = []
    for lead, day, first, count in wanted:
        view = view_on(day, add_months(first, count - 1))
        chosen = weights_in(weights, capability_year(first), view.report_alone)
        at = view.market.months.index(first)
        reconciler = Reconciler(view.market, view.evidence, chosen)
        found.append(Occasion(lead, day, view, reconciler, list(range(at, at + count))))
    return found


def forecast_rows(
    found: list[Occasion],
    results: pl.DataFrame,
    errors: pl.DataFrame,
    weights: Weights | None = None,
) -> pl.DataFrame:
    """Return a row for each forecast that has a result, beside its rivals'."""
    actual = results.rows_by_key(["month", "locality"], named=True, unique=True)
    rows = [row for occasion in found for row in _rows(occasion, actual, errors, weights)]
    return pl.DataFrame(rows, _SCHEMA).sort("lead", "as_of", "month", maintain_order=True)


def _rows(
    occasion: Occasion,
    actual: dict[tuple[date, str], Row],
    errors: pl.DataFrame,
    weights: Weights | None,
) -> Iterator[Row]:
    view, reconciler = occasion.view, occasion.reconciler
    forecast = reconciler.forecast(occasion.months, weights)
    typical = errors_in(errors, occasion.year, view.report_alone)
    last_month = add_months(occasion.first_month, -1)
    for place, index in enumerate(occasion.months):
        month, horizon = view.market.months[index], reconciler.horizon(index)
        for at, area in reversed(list(enumerate(view.market.areas))):
            if not (result := actual.get((month, area))):
                continue
            price, season = float(forecast.price[place, at]), season_of(month)
            error = typical.get((horizon, season, area))
            reach = None if error is None else BAND_PER_ERROR * error
            yield {
                "lead": occasion.lead,
                "as_of": occasion.as_of,
                "month": month,
                "locality": area,
                "price": price,
                "price_p5": None if reach is None else max(0.0, price - reach),
                "price_p95": None if reach is None else price + reach,
                "price_without_forwards": float(forecast.price_without_forwards[place, at]),
                "actual_price": result["spot_price"],
                "monthly_price": _known(view.evidence.monthly_price[index, at]),
                "strip_price": _known(view.evidence.strip_price[index, at]),
                "last_month_price": actual.get((last_month, area), {}).get("spot_price"),
                "last_year_price": actual.get((add_months(month, -12), area), {}).get("spot_price"),
                "year": occasion.year,
                "season": season,
                "horizon": horizon,
                "supply_basis": "fleet" if view.market.has_fleet else "observed",
                "curve_basis": view.curve_basis.get((index, area), "inferred"),
                "hindsight_mw": _new_mw(view, index, at),
            }


def _known(price: float) -> float | None:
    return float(price) if np.isfinite(price) else None


def _new_mw(view: View, index: int, at: int) -> float:
    """The MW of entries and exits since the year before that the forecast takes from hindsight."""
    mw = view.hindsight_mw[:, at]
    return round(float(mw[index] - (mw[index - 12] if index >= 12 else 0.0)), 1)
