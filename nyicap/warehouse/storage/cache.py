"""Files that can be made again, and the manifest that says what they were made from."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from threading import Lock
from typing import Any

import polars as pl
from cachetools import LRUCache

from nyicap.warehouse.storage.checksums import digest, file_checksum
from nyicap.warehouse.storage.database import attached, identifier, insert
from nyicap.warehouse.workspace import write_atomically

Frames = dict[str, pl.DataFrame]

_DATABASE = "tables.duckdb"
_MOST_KEPT_BYTES = 2**20
#: The small tables that this process has read, by their file's checksum and their names.
_kept: LRUCache[tuple[str, frozenset[str]], Frames] = LRUCache(64)
_kept_lock = Lock()


class Manifest:
    """The fingerprint that some files were made for, and the checksum of each.

    It is written after them, so files that a crash left half written are never current.
    An instance serves one run, and checks the files only once.
    """

    def __init__(self, folder: Path, name: str | Path = "manifest.json") -> None:
        self.folder, self.path = folder, folder / name
        try:
            saved = json.loads(self.path.read_bytes())
            self._set(saved["fingerprint"], dict(saved["files"]), dict(saved["details"]))
        except (OSError, ValueError, KeyError, TypeError):
            self._set("", {}, {})

    def _set(self, fingerprint: str, files: dict[str, str], details: dict[str, Any]) -> None:
        #: `details` is whatever else the writer noted, which need not be current.
        self._fingerprint, self.files, self.details = fingerprint, files, details

    def is_current(self, fingerprint: str) -> bool:
        """Say whether the files were made for this fingerprint, and are unchanged since."""
        return self._fingerprint == fingerprint and self._is_intact

    @cached_property
    def _is_intact(self) -> bool:
        return all(file_checksum(self.folder / name) == sha for name, sha in self.files.items())

    @property
    def checksum(self) -> str:
        """A checksum of all the files together."""
        return digest(self.files)

    def save(self, fingerprint: str, files: dict[str, str], **details: object) -> None:
        """Write the manifest, given each file's checksum by its path from the folder."""
        content = {"fingerprint": fingerprint, "files": files, "details": details}
        write_atomically(self.path, json.dumps(content).encode())
        self._set(fingerprint, files, details)
        self._is_intact = True


class ParquetCache(Manifest):
    """A folder with a Parquet file for each table."""

    def write(self, fingerprint: str, frames: Frames, **details: object) -> None:
        """Write each frame to its file, and then the manifest."""
        import pyarrow.parquet

        def write_table(name: str) -> tuple[str, str]:
            stream = pyarrow.BufferOutputStream()
            pyarrow.parquet.write_table(
                frames[name].to_arrow(), stream, write_statistics=False, store_schema=False
            )
            content = stream.getvalue().to_pybytes()
            write_atomically(self.file(name), content)
            return self.file(name).name, hashlib.sha256(content).hexdigest()

        self.folder.mkdir(parents=True, exist_ok=True)
        files = dict(map(write_table, frames))
        rows = {name: frame.height for name, frame in frames.items()}
        self.save(fingerprint, files, rows=rows, **details)

    @property
    def rows(self) -> Mapping[str, int]:
        """The number of rows in each table."""
        return dict(self.details["rows"])

    def file(self, table: str) -> Path:
        return self.folder / f"{table}.parquet"

    def read(self, tables: Iterable[str] | None = None) -> Frames:
        """Return these tables, or all."""
        # As bytes, since polars would take a path with brackets in it for a pattern.
        names = self.rows if tables is None else tables
        return {name: pl.read_parquet(self.file(name).read_bytes()) for name in names}


class DuckDBCache(Manifest):
    """A folder with one DuckDB file that holds all the tables."""

    def write(self, fingerprint: str, frames: Frames, **details: object) -> None:
        """Write the frames to a new file, and then the manifest."""
        self.folder.mkdir(parents=True, exist_ok=True)
        for left_over in self.folder.glob(f"{_DATABASE}*"):
            left_over.unlink()
        with attached(self.folder / _DATABASE, "create") as connection:
            connection.begin()
            for name, frame in frames.items():
                insert(connection, identifier(name), frame, create=True)
            connection.commit()
            connection.execute("CHECKPOINT")
        self.save(fingerprint, {_DATABASE: file_checksum(self.folder / _DATABASE)}, **details)

    def read(self, tables: Iterable[str]) -> Frames:
        """Return these tables. Small ones are kept, since opening the file is most of the cost."""
        path, checksum, names = self.folder / _DATABASE, self.files[_DATABASE], frozenset(tables)
        with _kept_lock:
            if (checksum, names) in _kept:
                return dict(_kept[checksum, names])
        with attached(path, "read") as connection:
            frames = {name: connection.sql(f"FROM {identifier(name)}").pl() for name in names}
        is_small = sum(frame.estimated_size() for frame in frames.values()) < _MOST_KEPT_BYTES
        # Another process may have written the file since the manifest was read.
        if is_small and file_checksum(path) == checksum:
            with _kept_lock:
                _kept[checksum, names] = dict(frames)
        return frames
