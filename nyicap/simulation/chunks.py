"""The work of one task: drawing, clearing and summing some blocks of one year."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nyicap.market.auction import Floats
from nyicap.periods import MONTHS_IN_SEASON
from nyicap.simulation.auctions import Outcome
from nyicap.simulation.histograms import Histograms
from nyicap.simulation.plan import YearPlan
from nyicap.simulation.variables import BLOCK

#: The figures of a period. The last two are 1 in a draw where that happens in any month.
PRICE, COST_USD, SHORTFALL_MW, IS_SHORT, IS_SEPARATE = range(5)
#: Less than these is the rounding of sums.
_SHORT_MW, _PREMIUM = 1e-6, 1e-9


class Block(NamedTuple):
    #: By figure, period, area and draw. The periods are the seasons, then all of them together.
    figures: Floats
    #: For each season, by driver and draw.
    measures: list[Floats]


def simulate_block(plan: YearPlan, seed: int, block: int, draws: int) -> Block:
    """`draws` are those of the whole simulation, whose last block may be short."""
    count = min(BLOCK, draws - block * BLOCK)
    values = plan.draw(seed, block, count)
    figures = np.zeros((5, len(plan.seasons) + 1, len(plan.localities), count))
    for period, season in enumerate(plan.seasons):
        for auction, months in season.auctions:
            _add_months(figures[:, period], auction.clear(values), months)
    for figure in (PRICE, SHORTFALL_MW):
        figures[figure, -1] = figures[figure, :-1].mean(axis=0)
    figures[COST_USD, -1] = figures[COST_USD, :-1].sum(axis=0)
    figures[IS_SHORT:, -1] = figures[IS_SHORT:, :-1].max(axis=1)
    return Block(figures, [season.measures.evaluate(values) for season in plan.seasons])


def _add_months(figures: Floats, outcome: Outcome, months: int) -> None:
    figures[PRICE] += outcome.price * (months / MONTHS_IN_SEASON)
    figures[COST_USD] += outcome.consumer_cost_usd * months
    figures[SHORTFALL_MW] += outcome.shortfall_ucap_mw * (months / MONTHS_IN_SEASON)
    figures[IS_SHORT][outcome.shortfall_ucap_mw > _SHORT_MW] = 1
    figures[IS_SEPARATE][outcome.premium > _PREMIUM] = 1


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
