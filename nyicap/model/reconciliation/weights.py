"""How far each kind of evidence is trusted, and how far off the result is, by the hindcast."""

import math
from collections.abc import Mapping
from itertools import product
from statistics import NormalDist

import polars as pl

from nyicap.schemas.reconciliation import WEIGHT_NAMES
from nyicap.schemas.table import SEASONS

#: From 0 to 1, by the weight's name and the season that is forecast.
Weights = Mapping[tuple[str, str], float]

#: For use before any result has been scored: half each way, and nothing for what is out of date.
NEUTRAL: Weights = {
    (name, season): 0.0 if name == "overtaken" else 0.5
    for name, season in product(WEIGHT_NAMES, SEASONS)
}


#: Errors are taken to follow Laplace's distribution, which has nine tenths within this many
#: times its mean absolute value.
BAND_PER_ERROR = math.log(10)
#: A normal distribution with this standard deviation has the same 90% band.
SD_PER_ERROR = BAND_PER_ERROR / NormalDist().inv_cdf(0.95)


def _fitted_without(rows: pl.DataFrame, year: int | None, report_alone: bool) -> pl.DataFrame:
    """Return the rows that were fitted without this year, or else with every year."""
    rows = rows.filter(report_alone=report_alone)
    left_out = pl.col("left_out_year")
    return rows.filter(left_out.eq_missing(year if year in set(rows["left_out_year"]) else None))


def weights_in(
    rows: pl.DataFrame, scored_year: int | None = None, report_alone: bool = False
) -> Weights:
    """Return the weights of a forecast_weights table. One that it lacks is neutral."""
    given = (
        _fitted_without(rows, scored_year, report_alone)
        .select("evidence", "season", "weight")
        .iter_rows()
    )
    return {**NEUTRAL, **{(name, season): weight for name, season, weight in given}}


def errors_in(
    rows: pl.DataFrame, scored_year: int | None = None, report_alone: bool = False
) -> dict[tuple[str, str, str], float]:
    """Return the errors of a forecast_errors table by horizon, season and locality."""
    columns = ("horizon", "season", "locality", "typical_error")
    return {
        row[:3]: row[3]
        for row in _fitted_without(rows, scored_year, report_alone)[columns].iter_rows()
    }
