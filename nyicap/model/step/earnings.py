"""What some resources earn in a draw that has been played. Only a valuation compiles this."""

from typing import NamedTuple

from nyicap.market.arrays import Floats, Indices, Place, Records
from nyicap.market.auction import KW_PER_MW
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.step.market import NONE, OUTAGE_MW, UNFORCED_MW, Market
from nyicap.model.step.state import Draw, DrawState
from nyicap.model.step.supply import add_mover, after_outages_mw


class Stake(NamedTuple):
    """A share of one mover, or of the resources of one pool that are no movers."""

    #: The row of the revenues that it adds to.
    holder: Place
    pool: Place
    mover: int
    share: float


class Stakes(NamedTuple):
    each: Records[Stake]
    #: By stake, year and slot: the whole resources' MW that no draw adds or takes out.
    certain_mw: Floats
    #: The years that the draws clear.
    years: Indices


def add_revenues(
    market: Market, state: DrawState, draw: Draw, stakes: Stakes, mw: Floats, revenue_usd: Floats
) -> None:
    """Add each stake's revenue to an array by holder and month. `mw` is room for the slots."""
    supply, auctions, hindsight = state.supply, state.auctions, len(state.search.years) + 1
    for at in range(len(stakes.each)):
        stake = stakes.each[at]
        pool = market.supply.pools[stake.pool]
        step = market.offers.steps[pool.step]
        for place in range(len(stakes.years)):
            year = stakes.years[place]
            for slot in range(len(mw)):
                mw[slot] = stakes.certain_mw[at, year, slot]
            if stake.mover != NONE:
                mover = market.supply.movers[stake.mover]
                multiple = 1.0 if mover.end_gate > mover.first_gate else 0.0
                if mover.option != NONE:
                    multiple += state.search.held[year, mover.option] * mover.block_share
                whole_mw = market.supply.mover_mw[year, stake.mover]
                add_mover(
                    mover, multiple, whole_mw, market.shocks, draw, year, hindsight, supply, mw
                )
            for month in range(MONTHS_IN_YEAR):
                shock = supply.shocks[year, pool.outage_target, month]
                ucap_mw = after_outages_mw(mw[UNFORCED_MW + month], mw[OUTAGE_MW + month], shock)
                ucap_mw *= supply.value_share[year, stake.pool, month]
                step_mw = supply.step_mw[year, pool.step, month]
                if ucap_mw > 0 and step_mw > 0:
                    # A step's resources share its deductions and its award pro rata.
                    sold_mw = auctions.offers[year, month, pool.step].sold_mw * ucap_mw / step_mw
                    price = auctions.sales[year, month, step.area, step.policy].price
                    usd = stake.share * sold_mw * price * KW_PER_MW
                    revenue_usd[stake.holder, place * MONTHS_IN_YEAR + month] += usd
