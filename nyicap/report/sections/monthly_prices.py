"""The chart of prices by month, which runs from the real auctions into the forecast."""

from collections.abc import Iterator

import polars as pl

from nyicap.market.periods import add_months
from nyicap.report import charts, theme, words
from nyicap.report.charts import Trace
from nyicap.report.content import Charts, Figure, Key
from nyicap.report.results import Case
from nyicap.report.sections._shared import ACTUAL, Row, column, grouped, shades

_STRIP = Key("Strip auction", theme.TEAL, "dashed")
_MONTHLY = Key("Latest monthly auction", theme.ORANGE, "ring")
_SHADES = shades(theme.BLUE)
_MONTHS_BACK, _MONTHS_AHEAD = 18, 24


def near_months(case: Case, actual: pl.DataFrame) -> Charts | None:
    """Return the months around the last real result, if the scenario goes on from one."""
    last = case.last_known_month
    if last is None or last == case.months["month"][-1]:
        return None
    first, end = add_months(last, 1 - _MONTHS_BACK), add_months(last, _MONTHS_AHEAD)
    return _by_month(case, actual, pl.col("month").is_between(first, end))


def every_month(case: Case, actual: pl.DataFrame) -> Charts:
    """Return all months. A scenario that starts from the auctions has their history before it."""
    months = case.months["month"]
    is_shown = pl.col("month").is_in(months.implode())
    if case.last_known_month:
        is_shown |= pl.col("month") <= case.last_known_month
    return _by_month(case, actual, is_shown)


def _by_month(case: Case, actual: pl.DataFrame, is_shown: pl.Expr) -> Charts:
    bands = case["simulation_monthly_results"].select("month", "locality", "^price_p.*$")
    months = case.months.filter(is_shown).join(
        bands, ["month", "locality"], "left", maintain_order="left"
    )
    own, real = (
        grouped(rows, "locality") for rows in (months, actual.filter(is_shown).sort("month"))
    )
    model = Key("Forecast" if case.last_known_month else "Model", theme.BLUE)
    changed = Key("With the scenario's changes", theme.BLUE, "dot")
    last = case.last_known_month
    divide = charts.known_until(str(last.replace(day=16))) if last else {}
    drawn: dict[str, None] = {}

    def traces(locality: str) -> Iterator[Trace]:
        ahead = [row for row in own[locality] if not row["is_known"]]
        if banded := [row for row in ahead if row["price_p5"] is not None]:
            for (low, high), key in _SHADES.items():
                edges = column(banded, low), column(banded, high)
                yield charts.monthly_band(key.name, column(banded, "month"), *edges, key.colour)
        if rows := real.get(locality):
            yield _steps(ACTUAL, rows, "spot_price")
        if rows := [r for r in own[locality] if r["is_known"] and r["price_basis"] != "auction"]:
            yield _dots(changed, rows, "price", 5)
        if ahead:
            yield _steps(model, ahead, "price")
        if rows := [row for row in ahead if row["strip_price"] is not None]:
            yield _steps(_STRIP, rows, "strip_price", dash="dot")
        if rows := [row for row in ahead if row["monthly_price"] is not None]:
            yield _dots(_MONTHLY, rows, "monthly_price", 6, symbol="circle-open", line={"width": 2})

    def figure(locality: str) -> Figure:
        found = list(traces(locality))
        drawn.update(dict.fromkeys(trace["name"] for trace in found))
        return charts.figure(found, charts.MONTHS, charts.DOLLARS, barmode="overlay", **divide)

    figures = {name: figure(name) for name in case.areas.names}
    keys = (ACTUAL, changed, model, _STRIP, _MONTHLY, *_SHADES.values())
    legend = [key for key in keys if key.name in drawn]
    return Charts(f"Monthly price in {words.PRICE_UNIT}", figures, legend)


def _steps(key: Key, rows: list[Row], price: str, **stroke: object) -> Trace:
    return charts.monthly(
        key.name, column(rows, "month"), column(rows, price), key.colour, width=1.5, **stroke
    )


def _dots(key: Key, rows: list[Row], price: str, size: int, **marker: object) -> Trace:
    months, prices = column(rows, "month"), column(rows, price)
    return charts.dots(key.name, months, prices, key.colour, size, **marker)
