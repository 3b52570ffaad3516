"""Find the few named events that move a locality's price most from one year to the next."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import polars as pl

from nyicap.market.periods import CALENDAR_MONTHS, MONTHS_IN_SEASON
from nyicap.schemas.table import SEASONS

_MOST_EVENTS = 5
#: In $/kW-month. Less is not worth a line of the story.
_LEAST_EFFECT = 0.05


class PathEvent(NamedTuple):
    """Plants of one zone that enter or leave together, or one kind that is built over the years."""

    #: The one with the largest effect first.
    plants: list[str]
    #: As in changed_plants: inputs, scenario or prices.
    cause: str
    adds: bool
    icap_mw: float
    first_month: date
    last_month: date
    #: False if it may lie in a year that the scenario leaves out, so that its months say nothing.
    is_dated: bool
    #: The years whose prices it moves, and the one that it moves most.
    years: list[int]
    main_year: int
    #: On the year's mean price in $/kW-month, summed over those years.
    price_effect: float


def largest_events(changed_plants: pl.DataFrame) -> list[PathEvent]:
    """Return the events in the order of time, from one locality's rows of `year_on_year`."""
    since, effect, year = pl.col("since"), pl.col("price_effect"), pl.col("year")
    kind = ["zone", "cause", "adds"]
    # New plants of one name are one programme. Exits and sales on other dates are other events.
    is_built = pl.col("part").is_in(["entry", "decided_entry"])
    same = [*kind, "plant", is_built.alias("is_built"), pl.when(~is_built).then(since)]
    event = [*kind, "first_month", "last_month"]
    size = effect.sum().over(event).abs().round(9)
    rows = (
        changed_plants.lazy()
        .with_columns(effect / len(SEASONS), adds=pl.col("icap_mw") > 0)
        # A change may be dated anew in each season, and has no date if years are left out.
        .with_columns(
            since=pl.when(year - pl.col("before_year") > 1)
            .then(pl.date(year, CALENDAR_MONTHS[SEASONS[0]][0], 1))
            .otherwise(since.min().over(*kind, "plant", "year"))
        )
        .with_columns(first_month=since.min().over(same), last_month=since.max().over(same))
        .with_columns(size=size)
        .filter(pl.col("size") >= _LEAST_EFFECT)
        .sort(-pl.col("size"), *event)
        .filter(pl.struct(event).rle_id() < _MOST_EVENTS)
        .collect()
    )
    events = map(_event, rows.partition_by(event))
    return sorted(events, key=lambda each: (each.main_year, each.first_month))


def _event(rows: pl.DataFrame) -> PathEvent:
    by_plant, by_year = defaultdict[str, float](float), defaultdict[int, float](float)
    for plant, year, effect in rows["plant", "year", "price_effect"].sort("plant", "year").rows():
        by_plant[plant] += effect
        by_year[year] += effect
    first = rows.row(0, named=True)
    return PathEvent(
        sorted(by_plant, key=lambda plant: -abs(by_plant[plant])),
        first["cause"],
        first["adds"],
        _size_mw(rows),
        first["first_month"],
        first["last_month"],
        (rows["year"] - rows["before_year"] == 1).all(),
        sorted(by_year),
        max(by_year, key=lambda year: abs(by_year[year])),
        sum(by_year.values()),
    )


def _size_mw(rows: pl.DataFrame) -> float:
    """Return an event's summer MW, or its winter MW if the summer has none.

    A change within a season shows in two years, each with a part of the season's months.
    """
    own = rows.filter(season=SEASONS[0]) if SEASONS[0] in rows["season"] else rows
    icap_mw = pl.col("icap_mw").abs()
    over_years = (icap_mw * pl.col("months")).sum() / MONTHS_IN_SEASON
    # The second of those years may lie beyond the scenario's last.
    in_one_year = icap_mw.sum().over("year").max()
    return float(own.select(pl.max_horizontal(over_years, in_one_year)).item())
