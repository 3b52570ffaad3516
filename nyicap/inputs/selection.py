"""The editions of the input tables that one scenario reads."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from threading import Lock
from typing import TypeVar, cast

import polars as pl
from cachetools import LRUCache, cached

from nyicap.errors import InputError, suggest
from nyicap.inputs.areas import Areas
from nyicap.inputs.editions import (
    EVENTS,
    hidden_by_assumed_days,
    latest_rows,
    public_rows,
    with_withheld_rows,
)
from nyicap.inputs.peaks import baseline_until, check_nesting, with_scaled_localities
from nyicap.inputs.scenario.definition import LATEST, Scenario
from nyicap.market.periods import capability_year
from nyicap.schemas.energy import DISPATCHED, ONLY_DISPATCHED
from nyicap.schemas.publication import edition_age
from nyicap.schemas.reconciliation import REPLACED_BY
from nyicap.schemas.rows import AreasRow, InputRow, TechnologiesRow, ZonesRow, table_of
from nyicap.schemas.table import typed_rows

Frames = dict[str, pl.DataFrame]
T = TypeVar("T")
R = TypeVar("R", bound=InputRow)

#: A scenario cannot run without one table of each group that it names.
_NEEDED = (("areas",), ("zones",), ("technologies",), ("generators", "fleet"), ("peak_forecast",))
# One for all, since Inputs are pickled for other processes and a lock cannot be.
_MEMO_LOCK = Lock()


@dataclass(frozen=True)
class Inputs:
    """The rows of each input table that one scenario sees. One that it does not name is empty."""

    tables: Frames
    #: The rows of input_files that the tables come from.
    files: pl.DataFrame
    #: Caveats on the rows, each with the year that it concerns, or None for all.
    notes: Sequence[tuple[int | None, str]] = field(default_factory=list)
    #: The rows that its gap is measured on, if the scenario that it extends reads other editions.
    of_base: "Inputs | None" = None

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.tables[name]

    def rows(self, kind: type[R]) -> Sequence[R]:
        """Return a table's rows, which other callers share: do not change them."""
        if kind not in self._rows:
            self._rows.setdefault(kind, typed_rows(self[table_of(kind)], kind))
        return cast(Sequence[R], self._rows[kind])

    def edition(self, name: str) -> str | None:
        """Return the newest edition in use."""
        return max(self.tables[name]["edition"].unique(), key=edition_age, default=None)

    def memo(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return what `compute` gave for this key, calling it unless that is among the last 64."""
        with _MEMO_LOCK:
            if key in self._memos:
                return cast(T, self._memos[key])
        value = compute()
        with _MEMO_LOCK:
            return cast(T, self._memos.setdefault(key, value))

    @cached_property
    def _memos(self) -> LRUCache[Hashable, object]:
        return LRUCache(64)

    @cached_property
    def _rows(self) -> dict[type[InputRow], Sequence[InputRow]]:
        return {}

    @cached_property
    def areas(self) -> Areas:
        return Areas.from_rows(self.rows(AreasRow), self.rows(ZonesRow))

    @cached_property
    def technologies(self) -> dict[str, TechnologiesRow]:
        return {row["technology"]: row for row in self.rows(TechnologiesRow)}


def auction_years(tables: Frames) -> set[int]:
    """Return the capability years that have a spot result or a forward price."""
    months = (tables["market_results"]["month"], tables["forward_auctions"]["first_month"])
    return {capability_year(month) for each in months for month in each.unique()}


def row_error(row: InputRow, cause: str, column: str | None = None) -> InputError:
    """Return an error at an input row's file and row number."""
    return InputError(cause, row["file"], row["file_row"], column)


def select_inputs(scenario: Scenario, raw: Frames) -> Inputs:
    """Return the rows that a scenario sees: the same object for the same selection of frames."""
    return _select_once(scenario, raw)[0]


def _selection_key(scenario: Scenario, raw: Frames) -> Hashable:
    return (
        tuple((name, id(frame)) for name, frame in raw.items()),
        frozenset(scenario.inputs.items()),
        str(scenario.base_keys.get("inputs")),
        (scenario.load_case, _peak_years(scenario), scenario.as_of, scenario.reconcile),
    )


@cached(LRUCache(64), _selection_key, Lock())
def _select_once(scenario: Scenario, raw: Frames) -> tuple[Inputs, Frames]:
    """Return the selection, and its source frames, so that no other frame can take their ids."""
    tables = {
        name: _select_table(scenario, name, frame)
        for name, frame in raw.items()
        if name != "input_files"
    }
    _require_tables(scenario, tables, raw)
    peaks = raw["peak_forecast"]
    tables["peak_forecast"], peak_notes = with_scaled_localities(
        tables["peak_forecast"],
        public_rows("peak_forecast", peaks, scenario.as_of) if scenario.as_of else peaks,
        Inputs(tables, raw["input_files"]).areas.root,
    )
    notes = [*peak_notes, *_hidden_notes(scenario, raw)]
    if scenario.reconcile and (years := auction_years(tables)):
        tables["peak_forecast"] = baseline_until(max(years), tables["peak_forecast"])
    # A line that has closed since, or is not yet known, has no sales that could answer to prices.
    absent = set(raw["udrs"]["line"]) - set(tables["udrs"]["line"])
    tables["neighbors"] = tables["neighbors"].filter(~pl.col("name").is_in(list(absent)))
    used = {
        (file, name, edition)
        for name, frame in tables.items()
        for file, edition in zip(frame["file"].to_list(), frame["edition"].to_list(), strict=True)
    }
    files = raw["input_files"].sort("file", "table_name", "edition")
    dispatched = ONLY_DISPATCHED if any(file == DISPATCHED for file, *_ in used) else ()
    listed = files.select("file", "table_name", "edition").iter_rows()
    is_used = [row in used or row[1] in dispatched for row in listed]
    if of_base := _select_for_base(scenario, raw):
        theirs = set(of_base.files.rows())
        is_used = [own or row in theirs for own, row in zip(is_used, files.rows(), strict=True)]
    inputs = Inputs(tables, files.filter(pl.Series(is_used, dtype=pl.Boolean)), notes, of_base)
    _check_references(inputs, raw)
    check_nesting(inputs["peak_forecast"], inputs.areas)
    return inputs, dict(raw)


def _hidden_notes(scenario: Scenario, raw: Frames) -> Iterator[tuple[None, str]]:
    for name in EVENTS:
        day = scenario.as_of if scenario.inputs.get(name) == LATEST else None
        if day and (note := hidden_by_assumed_days(name, raw[name], day)):
            yield None, note


def _select_for_base(scenario: Scenario, raw: Frames) -> Inputs | None:
    """Return the rows of the scenario's base, if it reads other editions and raw/ has them."""
    if "inputs" in scenario.base_keys:
        with suppress(InputError):
            return select_inputs(scenario.measured_on(), raw)
    return None


def _peak_years(scenario: Scenario) -> tuple[int, ...]:
    if scenario.response or scenario.reconcile or scenario.rules.transmission_security:
        # Gaps, floors and decisions come from before the years that are asked for, or look beyond.
        return tuple(range(1990, 2101))
    # Mitigation's revenue test forecasts from the year before.
    return (scenario.years[0] - 1, *scenario.years) if scenario.mitigation else scenario.years


def _select_table(scenario: Scenario, name: str, frame: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of one table for the scenario's edition, day and load case."""
    edition, day = scenario.inputs.get(name), scenario.as_of
    if edition is None or name in REPLACED_BY:
        return frame.clear()
    rows = public_rows(name, frame, day) if day else frame
    if name == "peak_forecast":
        # Only the rows in use, so that results name only the editions in use.
        in_use = pl.col("load_case").is_in([scenario.load_case, "baseline"])
        rows = rows.filter(in_use, pl.col("year").is_in(_peak_years(scenario)))
    if edition == LATEST:
        rows = _latest_once(name, frame)[0] if rows is frame else latest_rows(name, rows)
        return with_withheld_rows(name, rows, frame, day) if day else rows
    present = frame["edition"].unique().to_list()
    if edition not in present:
        hint = suggest(edition, [*present, LATEST]) if present else "raw/ holds no such table"
        raise scenario.error(f"there is no edition '{edition}' of {name}; {hint}", f"inputs.{name}")
    if day and public_rows(name, pinned := frame.filter(edition=edition), day).is_empty():
        cause = f"edition {edition} of {name} became public on {pinned['public_on'].min()!s}"
        raise scenario.error(f"{cause}, after `as_of`; pin an earlier one", f"inputs.{name}")
    return rows.filter(edition=edition)


@cached(LRUCache(128), lambda name, frame: (name, id(frame)), Lock())
def _latest_once(name: str, frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return a table's latest rows, and the frame, so that no other can take its id."""
    return latest_rows(name, frame), frame


def _require_tables(scenario: Scenario, tables: Frames, raw: Frames) -> None:
    """Raise if the scenario sees no rows of a table that it cannot run without."""
    for names in _NEEDED if scenario.as_of else ():
        read = [name for name in names if name in scenario.inputs]
        days = [day for name in read for day in latest_rows(name, raw[name])["public_on"]]
        if not any(tables[name].height for name in read) and (first := min(days, default=None)):
            cause = f"raw/ holds no {' or '.join(read)} that was public on {scenario.as_of}"
            raise scenario.error(f"{cause}; supply an edition from before {first}", "as_of")
    for name in ("areas", "zones", "technologies"):
        if tables[name].is_empty():
            raise scenario.error(f"the scenario needs an edition of {name}", "inputs")


def _check_references(inputs: Inputs, raw: Frames) -> None:
    """Raise for an unknown zone, area or technology, which would match nothing in silence."""
    own = {
        "zone": set(inputs.areas.locality_of),
        "locality": set(inputs.areas.parent),
        "technology": set(inputs.technologies),
        "peaking_plant": set(inputs.technologies),
    }
    # The dispatch's tables serve scenarios with different editions of the technologies.
    of_any_edition = own | {"technology": set(raw["technologies"]["technology"])}
    for name, frame in inputs.tables.items():
        is_shared = name in ("plant_parameters", "energy_margins", "plant_revenues")
        known = of_any_edition if is_shared else own
        for column in sorted(known.keys() & set(frame.columns)):
            if name != "queue" and (unknown := set(frame[column]) - known[column] - {None}):
                row = frame.filter(pl.col(column).is_in(list(unknown))).row(0, named=True)
                cause = f"'{row[column]}' is unknown; {suggest(row[column], known[column])}"
                raise InputError(cause, row["file"], row["file_row"], column)
