"""Whether a fetched file may take the place of the one in raw/."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from nyicap.errors import InputError, some
from nyicap.inputs.readers.raw import raw_files, read_tables
from nyicap.market.periods import add_months
from nyicap.schemas.energy import TIME_ZONE
from nyicap.warehouse.build.trial import Trial
from nyicap.warehouse.downloads.entries import Download, Target
from nyicap.warehouse.downloads.transfer import FetchedFile
from nyicap.warehouse.workspace import Workspace

#: The share of its rows that a table must keep within an edition, and in a new edition.
_KEPT_IN_EDITION, _KEPT_IN_NEW_EDITION = 0.9, 0.5
#: Workbooks, zips and Parquet files, which cannot be opened once they are cut short.
_SELF_CHECKING = (b"PK", b"\xd0\xcf", b"PAR1")
_IF_RIGHT = "If that is right, fetch it with --may-shrink"


@dataclass(frozen=True)
class Candidate:
    """A fetched file that differs from the one in raw/."""

    download: Download
    target: Target
    revision: int
    body: FetchedFile

    @property
    def file(self) -> str:
        return self.target.file


def vet(trial: Trial, candidates: list[Candidate]) -> Iterator[tuple[Candidate, str | None]]:
    """Yield each file with the reason to refuse it, or with None if it is to be stored at once.

    The files are tried together, which is quick and lets one depend on another. If that fails,
    each half is tried by itself.
    """
    trial.stage({new.file: new.body.content for new in candidates})
    listed, sound = raw_files(trial.copy.raw), []
    for new in candidates:
        cause = (
            _how_misplaced(trial, new) or _what_is_lost(trial, new)
            if new.file in listed
            else "files with such a name are not read"
        )
        if cause:
            yield new, cause
        else:
            sound.append(new)
    yield from _try_scenarios(trial, sound)


def _try_scenarios(trial: Trial, group: list[Candidate]) -> Iterator[tuple[Candidate, str | None]]:
    """Yield each file with the failure that it causes, if any, halving a group that fails."""
    if not group:
        return
    trial.stage({new.file: new.body.content for new in group})
    try:
        causes = (f"{name} would fail: {why}" for name, why in trial.broken().items())
        cause = next(causes, None)
    except InputError as error:
        cause = str(error)
    if cause and (half := len(group) // 2):
        yield from _try_scenarios(trial, group[:half])
        yield from _try_scenarios(trial, group[half:])
    else:
        yield from ((new, cause) for new in group)


def _how_misplaced(trial: Trial, new: Candidate) -> str | None:
    """Return how the file is another than its address stands for: in table, market or month."""
    try:
        frames = read_tables(trial.copy.raw, files=[new.file]).frames
    except InputError:
        return None  # The trial beside the other files says why.
    download, (_, month, auction) = new.download, new.target
    held = {name: frames[name] for name in frames["input_files"]["table_name"]}
    table = download.table
    if auction:
        table = "market_results" if auction == "spot" else "forward_auctions"
    if table and table not in held:
        return f"it holds {some(held) or 'no rows'}, and not {table}"
    for name, rows in held.items():
        for column, meant in (("market", download.market), ("auction", auction)):
            if meant and column in rows.columns and (others := set(rows[column]) - {meant}):
                return f"its {column} is {some(sorted(others))}, and not {meant}"
        found = _month_of(rows) if "hour_utc" in rows.columns or name == table else None
        # A report that comes out late may hold the next month's auction too.
        is_late = (
            month and not auction and "month" in rows.columns and found == add_months(month, 1)
        )
        if month and found and found != month and not is_late:
            return f"it is of {found:%Y-%m}, and not of {month:%Y-%m}"
    return None


def _month_of(rows: pl.DataFrame) -> date | None:
    """Return the month of most of a file's hours, or that of its latest auction."""
    if "hour_utc" in rows.columns:
        hours = pl.col("hour_utc").dt.replace_time_zone("UTC").dt.convert_time_zone(TIME_ZONE)
        month = hours.dt.date().dt.month_start().mode().max()
    elif "month" in rows.columns:
        month = pl.col("month").max()
    elif "first_month" in rows.columns:
        month = pl.col("first_month").min()
    else:
        return None
    found: date | None = rows.select(month).item()
    return found


def _what_is_lost(trial: Trial, new: Candidate) -> str | None:
    """Return what the new file lacks of the old one, unless there is a reason for it."""
    path, content = trial.original.root / new.file, new.body.content
    old = path.read_bytes() if path.is_file() else b""
    before = _editions_and_rows(trial.original, new.file) if old else None
    after = _editions_and_rows(trial.copy, new.file)
    if before and after is not None and (lost := before.keys() - after.keys()):
        return f"the new file has no rows of {', '.join(sorted(lost))}"
    if new.download.may_shrink:
        return None
    if before and old.startswith(content) and old[len(content) :].strip():
        return f"it is the old file cut short. {_IF_RIGHT}"
    is_whole = new.body.is_known_whole or content.startswith(_SELF_CHECKING)
    if not is_whole and not _ends_a_line(content) and (not old or _ends_a_line(old)):
        return f"it ends within a line, and the server gave no length. {_IF_RIGHT}"
    if not (before and after):
        return None
    for table in sorted(before.keys() & after.keys()):
        (old_editions, old_rows), (editions, rows) = before[table], after[table]
        share = _KEPT_IN_NEW_EDITION if editions - old_editions else _KEPT_IN_EDITION
        if rows < old_rows * (share if is_whole else 1):
            return f"{table} shrank from {old_rows:,} rows to {rows:,}. {_IF_RIGHT}"
    return None


def _ends_a_line(content: bytes) -> bool:
    return content.rstrip(b"\0").endswith((b"\n", b"\r"))


def _editions_and_rows(workspace: Workspace, file: str) -> dict[str, tuple[set[str], int]] | None:
    """Return each table's editions and count of rows, or None if the file cannot be read alone."""
    try:
        listing = read_tables(workspace.raw, files=[file]).frames["input_files"]
    except InputError:
        return None
    return {
        table: (set(rows["edition"]), int(rows["rows"].sum()))
        for (table,), rows in listing.partition_by("table_name", as_dict=True).items()
    }
