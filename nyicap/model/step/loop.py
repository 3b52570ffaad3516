"""The one compiled entry to the step. Each further entry would compile the step again."""

from typing import NamedTuple

from nyicap.market.arrays import Floats, Indices, Records
from nyicap.market.compiler import by_reference, subroutine
from nyicap.market.kernel import add_up_awards
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR
from nyicap.model.step.auction import add_up_sales
from nyicap.model.step.market import NONE, Market
from nyicap.model.step.search import decide, find_prospects, forget, move
from nyicap.model.step.state import Appraisal, AuctionState, Draw, DrawState, SearchState
from nyicap.model.step.year import Solver, step, supply_until


class Draws(NamedTuple):
    """Draws to play, and what is kept of each."""

    #: By draw, and then as in `Draw`.
    shifts: Floats
    outcomes: Indices
    #: The years to clear.
    years: Indices
    #: By draw, year to clear, month, area and policy requirement.
    price: Floats
    awarded_mw: Floats
    #: By draw, year to clear, month and area.
    requirement_mw: Floats


class Probe(NamedTuple):
    """A question to a run: what could be expected from this year, with one more block of this?"""

    year: int
    #: NONE for the decisions as they stand.
    option: int
    #: Whether the later years' decisions stand too.
    with_later: bool


class Probes(NamedTuple):
    each: Records[Probe]
    #: By year and option: the run's decisions.
    moved: Indices
    #: By probe and option: the answers.
    prospects: Records[Appraisal]


def play(market: Market, state: DrawState, draws: Draws, probes: Probes, solve: Solver) -> None:
    """Answer the probes, if there are any. Otherwise take each draw's decisions and clear it."""
    market, state = by_reference(market), by_reference(state)
    draws, probes = by_reference(draws), by_reference(probes)
    search, hindsight = state.search, len(state.search.years) + 1
    if len(probes.each):
        draw, outdated = Draw(draws.shifts[0], draws.outcomes[0]), 0
        for option in range(len(search.trials)):
            # With every move open, the prospects cover all the years of foresight.
            trial = search.trials[option]
            trial.up = trial.down = trial.worth = 1
        for at in range(len(probes.each)):
            probe = probes.each[at]
            _replay(market, search, probes.moved, probe)
            forget(search, min(outdated, probe.year), False)
            find_prospects(market, state, draw, hindsight, probe.year, 0, solve)
            for option in range(len(search.trials)):
                probes.prospects[at, option] = search.prospects[0, option]
            outdated = probe.year
        return
    for at in range(len(draws.shifts)):
        draw = Draw(draws.shifts[at], draws.outcomes[at])
        _reset(search)
        forget(search, 0, True)
        decide(market, state, draw, solve)
        supply_until(market, state, draw, hindsight, market.rules.last_year)
        for place in range(len(draws.years)):
            step(market, state, draw, hindsight, draws.years[place], solve)
            _keep(market, state.auctions, draws, at, place)


@subroutine
def _reset(search: SearchState) -> None:
    for year in range(len(search.years)):
        search.years[year].is_unsettled = False
        for at in range(len(search.trials)):
            search.moved[year, at] = search.held[year, at] = search.planned[year, at] = 0


@subroutine
def _replay(market: Market, search: SearchState, moved: Indices, probe: Probe) -> None:
    """Take the run's decisions again, and add the probe's block."""
    _reset(search)
    for year in range(len(moved) if probe.with_later else probe.year + 1):
        for at in range(len(search.trials)):
            if moved[year, at]:
                move(market.response.options, search, year, at, moved[year, at])
    if probe.option != NONE:
        move(market.response.options, search, probe.year, probe.option, 1)


@subroutine
def _keep(market: Market, auctions: AuctionState, draws: Draws, draw: int, place: int) -> None:
    """Add up a cleared year's awards, which the search has no use for, and copy out its results."""
    year = draws.years[place]
    for month in range(MONTHS_IN_YEAR):
        offers, order = auctions.offers[year, month, :], auctions.order[month // MONTHS_IN_SEASON]
        add_up_awards(market.tree, auctions.stages[year, month, :], offers, order)
        add_up_sales(market.offers.steps, offers, auctions.sales[year, month, :])
        for area in range(auctions.sales.shape[2]):
            required_mw = auctions.stages[year, month, area].requirement_mw
            draws.requirement_mw[draw, place, month, area] = required_mw
            for policy in range(auctions.sales.shape[3]):
                sale = auctions.sales[year, month, area, policy]
                draws.price[draw, place, month, area, policy] = sale.price
                draws.awarded_mw[draw, place, month, area, policy] = sale.awarded_mw
