"""Chart one scenario's prices by month or by year, for the report and the live page."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

import polars as pl

from nyicap.market.periods import add_months
from nyicap.report import charts, forwards, theme, words
from nyicap.report.charts import ACTUAL, START
from nyicap.report.content import Charts, Key, Trace

_STRIP = Key("Strip auction", theme.TEAL, "dashed")
_MONTHLY = Key("Latest monthly auction", theme.ORANGE, "ring")
_CHANGED = Key("With the scenario's changes", theme.BLUE, "dot")
_MONTHS_BACK, _MONTHS_AHEAD = 18, 24


def nearest_months(months: pl.DataFrame) -> tuple[date, date] | None:
    """Return the first and last month around the last real result, if a forecast follows one."""
    last = forwards.last_known_month(months)
    if last is None or last == months["month"][-1]:
        return None
    return add_months(last, 1 - _MONTHS_BACK), add_months(last, _MONTHS_AHEAD)


def monthly_chart(
    localities: Sequence[str],
    months: pl.DataFrame,
    actual: pl.DataFrame,
    bands: pl.DataFrame | None = None,
    *,
    start: pl.DataFrame | None = None,
    span: tuple[date, date] | None = None,
) -> Charts:
    """Return monthly prices that run from the real auctions into the forecast.

    `months` and `start`, the starting scenario, are rows of monthly_prices; `actual` those of
    market_results, and `bands` those of simulation_monthly_results. Without a `span`, it shows all
    the scenario's months, and the auctions before them if it starts from those.
    """
    last, month = forwards.last_known_month(months), pl.col("month")
    is_shown = month.is_in(months["month"].implode()) | (month <= (last or date.min))
    if span:
        is_shown = month.is_between(*span)
    months, actual = months.filter(is_shown), actual.filter(is_shown).sort("month")
    ahead = months.remove("is_known")
    model = Key("Forecast" if last else "Model", theme.BLUE)
    band_keys = _band_keys(theme.BLUE)
    steps = partial(charts.monthly, width=1.5)
    if bands is not None:
        bands = bands.join(ahead, ["month", "locality"], "semi").sort("month")
    if start is not None:
        start = start.filter(is_shown, pl.col("price_basis") != "auction")

    def traces(locality: str) -> Iterator[Trace]:
        own = ahead.filter(locality=locality)
        if (rows := _rows_of(bands, locality)).height:
            for (low, high), key in band_keys.items():
                yield charts.monthly_band(key, rows["month"], rows[low], rows[high])
        if (rows := _rows_of(actual, locality)).height:
            yield steps(ACTUAL, rows, "spot_price")
        if (rows := _rows_of(start, locality)).height:
            yield steps(START, rows, "price", dash=charts.SHORT_DASHES)
        rows = months.filter("is_known", pl.col("price_basis") != "auction", locality=locality)
        if rows.height:
            yield charts.dots(_CHANGED, rows["month"], rows["price"], 5)
        if own.height:
            yield steps(model, own, "price")
        if (rows := own.drop_nulls("strip_price")).height:
            yield steps(_STRIP, rows, "strip_price", dash="dot")
        if (rows := own.drop_nulls("monthly_price")).height:
            yield charts.rings(_MONTHLY, rows["month"], rows["monthly_price"], 6)

    divide = charts.known_until(str(last.replace(day=16))) if last else {}
    figures = {
        name: charts.figure(
            traces(name), charts.MONTHS, charts.DOLLARS, barmode="overlay", **divide
        )
        for name in localities
    }
    keys = (ACTUAL, _CHANGED, model, START, _STRIP, _MONTHLY, *band_keys.values())
    return Charts(f"Monthly price in {words.PRICE_UNIT}", figures, charts.drawn_keys(keys, figures))


def yearly_chart(
    localities: Sequence[str],
    prices: pl.DataFrame,
    bands: pl.DataFrame | None = None,
    *,
    start: pl.DataFrame | None = None,
    subject: str = "Mean price of the year",
    colour: str = theme.BLUE,
) -> Charts:
    """Return each locality's price by year, with the median and the bands of any draws.

    `prices` and `start`, the starting scenario, have a year, a locality and a price. `bands` has
    the percentiles, as simulation_annual_results does. Where `prices` has a price_basis, as
    seasonal_prices does, a real result is marked as one.
    """
    path, median = Key("Scenario", colour), Key("Median of the draws", colour, "dashed")
    real, band_keys = ACTUAL._replace(mark="dot"), _band_keys(colour)

    def traces(locality: str) -> Iterator[Trace]:
        if (rows := _rows_of(bands, locality, "year")).height:
            years = rows["year"].to_list()
            for (low, high), key in band_keys.items():
                yield from charts.band(key, years, rows[low], rows[high])
            yield charts.line(median, years, rows["price_p50"], dash="dot", width=1.5)
        if (rows := _rows_of(start, locality, "year")).height:
            yield charts.start_line(rows["year"], rows["price"])
        rows = _rows_of(prices, locality, "year")
        yield charts.yearly(path, rows["year"].to_list(), rows["price"])
        if "price_basis" in rows and (rows := rows.filter(price_basis="auction")).height:
            yield charts.dots(real, rows["year"], rows["price"], 8)

    x = charts.year_axis(sorted(set(prices["year"])))
    figures = {name: charts.figure(traces(name), x, charts.DOLLARS) for name in localities}
    legend = charts.drawn_keys((real, path, START, median, *band_keys.values()), figures)
    return Charts(f"{subject} in {words.PRICE_UNIT}", figures, legend)


def _rows_of(frame: pl.DataFrame | None, locality: str, order: str = "month") -> pl.DataFrame:
    return pl.DataFrame() if frame is None else frame.filter(locality=locality).sort(order)


def _band_keys(colour: str) -> dict[tuple[str, str], Key]:
    """Return the two bands of a fan chart, by the columns of their edges."""
    return {
        ("price_p5", "price_p95"): Key("5th to 95th percentile", theme.faded(colour, 0.15), "area"),
        ("price_p25", "price_p75"): Key(
            "25th to 75th percentile", theme.faded(colour, 0.25), "area"
        ),
    }
