"""From the page's fields to the text of a scenario file, and from that text to its results.

The text is read as `nyicap run` would read the file, so what is saved clears to the same prices.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

import yaml
from cachetools import LRUCache

from nyicap.errors import InputError
from nyicap.explorer import market_fields, plant_fields
from nyicap.explorer.fields import FieldError, FieldGroup, FormField, FormRow, ScenarioEntry
from nyicap.explorer.live_case import LiveCase
from nyicap.inputs.scenario import load_scenario, scenario_names
from nyicap.inputs.selection import select_inputs
from nyicap.warehouse.build.in_memory import scenario_tables
from nyicap.warehouse.workspace import Workspace

#: What makes each group of fields, in the page's order.
_GROUPS = (
    market_fields.load,
    plant_fields.projects,
    plant_fields.exits,
    plant_fields.retirements,
    plant_fields.new_plants,
    market_fields.winter_sales,
    market_fields.import_limits,
    market_fields.net_cone,
    market_fields.gap,
)
DESCRIPTION = FormField("description", "Description", hint="A line for reports")


@lru_cache(maxsize=4)
def field_groups(start: LiveCase) -> list[FieldGroup]:
    """Return the kinds of change that the page offers for a starting scenario."""
    return [group for make in _GROUPS if (group := make(start))]


class ScenarioCases:
    """Loads scenarios from the workspace's files as they are now, and keeps the last few."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._kept: LRUCache[tuple[str, str, int], LiveCase] = LRUCache(4)

    def load(self, name: str, files: Mapping[str, bytes]) -> LiveCase:
        scenario = load_scenario(self.workspace.scenarios, name, files)
        inputs = select_inputs(scenario, scenario_tables(self.workspace, scenario))
        # The same rows are the same object, which the kept case keeps alive.
        return self._kept.setdefault(
            (name, scenario.checksum, id(inputs)), LiveCase(scenario, inputs)
        )


class _RowEntry(NamedTuple):
    group: FieldGroup
    row: FormRow
    entry: ScenarioEntry


class WhatIf:
    """A starting scenario, and the same with the changes that are typed on the page."""

    def __init__(
        self,
        cases: ScenarioCases,
        files: Mapping[str, bytes],
        start: LiveCase,
        typed: Mapping[str, str],
    ) -> None:
        self._cases, self._files, self.start = cases, dict(files), start
        heading = FormRow("", [DESCRIPTION], typed)
        entries = _entries(field_groups(self.start), typed, heading.mistakes)
        self.has_changes = bool(entries)
        keys = {"description": heading.texts["description"] or None, "extends": start.scenario.name}
        lines = list(_lines(keys, entries))
        self.yaml_text = "".join(f"{line}\n" for line, _ in lines)
        self._entry_at = {number: own for number, (_, own) in enumerate(lines, 1) if own}
        self._name = "what_if"
        while self._name in scenario_names(cases.workspace.scenarios, self._files):
            self._name += "_again"
        self._file = f"scenarios/{self._name}.yaml"

    def on_the_page(self, note: str) -> str:
        """Return a note that names the group of fields, where it named a line of the text."""
        for line, own in self._entry_at.items():
            note = note.replace(f"at {self._file}, line {line},", f'under "{own.group.title}"')
        return note

    @contextmanager
    def changed(self) -> Iterator[LiveCase]:
        """Give the changed scenario, and turn a fault at a line of its text into one at a field."""
        try:
            files = self._files | {self._file: self.yaml_text.encode()}
            yield self._cases.load(self._name, files) if self.has_changes else self.start
        except InputError as error:
            if str(error.file) != self._file:
                raise
            if (own := self._entry_at.get(error.row or 0)) is None:
                raise InputError(error.cause) from None
            key = (error.column or "").rpartition(".")[2]
            is_its_own = key in own.row.texts and key != "localities"
            raise own.row.error(key if is_its_own else own.entry.field_key, error.cause) from None


def _entries(
    groups: Sequence[FieldGroup], typed: Mapping[str, str], mistakes: dict[str, str]
) -> list[_RowEntry]:
    """Return what the fields stand for. Raise with the `mistakes` and those of every bad field."""
    entries = []
    for group in groups:
        for row in group.rows(typed):
            mistakes = mistakes | row.mistakes
            try:
                if not row.mistakes:
                    entries += [_RowEntry(group, row, entry) for entry in group.entries(row)]
            except FieldError as error:
                mistakes |= error.causes
    if mistakes:
        raise FieldError(mistakes)
    return entries


def _lines(
    keys: Mapping[str, object], entries: Sequence[_RowEntry]
) -> Iterator[tuple[str, _RowEntry | None]]:
    """Yield a scenario file's lines. Each entry has a line of its own, and comes with it."""
    for key, value in keys.items():
        if value is not None:
            yield _one_line({key: value}, is_entry=False), None
    above: list[str] = []
    for own in sorted(entries, key=lambda own: own.entry.section):
        path = own.entry.section.split(".")
        for depth, key in enumerate(path):
            if path[: depth + 1] != above[: depth + 1]:
                yield f"{'  ' * depth}{key}:", None
        yield f"{'  ' * len(path)}- {_one_line(own.entry.keys, is_entry=True)}", own
        above = path


def _one_line(keys: Mapping[str, object], is_entry: bool) -> str:
    given = {key: value for key, value in keys.items() if value is not None}
    return yaml.safe_dump(
        given, default_flow_style=is_entry, width=math.inf, allow_unicode=True, sort_keys=False
    ).strip()
