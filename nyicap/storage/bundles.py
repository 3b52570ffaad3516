"""A stage's output on disk: a folder of files, and a manifest that vouches for them."""

import hashlib
import io
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from nyicap.storage.checksums import file_checksum
from nyicap.storage.database import attached, identifier, insert

Frames = dict[str, pl.DataFrame]


@dataclass(frozen=True)
class Bundle:
    """Counts only if it was made for this fingerprint and every file still has its checksum.

    The manifest is written last, so a bundle that a crash left half written does not count.
    """

    folder: Path
    fingerprint: str

    def is_intact(self) -> bool:
        try:
            manifest = self._manifest()
            return bool(manifest["fingerprint"] == self.fingerprint) and all(
                file_checksum(self.folder / name) == checksum
                for name, checksum in manifest["files"].items()
            )
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return False

    @property
    def details(self) -> dict[str, Any]:
        """What the stage noted for its reports."""
        return dict(self._manifest()["details"])

    def _manifest(self) -> Any:
        return json.loads((self.folder / "manifest.json").read_bytes())

    def _seal(self, checksums: dict[str, str], details: Mapping[str, Any]) -> None:
        manifest = {"fingerprint": self.fingerprint, "files": checksums, "details": details}
        write_atomically(self.folder / "manifest.json", json.dumps(manifest, default=str).encode())


class ParquetBundle(Bundle):
    """A Parquet file for each table."""

    def write(self, frames: Frames, **details: Any) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        checksums = {}
        for name, frame in frames.items():
            buffer = io.BytesIO()
            frame.write_parquet(buffer)
            write_atomically(self.folder / f"{name}.parquet", buffer.getvalue())
            checksums[f"{name}.parquet"] = hashlib.sha256(buffer.getvalue()).hexdigest()
        self._seal(checksums, details)

    def read(self, tables: Iterable[str]) -> Frames:
        # As bytes, since polars would take a path with brackets in it for a pattern.
        return {t: pl.read_parquet((self.folder / f"{t}.parquet").read_bytes()) for t in tables}


class DuckDBBundle(Bundle):
    """One DuckDB file that holds all the tables."""

    @property
    def path(self) -> Path:
        return self.folder / "tables.duckdb"

    def write(self, frames: Frames, **details: Any) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        for left_over in self.folder.glob("*.duckdb*"):
            left_over.unlink()
        with attached(self.path, "create") as connection:
            connection.begin()
            for name, frame in frames.items():
                insert(connection, identifier(name), frame, create=True)
            connection.commit()
            connection.execute("CHECKPOINT")
        self._seal({self.path.name: file_checksum(self.path)}, details)

    def read(self, tables: Iterable[str]) -> Frames:
        with attached(self.path, "read") as connection:
            return {t: connection.sql(f"FROM {identifier(t)}").pl() for t in tables}


def write_atomically(path: Path, content: bytes) -> None:
    """For a writer that holds the lock on the folder, since the partial file's name is fixed."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
