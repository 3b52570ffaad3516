"""A stage's output on disk: a folder of files, and a manifest that vouches for them."""

import hashlib
import io
import json
from abc import ABC, abstractmethod
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from nyicap.storage.checksums import file_checksum
from nyicap.storage.database import attached, identifier, insert

Frames = dict[str, pl.DataFrame]

_MANIFEST, _DATABASE = "manifest.json", "tables.duckdb"
_WRITERS = 2


class Bundle(ABC):
    """Counts only if it was made for this fingerprint and every file still has its checksum.

    The manifest is written last, so a bundle that a crash left half written does not count.
    An instance serves one run, and remembers what it has checked, read and written.
    """

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self.folder, self.fingerprint = folder, fingerprint
        self._frames: Frames = {}

    @cached_property
    def _details(self) -> dict[str, Any] | None:
        try:
            manifest = json.loads((self.folder / _MANIFEST).read_bytes())
            is_intact = manifest["fingerprint"] == self.fingerprint and all(
                file_checksum(self.folder / name) == checksum
                for name, checksum in manifest["files"].items()
            )
            return dict(manifest["details"]) if is_intact else None
        except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
            return None

    def is_intact(self) -> bool:
        return self._details is not None

    @property
    def details(self) -> dict[str, Any]:
        """What the stage noted for its reports."""
        return self._details or {}

    def write(self, frames: Frames, **details: Any) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        manifest = {"fingerprint": self.fingerprint, "files": self._save(frames)}
        content = json.dumps(manifest | {"details": details}, default=str).encode()
        write_atomically(self.folder / _MANIFEST, content)
        self._details, self._frames = details, dict(frames)

    def read(self, tables: Collection[str]) -> Frames:
        if missing := [name for name in tables if name not in self._frames]:
            self._frames |= self._load(missing)
        return {name: self._frames[name] for name in tables}

    @abstractmethod
    def _save(self, frames: Frames) -> dict[str, str]:
        """Write the files, and give the checksum of each."""

    @abstractmethod
    def _load(self, tables: list[str]) -> Frames: ...


class ParquetBundle(Bundle):
    """A Parquet file for each table."""

    def _save(self, frames: Frames) -> dict[str, str]:
        import pyarrow.parquet

        def save(name: str) -> tuple[str, str]:
            buffer = io.BytesIO()
            pyarrow.parquet.write_table(tables[name], buffer, write_statistics=False)
            write_atomically(self.folder / f"{name}.parquet", buffer.getvalue())
            return f"{name}.parquet", hashlib.sha256(buffer.getvalue()).hexdigest()

        tables = {name: frame.to_arrow() for name, frame in frames.items()}
        # A run writes over a thousand small files, and pyarrow encodes them side by side.
        with ThreadPoolExecutor(_WRITERS) as writers:
            return dict(writers.map(save, tables))

    def _load(self, tables: list[str]) -> Frames:
        # As bytes, since polars would take a path with brackets in it for a pattern.
        return {t: pl.read_parquet((self.folder / f"{t}.parquet").read_bytes()) for t in tables}


class DuckDBBundle(Bundle):
    """One DuckDB file that holds all the tables."""

    def _save(self, frames: Frames) -> dict[str, str]:
        for left_over in self.folder.glob(f"{_DATABASE}*"):
            left_over.unlink()
        with attached(self.folder / _DATABASE, "create") as connection:
            connection.begin()
            for name, frame in frames.items():
                insert(connection, identifier(name), frame, create=True)
            connection.commit()
            connection.execute("CHECKPOINT")
        return {_DATABASE: file_checksum(self.folder / _DATABASE)}

    def _load(self, tables: list[str]) -> Frames:
        with attached(self.folder / _DATABASE, "read") as connection:
            return {t: connection.sql(f"FROM {identifier(t)}").pl() for t in tables}


def write_atomically(path: Path, content: bytes) -> None:
    """For a writer that holds the lock on the folder, since the partial file's name is fixed."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
