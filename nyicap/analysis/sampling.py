"""Sampling power systems on threads or a cluster, with the same digits on any."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Never

import numpy as np
import polars as pl
from tqdm import tqdm

from nyicap.adequacy.files import TableSource, read_system
from nyicap.adequacy.sampling import Losses, blocks_of, sample_block
from nyicap.adequacy.system import System
from nyicap.analysis.workers import Workers, progress_bar, require_whole, worker_pool
from nyicap.schemas.adequacy import ALL_ZONES, SYSTEM_RESULTS

SYSTEM_SAMPLES = 10_000


@dataclass(frozen=True)
class Sampler:
    pool: Workers
    bar: "tqdm[Never]"

    def losses(self, systems: Iterable[tuple[System, int]], samples: int) -> Iterator[Losses]:
        """Yield the losses of each system, which comes with its seed."""
        blocks = (block for system, seed in systems for block in blocks_of(system, samples, seed))
        total = None
        for block, losses in self.pool.results(sample_block, blocks):
            total = total.pooled(losses) if total else losses
            self.bar.update(losses.samples)
            if block.samples.stop == samples:
                yield total
                total = None


@contextmanager
def sampler(
    name: str,
    total: int | None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Iterator[Sampler]:
    with (
        worker_pool(workers, scheduler) as pool,
        progress_bar(f"Sampling {name}", total, "samples", progress) as bar,
    ):
        yield Sampler(pool, bar)


def require_sampling(samples: int, seed: int) -> None:
    # One sample has no standard error.
    require_whole("samples", samples, 2)
    require_whole("seed", seed, 0)


def loss_rows(zones: Sequence[str], spans: Sequence[Losses]) -> pl.DataFrame:
    """Return the rows of the sum of spans that were sampled apart, such as two seasons."""
    mean = np.sum([span.mean for span in spans], axis=0)
    error = np.sqrt(np.sum([span.variance_of_mean for span in spans], axis=0))
    columns = (each for both in zip(mean, error, strict=True) for each in both)
    names = [*zones, ALL_ZONES]
    return pl.DataFrame(dict(zip(SYSTEM_RESULTS.schema, (names, *columns), strict=True)))


def assess_system(
    units: TableSource,
    load: TableSource,
    ties: TableSource | None = None,
    *,
    samples: int = SYSTEM_SAMPLES,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> pl.DataFrame:
    """Return each zone's expected shortfalls over the span of the load, as `nyicap adequacy` does.

    Each table is a file or a polars frame.
    """
    require_sampling(samples, seed)
    system = read_system(units, load, ties)
    with sampler("the system", samples, workers, scheduler, progress) as engine:
        return loss_rows(system.zones, list(engine.losses([(system, seed)], samples)))
