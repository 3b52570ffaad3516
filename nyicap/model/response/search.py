"""The search for the fleet at which nothing more would enter or leave, in every draw at once.

Time runs forward. In each year the market plans the years that its lead times reach, knowing only
what has happened so far, and is bound by the decisions whose lead time has come.
"""

import numpy as np

from nyicap.model.fleet.resources import Array
from nyicap.model.futures import Future, Shocks
from nyicap.model.response.appraisal import Appraiser
from nyicap.model.response.horizon import years_planned_ahead
from nyicap.model.response.ledger import Decisions
from nyicap.model.response.options import Options
from nyicap.model.response.prospects import Forecast, Prospects

#: A year that takes more steps than this is left as it stands, and reported.
MOST_STEPS = 200
#: A margin this near zero, in $/kW-year, is the rounding of sums.
_EVEN = 1e-9
#: Options whose margins agree to so many decimals go in their order, not by the rounding of sums.
_TIE_DECIMALS = 6


def decide(appraiser: Appraiser, shocks: Shocks, last_year: int) -> Decisions:
    """Return the decisions of each draw. Those up to `last_year` do not depend on which it is."""
    options = appraiser.options
    decisions, leads = Decisions(options, shocks.count), options.column("lead_years")
    if not len(options):
        return decisions
    ahead = years_planned_ahead(options.response)
    known = None
    for now in range(options.first_year, last_year - leads.min() + 1):
        # With no shocks, no year brings news, and what was cleared before still holds.
        if known is not (known := shocks.known_in(now)):
            forecast = Forecast(appraiser, Future(appraiser.market, known), decisions)
        years = range(
            now + leads.min(), min(now + leads.max() + ahead, options.fleet.years[-1]) + 1
        )
        # Each year's plan changes the prices that the others weigh, so they are revised in turn.
        for _ in range(MOST_STEPS if ahead else 1):
            before = decisions.moved.copy() if ahead else decisions.moved
            for year in years:
                _Settling(forecast, year, leads <= year - now).run()
            if not ahead or not (is_revised := (decisions.moved != before).any(axis=1)).any():
                break
        else:
            decisions.unsettled |= is_revised
    return decisions


class _Settling:
    """One year's search. At each step a draw drops what loses, or else tries what gains most."""

    def __init__(self, forecast: Forecast, year: int, is_open: Array) -> None:
        self._forecast, self._decisions = forecast, forecast.decisions
        self._options, self._year = forecast.decisions.options, year
        #: The draws that have not settled, and by option and such draw, all the rest.
        self._draws = np.arange(forecast.count)
        self._now = forecast.prospects(year, self._draws)
        self._up, self._down = (room * is_open[:, None] for room in self._decisions.room(year))
        #: The most blocks worth trying at once, given the tries that have failed.
        self._worth = np.full(self._up.shape, np.inf)

    def run(self) -> None:
        for _ in range(MOST_STEPS):
            dropped = self._to_drop()
            tried = self._to_try() * ~dropped.any(axis=0)
            if not (is_moving := (dropped + tried).any(axis=0)).any():
                return
            self._keep(is_moving)
            self._step(dropped[:, is_moving], tried[:, is_moving])
        at = self._options.fleet.years.index(self._year)
        self._decisions.unsettled[at, self._draws] = True

    def _keep(self, kept: Array) -> None:
        if not kept.all():
            self._draws, self._now = self._draws[kept], Prospects(*(f[:, kept] for f in self._now))
            self._up, self._down, self._worth = (
                each[:, kept] for each in (self._up, self._down, self._worth)
            )

    def _step(self, dropped: Array, tried: Array) -> None:
        """Clear with these moves, and take back each try that does not cover its cost."""
        forecast, year, draws = self._forecast, self._year, self._draws
        self._decisions.move(year, tried - dropped, draws)
        # An entrant that loses in its first year fails, whatever the later ones bring.
        first = forecast.appraise(year, draws)
        loses = first.earned - first.needed < -_EVEN * first.ucap_mw
        failed = (tried > 0) & self._options.is_entry[:, None] & loses
        if (goes_on := ~failed.max(axis=0)).any():
            forecast.forget(year, draws[goes_on], first.of_draws(goes_on))
            after = forecast.prospects(year, draws[goes_on])
            failed[:, goes_on] = (tried[:, goes_on] > 0) & (per_kw(after.margin, after) < -_EVEN)
            stands = ~failed.max(axis=0)
            forecast.forget(year, draws[goes_on & ~stands])
            for now, new in zip(self._now, after, strict=True):
                now[:, stands] = new[:, stands[goes_on]]
        self._decisions.move(year, -tried * failed, draws)
        moved = tried * ~failed - dropped
        self._up, self._down = self._up - moved, self._down + moved
        self._worth = np.where(failed, tried // 2, self._worth)
        # Prices have risen there, so what failed may now succeed.
        self._worth[:, dropped.any(axis=0)] = np.inf

    def _to_try(self) -> Array:
        """Return the blocks to add of the option that gains most for each kW of UCAP."""
        now, tried = self._now, np.zeros(self._up.shape, dtype=int)
        room = np.minimum(self._up, self._worth)
        gain = np.where(room > 0, per_kw(now.margin, now), -np.inf)
        best = gain.round(_TIE_DECIMALS).argmax(axis=0), np.arange(len(self._draws))
        slope = now.slope[self._options.area[best[0]], best[1]]
        # As many as leave a gain if the price falls along the area's own curve, the steepest.
        blocks = gain[best].clip(0) // (slope * np.maximum(now.ucap_mw[best], _EVEN))
        tried[best] = np.minimum(np.maximum(blocks, 1), room[best]) * (gain[best] > _EVEN)
        return tried

    def _to_drop(self) -> Array:
        """Return the blocks that lose, worst first, as far as each would lose after the others."""
        now, dropped = self._now, np.zeros(self._up.shape, dtype=int)
        loss = -per_kw(now.margin, now)
        loses = (loss > _EVEN) & (self._down > 0)
        if not len(own := np.flatnonzero(loses.any(axis=1))):
            return dropped
        loss, ucap_mw, area = (
            loss[own],
            np.maximum(now.ucap_mw[own], _EVEN),
            self._options.area[own],
        )
        spare_mw = spare_ucap_mw(self._options, now)[own]
        can_go = np.minimum(self._down[own], spare_mw // ucap_mw).clip(0) * loses[own]
        rank = np.where(can_go > 0, -loss.round(_TIE_DECIMALS), np.inf)
        order = np.argsort(rank, axis=0, kind="stable")
        going_mw = np.take_along_axis(can_go * ucap_mw, order, axis=0)
        before_mw = np.empty_like(going_mw)
        np.put_along_axis(before_mw, order, going_mw.cumsum(axis=0) - going_mw, axis=0)
        still_losing = np.ceil((loss / now.slope[area] - before_mw) / ucap_mw)
        still_spare = (spare_mw - before_mw) // ucap_mw
        dropped[own] = np.minimum(can_go, np.minimum(still_losing, still_spare)).clip(0)
        return dropped


def per_kw(amount: Array, prospects: Prospects) -> Array:
    """Return a block's sum of money per kW of its UCAP. One that has none is all loss or gain."""
    return np.asarray(amount / np.maximum(prospects.ucap_mw, _EVEN))


def spare_ucap_mw(options: Options, prospects: Prospects) -> Array:
    """Return by option the UCAP that may leave before a unit has to be retained."""
    exit_ = options.response.exit
    is_bound = ~options.is_entry & bool(exit_ and exit_.retain_for_reliability)
    return np.where(is_bound[:, None], prospects.surplus_mw[options.area], 1e12)
