"""Read a workspace's raw/ folder: every edition of every input table, with its provenance."""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path, PurePosixPath
from threading import Lock
from typing import NamedTuple

import polars as pl
from cachetools import LRUCache, cached

from nyicap.errors import InputError
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.auction_checks import HELD_IN, check_auction_months
from nyicap.inputs.readers.files import find_tables
from nyicap.inputs.readers.listing import checksums, list_folder
from nyicap.inputs.readers.nyiso.auction_page import RESULT_PAGE
from nyicap.inputs.readers.plausibility import check_parts
from nyicap.inputs.readers.precedence import Part, in_force, replaced_rows, why_unused
from nyicap.inputs.readers.provenance import (
    PROVENANCE_NAMES,
    Origin,
    origin_of,
    read_provenance,
    warn_of_misspelt_entries,
)
from nyicap.inputs.readers.reading import Reading, is_series
from nyicap.inputs.readers.series.reader import read_series
from nyicap.inputs.readers.sheets import MAX_SERIES_BYTES, read_bytes
from nyicap.schemas.portfolio import PORTFOLIO_FOLDER, PORTFOLIOS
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
    #: The SHA-256 of each file that was read, by its path from the workspace.
    checksums: Mapping[str, str]

    def log_warnings(self) -> None:
        for warning in self.warnings:
            notices.warn(warning)


@dataclass
class _OpenedFile:
    """A file's tables, with the warnings that came of opening it and of reading each table."""

    readings: list[Reading]
    #: Its long series, which are read together with the other files' and are not kept here.
    series: list[Table]
    warnings: list[notices.Notice]
    table_warnings: dict[str, list[notices.Notice]] = field(default_factory=dict)

    def frame(self, reading: Reading) -> pl.DataFrame:
        """Return a table's rows, and give its warnings again."""
        if reading.table.name not in self.table_warnings:
            with notices.collected() as warnings:
                _ = reading.frame
            self.table_warnings[reading.table.name] = warnings
        for warning in (*self.warnings, *self.table_warnings[reading.table.name]):
            notices.warn(warning)
        return reading.frame


CHANGED_WHILE_READ = "changed while it was being read; run again"


def raw_files(raw_dir: str | Path) -> dict[str, str]:
    """Return the SHA-256 of every input and provenance file, by its path from the workspace."""
    return _checksums(raw_dir, None)


def ignored_files(raw_dir: str | Path) -> dict[str, str]:
    """Return the files that look like tables but are ignored for their names, with the reason."""
    return list_folder(raw_dir).ignored


def is_provenance(file: str) -> bool:
    """Return whether a file is a provenance.yaml."""
    return file.rpartition("/")[2].lower() in PROVENANCE_NAMES


def file_tables(
    raw_dir: str | Path, files: Collection[str] | None = None
) -> dict[str, tuple[str, ...]]:
    """Return the names of the tables that each of these files feeds, or that each in raw/ does.

    They depend on the file's path and bytes alone. Provenance files are left out.
    """
    known, found = tuple(INPUT_TABLES.values()), {}
    for file, checksum in _checksums(raw_dir, files).items():
        if not is_provenance(file):
            opened = _open(raw_dir, file, checksum, known)
            tables = opened.series or [reading.table for reading in opened.readings]
            found[file] = tuple(dict.fromkeys(table.name for table in tables))
    return found


def read_raw(
    raw_dir: str | Path,
    tables: Iterable[Table] | None = None,
    files: Collection[str] | None = None,
) -> dict[str, pl.DataFrame]:
    """Return the frames that `read_tables` reads, and log its warnings."""
    found = read_tables(raw_dir, tables, files)
    found.log_warnings()
    return found.frames


def read_tables(
    raw_dir: str | Path,
    tables: Iterable[Table] | None = None,
    files: Collection[str] | None = None,
) -> RawTables:
    """Read the given input tables from the given files of raw/; by default, all from all.

    Provenance files count whichever files are given, and a file that is no table at all is an
    error whichever tables are asked for. While no file changes, the same frames come back.
    """
    wanted = tuple(INPUT_TABLES.values() if tables is None else tables)
    found = _read_once(str(raw_dir), wanted, tuple(_checksums(raw_dir, files).items()))
    return replace(found, frames=dict(found.frames), unused=dict(found.unused))


