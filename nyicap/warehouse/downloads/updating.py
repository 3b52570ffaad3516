"""Bringing the files of some entries up to date: what to ask for, and what to keep."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date

from tqdm import tqdm

from nyicap.errors import InputError
from nyicap.market.periods import add_months
from nyicap.warehouse.build.trial import trial_of
from nyicap.warehouse.downloads.entries import Download, today
from nyicap.warehouse.downloads.transfer import (
    AbsentError,
    FetchedFile,
    TransferError,
    UnreachableError,
    fetch,
)
from nyicap.warehouse.downloads.vetting import Candidate, vet
from nyicap.warehouse.storage.checksums import file_checksum
from nyicap.warehouse.workspace import Workspace

RECORDS = ".downloads.json"
PREVIOUS = "backups/previous-download"
#: A month's file may come, grow or be revised until this many months after the month began.
_OPEN_MONTHS = 2
_LAST_REVISION = 9


@dataclass(frozen=True)
class DownloadResult:
    """What became of one file that was due."""

    file: str
    #: One of added, updated, unchanged, not out yet, failed and refused.
    status: str
    detail: str = ""

    @property
    def is_change(self) -> bool:
        return self.status in ("added", "updated")

    @property
    def is_failure(self) -> bool:
        return self.status in ("failed", "refused")


@dataclass(frozen=True)
class _LastDownload:
    """What the last good download of a file gave, and on which day."""

    checksum: str = ""
    revision: int = 1
    day: str = ""


def due(
    workspace: Workspace, downloads: Sequence[Download], again: bool = False
) -> list[tuple[Download, str, date | None]]:
    """Return the files to ask for: all but the months that were fetched after they closed."""
    records = _read_records(workspace)
    return [
        (download, file, month)
        for download in downloads
        for file, month in download.files(today())
        if again
        or not (month and (workspace.root / file).is_file())
        or records.get(file, _LastDownload()).day < add_months(month, _OPEN_MONTHS).isoformat()
    ]


def update(
    workspace: Workspace, downloads: Sequence[Download], again: bool = False, progress: bool = False
) -> list[DownloadResult]:
    """Fetch what is due, and store each file that passes its trial. Hold the build's lock."""
    records, wanted = _read_records(workspace), due(workspace, downloads, again)
    outcomes: dict[str, DownloadResult] = {}
    fetched: dict[str, _LastDownload] = {}
    candidates, down = [], dict[int, str]()
    bar = tqdm(wanted, "Downloading", unit="file", leave=False, disable=None if progress else True)
    for download, file, month in bar:
        is_held = (workspace.root / file).is_file()
        least = records.get(file, _LastDownload()).revision if is_held else 1
        try:
            if id(download) in down:
                raise TransferError(f"not asked for, after this failure: {down[id(download)]}")
            revision, body = _newest(download, month, least)
        except (TransferError, InputError) as error:
            if isinstance(error, UnreachableError):
                down[id(download)] = str(error)
            may_come = month and not is_held and today() < add_months(month, _OPEN_MONTHS)
            if may_come and isinstance(error, AbsentError):
                outcomes[file] = DownloadResult(file, "not out yet")
            else:
                outcomes[file] = DownloadResult(file, "failed", f"{download.host}: {error}")
            continue
        checksum = hashlib.sha256(body.content).hexdigest()
        fetched[file] = _LastDownload(checksum, revision, today().isoformat())
        if checksum == file_checksum(workspace.root / file):
            outcomes[file], records[file] = DownloadResult(file, "unchanged"), fetched[file]
        else:
            candidates.append(Candidate(file, body, download.may_shrink))
    try:
        if candidates:
            with trial_of(workspace) as trial:
                for new, cause in vet(trial, candidates):
                    if cause:
                        outcomes[new.file] = DownloadResult(new.file, "refused", cause)
                    else:
                        outcomes[new.file] = _store(workspace, new, records.get(new.file))
                        records[new.file] = fetched[new.file]
    except (InputError, OSError) as error:
        for new in candidates:
            outcomes.setdefault(new.file, DownloadResult(new.file, "failed", str(error)))
    if fetched:
        plain = {file: asdict(record) for file, record in records.items()}
        workspace.write(RECORDS, json.dumps({"format": 1, "files": plain}, indent=1).encode())
    return [outcomes[file] for _, file, _ in wanted]


def _newest(download: Download, month: date | None, least: int) -> tuple[int, FetchedFile]:
    """Return the file's last revision, which is never older than the one that is held."""
    last = _LAST_REVISION if "{revision}" in download.url else 1
    first = min(least, last)
    newest, absence = None, None
    for revision in range(first, last + 1):
        try:
            body = _fetch_file(download, download.address(month, revision))
        except AbsentError as error:
            absence = absence or error
            # A revision may have taken its original's place on the server.
            if revision > first:
                break
            continue
        if newest and body.content == newest[1].content:
            break
        newest = revision, body
    if not newest:
        assert absence
        raise absence
    return newest


def _fetch_file(download: Download, url: str) -> FetchedFile:
    body = fetch(url, download.timeout_seconds, download.retries)
    # Some servers answer a missing file with a page and the status 200.
    if download.file.endswith((".xlsx", ".zip")) and body.content.lstrip().startswith(b"<"):
        raise AbsentError("the server sent a web page in place of the file")
    return body


def _store(workspace: Workspace, new: Candidate, record: _LastDownload | None) -> DownloadResult:
    """Write a fetched file into raw/, and keep a copy of the one that it replaces."""
    path, outcome = workspace.root / new.file, DownloadResult(new.file, "added")
    if path.is_file():
        # A file that the user wrote or edited cannot be fetched again, so its copy stays for good.
        is_fetched = record and record.checksum == file_checksum(path)
        copy = f"{PREVIOUS if is_fetched else workspace.new_backup('download')}/{new.file}"
        workspace.write(copy, path.read_bytes())
        outcome = DownloadResult(new.file, "updated", f"the previous copy is {copy}")
    workspace.write(new.file, new.body.content)
    return outcome


def _read_records(workspace: Workspace) -> dict[str, _LastDownload]:
    """Read the records. Without them, every file is asked for once more."""
    try:
        files = json.loads((workspace.root / RECORDS).read_bytes())["files"]
        return {file: _LastDownload(**record) for file, record in files.items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}
