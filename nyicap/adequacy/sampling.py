"""Sampling a system in blocks, and the means and standard errors of its losses."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from nyicap.adequacy.engine.arrays import DAYS, MEASURES, SampleState, SystemArrays
from nyicap.adequacy.engine.loop import sample_spans
from nyicap.adequacy.system import System
from nyicap.market.arrays import Floats
from nyicap.market.compiler import compiled

#: Samples are summed in blocks of this many, in order, whoever works them out.
BLOCK_SAMPLES = 1000


@dataclass(frozen=True)
class Losses:
    """What some samples lost. Arrays are by measure and zone, with a last place for any zone."""

    samples: int
    mean: Floats
    #: The sum of the squared differences from the mean.
    squares: Floats

    @property
    def lole_days(self) -> float:
        return float(self.mean[DAYS, -1])

    @property
    def variance_of_mean(self) -> Floats:
        return self.squares / (self.samples * (self.samples - 1))

    def pooled(self, other: Self) -> Self:
        """Return the losses of these samples and the others together."""
        samples, step = self.samples + other.samples, other.mean - self.mean
        between = step**2 * (self.samples * other.samples / samples)
        mean = self.mean + step * (other.samples / samples)
        return type(self)(samples, mean, self.squares + other.squares + between)


class SampleBlock(NamedTuple):
    system: SystemArrays
    seed: int
    samples: range


def blocks_of(system: System, samples: int, seed: int) -> Iterator[SampleBlock]:
    arrays = system.arrays()
    for first in range(0, samples, BLOCK_SAMPLES):
        yield SampleBlock(arrays, seed, range(first, min(first + BLOCK_SAMPLES, samples)))


def sample_block(block: SampleBlock) -> Losses:
    system = block.system
    losses = np.zeros((len(block.samples), len(MEASURES), system.load_mw.shape[2] + 1))
    state, seed = SampleState.of(system), np.uint64(block.seed)
    compiled(sample_spans)(system, state, seed, block.samples.start, losses)
    mean = losses.mean(axis=0)
    return Losses(len(losses), mean, ((losses - mean) ** 2).sum(axis=0))


def expected_losses(system: System, samples: int, seed: int = 0) -> Losses:
    """Sample a system on this thread."""
    return reduce(Losses.pooled, map(sample_block, blocks_of(system, samples, seed)))
