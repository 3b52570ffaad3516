"""The editions of the input tables that one scenario reads."""

import re
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from nyicap.errors import InputError, suggest
from nyicap.model.areas import Areas
from nyicap.scenario.definition import LATEST, Scenario

Frames = dict[str, pl.DataFrame]
Row = dict[str, Any]

#: A new edition of these starts later, or covers less. Following the latest keeps an older
#: edition's rows for the values of these columns that the newer ones lack.
_FILLED_FROM_OLDER = {
    "peak_forecast": ("load_case", "year"),
    "published_curves": ("first_month", "locality"),
    "accreditation": ("technology", "year", "season", "locality"),
    "demand_parameters": (
        "parameter",
        "year",
        "season",
        "first_month",
        "locality",
        "peaking_plant",
    ),
    "eford": ("unit_type", "size_mw", "year", "season", "zone"),
    "net_purchases": ("year", "season"),
    "market_results": ("month", "locality"),
    "price_translations": ("first_month", "locality"),
}


@dataclass(frozen=True)
class Inputs:
    """A table that the scenario does not name is empty."""

    tables: Frames
    #: The rows of input_files that the tables come from.
    files: pl.DataFrame
    warnings: list[str] = field(default_factory=list)

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.tables[name]

    def rows(self, name: str) -> list[Row]:
        return self.tables[name].to_dicts()

    def edition(self, name: str) -> str | None:
        """The newest edition in use."""
        return max(self.tables[name]["edition"].unique(), key=_age, default=None)

    @cached_property
    def areas(self) -> Areas:
        return Areas.from_rows(self.rows("areas"), self.rows("zones"))

    @cached_property
    def technologies(self) -> dict[str, Row]:
        return {row["technology"]: row for row in self.rows("technologies")}


def row_error(row: Row, cause: str, column: str | None = None) -> InputError:
    return InputError(cause, row["file"], row["file_row"], column)


def _age(edition: str) -> tuple[int, ...]:
    """Orders editions such as 2025, 2024-11 and 2020-2024 by when they end."""
    numbers = [int(number) for number in re.findall(r"\d+", edition)]
    return (numbers[1], 12) if len(numbers) > 1 and numbers[1] > 1900 else tuple(numbers)


def edition_month(edition: str) -> date | None:
    """When an edition came out. A year alone is a Gold Book's, which comes in April."""
    if not _is_dated(edition):
        return None
    year, month = (*_age(edition), 4)[:2]
    return date(max(year, 1), month if 1 <= month <= 12 else 4, 1)


def _is_dated(edition: str) -> bool:
    """A named edition, such as `study`, is used only where a scenario pins it."""
    return re.fullmatch(r"\d{4}([-./]\d+)*", edition) is not None


def latest_rows(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    editions = sorted(filter(_is_dated, frame["edition"].unique()), key=lambda e: (_age(e), e))
    chosen = frame.clear()
    for edition in reversed(editions):
        rows = frame.filter(pl.col("edition") == edition)
        if name not in _FILLED_FROM_OLDER:
            return rows
        missing = rows.join(chosen, on=_FILLED_FROM_OLDER[name], how="anti", nulls_equal=True)
        chosen = pl.concat([chosen, missing])
    return chosen


def _select(scenario: Scenario, name: str, frame: pl.DataFrame) -> pl.DataFrame:
    edition = scenario.inputs.get(name)
    if edition is None:
        return frame.clear()
    if name == "peak_forecast":
        # Only the rows in use, so that results name only the editions in use.
        in_use = pl.col("load_case").is_in([scenario.load_case, "baseline"])
        years = list(scenario.years)
        if scenario.mitigation:
            years.append(years[0] - 1)  # Its revenue test forecasts from the year before.
        rows = frame.filter(in_use, pl.col("year").is_in(years))
    else:
        rows = frame
    if edition == LATEST:
        return latest_rows(name, rows)
    present = frame["edition"].unique().to_list()
    if edition not in present:
        hint = suggest(edition, [*present, LATEST]) if present else "raw/ holds no such table"
        raise scenario.error(f"there is no edition '{edition}' of {name}; {hint}", f"inputs.{name}")
    return rows.filter(pl.col("edition") == edition)


def select_inputs(scenario: Scenario, raw: Frames) -> Inputs:
    tables = {
        name: _select(scenario, name, frame) for name, frame in raw.items() if name != "input_files"
    }
    for name in ("areas", "zones", "technologies"):
        if tables[name].is_empty():
            raise scenario.error(f"the scenario needs an edition of {name}", "inputs")
    used = pl.concat(
        frame.select("file", "edition", table_name=pl.lit(name)).unique()
        for name, frame in tables.items()
        if frame.height
    )
    files = raw["input_files"].join(used, on=["file", "table_name", "edition"], how="semi")
    inputs = Inputs(tables, files.sort("file", "table_name", "edition"))
    _check_references(inputs)
    return inputs


def _check_references(inputs: Inputs) -> None:
    """A misspelt zone, area or technology would otherwise match nothing, in silence."""
    known = {
        "zone": set(inputs.areas.locality_of),
        "locality": set(inputs.areas.parent),
        "technology": set(inputs.technologies),
        "peaking_plant": set(inputs.technologies),
    }
    for name, frame in inputs.tables.items():
        for column in sorted(known.keys() & set(frame.columns)):
            if name != "queue" and (unknown := set(frame[column]) - known[column] - {None}):
                row = frame.filter(pl.col(column).is_in(list(unknown))).row(0, named=True)
                cause = f"'{row[column]}' is unknown; {suggest(row[column], known[column])}"
                raise row_error(row, cause, column)
