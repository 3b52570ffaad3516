"""The work of one task: drawing, clearing and summing some blocks of one year."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nyicap.market.auction import Floats
from nyicap.simulation.auctions import COST_USD, IS_SHORT, PRICE, SHORTFALL_MW
from nyicap.simulation.histograms import Histograms
from nyicap.simulation.plan import YearPlan
from nyicap.simulation.variables import BLOCK


class Block(NamedTuple):
    #: By figure, period, area and draw. The periods are the seasons, then all of them together.
    figures: Floats
    #: For each season, by driver and draw.
    measures: list[Floats]


def simulate_block(plan: YearPlan, seed: int, block: int, draws: int) -> Block:
    """`draws` are those of the whole simulation, whose last block may be short."""
    count = min(BLOCK, draws - block * BLOCK)
    values = plan.draw(seed, block, count)
    figures = np.empty((5, len(plan.seasons) + 1, len(plan.localities), count))
    for period, season in enumerate(plan.seasons):
        season.auctions.clear(values, figures[:, period])
    for figure in (PRICE, SHORTFALL_MW):
        figures[figure, -1] = figures[figure, :-1].mean(axis=0)
    figures[COST_USD, -1] = figures[COST_USD, :-1].sum(axis=0)
    figures[IS_SHORT:, -1] = figures[IS_SHORT:, :-1].max(axis=1)
    return Block(figures, [season.measures.evaluate(values) for season in plan.seasons])


@dataclass(frozen=True)
class Scale:
    """What the first block shows of the results' size, which every chunk must agree on."""

    #: The first draw. Sums of the differences from it lose no digits, and are 0 for a constant.
    origin: Block
    low: Floats
    high: Floats

    @classmethod
    def of(cls, first: Block) -> "Scale":
        origin = Block(first.figures[..., :1].copy(), [m[:, :1].copy() for m in first.measures])
        return cls(origin, _binned(first).min(axis=1), _binned(first).max(axis=1))

    def histograms(self) -> Histograms:
        return Histograms(self.low, self.high)


def _binned(block: Block) -> Floats:
    return block.figures[[PRICE, COST_USD]].reshape(-1, block.figures.shape[-1])


class Sums(NamedTuple):
    """Sums over draws of the differences from the origin."""

    figures: Floats
    price_squares: Floats
    #: For each season, by driver: its measure, the square, and the product with each area's price.
    drivers: list[Floats]

    def plus(self, other: "Sums") -> "Sums":
        drivers = [ours + theirs for ours, theirs in zip(self.drivers, other.drivers, strict=True)]
        return Sums(self.figures + other.figures, self.price_squares + other.price_squares, drivers)


def _sums(block: Block, origin: Block) -> Sums:
    figures = block.figures - origin.figures
    price, drivers = figures[PRICE], []
    for period, measures in enumerate(block.measures):
        measures -= origin.measures[period]
        # Not a matrix product, whose rounding may depend on the number of threads.
        products = np.einsum("md,ad->ma", measures, price[period])
        squares = np.einsum("md,md->m", measures, measures)
        drivers.append(np.column_stack([measures.sum(axis=1), squares, products]))
    return Sums(figures.sum(axis=-1), (price * price).sum(axis=-1), drivers)


@dataclass(frozen=True)
class Chunk:
    plan: YearPlan
    scale: Scale
    seed: int
    draws: int
    blocks: range
    keeps_draws: bool


@dataclass(frozen=True)
class ChunkResult:
    histograms: Histograms
    #: Block by block, so that they add up in one order whatever the size of a chunk.
    sums: list[Sums]
    #: Each block's price, cost and shortfall in each season, if they are kept.
    kept: list[Floats]


def simulate_chunk(chunk: Chunk) -> ChunkResult:
    result = ChunkResult(chunk.scale.histograms(), [], [])
    for number in chunk.blocks:
        block = simulate_block(chunk.plan, chunk.seed, number, chunk.draws)
        result.histograms.add(_binned(block))
        result.sums.append(_sums(block, chunk.scale.origin))
        if chunk.keeps_draws:
            result.kept.append(block.figures[:IS_SHORT, :-1].copy())
    return result
