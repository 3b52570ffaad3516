"""Ingesting raw/ a source at a time, so that a new file has only its own source read again."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypedDict, cast

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers.listing import list_folder
from nyicap.inputs.readers.raw import (
    CHANGED_WHILE_READ,
    file_tables,
    is_provenance,
    raw_files,
    read_tables,
)
from nyicap.inputs.readers.reading import sheet_tables
from nyicap.schemas.provenance import INPUT_FILES
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.table import Table
from nyicap.schemas.validate import require_schema
from nyicap.schemas.warehouse import INPUTS
from nyicap.warehouse.storage.cache import DuckDBCache, Frames
from nyicap.warehouse.storage.checksums import code_checksum, digest, frame_checksum
from nyicap.warehouse.workspace import Workspace

#: The input tables of each source.
SOURCES = {
    source: [table for table in INPUT_TABLES.values() if table.source == source]
    for source in sorted({table.source for table in INPUT_TABLES.values()})
}

_log = logging.getLogger("nyicap")


class SourceDetails(TypedDict):
    """What a source's manifest keeps besides checksums, as JSON."""

    #: For each file, its version and the tables that it feeds.
    tables_by_file: dict[str, tuple[str, list[str]]]
    #: Each table's data version.
    versions: dict[str, str]
    warnings: Sequence[str]
    #: The file, the table and the reason, where none of a file's rows of a table is in force.
    unused: list[tuple[str, str, str]]
    #: The rows of input_omissions.
    passed_over: list[dict[str, object]]


@dataclass
class _Source:
    """What a run knows of one source: its manifest's details, and the frames read so far."""

    details: SourceDetails
    frames: Frames = field(default_factory=dict)


class Sources:
    """The input tables as one run sees them. Only `ingest` writes anything."""

    def __init__(self, workspace: Workspace, checksums: Mapping[str, str]) -> None:
        self._raw = workspace.raw
        self.checksums = {file: sha for file, sha in checksums.items() if file.startswith("raw/")}
        self._caches = {s: DuckDBCache(workspace.warehouse / "inputs" / s) for s in SOURCES}
        self._code = code_checksum(read_tables.__module__)
        self._known: dict[str, _Source] = {}

    @cached_property
    def tables_by_file(self) -> dict[str, list[str]]:
        """The tables that each file feeds. Only a file that no manifest lists is opened."""
        listed = {
            file: tables
            for cache in self._caches.values()
            for file, (version, tables) in cache.details.get("tables_by_file", {}).items()
            if version == self._file_version(file)
        }
        new = {file for file in self.checksums.keys() - listed.keys() if not is_provenance(file)}
        if new:
            with self._as_listed():
                listed |= {file: list(each) for file, each in file_tables(self._raw, new).items()}
        return dict(sorted(listed.items()))

    def files(self, source: str) -> dict[str, str]:
        """Return the checksums of a source's files, and of the provenance files above them."""
        names = {table.name for table in SOURCES[source]}
        own = {file for file, tables in self.tables_by_file.items() if names.intersection(tables)}
        return {
            file: checksum
            for file, checksum in self.checksums.items()
            if file in own
            or (is_provenance(file) and any(f.startswith(_folder(file)) for f in own))
        }

    def fingerprint(self, source: str) -> str:
        return digest(self.files(source), self._code)

    def is_current(self, source: str) -> bool:
        """Say whether the source's DuckDB file holds its files as they are."""
        return self._caches[source].is_current(self.fingerprint(source))

    def details(self, source: str) -> SourceDetails:
        """Return a source's warnings, unused files and tables' versions. A bad file is an error."""
        return self._source(source).details

    def ingest(self, source: str) -> bool:
        """Write the source's DuckDB file unless it is current, and say whether it was written."""
        known, cache = self._source(source), self._caches[source]
        if is_stale := not self.is_current(source):
            for table in SOURCES[source]:
                require_schema(known.frames[table.name], table)
            cache.write(self.fingerprint(source), known.frames, **known.details)
        return is_stale

    def frames(self, source: str) -> Frames:
        """Return the tables of a source that have been read so far, which `read` adds to."""
        return self._source(source).frames

    def read(self, source: str, *tables: str) -> Frames:
        """Return some of a source's tables. `input_files` gives its rows of that table."""
        frames = self.frames(source)
        if missing := [name for name in tables if name not in frames]:
            # Opening the file costs more than reading all but its long series.
            small = (table.name for table in sheet_tables(SOURCES[source]))
            frames |= self._caches[source].read(
                {*missing, *small, INPUT_FILES.name} - frames.keys()
            )
        return {name: frames[name] for name in tables}

    def published(self, table: Table) -> pl.DataFrame:
        """Return a table as the warehouse holds it, with each row's source and checksum."""
        rows = self.read(table.source, table.name)[table.name]
        files = self.input_files.filter(table_name=table.name)
        provenance = files.select("file", "edition", "source", "checksum")
        rows = rows.join(provenance, ["file", "edition"], "left", maintain_order="left")
        return INPUTS[table.name].conform(rows)

    @cached_property
    def input_files(self) -> pl.DataFrame:
        return pl.concat(self.read(s, INPUT_FILES.name)[INPUT_FILES.name] for s in SOURCES)

    def _source(self, source: str) -> _Source:
        """Load a source's manifest if it is current, or else parse its files. Log its warnings."""
        if source not in self._known:
            cache, is_current = self._caches[source], self.is_current(source)
            self._known[source] = (
                _Source(cast(SourceDetails, cache.details)) if is_current else self._parse(source)
            )
            for warning in self._known[source].details["warnings"]:
                _log.warning(warning)
        return self._known[source]

    def _parse(self, source: str) -> _Source:
        """Read a source's files. Raise if any file of raw/ has changed since the run began."""
        files = self.files(source)
        with self._as_listed():
            found = read_tables(self._raw, SOURCES[source], files)
        listing = found.frames[INPUT_FILES.name]
        details: SourceDetails = {
            "tables_by_file": {
                file: (self._file_version(file), self.tables_by_file[file])
                for file in files.keys() & self.tables_by_file.keys()
            },
            "versions": {
                name: digest(frame_checksum(frame), listing.filter(table_name=name).rows())
                for name, frame in found.frames.items()
            },
            "warnings": found.warnings,
            "unused": [(*key, reason) for key, reason in found.unused.items()],
            "passed_over": [
                {
                    "file": p.file,
                    "sheet": p.sheet or None,
                    "file_row": p.row,
                    "file_column": p.column,
                    "reason": p.reason,
                }
                for p in found.passed_over
            ],
        }
        return _Source(details, found.frames)

    @contextmanager
    def _as_listed(self) -> Iterator[None]:
        """Raise unless raw/ holds the files of `checksums` from the block's start to its end.

        Their times show an edit that was undone before the end, as their content cannot.
        """
        times = _change_times(self._raw)
        if not (changed := self.checksums.items() ^ raw_files(self._raw).items()):
            yield
            changed = set(times.items() ^ _change_times(self._raw).items())
        if changed:
            raise InputError(CHANGED_WHILE_READ, min(changed)[0])

    def _file_version(self, file: str) -> str:
        return digest(self.checksums.get(file), self._code)


def _change_times(raw: Path) -> dict[str, str]:
    """Return when each file was last written or replaced."""
    times = {}
    for file, entry in list_folder(raw).entries.items():
        with suppress(FileNotFoundError):
            times[file] = f"{entry.stat().st_mtime_ns} {entry.stat().st_ctime_ns}"
    return times


def _folder(file: str) -> str:
    return file[: file.rindex("/") + 1]
