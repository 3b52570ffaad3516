"""The search for the fleet at which nothing more would enter or leave.

One rule decides every block: it is in the market if it covers its cost at the prices that hold
with it there. Time runs forward. In each year the market plans the years that its lead times
reach, knowing only what has happened so far, and is bound by the decisions whose time has come.
"""

import math

from nyicap.market.arrays import Records
from nyicap.market.compiler import compilable, subroutine
from nyicap.market.kernel import AreaStage
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.step.market import NET_CONE, NONE, UNFORCED_MW, Market, Option, ResponseArrays
from nyicap.model.step.state import Appraisal, Draw, DrawState, OptionTrial, SearchState
from nyicap.model.step.supply import area_target
from nyicap.model.step.year import Solver, step

#: A margin this near zero, in $/kW-year, is the rounding of sums.
EVEN = 1e-9
#: Options whose margins agree to six decimals go in their order, not by the rounding of sums.
_TIES = 1e6
_NO_LIMIT = 10**12


@subroutine
def move(options: Records[Option], state: SearchState, year: int, at: int, blocks: int) -> None:
    """Add blocks of an option from this year on, or with fewer than none, take them out."""
    option = options[at]
    state.moved[year, at] += blocks
    for later in range(year, len(state.held)):
        held = state.held[later, at] + (blocks if later - year < option.life_years else 0)
        # A unit that now leaves sooner can no longer leave in this year as well.
        surplus = max(-option.most_blocks - held, 0)
        state.held[later, at], blocks = held + surplus, blocks + surplus
        state.moved[later, at] += surplus


@subroutine
def forget(state: SearchState, first_year: int, has_news: bool) -> None:
    """Mark this year and the later ones as outdated by a decision, or also by news of the draw."""
    for year in range(max(first_year, 0), len(state.years)):
        status = state.years[year]
        status.is_supplied = status.is_appraised = False
        status.is_drawn &= not has_news


@compilable
def yearly_slope(months: Records[AreaStage]) -> float:
    """Return the $/kW-year by which a MW of UCAP moves the price along an area's own curves."""
    slope = 0.0
    for month in range(len(months)):
        stage = months[month]
        slope += stage.reference_price / (stage.requirement_mw * (stage.zero_crossing - 1))
    return max(slope, 1e-12)


@subroutine
def appraise(market: Market, state: DrawState, year: int, row: int) -> None:
    """Write what a block of each option earns and needs in a cleared year to `appraisals[row]`."""
    options, supply, sales = market.response.options, market.supply, state.auctions.sales
    for at in range(len(options)):
        option, own = options[at], state.search.appraisals[row, at]
        own.earned, own.ucap_mw, own.needed = 0.0, 0.0, market.response.needed[year, at]
        if option.is_entry:
            # A draw of net CONE stands for the cost of building, so it moves entrants' costs too.
            own.needed *= state.supply.shocks[year, area_target(option.area, NET_CONE), 0]
    for at in range(len(supply.movers)):
        mover = supply.movers[at]
        if mover.option != NONE:
            pool, earned, ucap_mw = supply.pools[mover.pool], 0.0, 0.0
            policy = market.offers.steps[pool.step].policy
            own_mw, share = supply.mover_mw[year, at], state.supply.value_share[year, mover.pool]
            paid = sales[year, :, pool.area, policy]
            for month in range(MONTHS_IN_YEAR):
                mw = own_mw[UNFORCED_MW + month] * share[month]
                earned, ucap_mw = earned + mw * paid[month].price, ucap_mw + mw
            own = state.search.appraisals[row, mover.option]
            own.earned += mover.block_share * earned
            own.ucap_mw += mover.block_share * ucap_mw / MONTHS_IN_YEAR
    stages, offered = state.auctions.stages[year, :], state.supply.areas[year, :]
    for area in range(len(market.tree.parent)):
        surplus_mw, slope, outer = math.inf, yearly_slope(stages[:, area]), area
        while outer >= 0:
            for month in range(MONTHS_IN_YEAR):
                excess_mw = offered[month, outer].offered_mw - stages[month, outer].requirement_mw
                surplus_mw = min(surplus_mw, excess_mw)
            outer = market.tree.parent[outer]
        for at in range(len(options)):
            if options[at].area == area:
                own = state.search.appraisals[row, at]
                own.surplus_mw, own.slope = surplus_mw, slope


