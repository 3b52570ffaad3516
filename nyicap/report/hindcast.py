"""The hindcast of the real prices in a warehouse, and its scores as a report gives them."""

import logging
from dataclasses import dataclass, field

import polars as pl

from nyicap.analysis.hindcast.scores import scores
from nyicap.analysis.hindcast.workspace import Hindcast, report_rows
from nyicap.errors import InputError
from nyicap.report.results import Results
from nyicap.schemas.provenance import INPUT_FILES

RIVALS = {
    "monthly_auction": "monthly_price",
    "strip": "strip_price",
    "last_month": "last_month_price",
    "last_year": "last_year_price",
}
LEADS = ("month", "season")

_log = logging.getLogger("nyicap")
_progress = logging.getLogger("nyicap.progress")


@dataclass(frozen=True)
class PastForecasts:
    #: As `nyicap hindcast --all-results` prints them, with is_in_report.
    rows: pl.DataFrame = field(default_factory=pl.DataFrame)
    scenario: str = ""
    why_none: str = ""


def past_forecasts(results: Results) -> PastForecasts:
    """Forecast every real price again, with the report's first scenario that is reconciled."""
    case = next((each for each in results.cases if each.definition.get("reconcile")), None)
    if case is None:
        return PastForecasts(why_none="No scenario in this report starts from the real auctions.")
    if results.actual_prices["month"].n_unique() < 2:
        return PastForecasts(why_none="It takes the real prices of two months or more.")
    _progress.info("Forecasting past auctions for the hindcast")
    raw = results.inputs | {INPUT_FILES.name: results.whole(INPUT_FILES.name)}
    try:
        rows = Hindcast.of_results(raw, results.actual_prices, case.scenario).forecasts
    except InputError as error:
        _log.warning(f"the report gets no hindcast: {error}")
        return PastForecasts(why_none=f"It cannot be made: {error.cause.partition(';')[0]}.")
    reported = report_rows(results.whole("market_results"))["month"]
    is_in_report = pl.col("month").is_in(reported.implode())
    return PastForecasts(rows.with_columns(is_in_report=is_in_report), case.name)


def against_rivals(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Return each rival's mean absolute error beside the model's on the very same forecasts."""
    return pl.concat(
        scores(forecasts.drop_nulls(price))
        .filter(pl.col("lead").is_in(LEADS), locality="all")
        .select("lead", pl.lit(rival).alias("rival"), "forecasts", "model", rival_error=rival)
        for rival, price in RIVALS.items()
    ).sort("lead", maintain_order=True)
