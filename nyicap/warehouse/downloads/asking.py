"""Asking one entry's server for its files: their revisions, and the pages of auction results."""

import json
import re
import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from urllib.parse import urlsplit, urlunsplit

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.nyiso import auction_page
from nyicap.inputs.readers.web_page import open_page, result_page_html
from nyicap.market.periods import months_of
from nyicap.warehouse.downloads.entries import Download, Target
from nyicap.warehouse.downloads.sources import SEASON_LIST
from nyicap.warehouse.downloads.transfer import (
    AbsentError,
    FetchedFile,
    TransferError,
    TurnedAwayError,
    UnreachableError,
    fetch,
)

_LAST_REVISION = 9


class NotPostedError(TransferError):
    """NYISO says that it has no results of the auction."""


@dataclass
class Revisions:
    """The revisions of one file that a server gave."""

    #: By number; the original is 1.
    found: dict[int, FetchedFile] = field(default_factory=dict)
    #: Why there may be a later one, which the next download should ask for.
    doubt: str = ""


class Server:
    """One entry's server, for the length of one download."""

    def __init__(self, download: Download) -> None:
        self._download = download
        self._has_asked = False
        #: The failure after which it is left alone.
        self._outage: TransferError | None = None

    def revisions(self, target: Target, least: int) -> Revisions:
        """Fetch a file's revisions from the `least` on. Raise TransferError if there is none."""
        if self._outage:
            raise TransferError(f"not asked for, after this failure: {self._outage}")
        try:
            if target.auction:
                return Revisions({1: self._page(target)})
            if "{revision}" in self._download.url:
                return self._search(target, least)
            return Revisions({1: self._file(self._download.address(target))})
        except (UnreachableError, TurnedAwayError) as error:
            self._outage = error
            raise

    def _search(self, target: Target, least: int) -> Revisions:
        """Ask for every revision, since NYISO may take any of the earlier ones off its server."""
        revisions, failures = Revisions(), list[TransferError]()
        for number in range(least, max(least, _LAST_REVISION) + 1):
            try:
                body = self._file(self._download.address(target, number), is_guess=number > least)
            except UnreachableError as error:
                if number == least:
                    raise
                revisions.doubt = f"there may be a revision: for version {number}, {error}"
                if not error.concerns_one_file:
                    break
            except TransferError as error:
                failures.append(error)
            else:
                # A server that gives the same file under any name has no revisions.
                if body in revisions.found.values():
                    break
                revisions.found[number] = body
        if revisions.found:
            return revisions
        url = urlsplit(self._download.address(target, least))
        folder, _, name = url.path.rpartition("/")
        if isinstance(failures[0], AbsentError) and "-" in name:
            # Some of NYISO's names have spaces for hyphens.
            spaced = urlunsplit(url._replace(path=f"{folder}/{name.replace('-', '%20')}"))
            with suppress(TransferError):
                return Revisions({least: self._file(spaced, is_guess=True)})
        raise failures[0]

    def _file(self, url: str, is_guess: bool = False) -> FetchedFile:
        """Fetch an address. One that is only a guess is asked for once."""
        download = self._download
        time.sleep(download.pause_seconds * self._has_asked)
        self._has_asked = True
        body = fetch(url, download.timeout_seconds, 0 if is_guess else download.retries)
        # Some servers answer a missing file with a page and the status 200.
        if download.file.endswith((".xlsx", ".zip")) and re.match(
            rb"(\xef\xbb\xbf)?\s*<", body.content
        ):
            raise AbsentError("the server sent a web page in place of the file")
        return body

    def _page(self, target: Target) -> FetchedFile:
        url = self._download.address(target)
        if "{season}" in url:
            if target.season not in self._season_ids:
                raise NotPostedError
            url = url.replace("{season}", str(self._season_ids[target.season]))
        body = self._file(url)
        if (results := page_results(body.content)) is not None and not results.height:
            raise NotPostedError
        return body

    @cached_property
    def _season_ids(self) -> dict[date, int]:
        """NYISO's number for each season, by its first month."""
        try:
            body = self._file(self._download.on_server(SEASON_LIST))
            return _read_seasons(body.content)
        except TransferError as error:
            raise UnreachableError(f"the list of seasons was not fetched: {error}") from None


def _read_seasons(content: bytes) -> dict[date, int]:
    """Read a list such as {"rows": [{"id": 705521, "description": "Winter 2026-2027"}]}."""
    ids = {}
    with suppress(ValueError, LookupError, TypeError, RecursionError, OverflowError):
        listed = json.loads(content)
        for row in listed["rows"] if isinstance(listed, dict) else listed:
            if name := re.search(r"(summer|winter) (\d{4})", str(row["description"]).lower()):
                ids[months_of(int(name[2]), name[1])[0]] = int(row["id"])
    if not ids:
        raise TransferError("the answer names no season")
    return ids


def page_results(content: bytes) -> pl.DataFrame | None:
    """Return the results on a page, or None if it cannot be read as a page of results."""
    with notices.collected(), suppress(InputError):
        html = result_page_html(content)
        if reading := html and auction_page.recognise([open_page(html, "")]):
            return reading.frame.drop("file_row")
    return None
