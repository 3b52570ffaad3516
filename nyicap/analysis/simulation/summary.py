"""From one year's sums and histograms to the rows of the simulation's tables."""

from collections.abc import Iterator

import numpy as np

from nyicap.analysis.simulation.chunks import (
    COST_USD,
    FEE_USD,
    IS_SEPARATE,
    IS_SHORT,
    PRICE,
    SHORTFALL_MW,
    Block,
    Scale,
    Sums,
    YearResult,
)
from nyicap.analysis.simulation.plan import Plan
from nyicap.market.periods import months_of
from nyicap.schemas.risk import PERCENTILES

#: A price that varies by less, in $/kW-month, varies by rounding, and has no drivers.
_STILL = 1e-9
#: A driver's correlation is significant if it is so many of these from zero.
STANDARD_ERRORS = 3


def monthly_percentiles(plan: Plan, year: int, first: Block) -> Iterator[dict[str, object]]:
    """Yield a row for each month and area. One block is enough for a chart, and costs no more."""
    assert first.monthly_price is not None
    prices = np.percentile(first.monthly_price, PERCENTILES, axis=-1)
    months = [(season, month) for season in plan.seasons for month in months_of(year, season)]
    for at, (season, month) in enumerate(months):
        for area, locality in enumerate(plan.localities):
            row = {"year": year, "season": season, "month": month, "locality": locality}
            yield row | {
                "draws": first.monthly_price.shape[-1],
                **{f"price_p{p}": prices[index, area, at] for index, p in enumerate(PERCENTILES)},
            }


class YearSummary:
    def __init__(self, plan: Plan, year: int, scale: Scale, draws: int) -> None:
        self._plan, self._origin, self._draws = plan, scale.origin.figures[..., 0], draws
        self._year, self._histograms = year, scale.histograms()
        self._total: Sums | None = None

    def add(self, result: YearResult) -> None:
        """Take the chunks in their order."""
        self._histograms.merge(result.histograms)
        for sums in result.sums:
            self._total = self._total.plus(sums) if self._total else sums

    @property
    def _sums(self) -> Sums:
        assert self._total, "no draws were added"
        return self._total

    def _price_sd(self, period: int, area: int) -> float:
        mean = self._sums.figures[PRICE, period, area] / self._draws
        return float(
            np.sqrt(max(self._sums.price_squares[period, area] / self._draws - mean**2, 0))
        )

    def distributions(self, root: str) -> Iterator[dict[str, object]]:
        """Yield a row for each season and area, and a season of None for all seasons together."""
        means = np.maximum(self._origin + self._sums.figures / self._draws, 0)
        chance_pct = 100 * (self._origin * self._draws + self._sums.figures) / self._draws
        shape = (2, *self._origin.shape[1:], len(PERCENTILES))
        prices, costs = self._histograms.percentiles(PERCENTILES).reshape(shape)
        for period, season in enumerate([*self._plan.seasons, None]):
            for area, locality in enumerate(self._plan.localities):
                mean, chance = means[:, period, area], chance_pct[:, period, area]
                row: dict[str, object] = {
                    "year": self._year,
                    "season": season,
                    "locality": locality,
                    "price_mean": mean[PRICE],
                    "price_sd": self._price_sd(period, area),
                    "consumer_cost_mean_usd": mean[COST_USD],
                    "shortfall_probability_pct": chance[IS_SHORT],
                    "shortfall_mean_ucap_mw": mean[SHORTFALL_MW],
                    "supplemental_fee_mean_usd": mean[FEE_USD],
                    "separation_probability_pct": None if locality == root else chance[IS_SEPARATE],
                }
                for index, percent in enumerate(PERCENTILES):
                    row[f"price_p{percent}"] = prices[period, area, index]
                    row[f"consumer_cost_p{percent}_usd"] = costs[period, area, index]
                yield row

    def drivers(self) -> Iterator[dict[str, object]]:
        for period, season in enumerate(self._plan.seasons):
            drivers = self._plan.reaching[self._year, season].drivers
            mean, square, *products = self._sums.drivers[period].T / self._draws
            sd = np.sqrt(np.maximum(square - mean**2, 0))
            varying = sd.nonzero()[0]
            for area, locality in enumerate(self._plan.localities):
                if (price_sd := self._price_sd(period, area)) < _STILL:
                    continue
                price_mean = self._sums.figures[PRICE, period, area] / self._draws
                effects = (products[area] - mean * price_mean)[varying] / sd[varying]
                for rank, index in enumerate(np.argsort(-abs(effects), kind="stable"), 1):
                    driver = drivers[varying[index]]
                    share = min(1.0, float(effects[index] / price_sd) ** 2)
                    yield {
                        "year": self._year,
                        "season": season,
                        "locality": locality,
                        "rank": rank,
                        "kind": driver.kind,
                        "driver": driver.name,
                        "variance_share_pct": 100 * share,
                        "price_effect": effects[index],
                        "is_significant": share * self._draws > STANDARD_ERRORS**2,
                    }
