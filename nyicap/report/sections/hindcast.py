"""How the model's forecasts of past auctions fared, beside forecasts that need no model."""

from collections.abc import Iterator

import polars as pl

from nyicap.analysis.hindcast.scores import largest_misses, scores
from nyicap.report import charts, theme, words
from nyicap.report.charts import Trace
from nyicap.report.content import (
    Block,
    Charts,
    Grid,
    Key,
    Label,
    Missing,
    Picker,
    Points,
    Section,
    Text,
    Views,
)
from nyicap.report.hindcast import LEADS, against_rivals, past_forecasts
from nyicap.report.results import Results
from nyicap.report.sections._shared import ACTUAL, Row, column, grouped

_RIVALS = {
    "monthly_auction": "Monthly auction",
    "strip": "Strip auction",
    "last_month": "Last known month's price",
    "last_year": "Last year's price",
}
_FORECAST = Key("Forecast", theme.BLUE, "dot")
_BAND = Key("5th to 95th percentile", theme.faded(theme.BLUE, 0.2), "area")
_MARKETS = {
    "month": ("monthly_price", Key("Monthly auction", theme.ORANGE, "ring")),
    "season": ("strip_price", Key("Strip auction", theme.ORANGE, "ring")),
}
_GET_A_REPORT = (
    "NYISO's ICAP Market Report has years of auctions, with their MW, and gives a longer test. It "
    "is on www.nyiso.com, under Installed Capacity Market. Put it in raw/market/ and do nyicap "
    "run, or fetch it with"
)


def section(results: Results) -> Section:
    return Section("hindcast", "Hindcast", _blocks(results))


def _blocks(results: Results) -> list[Block]:
    past = past_forecasts(results)
    if past.rows.is_empty():
        return [Missing(f"This report has no hindcast. {past.why_none}")]
    areas, views, verdicts = results.all_cases[past.scenario].areas.names, Views(), []
    by_source = past.rows.sort("is_in_report", descending=True, maintain_order=True)
    for (is_in_report,), rows in by_source.group_by("is_in_report", maintain_order=True):
        months = words.month_span(min(rows["month"]), max(rows["month"]))
        name = f"{months}, {'market report' if is_in_report else 'prices alone'}"
        for lead in filter(rows["lead"].__contains__, LEADS):
            views[name, f"A {lead} ahead"] = _view(rows.filter(lead=lead), lead, areas)
            verdicts += _verdict(rows.filter(lead=lead), lead)
    hint = [] if past.rows["is_in_report"].any() else [Missing(_GET_A_REPORT, "nyicap download")]
    return [
        Label(
            "Test",
            "Each auction is forecast again from the results and forward prices that were public "
            f"before it, by the method of {past.scenario}. This, and not a match with the months "
            "that the scenario is reconciled to, shows how far to trust its next months.",
        ),
        # Every verdict is on show, so that the best never stands alone.
        Points(verdicts),
        Picker(("Results", "Lead"), views),
        *hint,
    ]


def _scores(rows: pl.DataFrame, lead: str) -> dict[str, Row]:
    return {row["locality"]: row for row in scores(rows).filter(lead=lead).to_dicts()}


