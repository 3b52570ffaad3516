"""Bringing the files of some entries up to date: what to ask for, and what to keep."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date

from tqdm import tqdm

from nyicap.errors import InputError
from nyicap.market.periods import add_months
from nyicap.warehouse.build.trial import trial_of
from nyicap.warehouse.downloads.asking import NotPostedError, Revisions, Server, page_results
from nyicap.warehouse.downloads.entries import SETTINGS, Download, Target, today
from nyicap.warehouse.downloads.transfer import AbsentError, TransferError
from nyicap.warehouse.downloads.vetting import Candidate, vet
from nyicap.warehouse.storage.checksums import file_checksum
from nyicap.warehouse.workspace import Workspace

RECORDS = ".downloads.json"
PREVIOUS = "backups/previous-download"
#: A month's file may come, grow or be revised until this many months after the month began.
_OPEN_MONTHS = 2


@dataclass(frozen=True)
class DownloadResult:
    """What became of one file that was due."""

    file: str
    #: One of added, updated, unchanged, not out yet, skipped, failed and refused.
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
) -> list[tuple[Download, Target]]:
    """Return the files to ask for: all but the months that were fetched after they closed."""
    records = _read_records(workspace)

    def is_final(file: str, month: date | None, auction: str | None) -> bool:
        if not (month and (workspace.root / file).is_file()):
            return False
        closed_on = month if auction else add_months(month, _OPEN_MONTHS)
        return records.get(file, _LastDownload()).day >= closed_on.isoformat()

    return [
        (download, target)
        for download in downloads
        for target in download.targets(today())
        if again or not is_final(*target)
    ]


def update(
    workspace: Workspace, downloads: Sequence[Download], again: bool = False, progress: bool = False
) -> list[DownloadResult]:
    """Fetch what is due, and store each file that passes its trial. Hold the build's lock."""
    wanted, servers = due(workspace, downloads, again), {id(d): Server(d) for d in downloads}
    batch = _Batch(workspace)
    bar = tqdm(wanted, "Downloading", unit="file", leave=False, disable=None if progress else True)
    for download, target in bar:
        batch.fetch(download, target, servers[id(download)])
    batch.store()
    return [batch.outcomes[target.file] for _, target in wanted]


class _Batch:
    """The files of one download, which are all fetched before any is tried."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._records = workspace, _read_records(workspace)
        self.outcomes: dict[str, DownloadResult] = {}
        #: By file, the revisions that are yet to be tried.
        self._waiting: dict[str, tuple[Download, Target, Revisions]] = {}

    def fetch(self, download: Download, target: Target, server: Server) -> None:
        """Fetch a file's revisions, none older than the one that is held, or note why not."""
        file, month, _ = target
        is_held = (self._workspace.root / file).is_file()
        if month and "{folder}" in download.address(target):
            self.outcomes[file] = DownloadResult(file, "skipped", _unknown_folder(month.year))
            return
        try:
            least = self._records.get(file, _LastDownload()).revision if is_held else 1
            self._waiting[file] = download, target, server.revisions(target, least)
        except NotPostedError:
            self.outcomes[file] = DownloadResult(file, "not out yet", "not posted")
        except TransferError as error:
            may_come = month and not is_held and today() < add_months(month, _OPEN_MONTHS)
            if may_come and isinstance(error, AbsentError):
                self.outcomes[file] = DownloadResult(file, "not out yet")
            else:
                self.outcomes[file] = DownloadResult(file, "failed", f"{download.host}: {error}")

    def store(self) -> None:
        """Store the last revision of each file that passes its trial, and write the records."""
        has_fetched, candidates = bool(self._waiting), self._next_candidates()
        try:
            while candidates:
                with trial_of(self._workspace) as trial:
                    for new, cause in vet(trial, candidates):
                        if cause:
                            self._refuse(new, cause)
                        else:
                            self._accept(new, is_new=True)
                candidates = self._next_candidates()
        except (InputError, OSError) as error:
            for file in self._waiting:
                self.outcomes.setdefault(file, DownloadResult(file, "failed", str(error)))
        if has_fetched:
            plain = {file: asdict(record) for file, record in self._records.items()}
            text = json.dumps({"format": 1, "files": plain}, indent=1)
            self._workspace.write(RECORDS, text.encode())

    def _next_candidates(self) -> list[Candidate]:
        """Return each waiting file's last untried revision, unless it is the one that is held."""
        candidates = []
        for download, target, revisions in list(self._waiting.values()):
            if revisions.found:
                new = Candidate(download, target, *revisions.found.popitem())
                if _is_held(self._workspace, new):
                    self._accept(new, is_new=False)
                else:
                    candidates.append(new)
        return candidates

    def _refuse(self, new: Candidate, cause: str) -> None:
        """Note a refusal. An earlier revision may yet be stored in its place."""
        self.outcomes.setdefault(new.file, DownloadResult(new.file, "refused", cause))
        self._waiting[new.file][2].doubt = f"version {new.revision} was refused: {cause}"

    def _accept(self, new: Candidate, is_new: bool) -> None:
        file, record = new.file, self._records.get(new.file, _LastDownload())
        doubt, outcome = self._waiting[file][2].doubt, DownloadResult(file, "unchanged")
        if is_new:
            outcome = _store(self._workspace, new, record)
        if is_new or file not in self.outcomes:
            detail = "; ".join(filter(None, (outcome.detail, doubt)))
            self.outcomes[file] = replace(outcome, detail=detail)
        # With a doubt the month stays open, so that the next download asks again.
        checksum = file_checksum(self._workspace.root / file) or ""
        self._records[file] = _LastDownload(checksum, new.revision, "" if doubt else str(today()))
        del self._waiting[file]


def _unknown_folder(year: int) -> str:
    return (
        f"the folder of {year} is not known. Copy its number from the link to one of that year's "
        f"files into `folders: {{{year}: NUMBER}}` in {SETTINGS}. The source auction_results "
        "needs no such number"
    )


def _is_held(workspace: Workspace, new: Candidate) -> bool:
    """Return whether raw/ has this file, or for a page one with the same results."""
    path = workspace.root / new.file
    if hashlib.sha256(new.body.content).hexdigest() == file_checksum(path):
        return True
    if not (new.target.auction and path.is_file()):
        return False
    old, results = page_results(path.read_bytes()), page_results(new.body.content)
    return old is not None and results is not None and old.equals(results)


def _store(workspace: Workspace, new: Candidate, record: _LastDownload) -> DownloadResult:
    """Write a fetched file into raw/, and keep a copy of the one that it replaces."""
    path, outcome = workspace.root / new.file, DownloadResult(new.file, "added")
    if path.is_file():
        # A file that the user wrote or edited cannot be fetched again, so its copy stays for good.
        is_fetched = record.checksum == file_checksum(path)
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
