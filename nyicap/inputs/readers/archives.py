"""Unpack zips, and so workbooks, in bounded memory, whatever sizes they declare."""

import copy
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass

from nyicap.errors import InputError

ZIP = b"PK\x03\x04"
MAX_MEMBERS = 20_000

_ENTRY = b"PK\x01\x02"
_WORKBOOK_PART = rb"\[Content_Types\]|mimetype|xl/|docProps/|_rels/"
_PASSED_OVER = re.compile(r"(^|/)(\.|__MACOSX/|readme|thumbs\.db$|$)|\.md$", re.IGNORECASE)


@dataclass
class Allowance:
    """How much one file may still unpack to, with all the zips within it."""

    file: str
    most_bytes: int
    used_bytes: int = 0
    members: int = 0

    def open(self, data: bytes) -> zipfile.ZipFile:
        """Open a zip, unless what it declares goes over a limit."""
        # Listing millions of entries would itself fill the memory, so their marks are counted.
        if self.members + data.count(_ENTRY) > MAX_MEMBERS:
            raise InputError(f"holds more than the limit of {MAX_MEMBERS:,} files", self.file)
        archive = zipfile.ZipFile(io.BytesIO(data))
        self.members += len(archive.infolist())
        self.used_bytes += sum(entry.file_size for entry in archive.infolist())
        if self.used_bytes > self.most_bytes:
            cause = f"unpacks to more than the limit of {self.most_bytes >> 20} MB"
            raise InputError(cause, self.file)
        return archive


def unpack(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, file: str) -> bytes:
    """Return an entry's bytes. Raise as soon as they are more than it declares."""
    # zipfile can stop partway through these two methods alone.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        cause = f"packs {entry.filename} by a rare method, such as bzip2; zip it again as usual"
        raise InputError(cause, file)
    probe = copy.copy(entry)
    probe.file_size += 1
    with archive.open(probe) as stream:
        try:
            data = stream.read(probe.file_size)
        except zipfile.BadZipFile:
            data = None
    if data is None or len(data) != entry.file_size:
        cause = f"does not unpack to the {entry.file_size:,} bytes that it declares"
        raise InputError(f"is damaged: {entry.filename} {cause}", file)
    return data


def is_archive(data: bytes) -> bool:
    """Return whether a file is a zip of files, whole or cut short, and not a workbook."""
    if not data.startswith(ZIP) or re.match(_WORKBOOK_PART, data[30:60]):
        return False
    if data.count(_ENTRY) > MAX_MEMBERS:
        return True
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except Exception:  # On a damaged file, zipfile raises errors of every kind.
        return bool(re.match(rb"(?i)[ -~]*?\.(csv|zip|parquet|txt|xlsx?)", data[30:230]))
    return "[Content_Types].xml" not in names


def members(
    data: bytes, name: str, allowance: Allowance, depth: int = 0
) -> Iterator[tuple[str, bytes]]:
    """Yield the name and bytes of each file in a zip and in its zips, or else the file itself."""
    try:
        if not is_archive(data):
            if depth and data.startswith(ZIP):
                allowance.open(data)  # A workbook's parts count too.
            yield name, data
            return
        if depth > 1:
            raise InputError("lies too deep among zips; unpack the outer one", name)
        archive = allowance.open(data)
        entries = [entry for entry in archive.infolist() if not _PASSED_OVER.search(entry.filename)]
        if not entries:
            raise InputError("is a zip that holds no table", name)
        for entry in sorted(entries, key=lambda entry: entry.filename):
            inner = unpack(archive, entry, name)
            yield from members(inner, f"{name}/{entry.filename}", allowance, depth + 1)
    except InputError:
        raise
    except Exception as error:
        raise InputError("is a zip that is damaged, incomplete or locked", name) from error
