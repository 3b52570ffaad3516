"""Read a workspace's raw/ folder: every edition of every input table, with its provenance."""

import hashlib
import logging
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import polars as pl

from nyicap.errors import InputError
from nyicap.readers.files import edition_in_name, find_tables
from nyicap.readers.precedence import Part, in_force
from nyicap.readers.provenance import PROVENANCE_NAMES, Origin, Provenance, read_provenance
from nyicap.readers.reading import Reading
from nyicap.readers.sheets import read_bytes
from nyicap.schemas.provenance import INPUT_FILES, ROW_PROVENANCE
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.table import BASES, DTYPES, Table
from nyicap.schemas.validate import validate_computed

logger = logging.getLogger("nyicap")

_IGNORED = re.compile(
    r"^(\.|~\$|__MACOSX$|(thumbs\.db|desktop\.ini)$)"
    r"|(\.(md|part|partial|crdownload|download|tmp|swp|bak)|~|:Zone\.Identifier)$",
    re.IGNORECASE,
)
_CACHE_SIZE = 512
_cache: dict[tuple[str, str, tuple[Table, ...]], list[Reading]] = {}


def raw_files(raw_dir: str | Path) -> dict[str, str]:
    """The SHA-256 of every input and provenance file, by its path from the workspace."""
    checksums = {}
    for file, path in _paths(Path(raw_dir)).items():
        try:
            with path.open("rb") as stream:
                checksums[file] = hashlib.file_digest(stream, "sha256").hexdigest()
        except FileNotFoundError:
            continue  # Removed since it was listed.
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", file) from None
    return checksums


def read_raw(raw_dir: str | Path, tables: Iterable[Table] | None = None) -> dict[str, pl.DataFrame]:
    """Each table with all its editions and the ROW_PROVENANCE columns, and `input_files`.

    A file that is no table at all is an error whichever tables are asked for.
    """
    wanted = INPUT_TABLES if tables is None else {table.name: table for table in tables}
    known = tuple((INPUT_TABLES | wanted).values())
    paths = _paths(Path(raw_dir))
    folders = {
        PurePosixPath(file).parent: read_provenance(read_bytes(path, file), file)
        for file, path in paths.items()
        if path.name.lower() in PROVENANCE_NAMES
    }
    parts: dict[str, list[Part]] = {name: [] for name in wanted}
    for file, path in paths.items():
        if path.name.lower() in PROVENANCE_NAMES:
            continue
        data = read_bytes(path, file)
        checksum = hashlib.sha256(data).hexdigest()
        for reading in _read_once(data, checksum, file, known):
            if reading.table.name in wanted:
                parts[reading.table.name] += _parts(reading, file, checksum, folders)
    kept = {name: in_force(candidates, wanted[name]) for name, candidates in parts.items()}
    listing = [_listing(name, part) for name in kept for part in kept[name]]
    frames = {name: _stack(kept[name], table) for name, table in wanted.items()}
    return frames | {INPUT_FILES.name: INPUT_FILES.from_rows(listing)}


def _paths(raw_dir: Path) -> dict[str, Path]:
    paths, seen = {}, set()
    for folder, subfolders, names in os.walk(raw_dir, followlinks=True):
        seen.add(Path(folder).resolve())
        subfolders[:] = sorted(
            name
            for name in subfolders
            if not _IGNORED.search(name) and Path(folder, name).resolve() not in seen
        )
        for path in (Path(folder, name) for name in names if not _IGNORED.search(name)):
            if path.is_file():
                paths["raw/" + path.relative_to(raw_dir).as_posix()] = path
    return dict(sorted(paths.items()))


def _read_once(data: bytes, checksum: str, file: str, tables: tuple[Table, ...]) -> list[Reading]:
    key = (checksum, PurePosixPath(file).name, tables)  # The name can decide the table.
    if key not in _cache:
        if len(_cache) >= _CACHE_SIZE:
            _cache.clear()
        _cache[key] = find_tables(data, file, tables)
    return _cache[key]


def _parts(
    reading: Reading, file: str, checksum: str, folders: dict[PurePosixPath, Provenance]
) -> list[Part]:
    origin = _origin(PurePosixPath(file), folders)
    if reading.publication:
        origin = replace(origin, source=reading.publication)
    frame = reading.frame.with_columns(
        pl.col("edition").fill_null(pl.lit(origin.edition, pl.String)),
        pl.col("basis").fill_null(origin.basis),
        file=pl.lit(file),
    )
    if frame.is_empty():
        logger.warning("%s: has a header but no rows", file)
    if frame["edition"].has_nulls():
        raise InputError(
            "has no edition. Put a year in its name, add an edition column, or move it to a "
            f"folder such as raw/{reading.table.source}/2025/. With the edition of a "
            f"{reading.table.name} table that is there, its rows join that table's; with a later "
            "one, it takes that table's place",
            file,
        )
    return [
        Part(file, checksum, origin.source, edition, reading.is_nyisos, rows)
        for (edition,), rows in frame.partition_by("edition", as_dict=True).items()
    ]


def _origin(file: PurePosixPath, folders: dict[PurePosixPath, Provenance]) -> Origin:
    folder = next((parent for parent in file.parents if parent in folders), file.parent)
    provenance = folders.get(folder, Provenance())
    if listed := provenance.files.get(file.relative_to(folder).as_posix()):
        own = listed.edition or provenance.edition
    else:
        listed, own = Origin(), None
    edition = own or edition_in_name(file.name)
    for parent in file.parents:
        edition = edition or (provenance.edition if parent == folder else None)
        edition = edition or edition_in_name(parent.name)
    return Origin(listed.source, edition, listed.basis)


def _stack(parts: list[Part], table: Table) -> pl.DataFrame:
    schema = {**table.schema, **{column.name: DTYPES[column.kind] for column in ROW_PROVENANCE}}
    frames = [part.frame.select(*schema) for part in parts]
    frame = pl.concat([pl.DataFrame(schema=schema), *frames], rechunk=True)
    # Each file is valid by itself; what is left to find is a key that two of them share.
    return validate_computed(frame, table) if len(parts) > 1 else frame


def _listing(table_name: str, part: Part) -> dict[str, Any]:
    return {
        "file": part.file,
        "table_name": table_name,
        "source": part.source,
        "edition": part.edition,
        "basis": max(part.frame["basis"].unique(), key=BASES.index),
        "checksum": part.checksum,
        "rows": part.frame.height,
    }