@cached(LRUCache(16), lambda raw_dir, tables, files: (tables, files), Lock())
def _read_once(
    raw_dir: str, tables: tuple[Table, ...], files: tuple[tuple[str, str], ...]
) -> RawTables:
    """Read the tables from these files, each of which is given with its checksum."""
    sums = dict(files)
    with notices.collected() as collected:
        frames, unused, replaced = _read_files(raw_dir, sums, {t.name: t for t in tables})
    # Else the new rows would be kept under the old checksum, and come back if the edit is undone.
    if changed := sums.items() - _checksums(raw_dir, sums).items():
        raise InputError(CHANGED_WHILE_READ, min(changed)[0])
    said = dict.fromkeys(collected)
    warnings = tuple(map(str, filter(notices.is_warning, said)))
    skipped = (notice for notice in said if isinstance(notice, notices.PassedOver))
    return RawTables(frames, unused, warnings, (*skipped, *replaced), sums)


def _checksums(raw_dir: str | Path, files: Collection[str] | None) -> dict[str, str]:
    """Return the checksums of these files and of all provenance files, or else of every file."""
    entries = list_folder(raw_dir).entries
    if files is not None:
        chosen = set(files)
        entries = {file: e for file, e in entries.items() if file in chosen or is_provenance(file)}
    return checksums(entries)


def _path(raw_dir: str | Path, file: str) -> Path:
    return Path(raw_dir, file.removeprefix("raw/"))


def _read_files(
    raw_dir: str | Path, sums: dict[str, str], wanted: dict[str, Table]
) -> tuple[dict[str, pl.DataFrame], dict[tuple[str, str], str], list[notices.PassedOver]]:
    """Return the tables, why files are unused, and the rows that other files replace."""
    known = tuple((INPUT_TABLES | wanted).values())
    folders = {
        PurePosixPath(file).parent: read_provenance(read_bytes(_path(raw_dir, file), file), file)
        for file in filter(is_provenance, sums)
    }
    parts: dict[str, list[Part]] = {name: [] for name in wanted}
    sources: dict[str, list[str]] = {name: [] for name in wanted}
    origins = {file: origin_of(file, folders) for file in sums if not is_provenance(file)}
    warn_of_misspelt_entries(folders, set(origins))
    unused = {}
    for file, origin in origins.items():
        opened = _open(raw_dir, file, sums[file], known)
        for name in wanted.keys() & {table.name for table in opened.series}:
            sources[name].append(file)
        for reading in (r for r in opened.readings if r.table.name in wanted):
            if opened.frame(reading).is_empty():
                if reading.publication != RESULT_PAGE:  # Its reader has said why.
                    notices.warn(f"{file}: has a header but no rows")
                unused[file, reading.table.name] = "it has a header but no rows"
            parts[reading.table.name] += _parts(reading, file, sums[file], origin)
    frames, listing, replaced = {}, [], []
    for name, table in wanted.items():
        if sources[name]:
            kept = _series_parts(raw_dir, table, sources[name], sums, origins)
            idle = sorted(set(sources[name]) - {part.file for part in kept})
            unused |= {(file, name): "it gives no row that other files do not" for file in idle}
            frames[name] = _stack(kept, table)
        else:
            combined = _combined(table, parts[name])
            kept, frames[name] = combined.kept, combined.frame
            unused |= {(file, name): why for file, why in combined.unused.items()}
            replaced += combined.replaced
        listing += [_input_files_row(name, part) for part in kept]
    check_auction_months(parts)
    return frames | {INPUT_FILES.name: INPUT_FILES.from_rows(listing)}, unused, replaced


class _Combined(NamedTuple):
    """One table, from all the files that hold it."""

    #: Kept here so that no other part can take the id of one.
    parts: list[Part]
    kept: list[Part]
    frame: pl.DataFrame
    unused: dict[str, str]
    replaced: list[notices.PassedOver]


# An edit of one file leaves the other tables as they were.
@notices.remembered(256, lambda table, parts: (table, *map(id, parts)))
def _combined(table: Table, parts: list[Part]) -> _Combined:
    """Choose the rows in force among a table's parts, and check the parts against each other."""
    kept = in_force(parts, table)
    check_parts(parts, kept, table)
    replaced, frame = replaced_rows(parts, kept, table), _stack(kept, table)
    if len(kept) > 1:  # Each is valid by itself, but two may share a key.
        validate(frame, table)
    return _Combined(parts, kept, frame, why_unused(parts, kept), replaced)


