"""Read a workspace's raw/ folder: every edition of every input table, with its provenance."""

import hashlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import claims, notices
from nyicap.inputs.readers.files import find_tables
from nyicap.inputs.readers.listing import checksums, list_folder
from nyicap.inputs.readers.plausibility import check_parts
from nyicap.inputs.readers.precedence import Part, in_force, replaced_rows, why_unused
from nyicap.inputs.readers.provenance import (
    PROVENANCE_NAMES,
    Origin,
    origin_of,
    read_provenance,
    warn_of_misspelt_entries,
)
from nyicap.inputs.readers.reading import Reading, SeriesFile, SeriesReader
from nyicap.inputs.readers.sheets import read_bytes
from nyicap.schemas.provenance import INPUT_FILES, ROW_PROVENANCE, SERIES_EDITION
from nyicap.schemas.publication import with_public_days
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.table import BASES, DTYPES, Table
from nyicap.schemas.validate import validate


@dataclass(frozen=True)
class RawTables:
    """What was read from raw/."""

    #: Each table with all its editions and the ROW_PROVENANCE columns, and `input_files`.
    frames: dict[str, pl.DataFrame]
    #: By file and table name, why none of the file's rows of that table is in force.
    unused: dict[tuple[str, str], str]
    warnings: tuple[str, ...]
    #: The sheets, columns and rows that were not read, or that another file's replace.
    passed_over: tuple[notices.PassedOver, ...]


@dataclass
class _Opened:
    """A file of sheets, with the warnings that came of opening it and of reading each table."""

    readings: list[Reading]
    warnings: list[notices.Notice]
    table_warnings: dict[str, list[notices.Notice]] = field(default_factory=dict)

    def frame(self, reading: Reading) -> pl.DataFrame:
        if reading.table.name not in self.table_warnings:
            with notices.collected() as warnings:
                _ = reading.frame
            self.table_warnings[reading.table.name] = warnings
        for warning in (*self.warnings, *self.table_warnings[reading.table.name]):
            notices.warn(warning)
        return reading.frame


#: A file of one of these tables that gives no edition takes its last month for one.
_DATED_BY_MONTH = ("market_results", "forward_auctions")
_MOST_FILES, _MOST_FOLDERS = 512, 16
_opened: dict[tuple[str, str, tuple[Table, ...]], _Opened] = {}
_read: dict[tuple[str, tuple[str, ...]], tuple[object, RawTables]] = {}


def raw_files(raw_dir: str | Path) -> dict[str, str]:
    """The SHA-256 of every input and provenance file, by its path from the workspace."""
    return checksums(list_folder(raw_dir).paths)


def ignored_files(raw_dir: str | Path) -> dict[str, str]:
    """The files that look like tables but are passed over for their names, with the reason."""
    return list_folder(raw_dir).ignored


def is_provenance(file: str) -> bool:
    return file.rpartition("/")[2].lower() in PROVENANCE_NAMES


def file_tables(
    raw_dir: str | Path, files: Collection[str] | None = None
) -> dict[str, tuple[str, ...]]:
    """The names of the tables that each of these files feeds, or that each in raw/ does.

    They depend on the file's path and bytes alone. Provenance files are left out.
    """
    paths, known, found = _chosen(raw_dir, files), tuple(INPUT_TABLES.values()), {}
    for file, checksum in checksums(paths).items():
        if not is_provenance(file):
            source = claims.offered(paths[file], file)
            tables = claims.claimed(source) or [
                reading.table for reading in _open(source, checksum, known).readings
            ]
            found[file] = tuple(dict.fromkeys(table.name for table in tables))
    return found


def read_raw(
    raw_dir: str | Path,
    tables: Iterable[Table] | None = None,
    files: Collection[str] | None = None,
) -> dict[str, pl.DataFrame]:
    """Return the frames that `read_tables` reads, and log its warnings."""
    found = read_tables(raw_dir, tables, files)
    for warning in found.warnings:
        notices.warn(warning)
    return found.frames


def read_tables(
    raw_dir: str | Path,
    tables: Iterable[Table] | None = None,
    files: Collection[str] | None = None,
) -> RawTables:
    """Read the given input tables from the given files of raw/; by default, all from all.

    Provenance files count whichever files are given, and a file that is no table at all is an
    error whichever tables are asked for. While no file changes,
    the same frames come back from memory.
    """
    wanted = dict(INPUT_TABLES) if tables is None else {table.name: table for table in tables}
    paths = _chosen(raw_dir, files)
    sums = checksums(paths)
    slot, state = (str(raw_dir), tuple(wanted)), (sums, wanted)
    entry = _read.pop(slot, None)
    if entry is None or entry[0] != state:
        with notices.collected() as warnings:
            frames, unused, replaced = _read_files(paths, sums, wanted)
        said = dict.fromkeys(warnings)
        skipped = (notice for notice in said if isinstance(notice, notices.PassedOver))
        entry = (
            state,
            RawTables(
                frames,
                unused,
                tuple(map(str, filter(notices.is_warning, said))),
                (*skipped, *replaced),
            ),
        )
    _read[slot] = entry
    for oldest in list(_read)[:-_MOST_FOLDERS]:
        _read.pop(oldest, None)
    return replace(entry[1], frames=dict(entry[1].frames), unused=dict(entry[1].unused))


def _chosen(raw_dir: str | Path, files: Collection[str] | None) -> dict[str, Path]:
    paths = list_folder(raw_dir).paths
    chosen = paths.keys() if files is None else set(files)
    return {file: path for file, path in paths.items() if file in chosen or is_provenance(file)}


