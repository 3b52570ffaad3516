"""The gaps of the known months, and how they carry to the months after them."""

from bisect import bisect_left

import numpy as np

from nyicap.market.arrays import Floats
from nyicap.market.periods import season_of
from nyicap.model.reconciliation.market import MonthlyMarket
from nyicap.model.reconciliation.weights import Weights

#: Years of history that give the usual gap, and the usual change between two months.
_USUAL_YEARS = 3


class GapHistory:
    """The known gaps, kept in ICAP so that a new translation factor moves them."""

    def __init__(self, market: MonthlyMarket) -> None:
        self._market = market
        self._months: list[int] = []
        self._icap_mw: dict[int, Floats] = {}
        # Without evidence, a modelled fleet is taken at its word.
        self._unknown = np.full(len(market.areas), 0.0 if market.has_fleet else np.nan)
        self._parts: dict[tuple[int | None, int | None, int], tuple[Floats, ...]] = {}

    def add(self, month: int, gap_mw: Floats) -> None:
        """Record a month's gap in UCAP. Months must come in order."""
        self._months.append(month)
        self._icap_mw[month] = gap_mw / self._market.unforced_share[month]

    def anchors(self, month: int) -> tuple[int | None, int | None]:
        """Return the last known month before this one, and the last in a season of its kind."""
        seasons = self._market.seasons
        earlier = self._months[: bisect_left(self._months, month)][::-1]
        alike = (known for known in earlier if (seasons[known] - seasons[month]) % 2 == 0)
        return next(iter(earlier), None), next(alike, None)

    def carried_mw(self, month: int, weights: Weights) -> Floats:
        """Return the gap in UCAP that the earlier results imply for a month.

        The hindcast looks one season ahead. Any later season holds the mean gap of the last one
        of its kind that is known or within that reach.
        """
        seasons, last = self._market.seasons, self.anchors(month)[0]
        ahead = 0 if last is None else int(seasons[month] - seasons[last])
        held = (
            np.flatnonzero(seasons == seasons[month] - 2 * (ahead // 2)) if ahead > 1 else [month]
        )
        gaps = [
            self._icap_mw[each]
            if each in self._icap_mw and ahead > 1
            else self._next(each, weights)
            for each in map(int, held)
        ]
        carried_mw: Floats = sum(gaps) / len(gaps) * self._market.unforced_share[month]
        return carried_mw

    def _next(self, month: int, weights: Weights) -> Floats:
        """Forecast the gap in ICAP of a month in the season of the last result, or in the next.

        Within a season it is the last gap. A new season starts from the last gap of its own kind,
        moved toward the usual one of recent years, and by how far the other season has since
        differed from its own. Both add a share of the usual change between the calendar months.
        """
        key = (*self.anchors(month), month)
        if key not in self._parts:
            self._parts[key] = self._split(month, *key[:2])
        level, shape, usual, news, usual_other = self._parts[key]
        season = season_of(self._market.months[month])
        earlier = weights["earlier_years", season]
        icap_mw = level + earlier * usual + weights["shape", season] * shape
        return icap_mw + weights["other_season", season] * (news - earlier * usual_other)

    def _split(self, month: int, last: int | None, alike: int | None) -> tuple[Floats, ...]:
        """Return the last gap of the month's kind of season, and the figures that correct it."""
        gaps, seasons = self._icap_mw, self._market.seasons
        shape = usual = news = usual_other = np.zeros_like(self._unknown)
        if last is not None and alike is not None:
            years = int(seasons[month] - seasons[alike]) // 2
            shape = self._usual_change(alike, month - 12 * years, last)
            usual = self._to_usual(alike) if years else usual
        if last is not None and last != alike and last - 12 in gaps:
            news, usual_other = gaps[last] - gaps[last - 12], self._to_usual(last - 12)
        level = self._unknown if alike is None else gaps[alike]
        return level, *np.nan_to_num([shape, usual, news, usual_other])

    def _to_usual(self, month: int) -> Floats:
        """Return the change from a month's gap to the median of its own and earlier years'."""
        gaps = self._icap_mw
        recent = (month - 12 * back for back in range(_USUAL_YEARS))
        return _median([gaps[known] for known in recent if known in gaps]) - gaps[month]

    def _usual_change(self, start: int, end: int, last: int) -> Floats:
        """Return the median change between these calendar months in the years up to `last`."""
        gaps = self._icap_mw
        changes = [
            gaps[end - back] - gaps[start - back]
            for back in range(0, start + 1, 12)
            if end - back <= last and start - back in gaps and end - back in gaps
        ]
        return _median(changes[:_USUAL_YEARS] or [np.full_like(self._unknown, np.nan)])


def _median(rows: list[Floats]) -> Floats:
    """Return each column's median without its NaNs."""
    # np.nanmedian is slow, and warns of empty columns.
    ordered, count = np.sort(rows, axis=0), np.isfinite(rows).sum(axis=0)
    columns = np.arange(len(count))
    median: Floats = (ordered[(count - 1) // 2, columns] + ordered[count // 2, columns]) / 2
    return median