@subroutine
def weigh_years(
    response: ResponseArrays,
    state: SearchState,
    year: int,
    years: int,
    prospects: Records[Appraisal],
) -> None:
    """Sum up each option's appraisals over so many years from this one.

    An entrant must cover what it needs over every span of years from the first, or it had better
    wait. A unit need only do so over one, since it can leave after that.
    """
    for at in range(len(prospects)):
        option, own, first = response.options[at], prospects[at], state.appraisals[year, at]
        earned = needed = weights = 0.0
        own.margin = first.earned - first.needed
        for ahead in range(min(years, option.life_years)):
            weight, later = response.discounts[ahead], state.appraisals[year + ahead, at]
            earned, needed = earned + weight * later.earned, needed + weight * later.needed
            weights, so_far = weights + weight, earned - needed
            own.margin = min(own.margin, so_far) if option.is_entry else max(own.margin, so_far)
        own.earned, own.needed = earned / weights, needed / weights
        own.ucap_mw, own.surplus_mw, own.slope = first.ucap_mw, first.surplus_mw, first.slope


@subroutine
def find_prospects(
    market: Market, state: DrawState, draw: Draw, news: int, year: int, row: int, solve: Solver
) -> None:
    """Write each option's prospects from this year into `prospects[row]`, clearing as needed.

    It looks no further ahead than could change what the search does next.
    """
    search, prospects = state.search, state.search.prospects[row, :]
    for later in range(year, min(year + len(market.response.discounts), len(search.years))):
        if not search.years[later].is_appraised:
            step(market, state, draw, news, later, solve)
            appraise(market, state, later, later)
            search.years[later].is_appraised = True
        weigh_years(market.response, search, year, later - year + 1, prospects)
        if not _is_undecided(market.response.options, prospects, search.trials):
            return


@compilable
def _is_undecided(
    options: Records[Option], prospects: Records[Appraisal], trials: Records[OptionTrial]
) -> bool:
    """Say whether further years matter. They only lower an entrant's margin, and raise a unit's."""
    for at in range(len(trials)):
        trial, margin = trials[at], prospects[at].margin
        may_add, may_drop = min(trial.up, trial.worth) > 0, trial.down > 0
        if options[at].is_entry:
            if may_drop or (may_add and margin > 0):
                return True
        elif may_add or (may_drop and margin < 0 and _may_go(options[at], prospects[at]) >= 1):
            return True
    return False


@compilable
def per_kw(amount: float, appraisal: Appraisal) -> float:
    """Return a block's sum of money per kW of its UCAP. One that has none is all loss or gain."""
    return amount / max(appraisal.ucap_mw, EVEN)


@compilable
def _may_go(option: Option, appraisal: Appraisal) -> float:
    """Return how many of an option's blocks may leave before one has to be retained."""
    return appraisal.surplus_mw / max(appraisal.ucap_mw, EVEN) if option.is_retainable else math.inf


@subroutine
def _choose_drops(
    options: Records[Option], prospects: Records[Appraisal], trials: Records[OptionTrial]
) -> bool:
    """Mark the blocks that lose, as far as each would lose after those that lose more have gone.

    Return whether there are any.
    """
    for at in range(len(trials)):
        trial, own = trials[at], prospects[at]
        loss_kw_yr, trial.can_go, trial.dropped = -per_kw(own.margin, own), 0, 0
        if loss_kw_yr > EVEN and trial.down > 0:
            trial.can_go = int(max(min(float(trial.down), _may_go(options[at], own)), 0.0))
            trial.loss_kw_yr = loss_kw_yr
    is_any = False
    for at in range(len(trials)):
        trial, own = trials[at], prospects[at]
        if trial.can_go:
            rank, before_mw = round(trial.loss_kw_yr * _TIES), 0.0
            for other in range(len(trials)):
                if trials[other].can_go:
                    other_rank = round(trials[other].loss_kw_yr * _TIES)
                    if other_rank > rank or (other_rank == rank and other < at):
                        before_mw += trials[other].can_go * max(prospects[other].ucap_mw, EVEN)
            ucap_mw, most = max(own.ucap_mw, EVEN), float(trial.can_go)
            losing = (trial.loss_kw_yr / own.slope - before_mw) / ucap_mw
            spare = _may_go(options[at], own) - before_mw / ucap_mw
            if losing > 0 and spare >= 1:
                trial.dropped = min(math.ceil(min(losing, most)), int(min(spare, most)))
                is_any = True
    return is_any


