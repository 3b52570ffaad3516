"""What the sections have in common."""

from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from nyicap.inputs.areas import Areas
from nyicap.report import theme, words
from nyicap.report.content import SCENARIO, Block, Grid, Key, Picker, Subject, Views
from nyicap.report.results import Case, Results

Row = dict[str, Any]
SEASON_COLOURS = {"summer": theme.ORANGE, "winter": theme.BLUE}
ACTUAL = Key("Actual spot price", theme.INK)


def shades(colour: str) -> dict[tuple[str, str], Key]:
    """Return the two bands of a fan chart, by the columns of their edges."""
    return {
        ("price_p5", "price_p95"): Key("5th to 95th percentile", theme.faded(colour, 0.15), "area"),
        ("price_p25", "price_p75"): Key(
            "25th to 75th percentile", theme.faded(colour, 0.25), "area"
        ),
    }


def by_scenario(results: Results, blocks: Callable[[Case], Sequence[Block]]) -> Picker:
    """Follows the page's choice of scenario, and says which it shows and of what kind."""
    views: Views = {
        (case.name,): [Subject(case.name, case.kind.word), *blocks(case)] for case in results.cases
    }
    return Picker((SCENARIO,), views)


def grouped(frame: pl.DataFrame, *key: str) -> dict[Any, list[Row]]:
    """The rows by the value of one column, or by a tuple of several, in their order."""
    return frame.rows_by_key(key if len(key) > 1 else key[0], named=True, include_key=True)


def column(rows: Sequence[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def outside_inner_areas(areas: Areas, locality: str) -> str:
    inner = areas.children(locality)
    return f"{locality} outside {words.listed(inner)}" if inner else locality


def season_grid(case: Case, caption: str, frame: pl.DataFrame, cell: Callable[[Row], Any]) -> Grid:
    """A row for each year, and a column for each locality and season."""
    rows = grouped(frame, "year", "locality", "season")
    columns = [(locality, season) for locality in case.areas.names for season in SEASON_COLOURS]
    return Grid(
        caption,
        ["Year", *(season.capitalize() for _, season in columns)],
        [
            [
                words.year_name(year),
                *(cell(rows[year, *c][0]) if (year, *c) in rows else words.BLANK for c in columns),
            ]
            for year in case.years
        ],
        groups=[("", 1), *((locality, 2) for locality in case.areas.names)],
    )
