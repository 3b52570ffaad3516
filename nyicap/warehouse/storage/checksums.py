"""Checksums of values, files, frames and code, from which fingerprints are made."""

import hashlib
import json
import os
import re
from functools import cache
from pathlib import Path

import polars as pl

from nyicap.inputs.shipped import SHIPPED

_PACKAGE = Path(__file__).resolve().parents[2]
# Parsing the modules instead would add half a second to every command.
_IMPORT = re.compile(r"^ *(?:from|import) (nyicap[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)
_LARGE_BYTES = 2**22
_large_files: dict[tuple[int, ...], str] = {}


def digest(*parts: object) -> str:
    """Return the SHA-256 of values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def file_checksum(path: Path) -> str:
    """Return the file's SHA-256, or an empty string if there is no such file.

    A large file, such as the warehouse, is read again only if it has been written since.
    """
    try:
        with path.open("rb", buffering=0) as file:
            status = os.fstat(file.fileno())
            if status.st_size < _LARGE_BYTES:
                return hashlib.sha256(file.readall()).hexdigest()
            stamp = status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
            if stamp not in _large_files:
                _large_files[stamp] = hashlib.file_digest(file, "sha256").hexdigest()
            return _large_files[stamp]
    except (FileNotFoundError, NotADirectoryError):
        return ""


def frame_checksum(frame: pl.DataFrame) -> str:
    """Return a checksum of the rows, in order. It may differ between releases of polars."""
    return hashlib.sha256(frame.hash_rows().to_numpy().data if frame.height else b"").hexdigest()


@cache
def code_checksum(*modules: str) -> str:
    """Return a checksum of these modules and all that they import, or of the whole library.

    The release number would miss an edit in a checkout, and count one that changes no result.
    """
    files = code_files(*modules) if modules else set(_PACKAGE.rglob("*.py"))
    return digest(sorted(map(_source_checksum, files)))


def code_files(*modules: str) -> set[Path]:
    """Return the source of these modules and all that they import, with sql/PACKAGE/ of each."""
    found: set[Path] = set()
    waiting = set(modules)
    while waiting:
        if (path := _sources().get(waiting.pop())) and path not in found:
            found.add(path)
            waiting |= _imports(path)
    packages = {path.relative_to(_PACKAGE).parts[0] for path in found}
    return found | {path for name in packages for path in (SHIPPED / "sql" / name).glob("*.sql")}


_source_checksum = cache(file_checksum)


@cache
def _sources() -> dict[str, Path]:
    """Return each module's file. nyicap/__init__.py is left out, as it only offers the rest."""
    found = {
        ".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts): path
        for path in _PACKAGE.rglob("*.py")
    }
    return {
        name.removesuffix(".__init__"): path
        for name, path in found.items()
        if name != "nyicap.__init__"
    }


@cache
def _imports(path: Path) -> set[str]:
    """Return the library's modules that a file may import: any imported name may be one."""
    return {
        module
        for parent, names in _IMPORT.findall(path.read_text(encoding="utf-8"))
        for module in (parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names)))
    }
