"""Which files a raw/ folder holds, and their checksums."""

import hashlib
import os
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from nyicap.errors import InputError
from nyicap.inputs.readers.sheets import opened

_IGNORED = re.compile(
    r"^(\.|~\$|__MACOSX$|(thumbs\.db|desktop\.ini)$)"
    r"|(\.(md|part|partial|crdownload|download|tmp|swp|bak)|~|:Zone\.Identifier)$",
    re.IGNORECASE,
)
#: The ignored names that may hold a table, and so are reported. Programs leave the others behind.
_DATA = re.compile(
    r"(?!\._|\.?~).*\.(csv|tsv|txt|xls[xm]?|zip|parquet)(\.bak|\.tmp|\.part|\.crdownload|\.download|~)?",
    re.IGNORECASE,
)
#: A browser saves the scripts and pictures of NAME.html in a folder beside it.
_PAGE = re.compile(r"(.+)\.(x?html?|do)", re.IGNORECASE)
_PAGE_PARTS = re.compile(r"(.+)[-_.](files|dateien|fichiers|archivos|arquivos|bestanden)", re.I)
#: File systems round their times by up to this, so an edit within it may leave them as they were.
_TICK_NS = 3 * 10**9


@dataclass
class Listing:
    """Files by their path from the workspace, such as raw/market/zones.csv."""

    entries: dict[str, os.DirEntry[str]] = field(default_factory=dict)
    #: What looks like a table but is passed over for its name, with the reason.
    ignored: dict[str, str] = field(default_factory=dict)


def list_folder(raw_dir: str | Path) -> Listing:
    """List every file in the folder and below. Raise for a link that leads nowhere."""
    listing = Listing()
    _require_target(Path(raw_dir), "raw")
    if Path(raw_dir).is_dir():
        _walk(os.fspath(raw_dir), "raw", listing, set())
    return Listing(dict(sorted(listing.entries.items())), dict(sorted(listing.ignored.items())))


def is_ignored(name: str) -> bool:
    """Return whether a file's name is that of a note, a hidden file or one left by a program."""
    return _IGNORED.search(name) is not None


def _require_target(path: Path, file: str) -> None:
    if path.is_symlink() and not path.exists():
        cause = f"is a link to {path.readlink()}, which cannot be reached"
        raise InputError(f"{cause}; restore that or remove the link", file)


def _walk(path: str, folder: str, listing: Listing, seen: set[tuple[int, int]]) -> None:
    """Add a folder's files to the listing. `seen` keeps links from leading round in a loop."""
    try:
        status = os.stat(path)  # noqa: PTH116  # Path objects would double the time of a listing.
        with os.scandir(path) as found:
            entries = sorted(found, key=lambda entry: entry.name)
    except FileNotFoundError:
        return  # Removed since it was listed.
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", f"{folder}/") from None
    if status.st_ino and (status.st_dev, status.st_ino) in seen:
        return
    seen.add((status.st_dev, status.st_ino))
    pages = {page[1] for entry in entries if (page := _PAGE.fullmatch(entry.name))}
    for entry in entries:
        if (parts := _PAGE_PARTS.fullmatch(entry.name)) and parts[1] in pages and entry.is_dir():
            continue
        file = f"{folder}/{entry.name}"
        if mark := _IGNORED.search(entry.name):
            if _DATA.fullmatch(entry.name):
                where = "ends in" if mark.start() else "begins with"
                listing.ignored[file] = f"its name {where} '{mark[0]}', so it is not read"
        elif entry.is_symlink() and not Path(entry).exists():
            _require_target(Path(entry), file)
        elif entry.is_dir():
            _walk(entry.path, file, listing, seen)
        elif entry.is_file():
            listing.entries[file] = entry


def checksums(entries: Mapping[str, os.DirEntry[str]]) -> dict[str, str]:
    """Return the SHA-256 of each file of a new listing that is still there.

    A file is read again unless its size and times are as before, and were old even then.
    """
    found, settled_ns = {}, time.time_ns() - _TICK_NS
    for file, entry in entries.items():
        try:
            stat = entry.stat()
        except FileNotFoundError:
            continue  # Removed since it was listed.
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", file) from None
        # Every write moves a POSIX ctime, and no program can set it back. Windows has no such time.
        if os.name == "posix" and stat.st_ctime_ns < settled_ns:
            stamp = (stat.st_dev, stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
            found[file] = _settled_checksum(entry.path, file, stamp)
        else:
            found[file] = _checksum(entry.path, file)
    return found


@lru_cache(maxsize=50_000)
def _settled_checksum(path: str, file: str, stamp: tuple[int, ...]) -> str:
    return _checksum(path, file)


def _checksum(path: str, file: str) -> str:
    with opened(Path(path), file) as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
