"""Compare results that are at hand, with no warehouse: two runs, or the years of one scenario."""

from itertools import pairwise
from weakref import WeakKeyDictionary

import polars as pl

from nyicap.analysis.difference.pairing import Pair
from nyicap.analysis.difference.parts import PriceSplit
from nyicap.analysis.difference.plants import changed_plants
from nyicap.analysis.difference.sides import TABLES, Side
from nyicap.errors import InputError
from nyicap.inputs.selection import Frames
from nyicap.model.run import Run
from nyicap.schemas.diff import CHANGED_PLANTS, PRICE_CHANGES, without_runs

#: A run that is compared again and again is prepared once.
_sides: WeakKeyDictionary[Run, Side] = WeakKeyDictionary()


def compare_runs(before: Run, after: Run) -> Frames:
    """Compare two runs in memory, as `compare_sides` does."""
    return compare_sides(side_of(before), side_of(after))


def compare_sides(before: Side, after: Side) -> Frames:
    """Return price_changes and changed_plants without their runs, for the years that both have."""
    if not (years := sorted({*before.years} & {*after.years})):
        raise InputError(f"{before.scenario.name} and {after.scenario.name} share no year")
    return _explained(Pair(before.only(years), after.only(years)))


def year_on_year(side: Side) -> Frames:
    """Return price_changes and changed_plants between each year and the one before it.

    They lack the columns of runs, and have `before_year`. A single year gives no rows.
    """
    if not (earlier := {later: year for year, later in pairwise(side.years)}):
        frames = {t.name: without_runs(t).empty() for t in (PRICE_CHANGES, CHANGED_PLANTS)}
    else:
        frames = _explained(Pair(side.relabelled(earlier), side.only(list(earlier))), side)
    before_year = pl.col("year").replace(earlier).alias("before_year")
    return {name: rows.select(before_year, pl.all()) for name, rows in frames.items()}


def side_of(run: Run) -> Side:
    """Return a run's results as one side of a comparison."""
    if run not in _sides:
        _sides[run] = Side(run.scenario, run.inputs, run.tables(TABLES))
    return _sides[run]


def _explained(pair: Pair, whole: Side | None = None) -> Frames:
    split = PriceSplit(pair)
    tables = {PRICE_CHANGES: split.parts(), CHANGED_PLANTS: changed_plants(split, whole)}
    return {table.name: without_runs(table).conform(rows) for table, rows in tables.items()}