def _read_files(
    paths: dict[str, Path], sums: dict[str, str], wanted: dict[str, Table]
) -> tuple[dict[str, pl.DataFrame], dict[tuple[str, str], str], list[notices.PassedOver]]:
    known = tuple((INPUT_TABLES | wanted).values())
    folders = {
        PurePosixPath(file).parent: read_provenance(read_bytes(paths[file], file), file)
        for file in filter(is_provenance, sums)
    }
    parts: dict[str, list[Part]] = {name: [] for name in wanted}
    sources: dict[str, list[SeriesFile]] = {name: [] for name in wanted}
    origins = {file: origin_of(file, folders) for file in sums if not is_provenance(file)}
    warn_of_misspelt_entries(folders, set(origins))
    unused = {}
    for file, origin in origins.items():
        source = claims.offered(paths[file], file)
        if claimed := claims.claimed(source):
            for name in wanted.keys() & {table.name for table in claimed}:
                sources[name].append(source)
            continue
        opened = _open(source, sums[file], known)
        for reading in (r for r in opened.readings if r.table.name in wanted):
            if opened.frame(reading).is_empty():
                notices.warn(f"{file}: has a header but no rows")
                unused[file, reading.table.name] = "it has a header but no rows"
            parts[reading.table.name] += _parts(reading, file, sums[file], origin)
    frames, listing, replaced = {}, [], []
    for name, table in wanted.items():
        if sources[name] and (reader := claims.reader_of(table)):
            kept = _series_parts(reader, table, sources[name], sums, origins)
            idle = sorted({source.file for source in sources[name]} - {part.file for part in kept})
            unused |= {(file, name): "it gives no row that other files do not" for file in idle}
            frames[name] = _stack(kept, table)
        else:
            kept = in_force(parts[name], table)
            unused |= {(file, name): why for file, why in why_unused(parts[name], kept).items()}
            check_parts(parts[name], kept, table)
            replaced += replaced_rows(parts[name], kept, table)
            frames[name] = _stack(kept, table)
            if len(kept) > 1:  # Each is valid by itself, but two may share a key.
                validate(frames[name], table)
        listing += [_listing(name, part) for part in kept]
    return frames | {INPUT_FILES.name: INPUT_FILES.from_rows(listing)}, unused, replaced


def _open(source: SeriesFile, checksum: str, tables: tuple[Table, ...]) -> _Opened:
    key = (checksum, source.file, tables)  # The name can decide the table.
    if not (opened := _opened.get(key)):
        data = read_bytes(source.path, source.file)
        if hashlib.sha256(data).hexdigest() != checksum:
            raise InputError("changed while it was being read; run again", source.file)
        with notices.collected() as warnings:
            opened = _Opened(find_tables(data, source.file, tables), warnings)
        if len(_opened) >= _MOST_FILES:
            _opened.clear()
        _opened[key] = opened
    return opened


def _with_origin(frame: pl.DataFrame, origin: Origin) -> pl.DataFrame:
    """The frame with the file's edition, basis and day in the rows that give none themselves."""
    given = {
        "edition": pl.lit(origin.edition, pl.String),
        "basis": pl.lit(origin.basis),
        "public_on": pl.lit(origin.public_on, pl.Date),
    }
    return frame.with_columns(
        (pl.col(name).fill_null(value) if name in frame.columns else value).alias(name)
        for name, value in given.items()
    )


def _parts(reading: Reading, file: str, checksum: str, origin: Origin) -> list[Part]:
    if not origin.edition and reading.table.name in _DATED_BY_MONTH and reading.frame.height:
        last = reading.frame.select(pl.col("^(posted|month)$").max()).item()
        origin = replace(origin, edition=f"{last:%Y-%m}")
    named, around = origin.edition, origin.folder_edition
    if named and around and named[:4] != around[:4] and reading.frame["edition"].has_nulls():
        notices.warn(
            f"{file}: its name gives it the edition {named}, and not its folder's, {around}; "
            "if that is wrong, take the year out of the name"
        )
    origin = replace(origin, edition=named or reading.edition)
    frame = _with_origin(reading.frame, origin).with_columns(file=pl.lit(file))
    if frame["edition"].has_nulls():
        raise InputError(
            "has no edition. Put a year in its name, add an edition column, or move it to a "
            f"folder such as raw/{reading.table.source}/2025/. With the edition of a "
            f"{reading.table.name} table that is there, its rows join that table's; with a later "
            "one, it takes that table's place",
            file,
        )
    return [
        Part(file, checksum, reading.publication or origin.source, edition, reading.is_nyisos, rows)
        for (edition,), rows in frame.partition_by("edition", as_dict=True).items()
    ]


def _series_parts(
    reader: SeriesReader,
    table: Table,
    sources: list[SeriesFile],
    sums: dict[str, str],
    origins: dict[str, Origin],
) -> list[Part]:
    parts = []
    for (file,), rows in reader.read(table, sources).partition_by("file", as_dict=True).items():
        origin = replace(origins[file], edition=SERIES_EDITION)
        frame = _with_origin(rows, origin)
        parts.append(Part(file, sums[file], origin.source, SERIES_EDITION, False, frame))
    return parts


def _stack(parts: list[Part], table: Table) -> pl.DataFrame:
    schema = {**table.schema, **{column.name: DTYPES[column.kind] for column in ROW_PROVENANCE}}
    frames = [part.frame.select(*schema) for part in parts]
    rows = pl.concat([pl.DataFrame(schema=schema), *frames], rechunk=True)
    return with_public_days(table.name, rows)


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