@subroutine
def _choose_try(prospects: Records[Appraisal], trials: Records[OptionTrial]) -> tuple[int, int]:
    """Return the option that gains most for each kW of UCAP and its blocks to add, or NONE."""
    best, best_rank = NONE, -math.inf
    for at in range(len(trials)):
        if min(trials[at].up, trials[at].worth) > 0:
            rank = (per_kw(prospects[at].margin, prospects[at]) * _TIES + 0.5) // 1
            if rank > best_rank:
                best, best_rank = at, rank
    if best == NONE or not per_kw(prospects[best].margin, prospects[best]) > EVEN:
        return NONE, 0
    own, room = prospects[best], min(trials[best].up, trials[best].worth)
    # As many as leave a gain if the price falls along the area's own curve, the steepest.
    blocks = per_kw(own.margin, own) / (own.slope * max(own.ucap_mw, EVEN))
    return best, int(min(max(blocks, 1.0), float(room)))


@compilable
def _open_trials(options: Records[Option], state: SearchState, year: int, lead_years: int) -> None:
    """Find how far each option's decision can move, if its lead time lets it take effect."""
    for at in range(len(options)):
        option, trial, moved = options[at], state.trials[at], state.moved[year, at]
        trial.up, trial.down, trial.worth = 0, 0, _NO_LIMIT
        if option.lead_years <= lead_years:
            trial.up = option.most_blocks - moved if option.is_entry else -moved
            trial.down = moved if option.is_entry else option.most_blocks + state.held[year, at]


@subroutine
def _book(options: Records[Option], state: SearchState, year: int, at: int, blocks: int) -> None:
    move(options, state, year, at, blocks)
    state.trials[at].up -= blocks
    state.trials[at].down += blocks


@compilable
def _settle(
    market: Market, state: DrawState, draw: Draw, news: int, year: int, solve: Solver
) -> None:
    """Search one year. Each step drops what loses, or else tries what gains most."""
    options, search, row = market.response.options, state.search, 0
    _open_trials(options, search, year, year - (news - 1))
    find_prospects(market, state, draw, news, year, row, solve)
    for _ in range(market.rules.most_steps):
        if _choose_drops(options, search.prospects[row, :], search.trials):
            for at in range(len(options)):
                if search.trials[at].dropped:
                    _book(options, search, year, at, -search.trials[at].dropped)
                # Prices have risen, so what failed may now succeed.
                search.trials[at].worth = _NO_LIMIT
            forget(search, year, False)
            find_prospects(market, state, draw, news, year, row, solve)
            continue
        tried, blocks = _choose_try(search.prospects[row, :], search.trials)
        if tried == NONE:
            return
        _book(options, search, year, tried, blocks)
        search.years[year].is_supplied = False
        step(market, state, draw, news, year, solve)
        appraise(market, state, year, len(search.years))
        first = search.appraisals[len(search.years), tried]
        # An entrant that loses in its first year fails, whatever the later ones bring.
        if not (options[tried].is_entry and per_kw(first.earned - first.needed, first) < -EVEN):
            forget(search, year + 1, False)
            appraise(market, state, year, year)
            search.years[year].is_appraised = True
            find_prospects(market, state, draw, news, year, 1 - row, solve)
            after = search.prospects[1 - row, tried]
            if per_kw(after.margin, after) >= -EVEN:
                row = 1 - row
                continue
            forget(search, year, False)
        _book(options, search, year, tried, -blocks)
        search.years[year].is_supplied, search.trials[tried].worth = False, blocks // 2
    search.years[year].is_unsettled = True


@compilable
def _note_revisions(state: SearchState, is_last_round: bool) -> bool:
    """Say whether the decisions differ from those planned, which they then replace."""
    is_revised = False
    for year in range(len(state.years)):
        for at in range(len(state.trials)):
            if state.moved[year, at] != state.planned[year, at]:
                is_revised, state.planned[year, at] = True, state.moved[year, at]
                state.years[year].is_unsettled |= is_last_round
    return is_revised


@compilable
def decide(market: Market, state: DrawState, draw: Draw, solve: Solver) -> None:
    """Take a draw's decisions. Those up to the last year do not depend on which year that is."""
    rules, options, search = market.rules, market.response.options, state.search
    least_lead, most_lead = len(search.years) + 1, 0
    for at in range(len(options)):
        least_lead = min(least_lead, options[at].lead_years)
        most_lead = max(most_lead, options[at].lead_years)
    has_news = len(market.shocks.links) + len(market.shocks.gates) > 0
    for now in range(rules.first_decision_year, rules.last_year - least_lead + 1):
        end = min(now + most_lead + rules.years_planned_ahead + 1, len(search.years))
        # Each year's plan changes the prices that the others weigh, so they are revised in turn.
        for rounds in range(1, rules.most_steps + 1):
            for year in range(now + least_lead, end):
                _settle(market, state, draw, now + 1, year, solve)
            is_last_round = rounds == rules.most_steps
            if not (rules.years_planned_ahead and _note_revisions(search, is_last_round)):
                break
        if has_news:
            forget(search, now, True)