# A copy in another folder is not opened again. The name counts, as it can decide the table.
# A file of series takes almost no room here, and thousands of them must not push the others out.
@cached(
    LRUCache(51_200, lambda opened: 1 if opened.series else 100),
    lambda raw_dir, file, checksum, tables: (file, checksum, tables),
    Lock(),
)
def _open(raw_dir: str | Path, file: str, checksum: str, tables: tuple[Table, ...]) -> _OpenedFile:
    """Find which of these tables a file holds."""
    data = read_bytes(_path(raw_dir, file), file, MAX_SERIES_BYTES)
    if hashlib.sha256(data).hexdigest() != checksum:
        raise InputError(CHANGED_WHILE_READ, file)
    with notices.collected() as warnings:
        found = find_tables(data, file, tables)
    series = [reading.table for reading in found if is_series(reading.table)]
    return _OpenedFile([] if series else found, series, warnings)


def _with_origin(frame: pl.DataFrame, origin: Origin) -> pl.DataFrame:
    """Fill in the file's edition, basis and day in the rows that give none themselves."""
    given = {
        "edition": pl.lit(origin.edition, pl.String),
        "basis": pl.lit(origin.basis),
        "public_on": pl.lit(origin.public_on, pl.Date),
    }
    return frame.with_columns(
        (pl.col(name).fill_null(value) if name in frame.columns else value).alias(name)
        for name, value in given.items()
    )


def _dated_by_auctions(origin: Origin, days: list[date]) -> Origin:
    """Give auction results the edition of their last month, unless something else gives one.

    A number in the file's name that is no year of its auctions, give or take one, gives none.
    """
    edition, years = origin.edition, range(min(days).year - 1, max(days).year + 2)
    if edition and origin.is_from_name and int(edition[:4]) not in years:
        edition = origin.folder_edition
    return replace(origin, edition=edition or f"{max(days):%Y-%m}")


@notices.remembered(512)
def _parts(reading: Reading, file: str, checksum: str, origin: Origin) -> list[Part]:
    """Split a file's table by edition. Raise if a row has none."""
    if reading.table.name == PORTFOLIOS.name:
        return [_portfolio_part(reading, file, checksum, origin)] if reading.frame.height else []
    if reading.table.name in HELD_IN and reading.frame.height:
        origin = _dated_by_auctions(origin, reading.frame[HELD_IN[reading.table.name]].to_list())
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


def _portfolio_part(reading: Reading, file: str, checksum: str, origin: Origin) -> Part:
    """Return a portfolio as an edition of its own, named after its file."""
    name = str(PurePosixPath(file.removeprefix(PORTFOLIO_FOLDER)).with_suffix(""))
    frame = _with_origin(reading.frame, origin).with_columns(
        edition=pl.lit(name), file=pl.lit(file)
    )
    return Part(file, checksum, origin.source, name, False, frame)


def _series_parts(
    raw_dir: str | Path,
    table: Table,
    files: list[str],
    sums: dict[str, str],
    origins: dict[str, Origin],
) -> list[Part]:
    """Read a long series, and split its rows by the file that they came from."""
    parts = []
    contents = ((file, read_bytes(_path(raw_dir, file), file, MAX_SERIES_BYTES)) for file in files)
    for (file,), rows in read_series(table, contents).partition_by("file", as_dict=True).items():
        origin = replace(origins[file], edition=SERIES_EDITION)
        frame = _with_origin(rows, origin)
        parts.append(Part(file, sums[file], origin.source, SERIES_EDITION, False, frame))
    return parts


def _stack(parts: list[Part], table: Table) -> pl.DataFrame:
    schema = {**table.schema, **{column.name: DTYPES[column.kind] for column in ROW_PROVENANCE}}
    frames = [part.frame.select(*schema) for part in parts]
    rows = pl.concat([pl.DataFrame(schema=schema), *frames], rechunk=True)
    return with_public_days(table.name, rows)


def _input_files_row(table_name: str, part: Part) -> dict[str, object]:
    return {
        "file": part.file,
        "table_name": table_name,
        "source": part.source,
        "edition": part.edition,
        "basis": max(part.frame["basis"].unique(), key=BASES.index),
        "checksum": part.checksum,
        "rows": part.frame.height,
    }