def _view(rows: pl.DataFrame, lead: str, areas: list[str]) -> list[Block]:
    by_locality = grouped(rows.sort("month", maintain_order=True), "locality")
    figures = {
        name: charts.figure(
            _traces(own, lead), charts.MONTHS, charts.DOLLARS, height=200, barmode="overlay"
        )
        for name in areas
        if (own := by_locality.get(name))
    }
    legend = [ACTUAL, _FORECAST, _BAND, _MARKETS[lead][1]]
    drawn = Charts(f"Forecast a {lead} ahead, in {words.PRICE_UNIT}", figures, legend)
    if not (scored := _scores(rows, lead)):
        return [drawn]
    rivals = against_rivals(rows).to_dicts()
    of = "the season's mean price" if lead == "season" else "the month's price"
    return [
        drawn,
        Grid(
            f"Mean absolute error of {of} in $/kW-month, where each rival has a forecast",
            ["Rival", "Forecasts", "Rival's error", "Model's error"],
            [
                [
                    _RIVALS[row["rival"]],
                    str(row["forecasts"]),
                    *_prices(row, "rival_error", "model"),
                ]
                for row in rivals
            ],
        ),
        Grid(
            "The model's error by locality, and the share of real prices within its 90% band",
            ["Locality", "Forecasts", "Error", "Without forward prices", "In the band"],
            [
                [
                    *(words.term(row["locality"]), str(row["forecasts"])),
                    *_prices(row, "model", "without_forwards"),
                    words.percent(row["in_band_pct"]),
                ]
                for name in (*areas, "all")
                if (row := scored.get(name))
            ],
        ),
        Text(_caveats(rows), is_footnote=True),
    ]


def _prices(row: Row, *names: str) -> list[str]:
    return [words.number(row[name], 2) for name in names]


def _verdict(rows: pl.DataFrame, lead: str) -> list[str]:
    """Return the model's score beside that of the rival that does best against it."""
    if not (overall := _scores(rows, lead).get("all")):
        return []
    text = (
        f"{words.month_span(min(rows['month']), max(rows['month']))}, a {lead} ahead: off by "
        f"{words.dollars(overall['model'])}/kW-month on average, over {overall['forecasts']} "
        "forecasts."
    )
    for best in (
        against_rivals(rows).sort(pl.col("rival_error") / pl.col("model")).head(1).to_dicts()
    ):
        rival, error = _RIVALS[best["rival"]].lower(), words.dollars(best["rival_error"])
        text += f" Its toughest rival ({rival}) was off by {error}"
        if best["forecasts"] < overall["forecasts"]:
            text += (
                f" on {best['forecasts']} of them, and the model by {words.dollars(best['model'])}"
            )
        text += "."
    if overall["in_band_pct"] is not None:
        text += f" The 90% band held {words.percent(overall['in_band_pct'])} of the real prices."
    if (rows["hindsight_mw"] != 0).any():
        text += " Some forecasts had the help of hindsight."
    return [text]


def _caveats(rows: pl.DataFrame) -> str:
    miss = largest_misses(rows, 1).row(0, named=True)
    when = "the season from " * (miss["lead"] == "season") + f"{miss['month']:%B %Y}"
    text = (
        f"The largest miss was in {miss['locality']} in {when}: {words.dollars(miss['price'])} "
        f"against {words.dollars(miss['actual_price'])}."
    )
    helps = {
        "a demand curve that is inferred from results": pl.col("curve_basis") == "inferred",
        "an entry or exit that is dated with hindsight": pl.col("hindsight_mw") != 0,
    }
    for help_, is_helped in helps.items():
        if count := rows.filter(is_helped).height:
            text += f" {count} of the {rows.height} monthly prices use {help_}."
    return text + (
        " A monthly auction's price is the latest in the inputs, which may be months old. The "
        "weights leave out the year that is scored, but the method was chosen on the results of "
        "2019 to 2024, which flatters it in those years."
    )


def _traces(rows: list[Row], lead: str) -> Iterator[Trace]:
    if banded := [row for row in rows if row["price_p5"] is not None]:
        low, high = (column(banded, name) for name in ("price_p5", "price_p95"))
        yield charts.monthly_band(_BAND.name, column(banded, "month"), low, high, _BAND.colour)
    months, (price, market) = column(rows, "month"), _MARKETS[lead]
    size = 4 if len(rows) > 30 else 6
    yield charts.monthly(
        ACTUAL.name, months, column(rows, "actual_price"), ACTUAL.colour, width=1.5
    )
    yield charts.dots(
        market.name, months, column(rows, price), market.colour, size, symbol="circle-open"
    )
    yield charts.dots(_FORECAST.name, months, column(rows, "price"), _FORECAST.colour, size)
