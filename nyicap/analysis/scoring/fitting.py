"""Fitting the table gap_parameters to past auctions, with each year left out in turn."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace

import numpy as np
import polars as pl

from nyicap.analysis.scoring.forecasts import ForecastDay, forecast_rows
from nyicap.market.periods import MONTHS_IN_YEAR, capability_year
from nyicap.model.reconciliation.estimator import GapEstimate
from nyicap.model.reconciliation.gaps import Reconciler
from nyicap.model.reconciliation.parameters import GapParameters
from nyicap.schemas.reconciliation import GAP_PARAMETERS, PARAMETER_NAMES
from nyicap.schemas.table import SEASONS

_OF_THE_GAP = [name for name in PARAMETER_NAMES if name.endswith(("_pct", "_months"))]
#: Each sweep tries every parameter times and over one of these.
_FACTORS = (2, 2, 1.4, 1.4, 1.15, 1.15)
#: Each kind of forward auction: its price, and the forecasts for which it is the latest news.
_FORWARDS = {"strip": ("strip_price", {"lead": "season"})} | {
    f"{each}_monthly": ("monthly_price", {"lead": "month", "season": each}) for each in SEASONS
}
_WEIGHTS = np.arange(11) / 10


def fit_parameters(
    days: list[ForecastDay], results: pl.DataFrame, left_out: int | None = None
) -> GapParameters:
    """Return the parameters that suit these days best, without the results of one year."""
    fitted = _fit_variation(max(days, key=lambda day: day.as_of), left_out)
    others = [day for day in days if day.year != left_out]
    return _fit_forwards(fitted, forecast_rows(others, results, lambda _: fitted))


def parameter_rows(days: list[ForecastDay], results: pl.DataFrame) -> pl.DataFrame:
    """Return the table. The days must all be from a report alone, or none of them."""
    rows = [
        {"report_alone": days[0].known.report_alone, "left_out_year": year}
        | {"parameter": name, "value": round(value, 3)}
        for year in (None, *sorted({day.year for day in days}))
        for name, value in asdict(fit_parameters(days, results, year)).items()
    ]
    return GAP_PARAMETERS.from_rows(rows)


def _fit_variation(day: ForecastDay, left_out: int | None) -> GapParameters:
    """Return the deviations and half-lives under which the day's known results are likeliest."""
    evidence = replace(day.known.evidence, forwards=())
    reconciler = Reconciler(day.known.market, evidence, GapParameters())
    market = reconciler.market
    auctions = [
        readings
        for month, readings in reconciler.readings.items()
        if capability_year(market.months[month]) != left_out
    ]

    def unlikelihood(parameters: GapParameters) -> float:
        estimate = GapEstimate(market, parameters)
        surprises = [estimate.learn(readings) for readings in auctions]
        # The first year only finds the level. Most surprises are tiny and a few are large, as in
        # Laplace's distribution, whose 90% band is that of a normal one with the same deviation.
        return _strangeness(parameters) + sum(
            math.sqrt(2) * abs(surprise.mw) / surprise.sd_mw + math.log(surprise.sd_mw)
            for each in surprises[MONTHS_IN_YEAR:]
            for surprise in each
        )

    return _minimized(unlikelihood, GapParameters(), _OF_THE_GAP)


def _strangeness(parameters: GapParameters) -> float:
    """Return the cost of leaving the defaults, which five years of results can hardly overrule.

    Twice or half a default costs as much as one standard deviation does.
    """
    ratios = (getattr(parameters, name) / getattr(GapParameters, name) for name in _OF_THE_GAP)
    return sum(math.log2(ratio) ** 2 / 2 for ratio in ratios)


def _minimized(
    loss: Callable[[GapParameters], float], best: GapParameters, names: Sequence[str]
) -> GapParameters:
    """Return the parameters after sweeps that change one at a time, in ever smaller steps."""
    least = loss(best)
    for factor in _FACTORS:
        for name in names:
            for value in (getattr(best, name) * factor, getattr(best, name) / factor):
                tried = replace(best, **{name: value})
                if (found := loss(tried)) < least - 0.01:
                    best, least = tried, found
                    break
    return best


def _fit_forwards(parameters: GapParameters, forecasts: pl.DataFrame) -> GapParameters:
    """Give each forward auction the weight with the least error, and the variance that it saves."""
    fitted = {}
    for auction, (price, where) in _FORWARDS.items():
        rows = forecasts.filter(**where)[price, "price_without_forwards", "actual_price"]
        forward, own, actual = rows.drop_nulls().to_numpy().T
        errors = abs(own + np.outer(_WEIGHTS, forward - own) - actual).sum(axis=1)
        if errors[0]:
            fitted[f"{auction}_weight"] = float(_WEIGHTS[errors.argmin()])
            fitted[f"{auction}_variance_share"] = float(1 - (errors.min() / errors[0]) ** 2)
    return replace(parameters, **fitted)
