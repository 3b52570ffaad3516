"""The section on the hindcast: the model's forecasts of past auctions, beside its rivals'."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from nyicap.analysis.scoring.hindcast import Hindcast, report_rows
from nyicap.analysis.scoring.scores import LEADS, against_rivals, hindcast_scores, largest_misses
from nyicap.errors import InputError
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.report import charts, theme, words
from nyicap.report.charts import ACTUAL
from nyicap.report.content import (
    Block,
    Cell,
    Charts,
    Footnote,
    Key,
    Label,
    Missing,
    Picker,
    Points,
    TableBlock,
    Trace,
    Views,
)
from nyicap.report.results import Results
from nyicap.report.sections import by_locality
from nyicap.schemas.provenance import INPUT_FILES

_log = logging.getLogger("nyicap")
_progress = logging.getLogger("nyicap.progress")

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


@dataclass(frozen=True)
class PastForecasts:
    """The report's hindcast and the scenario that made it, or else why there is none."""

    #: As `nyicap hindcast --all-results --no-hindsight` prints them, with is_in_report.
    rows: pl.DataFrame = field(default_factory=pl.DataFrame)
    scenario: str = ""
    why_none: str = ""


def past_forecasts(results: Results) -> PastForecasts:
    """Forecast every real price again, with the report's first scenario that is reconciled."""
    case = next((each for each in results.cases if each.setting("reconcile")), None)
    if case is None:
        return PastForecasts(why_none="No scenario in this report starts from the real auctions.")
    if results.actual_prices["month"].n_unique() < 2:
        return PastForecasts(why_none="It takes the real prices of two months or more.")
    _progress.info("Forecasting past auctions for the hindcast")
    raw = results.inputs | {INPUT_FILES.name: results.whole(INPUT_FILES.name)}
    try:
        rows = Hindcast.of_results(raw, results.actual_prices, case.scenario).strict().forecasts
    except InputError as error:
        _log.warning(f"the report gets no hindcast: {error}")
        return PastForecasts(why_none=f"It cannot be made: {error.cause.partition(';')[0]}.")
    reported = report_rows(results.whole("market_results"))["month"]
    is_in_report = pl.col("month").is_in(reported.implode())
    return PastForecasts(rows.with_columns(is_in_report=is_in_report), case.name)


def track_record(past: PastForecasts) -> list[Label]:
    """Return how far the forecasts of past auctions missed, for the report's front."""
    if past.rows.is_empty():
        return []
    # The longest test that there is.
    rows = max(past.rows.partition_by("is_in_report"), key=len)
    verdicts = [
        verdict
        for lead in filter(rows["lead"].__contains__, LEADS)
        for verdict in _verdict(rows.filter(lead=lead), lead)
    ]
    if verdicts:
        verdicts[0] = f"Past auctions, forecast again as in {past.scenario}. {verdicts[0]}"
        verdicts[-1] += " See Hindcast."
    return [Label("Test", verdict) for verdict in verdicts]


def hindcast_blocks(results: Results, past: PastForecasts) -> list[Block]:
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


def _scores(rows: pl.DataFrame, lead: str) -> pl.DataFrame:
    return hindcast_scores(rows).filter(lead=lead)


def _view(rows: pl.DataFrame, lead: str, areas: list[str]) -> list[Block]:
    """Return the charts and the scores of one lead's forecasts."""
    own = by_locality(rows.sort("month", maintain_order=True))
    figures = {
        name: charts.figure(
            _traces(own[name], lead), charts.MONTHS, charts.DOLLARS, height=200, barmode="overlay"
        )
        for name in areas
        if name in own
    }
    legend = [ACTUAL, _FORECAST, _BAND, _MARKETS[lead][1]]
    drawn = Charts(f"Forecast a {lead} ahead, in {words.PRICE_UNIT}", figures, legend)
    if (scored := _scores(rows, lead)).is_empty():
        return [drawn]
    rivals = against_rivals(rows)["rival", "forecasts", "rival_error", "model"].rows()
    of = "the season's mean price" if lead == "season" else "the month's price"
    return [
        drawn,
        TableBlock(
            f"Mean absolute error of {of} in $/kW-month, where each rival has a forecast",
            ["Rival", "Forecasts", "Rival's error", "Model's error"],
            [
                [_RIVALS[rival], str(count), *(words.number(error, 2) for error in errors)]
                for rival, count, *errors in rivals
            ],
        ),
        TableBlock(
            "The model's error by locality, and the real monthly prices within its 90% band",
            ["Locality", "Forecasts", "Error", "Without forward prices", "In the band"],
            [
                [
                    *(words.term(row["locality"]), str(row["forecasts"])),
                    *(words.number(row[error], 2) for error in ("model", "without_forwards")),
                    _held(own.get(name, rows)) or words.BLANK,
                ]
                for name in (*areas, "all")
                for row in scored.filter(locality=name).iter_rows(named=True)
            ],
        ),
        Footnote(_caveats(rows)),
    ]


def _verdict(rows: pl.DataFrame, lead: str) -> list[str]:
    """Return the model's score beside that of the rival that does best against it."""
    if (scored := _scores(rows, lead).filter(locality="all")).is_empty():
        return []
    overall = scored.row(0, named=True)
    text = (
        f"{words.month_span(min(rows['month']), max(rows['month']))}, a {lead} ahead: off by "
        f"{words.dollars(overall['model'])}/kW-month on average, over {overall['forecasts']} "
        f"forecasts of a locality's {'mean price' if lead == 'season' else 'price'}."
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
    if held := _held(rows):
        text += f" The 90% band held {held.detail} real monthly prices ({held.text})."
    return [text]


def _held(rows: pl.DataFrame) -> Cell | None:
    """Return the share of the scored months whose real price lay in the band, and their count."""
    is_whole = pl.len().over("as_of", "locality") == MONTHS_IN_SEASON
    months = rows.filter(is_whole | (pl.col("lead") == "month")).drop_nulls("price_p5")
    if months.is_empty():
        return None
    held = months.filter(pl.col("actual_price").is_between("price_p5", "price_p95")).height
    return Cell(words.percent(100 * held / months.height), f"{held} of {months.height}")


def _caveats(rows: pl.DataFrame) -> str:
    """Return the footnote on the largest miss, and on what flatters the scores."""
    miss = largest_misses(rows, 1).row(0, named=True)
    when = "the season from " * (miss["lead"] == "season") + f"{miss['month']:%B %Y}"
    text = (
        f"The largest miss was in {miss['locality']} in {when}: {words.dollars(miss['price'])} "
        f"against {words.dollars(miss['actual_price'])}."
    )
    if count := rows.filter(curve_basis="inferred").height:
        text += f" {count} of the {rows.height} monthly prices use an inferred demand curve."
    return text + (
        " A monthly auction's price is the latest in the inputs, which may be months old. The "
        "parameters leave out the year that is scored, but the method was chosen on the results of "
        "2019 to 2024, which flatters it in those years."
    )


def _traces(rows: pl.DataFrame, lead: str) -> Iterator[Trace]:
    if (banded := rows.drop_nulls("price_p5")).height:
        low, high = banded["price_p5"], banded["price_p95"]
        yield charts.monthly_band(_BAND, banded["month"], low, high)
    months, (price, market) = rows["month"], _MARKETS[lead]
    size = 4 if len(rows) > 30 else 6
    yield charts.monthly(ACTUAL, rows, "actual_price", width=1.5)
    yield charts.dots(market, months, rows[price], size, symbol="circle-open")
    yield charts.dots(_FORECAST, months, rows["price"], size)
