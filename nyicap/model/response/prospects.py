"""What each option can expect over the years from that in which it would enter or leave."""

from functools import partial
from typing import NamedTuple

import numpy as np

from nyicap.inputs.scenario.response import Response
from nyicap.model.fleet.resources import Array
from nyicap.model.futures import Future
from nyicap.model.response.appraisal import Appraisal, Appraiser
from nyicap.model.response.ledger import Decisions


class Prospects(NamedTuple):
    """Arrays are by option and draw, for one block. Sums of money are $/kW times MW, discounted."""

    #: As the function `margin` gives it.
    margin: Array
    #: The yearly means of that margin's two sides, over all the years of foresight.
    revenue: Array
    needed: Array
    #: These three are the first year's, as in `Appraisal`.
    ucap_mw: Array
    surplus_mw: Array
    slope: Array


def discounts(response: Response, years: int) -> Array:
    return np.asarray((1 + response.discount_rate_pct / 100) ** -np.arange(float(years)))


def margin(discounted_gains: Array, is_entry: Array | bool) -> Array:
    """Return a figure that is zero or more if a block covers what it needs, from gains by year.

    An entrant must do so over every span of years from the first, or it had better wait. A unit
    need only do so over one, since it can leave after that.
    """
    so_far = discounted_gains.cumsum(axis=0)
    return np.asarray(np.where(is_entry, so_far.min(axis=0), so_far.max(axis=0)))


class Forecast:
    """An expected future under the decisions so far. A draw's year is cleared only when needed."""

    def __init__(self, appraiser: Appraiser, expected: Future, decisions: Decisions) -> None:
        self._appraiser, self._expected, self.decisions = appraiser, expected, decisions
        self.count = expected.count
        self._life = decisions.options.column("life_years")[:, None]
        #: Each year's appraisal, and the draws in which it still holds.
        self._known: dict[int, tuple[Appraisal, Array]] = {}

    def appraise(self, year: int, draws: Array) -> Appraisal:
        """Clear these draws anew, and keep nothing."""
        added = partial(self.decisions.added, draws=draws)
        return self._appraiser.appraise(self._expected.changed(added, draws), year)

    def forget(self, year: int, draws: Array, instead: Appraisal | None = None) -> None:
        """Drop what this year's decisions outdate in these draws; `instead` is the year's own."""
        for each, (_, holds) in self._known.items():
            holds[draws] &= each < year
        if instead:
            self._keep(year, draws, instead)

    def appraisal(self, year: int, draws: Array) -> Appraisal:
        stale = draws[~self._known[year][1][draws]] if year in self._known else draws
        if len(stale):
            self._keep(year, stale, self.appraise(year, stale))
        return self._known[year][0].of_draws(draws)

    def prospects(self, year: int, draws: Array) -> Prospects:
        options = self.decisions.options
        end = min(year + options.response.foresight_years, options.fleet.years[-1] + 1)
        yearly = [self.appraisal(each, draws) for each in range(year, end)]
        lasts = np.arange(len(yearly))[:, None, None] < self._life
        weights = lasts * discounts(options.response, len(yearly))[:, None, None]
        earned = weights * [each.earned for each in yearly]
        needed = weights * [each.needed for each in yearly]
        revenue, need = (figure.sum(axis=0) / weights.sum(axis=0) for figure in (earned, needed))
        first = yearly[0].ucap_mw, yearly[0].surplus_mw, yearly[0].slope
        return Prospects(margin(earned - needed, options.is_entry[:, None]), revenue, need, *first)

    def _keep(self, year: int, draws: Array, found: Appraisal) -> None:
        if year not in self._known:
            empty = Appraisal(*(np.empty((len(figure), self.count)) for figure in found))
            self._known[year] = empty, np.zeros(self.count, dtype=bool)
        kept, holds = self._known[year]
        for figure, values in zip(kept, found, strict=True):
            figure[:, draws] = values
        holds[draws] = True
