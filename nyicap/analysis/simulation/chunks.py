"""The work of one task: drawing, clearing and summing some blocks of some years."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nyicap.analysis.simulation.figures import COST_USD, IS_SHORT, PRICE, fill_figures
from nyicap.analysis.simulation.histograms import Histograms
from nyicap.analysis.simulation.plan import Plan
from nyicap.analysis.simulation.variables import BLOCK, Numbers
from nyicap.market.auction import Floats
from nyicap.market.periods import MONTHS_IN_SEASON

#: Offers times draws that are cleared at once, at most, so that a priced fleet fits in memory.
_MOST_CELLS = 2**17


class Block(NamedTuple):
    #: By figure, period, area and draw. The periods are the seasons, then all of them together.
    figures: Floats
    #: For each season, by driver and draw.
    measures: list[Floats]
    #: By area, month and draw. Only the first block has it.
    monthly_price: Floats | None = None


def simulate_block(
    plan: Plan, years: Sequence[int], seed: int, block: int, draws: int
) -> list[Block]:
    """Return a block for each year. `draws` counts all blocks, of which the last may be short."""
    count = min(BLOCK, draws - block * BLOCK)
    numbers = Numbers(seed, block, count)
    figures = np.empty((len(years), 5, len(plan.seasons) + 1, len(plan.localities), count))
    months = MONTHS_IN_SEASON * len(plan.seasons)
    monthly = [
        np.empty((len(plan.localities), months, count)) if block == 0 else None for _ in years
    ]
    size = max(1, _MOST_CELLS // max(len(plan.market.pools(year).steps.area) for year in years))
    for first in range(0, count, size):
        batch = plan.draws(numbers, first, min(size, count - first))
        for own, price, cleared in zip(figures, monthly, plan.cleared(batch, years), strict=True):
            fill_figures(own[..., first : first + size], cleared, plan)
            if price is not None:
                price[..., first : first + size] = [cleared.price(name) for name in plan.localities]
    whole = plan.draws(numbers, 0, count)
    return [
        Block(
            own,
            [plan.reaching[year, season].measures(whole, year) for season in plan.seasons],
            price,
        )
        for year, own, price in zip(years, figures, monthly, strict=True)
    ]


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
    plan: Plan
    #: The years that are simulated together, each with its scale.
    scales: dict[int, Scale]
    seed: int
    draws: int
    blocks: range
    keeps_draws: bool


@dataclass(frozen=True)
class YearResult:
    histograms: Histograms
    #: Block by block, so that they add up in one order whatever the size of a chunk.
    sums: list[Sums]
    #: Each block's price, cost and shortfall in each season, if they are kept.
    kept: list[Floats]


ChunkResult = dict[int, YearResult]


def simulate_chunk(chunk: Chunk) -> ChunkResult:
    arguments = chunk.plan, list(chunk.scales), chunk.seed
    return summed(chunk, (simulate_block(*arguments, each, chunk.draws) for each in chunk.blocks))


def summed(chunk: Chunk, blocks: Iterable[list[Block]]) -> ChunkResult:
    results = {year: YearResult(scale.histograms(), [], []) for year, scale in chunk.scales.items()}
    for by_year in blocks:
        for (year, result), block in zip(results.items(), by_year, strict=True):
            result.histograms.add(_binned(block))
            result.sums.append(_sums(block, chunk.scales[year].origin))
            if chunk.keeps_draws:
                result.kept.append(block.figures[:IS_SHORT, :-1].copy())
    return results
