"""Find the few named events that move a locality's price most from one year to the next."""

from datetime import date
from typing import NamedTuple

import polars as pl

from nyicap.market.periods import MONTHS_IN_SEASON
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
    #: The years whose prices it moves, and the one that it moves most.
    years: list[int]
    main_year: int
    #: On the year's mean price in $/kW-month, summed over those years.
    price_effect: float


def largest_events(changed_plants: pl.DataFrame) -> list[PathEvent]:
    """Return the events in the order of time, from one locality's rows of `year_on_year`."""
    since, effect = pl.col("since"), pl.col("price_effect")
    kind = ["zone", "cause", "adds"]
    # New plants of one name are one programme. Exits and sales on other dates are other events.
    is_built = pl.col("part").is_in(["entry", "decided_entry"])
    same = [*kind, "plant", is_built.alias("is_built"), pl.when(~is_built).then(since)]
    rows = changed_plants.with_columns(adds=pl.col("icap_mw") > 0).with_columns(
        effect / len(SEASONS),
        first_month=since.min().over(same),
        last_month=since.max().over(same),
    )
    events = list(map(_event, rows.partition_by(*kind, "first_month", "last_month")))
    events.sort(key=lambda event: (-round(abs(event.price_effect), 9), event.plants))
    kept = (event for event in events[:_MOST_EVENTS] if abs(event.price_effect) >= _LEAST_EFFECT)
    return sorted(kept, key=lambda event: (event.main_year, event.first_month))


def _event(rows: pl.DataFrame) -> PathEvent:
    def by_effect(column: str) -> pl.Series:
        sums = rows.group_by(column).agg(pl.sum("price_effect").abs().round(9))
        return sums.sort("price_effect", column, descending=[True, False])[column]

    first = rows.row(0, named=True)
    return PathEvent(
        by_effect("plant").to_list(),
        first["cause"],
        first["adds"],
        _size_mw(rows),
        first["first_month"],
        first["last_month"],
        sorted(set(rows["year"])),
        by_effect("year")[0],
        float(rows["price_effect"].sum()),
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
