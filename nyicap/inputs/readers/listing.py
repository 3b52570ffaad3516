"""Which files a raw/ folder holds, and their checksums."""

import hashlib
import os
import re
import time
from dataclasses import dataclass, field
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
#: File systems round their times by up to this, so an edit within it may leave them as they were.
_TICK_NS = 3 * 10**9
_MOST_REMEMBERED = 50_000
_checksums: dict[Path, tuple[tuple[int, ...], str]] = {}


@dataclass
class Listing:
    """Files by their path from the workspace, such as raw/market/zones.csv."""

    paths: dict[str, Path] = field(default_factory=dict)
    #: What looks like a table but is passed over for its name, with the reason.
    ignored: dict[str, str] = field(default_factory=dict)


def list_folder(raw_dir: str | Path) -> Listing:
    """Every file in the folder and below. A link that leads nowhere is an error."""
    listing = Listing()
    _require_target(Path(raw_dir), "raw")
    if Path(raw_dir).is_dir():
        _walk(Path(raw_dir), "raw", listing, set())
    return Listing(dict(sorted(listing.paths.items())), dict(sorted(listing.ignored.items())))


def _require_target(path: Path, file: str) -> None:
    if path.is_symlink() and not path.exists():
        cause = f"is a link to {path.readlink()}, which cannot be reached"
        raise InputError(f"{cause}; restore that or remove the link", file)


def _walk(path: Path, folder: str, listing: Listing, seen: set[tuple[int, int]]) -> None:
    try:
        status = path.stat()
        with os.scandir(path) as found:
            entries = sorted(found, key=lambda entry: entry.name)
    except FileNotFoundError:
        return  # Removed since it was listed.
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", f"{folder}/") from None
    if status.st_ino and (status.st_dev, status.st_ino) in seen:
        return
    seen.add((status.st_dev, status.st_ino))
    for entry in entries:
        file = f"{folder}/{entry.name}"
        if mark := _IGNORED.search(entry.name):
            if _DATA.fullmatch(entry.name):
                where = "ends in" if mark.start() else "begins with"
                listing.ignored[file] = f"its name {where} '{mark[0]}', so it is not read"
        elif entry.is_symlink() and not (path / entry.name).exists():
            _require_target(path / entry.name, file)
        elif entry.is_dir():
            _walk(path / entry.name, file, listing, seen)
        elif entry.is_file():
            listing.paths[file] = path / entry.name


def checksums(paths: dict[str, Path]) -> dict[str, str]:
    """The SHA-256 of each file that is still there."""
    found = {}
    for file, path in paths.items():
        try:
            status = path.stat()
        except FileNotFoundError:
            continue  # Removed since it was listed.
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", file) from None
        found[file] = _checksum(path, file, status)
    return found


def _checksum(path: Path, file: str, status: os.stat_result) -> str:
    stamp = (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    if (known := _checksums.get(path)) and known[0] == stamp:
        return known[1]
    # Every write moves a POSIX ctime, and no program can set it back. Windows has no such time.
    is_settled = os.name == "posix" and time.time_ns() - status.st_ctime_ns > _TICK_NS
    digest = hashlib.sha256()
    with opened(path, file) as stream:
        while block := stream.read(2**16):
            digest.update(block)
    if len(_checksums) >= _MOST_REMEMBERED:
        _checksums.clear()
    if is_settled:
        _checksums[path] = (stamp, digest.hexdigest())
    return digest.hexdigest()
