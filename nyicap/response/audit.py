"""Checking a run's decisions by clearing again, with each block put in or taken back in turn."""

from collections.abc import Iterator

import numpy as np

from nyicap.futures import Future, Shocks
from nyicap.model.fleet import Array
from nyicap.response.prospects import Appraiser, Prospects
from nyicap.response.search import Decisions, per_kw, spare_ucap_mw


def with_one_more(
    appraiser: Appraiser, run: Decisions, year: int, tried: Array, through: int
) -> tuple[Prospects, Prospects]:
    """Return the prospects as they stand, and each tried option's with one more block of it in.

    Decisions after the year `through` are left out. Arrays have one entry for each option or area.
    """
    options, draws = run.options, np.arange(len(tried) + 1)
    cases = Decisions(options, len(draws))
    for each, moved in zip(options.fleet.years, run.moved, strict=True):
        if each <= through:
            cases.move(each, np.broadcast_to(moved, cases.moved.shape[1:]), draws)
    column = np.zeros(len(options), dtype=int)
    column[tried] = draws[1:]
    cases.move(year, (column[:, None] == draws) * (draws > 0), draws)
    future = Future(appraiser.market, Shocks(len(draws))).changed(cases.added)
    found = appraiser.prospects(future, year)
    standing = Prospects(*(figure[:, :1] for figure in found))
    by_option = ("margin", "revenue", "needed", "ucap_mw")
    own = {n: np.take_along_axis(getattr(found, n), column[:, None], axis=1) for n in by_option}
    return standing, standing._replace(**own)


def breaches(appraiser: Appraiser, run: Decisions, last_year: int) -> Iterator[str]:
    """Yield each block that the final prices contradict by more than blocks' sizes explain.

    The tolerance is the move in a year's price, along the curve of the area that they share, of
    the largest block that is decided in the years of foresight.
    """
    options, years = run.options, run.options.fleet.years
    names = options.fleet.roster["resource"][options.first_rows]
    for year in range(options.first_year + 1, last_year + 1):
        at = years.index(year)
        is_open = options.column("lead_years") <= year - options.first_year
        up, down = (room[:, 0] * is_open > 0 for room in run.room(year))
        now, more = with_one_more(appraiser, run, year, np.flatnonzero(up), years[-1])
        decided = (
            run.moved[at : at + options.response.foresight_years].astype(bool).max(axis=(0, 2))
        )
        tolerance = _tolerance_kw_yr(appraiser, now, decided)
        gain, mean_gain = (per_kw(each.revenue - each.needed, each)[:, 0] for each in (more, now))
        would_pay = up & (more.margin[:, 0] > 0) & (np.abs(gain) > tolerance) & (gain > 0)
        loses = down & (now.margin[:, 0] < 0) & (mean_gain < -tolerance)
        loses &= (spare_ucap_mw(options, now) >= now.ucap_mw)[:, 0]
        for option in np.flatnonzero(would_pay | loses):
            what = _WHAT[options.is_entry[option], would_pay[option]]
            amount = abs(gain if would_pay[option] else mean_gain)[option]
            yield (
                f"{year}: {what.format(names[option])} ${amount:.2f} per kW-year of UCAP, where "
                f"the size of blocks explains ${tolerance[option]:.2f}"
            )


_WHAT = {
    (True, True): "a further block of {} would gain",
    (True, False): "{} enters, but loses",
    (False, True): "{} leaves, but would have covered its cost by",
    (False, False): "{} stays, but loses",
}


def _tolerance_kw_yr(appraiser: Appraiser, now: Prospects, decided: Array) -> Array:
    areas, area = appraiser.market.inputs.areas, appraiser.options.area
    shared = np.array(
        [
            [
                areas.names.index(
                    next(n for n in areas.enclosing(one) if n in areas.enclosing(other))
                )
                for other in areas.names
            ]
            for one in areas.names
        ]
    )
    moves = now.slope[shared[area[:, None], area], 0] * now.ucap_mw[:, 0]
    return np.asarray((moves * (decided | np.eye(len(area), dtype=bool))).max(axis=1))
