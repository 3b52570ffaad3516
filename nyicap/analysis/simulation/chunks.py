"""The work of one task: drawing, clearing and summing some blocks of draws."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nyicap.analysis.simulation.histograms import Histograms
from nyicap.analysis.simulation.plan import Plan
from nyicap.analysis.simulation.variables import BLOCK, Numbers
from nyicap.market.arrays import Floats
from nyicap.market.payments import premiums_of, supplemental_fees_of, value_usd
from nyicap.market.periods import MONTHS_IN_SEASON, months_in
from nyicap.model.step.loop import Draws

#: A season's figures. The two flags are 1 in a draw where that happens in any month.
PRICE, COST_USD, SHORTFALL_MW, IS_SHORT, IS_SEPARATE, FEE_USD = _FIGURES = range(6)
#: Less than these is the rounding of sums.
_SHORT_MW, _PREMIUM = 1e-6, 1e-9
#: Draws that are cleared at once: few enough for the processor's cache, and for a prompt Ctrl-C.
_BATCH = 256


class Block(NamedTuple):
    """One year of a block of draws."""

    #: By figure, period, area and draw. The periods are the seasons, then all of them together.
    figures: Floats
    #: For each season, by driver and draw.
    measures: list[Floats]
    #: By area, month of the seasons and draw. Only the first block has it.
    monthly_price: Floats | None = None


def simulate_block(
    plan: Plan, seed: int, block: int, draws: int, each: Callable[..., Iterator[None]] = map
) -> Iterator[Block]:
    """Yield a block for each year. `draws` counts all blocks, of which the last may be short.

    `each` calls a function on each batch of draws, and may do so on several threads.
    """
    count, areas = min(BLOCK, draws - block * BLOCK), len(plan.localities)
    shifts, outcomes = plan.random_draws(Numbers(seed, block, count))
    figures = np.empty((len(plan.years), len(_FIGURES), len(plan.seasons) + 1, areas, count))
    months = np.r_[tuple(map(months_in, plan.seasons))]
    monthly = np.empty((len(plan.years), areas, len(months), count)) if block == 0 else None

    def fill(batch: slice) -> None:
        played = plan.play(shifts[batch], outcomes[batch])
        figures[..., batch] = _season_figures(played, plan)
        if monthly is not None:
            monthly[..., batch] = played.price[:, :, months, :, 0].transpose(2, 3, 0, 1)

    list(each(fill, (slice(first, first + _BATCH) for first in range(0, count, _BATCH))))
    for at, year in enumerate(plan.years):
        measures = []
        for _, own_shifts, events in (plan.reaching[year, season] for season in plan.seasons):
            rows = [shifts[:, plan.places[at] + 1, shift] for shift in own_shifts]
            rows += [mw_months.take(outcomes[:, event]) for event, mw_months in events.items()]
            measures.append(np.reshape(rows, (-1, count)))
        yield Block(figures[at], measures, None if monthly is None else monthly[at])


class DrawnPayments(NamedTuple):
    """What some draws pay. Arrays end in the years, the months and the draws."""

    #: By area and policy requirement first.
    price: Floats
    #: By area first.
    short_mw: Floats
    bucket_usd: dict[str, Floats]
    #: By area: the supplemental supply fee. Empty if no draw is short.
    fee_usd: dict[str, Floats]

    @classmethod
    def of(cls, draws: Draws, plan: Plan) -> "DrawnPayments":
        # With the draws last, NumPy's loops are long.
        price, awarded_mw = (
            each.transpose(3, 4, 1, 2, 0).copy() for each in (draws.price, draws.awarded_mw)
        )
        tree, policies = plan.resolved.arrays.tree, plan.resolved.policies
        products = [
            (area, name)
            for area in plan.localities
            for name in (None, *(p.name for p in policies.each))
        ]
        prices, product_mw = (
            dict(zip(products, each.reshape(-1, *each.shape[2:]), strict=True))
            for each in (price, awarded_mw)
        )
        nesting, own_mw = policies.nesting, awarded_mw.sum(axis=1)
        parts = premiums_of(nesting, prices)
        bucket_usd = {b: np.asarray(value_usd(parts, product_mw, b)) for b in nesting.names}
        counted_mw = np.array([own_mw[inner].sum(axis=0) for inner in tree.holds])
        short_mw = (draws.requirement_mw.transpose(3, 1, 2, 0) - counted_mw).clip(0)
        by_area = dict(zip(plan.localities, short_mw, strict=True))
        fee_usd = supplemental_fees_of(nesting, prices, by_area) if short_mw.any() else {}
        return cls(price, short_mw, bucket_usd, fee_usd)


def _season_figures(draws: Draws, plan: Plan) -> Floats:
    """Return the figures of some draws by year, and then as in `Block`."""
    price, short_mw, *by_bucket = DrawnPayments.of(draws, plan)
    tree, names = plan.resolved.arrays.tree, plan.resolved.policies.nesting.names
    shares = dict(zip(names, plan.cost_shares.transpose(2, 3, 0, 1)[..., None], strict=True))
    cost_usd, fee_usd = totals_usd = np.zeros((2, *short_mw.shape))
    for total_usd, paid_usd in zip(totals_usd, by_bucket, strict=True):
        for bucket, usd in paid_usd.items():
            total_usd += usd * shares[bucket]
    outer = np.where(tree.parent < 0, np.arange(len(tree.parent)), tree.parent)
    premium = price[:, 0] - price[outer, 0]

    figures = np.empty((len(_FIGURES), len(plan.seasons) + 1, *short_mw.shape[:2], price.shape[-1]))
    for at, months in enumerate(map(months_in, plan.seasons)):
        figures[PRICE, at] = price[:, 0, :, months].sum(axis=2) / MONTHS_IN_SEASON
        figures[COST_USD, at] = cost_usd[:, :, months].sum(axis=2)
        figures[FEE_USD, at] = fee_usd[:, :, months].sum(axis=2)
        figures[SHORTFALL_MW, at] = short_mw[:, :, months].sum(axis=2) / MONTHS_IN_SEASON
        figures[IS_SHORT, at] = short_mw[:, :, months].max(axis=2) > _SHORT_MW
        figures[IS_SEPARATE, at] = premium[:, :, months].max(axis=2) > _PREMIUM
    for figure in (PRICE, SHORTFALL_MW):
        figures[figure, -1] = figures[figure, :-1].mean(axis=0)
    for figure in (COST_USD, FEE_USD):
        figures[figure, -1] = figures[figure, :-1].sum(axis=0)
    for figure in (IS_SHORT, IS_SEPARATE):
        figures[figure, -1] = figures[figure, :-1].max(axis=0)
    return figures.transpose(3, 0, 1, 2, 4)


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
    #: By year.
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


def simulate_chunk(chunk: Chunk, each: Callable[..., Iterator[None]] = map) -> ChunkResult:
    blocks = (simulate_block(chunk.plan, chunk.seed, at, chunk.draws, each) for at in chunk.blocks)
    return summed(chunk, blocks)


def summed(chunk: Chunk, blocks: Iterable[Iterable[Block]]) -> ChunkResult:
    results = {year: YearResult(scale.histograms(), [], []) for year, scale in chunk.scales.items()}
    for by_year in blocks:
        for (year, result), block in zip(results.items(), by_year, strict=True):
            result.histograms.add(_binned(block))
            result.sums.append(_sums(block, chunk.scales[year].origin))
            if chunk.keeps_draws:
                result.kept.append(block.figures[:IS_SHORT, :-1].copy())
    return results
