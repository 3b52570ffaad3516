"""The report's sections, and the helpers that they share.

A public function named *_blocks makes a section's content. `outline` gives their titles and order.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

import polars as pl

from nyicap.inputs.areas import Areas
from nyicap.report import theme, words
from nyicap.report.content import SCENARIO, Block, Cell, Picker, Subject, TableBlock, Views
from nyicap.report.results import ReportCase, Results

SEASON_COLOURS = {"summer": theme.ORANGE, "winter": theme.BLUE}


def by_scenario(results: Results, blocks: Callable[[ReportCase], Sequence[Block]]) -> Picker:
    """Return blocks that follow the page's choice of scenario, headed by its name and kind."""
    views: Views = {
        (case.name,): [Subject(case.name, case.kind.word), *blocks(case)] for case in results.cases
    }
    return Picker((SCENARIO,), views)


def per_scenario(results: Results, blocks: Callable[[ReportCase], list[Block]]) -> list[Block]:
    """Return a section that holds only the chosen scenario's blocks."""
    return [by_scenario(results, blocks)]


def by_locality(frame: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Return the rows of each locality that has any, in the frame's order."""
    return {name: rows for (name,), rows in frame.partition_by("locality", as_dict=True).items()}


def outside_inner_areas(areas: Areas, locality: str) -> str:
    """Return a name for the part of a locality that lies in no area within it."""
    inner = areas.children(locality)
    return f"{locality} outside {words.listed(inner)}" if inner else locality


class YearsAndAreas(Protocol):
    @property
    def years(self) -> list[int]: ...
    @property
    def areas(self) -> Areas: ...


def season_table(
    case: YearsAndAreas, caption: str, frame: pl.DataFrame, cells: Iterable[str | Cell]
) -> TableBlock:
    """Return a table of years by locality and season, from a cell for each row of the frame."""
    cell_of = dict(zip(frame["year", "locality", "season"].rows(), cells, strict=True))
    columns = [(locality, season) for locality in case.areas.names for season in SEASON_COLOURS]
    return TableBlock(
        caption,
        ["Year", *(season.capitalize() for _, season in columns)],
        [
            [words.year_name(year), *(cell_of.get((year, *c), words.BLANK) for c in columns)]
            for year in case.years
        ],
        groups=[("", 1), *((locality, 2) for locality in case.areas.names)],
    )


def year_table(
    case: ReportCase, caption: str, frame: pl.DataFrame, cells: Iterable[str | Cell]
) -> TableBlock:
    """Return a table of years by locality, from a cell for each row of the frame."""
    cell_of = dict(zip(frame["year", "locality"].rows(), cells, strict=True))
    localities = [name for name in case.areas.names if name in frame["locality"]]
    rows = [
        [words.year_name(year), *(cell_of.get((year, name), words.BLANK) for name in localities)]
        for year in case.years
    ]
    return TableBlock(caption, ["Year", *localities], rows)
