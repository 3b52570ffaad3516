"""Downloading input files from the addresses that a user lists in downloads.yaml."""

import hashlib
import shutil
import tempfile
import time
from pathlib import PurePosixPath
from urllib.parse import urlsplit

import requests
import urllib3
import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from nyicap.errors import InputError, suggest
from nyicap.readers.raw import raw_files, read_raw
from nyicap.storage.bundles import write_atomically
from nyicap.storage.checksums import file_checksum
from nyicap.workspace import Workspace

SETTINGS = "downloads.yaml"
MAX_BYTES = 100_000_000
#: Doubles with each retry.
FIRST_WAIT_SECONDS = 2.0
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)


class Download(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    url: str
    #: Where it goes, from the workspace.
    file: str
    #: For one whole attempt.
    timeout_seconds: float = Field(default=120, gt=0, le=3600)
    retries: int = Field(default=3, ge=0, le=8)

    @field_validator("url")
    @classmethod
    def _is_web_address(cls, url: str) -> str:
        if urlsplit(url).scheme not in ("http", "https") or not urlsplit(url).hostname:
            raise ValueError("expected an address that starts with https:// or http://")
        return url

    @field_validator("file")
    @classmethod
    def _is_in_raw(cls, file: str) -> str:
        parts = PurePosixPath(file).parts
        if len(parts) < 2 or parts[0] != "raw" or ".." in parts or set(file) & set("\\:\0"):
            raise ValueError("expected a path inside raw/, such as raw/gold_book/2026/units.xlsx")
        return "/".join(parts)


class _FetchError(Exception):
    def __init__(self, cause: str, may_pass: bool) -> None:
        super().__init__(cause)
        self.may_pass = may_pass


def fetch_all(workspace: Workspace) -> tuple[list[str], list[str]]:
    """The files that changed, and why each download that failed did."""
    try:
        listed = read_downloads(workspace)
    except InputError as error:
        return [], [str(error)]
    changed, failures = [], []
    for download in listed:
        try:
            if _update(workspace, download):
                changed.append(download.file)
        except (_FetchError, InputError, OSError) as error:
            # The host alone, since the rest of an address may hold a password or a token.
            host = urlsplit(download.url).hostname
            failures.append(f"{download.file} was not updated from {host}: {error}")
    return changed, failures


def read_downloads(workspace: Workspace) -> list[Download]:
    path = workspace.root / SETTINGS
    if not path.is_file():
        return []
    try:
        entries = yaml.safe_load(path.read_bytes()) or []
        node = yaml.compose(path.read_bytes(), yaml.SafeLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError("is not valid YAML", SETTINGS, mark.line + 1 if mark else None) from None
    if not isinstance(entries, list):
        raise InputError("expected a list, each entry with a url and a file", SETTINGS)
    lines = [item.start_mark.line + 1 for item in node.value] if entries and node else []
    return [_entry(entry, line) for entry, line in zip(entries, lines, strict=True)]


def _entry(entry: object, line: int) -> Download:
    try:
        return Download.model_validate(entry)
    except ValidationError as error:
        # A misspelt key also makes one missing, and is the better thing to report.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        key = str(first["loc"][0]) if first["loc"] else ""
        cause = {
            "extra_forbidden": f"unknown key; {suggest(key, Download.model_fields)}",
            "missing": "is missing",
            "model_type": "expected a url and a file",
        }.get(first["type"], first["msg"].removeprefix("Value error, "))
        raise InputError(cause, SETTINGS, line, key) from None


def _update(workspace: Workspace, download: Download) -> bool:
    target = workspace.root / download.file
    content = _fetch_with_retries(download)
    if hashlib.sha256(content).hexdigest() == file_checksum(target):
        return False
    _try_out(workspace, download.file, content)
    target.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(target, content)
    return True


def _try_out(workspace: Workspace, file: str, content: bytes) -> None:
    """Read a copy of raw/ with the new file in it, since it may also clash with another."""
    with tempfile.TemporaryDirectory() as folder:
        trial = Workspace(folder)
        for name in (*raw_files(workspace.raw), file):
            (trial.root / name).parent.mkdir(parents=True, exist_ok=True)
            if name != file:
                shutil.copyfile(workspace.root / name, trial.root / name)
        (trial.root / file).write_bytes(content)
        if file not in raw_files(trial.raw):
            raise InputError("files with such a name are not read", file)
        now = _tables_in(trial, file)
    try:
        before = _tables_in(workspace, file)
    except InputError:
        return  # The download mends a bad file.
    if lost := before - now:
        raise InputError(f"the new file has no rows of {', '.join(sorted(lost))}", file)


def _tables_in(workspace: Workspace, file: str) -> set[str]:
    return set(read_raw(workspace.raw)["input_files"].filter(file=file)["table_name"])


def _fetch_with_retries(download: Download) -> bytes:
    for attempt in range(download.retries):
        try:
            return _fetch(download)
        except _FetchError as error:
            if not error.may_pass:
                raise
        time.sleep(FIRST_WAIT_SECONDS * 2**attempt)
    return _fetch(download)


def _fetch(download: Download) -> bytes:
    seconds = download.timeout_seconds
    deadline, content = time.monotonic() + seconds, bytearray()
    try:
        with requests.get(download.url, stream=True, timeout=seconds) as response:
            if (status := response.status_code) != 200:
                raise _FetchError(f"the server answered {status}", status in _WORTH_RETRYING)
            # read1 returns whatever has come, so a server that drips cannot outlast the deadline.
            while chunk := response.raw.read1(1 << 16, decode_content=True):
                content += chunk
                if len(content) > MAX_BYTES:
                    raise _FetchError(f"it is over {MAX_BYTES // 1_000_000} MB", False)
                if time.monotonic() > deadline:
                    raise requests.Timeout
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise _FetchError(f"timed out after {seconds:g} s", True) from None
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise _FetchError(f"the connection failed ({type(error).__name__})", True) from None
    return bytes(content)
