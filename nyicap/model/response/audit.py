"""Checking a run's decisions by clearing again, with each block put in or taken back in turn."""

from collections.abc import Iterator, Mapping

import numpy as np

from nyicap.model.fleet.resources import Array
from nyicap.model.futures import Future, Shocks
from nyicap.model.response.appraisal import Appraiser
from nyicap.model.response.ledger import Decisions
from nyicap.model.response.prospects import Forecast, Prospects
from nyicap.model.response.search import per_kw, spare_ucap_mw

_BY_OPTION = ("margin", "revenue", "needed", "ucap_mw")


def with_one_more(
    appraiser: Appraiser, run: Decisions, tried: Mapping[int, Array], with_later: bool
) -> Iterator[tuple[int, Prospects, Prospects]]:
    """Yield each year, its prospects, and each tried option's with one more block of it in.

    `tried` flags options by year. `with_later` says whether later years' decisions stand. Each case
    is a draw, so that one clearing of a year serves them all.
    """
    options = run.options
    year_of = np.repeat(list(tried), [flags.sum() + 1 for flags in tried.values()])
    draws, cases = np.arange(len(year_of)), Decisions(options, len(year_of))
    for year, moved in zip(options.fleet.years, run.moved, strict=True):
        cases.move(year, moved * (with_later | (year <= year_of)), draws)
    # Within a year's draws, the first has no further block.
    columns = {year: flags.cumsum() * flags for year, flags in tried.items()}
    for year, column in columns.items():
        own = draws[year_of == year]
        cases.move(year, (column[:, None] == own - own[0]) * (own > own[0]), own)
    forecast = Forecast(appraiser, Future(appraiser.market, Shocks(len(draws))), cases)
    for year in options.fleet.years:
        if (sees := (year_of <= year) & (year < year_of + options.response.foresight_years)).any():
            forecast.appraisal(year, draws[sees])
    for year, column in columns.items():
        found = forecast.prospects(year, draws[year_of == year])
        standing = Prospects(*(figure[:, :1] for figure in found))
        more = {n: np.take_along_axis(getattr(found, n), column[:, None], 1) for n in _BY_OPTION}
        yield year, standing, standing._replace(**more)


def breaches(appraiser: Appraiser, run: Decisions, last_year: int) -> Iterator[str]:
    """Yield each block that the final prices contradict by more than blocks' sizes explain.

    The tolerance is the move in a year's price, along the curve of the area that they share, of
    the largest block that is decided in the years of foresight.
    """
    options, years = run.options, run.options.fleet.years
    names = options.fleet.roster["resource"][options.first_rows]
    rooms = {year: run.open_room(year) for year in range(options.first_year + 1, last_year + 1)}
    tried = {year: up for year, (up, _) in rooms.items()}
    for year, now, more in with_one_more(appraiser, run, tried, with_later=True):
        at, (up, down) = years.index(year), rooms[year]
        decided = (
            run.moved[at : at + options.response.foresight_years].astype(bool).max(axis=(0, 2))
        )
        tolerance = _tolerance_kw_yr(appraiser, now, decided)
        gain, mean_gain = (per_kw(each.revenue - each.needed, each)[:, 0] for each in (more, now))
        would_pay = up & (more.margin[:, 0] > 0) & (gain > tolerance)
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
