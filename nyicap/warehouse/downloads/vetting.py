"""Whether a fetched file may take the place of the one in raw/."""

from collections.abc import Iterator
from dataclasses import dataclass

from nyicap.errors import InputError
from nyicap.inputs.readers.raw import raw_files, read_tables
from nyicap.warehouse.build.trial import Trial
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

    file: str
    body: FetchedFile
    may_shrink: bool


def vet(trial: Trial, candidates: list[Candidate]) -> Iterator[tuple[Candidate, str | None]]:
    """Yield each file with the reason to refuse it, or with None if it is to be stored at once.

    The files are tried together, which is quick and lets one depend on another. If that fails,
    each half is tried by itself.
    """
    trial.stage({new.file: new.body.content for new in candidates})
    listed, sound = raw_files(trial.copy.raw), []
    for new in candidates:
        cause = (
            _what_is_lost(trial, new)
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


def _what_is_lost(trial: Trial, new: Candidate) -> str | None:
    """Return what the new file lacks of the old one, unless there is a reason for it."""
    path, content = trial.original.root / new.file, new.body.content
    old = path.read_bytes() if path.is_file() else b""
    before = _editions_and_rows(trial.original, new.file) if old else None
    after = _editions_and_rows(trial.copy, new.file)
    if before and after is not None and (lost := before.keys() - after.keys()):
        return f"the new file has no rows of {', '.join(sorted(lost))}"
    if new.may_shrink:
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
