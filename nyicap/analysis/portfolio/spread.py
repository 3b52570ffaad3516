"""The distribution of sums of cash over many draws, in fixed memory, and what drives it."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from nyicap.analysis.portfolio.draws import PortfolioDraws, RandomFigures
from nyicap.analysis.simulation.histograms import BINS, Histograms
from nyicap.analysis.simulation.summary import STANDARD_ERRORS
from nyicap.analysis.simulation.variables import BLOCK, Driver, Numbers
from nyicap.analysis.workers import progress_bar, require_whole, threads
from nyicap.market.arrays import Floats
from nyicap.schemas.portfolio import CASH_PERCENTILES

#: So many draws set the range of the histograms. No task plays more.
_FIRST_DRAWS = 128
#: A task plays fewer if it would hold more monthly figures than this.
_MOST_FIGURES = 2**21
#: Each thread holds a task's arrays, and more would mostly wait for Python's lock.
_MOST_THREADS = 4
#: The histograms have fewer bins where they would have more than this in all, at 24 bytes each.
_MOST_BINS, _LEAST_BINS = 12_000_000, 64
#: A sum that varies by less than a cent varies by rounding, and has no drivers.
_STILL_USD = 0.01


@dataclass(frozen=True)
class Sampling:
    """How many draws to make, and how."""

    draws: int = 0
    seed: int = 0
    workers: int | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        require_whole("draws", self.draws, 0)
        require_whole("seed", self.seed, 0)
        if self.workers is not None:
            require_whole("workers", self.workers, 1)


class DriverEffect(NamedTuple):
    driver: Driver
    variance_share: float
    effect_usd: float


class CashSpread:
    """The distribution of each of some sums. The first few are also set beside the drivers."""

    def __init__(self, first: Floats, drivers: list[Driver], explained: int) -> None:
        """Take the first draws' sums, by sum and draw, for their range. They are not added."""
        bins = min(max(_MOST_BINS // len(first), _LEAST_BINS), BINS)
        self._histograms = Histograms(first.min(axis=1), first.max(axis=1), bins)
        # Sums of the differences from the first draw lose no digits, and are 0 for a constant.
        self._origin, self._draws = first[:, :1].copy(), 0
        self._sums, self._squares = np.zeros((2, len(first)))
        self._drivers, self._measure_origin = drivers, np.zeros(len(drivers))
        self._measures, self._measure_squares = np.zeros((2, len(drivers)))
        self._products = np.zeros((explained, len(drivers)))

    def add(self, sums: Floats, measures: Floats) -> None:
        """Add a batch's sums, by sum and draw, and its measures, by draw and driver."""
        self._histograms.add(sums)
        if not self._draws:
            self._measure_origin = measures[0].copy()
        sums, measures = sums - self._origin, measures - self._measure_origin
        self._draws += len(measures)
        self._sums += sums.sum(axis=1)
        self._squares += np.einsum("sd,sd->s", sums, sums)
        self._measures += measures.sum(axis=0)
        self._measure_squares += np.einsum("dm,dm->m", measures, measures)
        # Not a matrix product, whose rounding may depend on the number of threads.
        self._products += np.einsum("sd,dm->sm", sums[: len(self._products)], measures)

    @property
    def mean(self) -> Floats:
        return np.asarray(self._origin[:, 0] + self._sums / self._draws)

    @property
    def sd(self) -> Floats:
        return self._sd(self._sums, self._squares)

    def _sd(self, sums: Floats, squares: Floats) -> Floats:
        return np.asarray(np.sqrt((squares / self._draws - (sums / self._draws) ** 2).clip(0)))

    def percentiles(self, stem: str, rows: slice) -> dict[str, Floats]:
        """Return the percentiles of some sums, as columns such as cash_p10_usd."""
        found = self._histograms.percentiles(CASH_PERCENTILES, rows)
        return {f"{stem}_p{p}_usd": own for p, own in zip(CASH_PERCENTILES, found.T, strict=True)}

    def effects(self) -> Iterator[list[DriverEffect]]:
        """Yield the significant drivers of each sum that is explained, the largest first."""
        measure_sd = self._sd(self._measures, self._measure_squares)
        for products, total, sd in zip(self._products, self._sums, self.sd, strict=False):
            covariance = (products - total * self._measures / self._draws) / self._draws
            by_driver: dict[Driver, list[float]] = {}
            for at in np.flatnonzero(measure_sd * (sd > _STILL_USD)).tolist():
                by_driver.setdefault(self._drivers[at], []).append(covariance[at] / measure_sd[at])
            found = []
            for driver, parts in by_driver.items():
                size = float(np.linalg.norm(parts))
                if (share := min((size / sd) ** 2, 1.0)) * self._draws > STANDARD_ERRORS**2:
                    found.append(DriverEffect(driver, share, np.copysign(size, sum(parts))))
            yield sorted(found, key=lambda each: -each.variance_share)


def spread_of(
    draws: PortfolioDraws,
    sums_of: Callable[[Floats, Floats], Floats],
    explained: int,
    sampling: Sampling,
) -> CashSpread:
    """Play the draws, and return the distribution of some sums of each one's cash.

    `sums_of` turns the cash and the prices of `PortfolioDraws.play` into an array by draw and sum.
    """
    size = min(max(_MOST_FIGURES // draws.figures, 1), _FIRST_DRAWS)

    def batches() -> Iterator[RandomFigures]:
        for block, first in enumerate(range(0, sampling.draws, BLOCK)):
            count = min(BLOCK, sampling.draws - first)
            figures = draws.random_figures(Numbers(sampling.seed, block, count))
            for start in range(0, count, size):
                yield RandomFigures._make(each[start : start + size] for each in figures)

    def work(batch: RandomFigures) -> Floats:
        return np.ascontiguousarray(sums_of(*draws.play(batch)).T)

    draws.plan.warn_of_idle_drivers()
    workers = sampling.workers or min(os.cpu_count() or 1, _MOST_THREADS)
    description = f"Valuing in {draws.plan.scenario.name}"
    with (
        threads(workers) as pool,
        progress_bar(description, sampling.draws, "draws", sampling.progress) as bar,
    ):
        results = pool.results(work, batches())
        first = list(islice(results, math.ceil(_FIRST_DRAWS / size)))
        spread = CashSpread(np.hstack([sums for _, sums in first]), draws.drivers, explained)
        for batch, sums in chain(first, results):
            spread.add(sums, batch.measures)
            bar.update(len(batch.measures))
    return spread
