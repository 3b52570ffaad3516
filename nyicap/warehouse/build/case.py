"""A scenario with its inputs, and the fingerprints of what is computed from them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.warehouse.storage.checksums import code_checksum, digest, frame_checksum

#: The module whose code, with all that it imports, makes a scenario's results.
MODEL = "nyicap.model.run"


@dataclass(frozen=True)
class Case:
    """A scenario with the inputs that it reads."""

    scenario: Scenario
    inputs: Inputs

    @cached_property
    def fingerprint(self) -> str:
        """The fingerprint of the scenario's published results, which name all its files."""
        files = self.inputs.files.sort("file", "table_name", "edition").rows()
        checks = code_checksum("nyicap.model.checks")
        return self.fingerprint_of(self.inputs.tables, files, checks)

    def fingerprint_of(self, tables: Iterable[str], *more: object) -> str:
        """Return the fingerprint of what the model computes from these input tables and `more`."""
        return digest(
            self.scenario.name,
            self._scenario_checksum,
            {name: self._table_checksums.get(name) for name in tables},
            self.inputs.notes,
            self._base_checksums,
            code_checksum(MODEL, "nyicap.schemas.validate"),
            more,
        )

    @cached_property
    def _scenario_checksum(self) -> str:
        return self.scenario.checksum

    @cached_property
    def _base_checksums(self) -> dict[str, str] | None:
        base = self.inputs.of_base
        return Case(self.scenario, base)._table_checksums if base else None

    @cached_property
    def _table_checksums(self) -> dict[str, str]:
        """A checksum of each table's rows and of the sources that its files name."""
        sources = self.inputs.files.select("table_name", "file", "source").rows()
        return {
            name: digest(frame_checksum(frame), [row for row in sources if row[0] == name])
            for name, frame in self.inputs.tables.items()
        }


class TracedInputs(Mapping[str, pl.DataFrame]):
    """Notes which tables are read through `inputs`, a copy with nothing derived from them yet."""

    def __init__(self, original: Inputs) -> None:
        self.original = original
        self.tables_read: set[str] = set()
        self.inputs = replace(original, tables=cast(Any, self))

    def __getitem__(self, name: str) -> pl.DataFrame:
        self.tables_read.add(name)
        return self.original.tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.original.tables)

    def __len__(self) -> int:
        return len(self.original.tables)

    def __or__(self, others: Frames) -> Frames:
        return {**self, **others}
