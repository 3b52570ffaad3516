"""The entries of downloads.yaml, and the addresses and files that their patterns stand for."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import PurePosixPath
from typing import Literal, NamedTuple, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from nyicap.errors import InputError, suggest
from nyicap.inputs.bounded_yaml import BoundedLoader, syntax_error
from nyicap.inputs.readers.formats import decode
from nyicap.market.periods import add_months, capability_year, months_of, season_of
from nyicap.warehouse.downloads.sources import SEASON_IDS, ready_entries
from nyicap.warehouse.workspace import Workspace

SETTINGS = "downloads.yaml"
_PLACEHOLDER = re.compile(r"\{(\w*)\}")
_SERVER = re.compile(r"^\w+://[^/?]*")
_OF_MONTH = ("YYYY", "MM", "Month")
_MOST_FILES = 20_000
# Not strftime's, which follow the machine's language.
_MONTHS = "January February March April May June July August September October November December"


def today() -> date:
    """Return the date in New York."""
    return datetime.now(ZoneInfo("America/New_York")).date()


class Target(NamedTuple):
    """One file that an entry stands for."""

    file: str
    month: date | None = None
    #: For a page of results: spot, monthly or strip.
    auction: str | None = None

    @property
    def season(self) -> date | None:
        """The first month of its season."""
        return self.month and _season_start(self.month)


class Download(BaseModel):
    """One address and its file, or with `first_month` a pattern for one of each a month."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    url: str
    #: Where it goes, from the workspace.
    file: str
    first_month: date | None = None
    last_month: date | None = None
    #: What {folder} stands for in each calendar year.
    folders: dict[int, str] = {}
    #: A server to ask in place of the one in `url`.
    mirror: str | None = None
    may_shrink: bool = False
    #: The input table, and the market of its prices, that the file has to hold.
    table: str | None = None
    market: Literal["day_ahead", "real_time"] | None = None
    #: Between two requests.
    pause_seconds: float = Field(default=0, ge=0, le=600)
    #: For one whole attempt.
    timeout_seconds: float = Field(default=120, gt=0, le=3600)
    retries: int = Field(default=3, ge=0, le=8)

    @field_validator("url", "mirror")
    @classmethod
    def _is_web_address(cls, url: str | None) -> str:
        if not url or urlsplit(url).scheme not in ("http", "https") or not urlsplit(url).hostname:
            raise ValueError("expected an address that starts with https:// or http://")
        return url

    @field_validator("file")
    @classmethod
    def _is_in_raw(cls, file: str) -> str:
        parts = PurePosixPath(file).parts
        if len(parts) < 2 or parts[0] != "raw" or ".." in parts or set(file) & set("\\:\0"):
            raise ValueError("expected a path inside raw/, such as raw/gold_book/2026/units.xlsx")
        return "/".join(parts)

    @field_validator("first_month", "last_month", mode="before")
    @classmethod
    def _is_month(cls, month: object) -> date:
        found = re.fullmatch(r"(1999|2[01]\d\d)-(0?[1-9]|1[0-2])(-\d\d)?", str(month).strip())
        if not found:
            raise ValueError(f"expected a month such as 2026-05, found '{month or ''}'")
        return date(int(found[1]), int(found[2]), 1)

    @model_validator(mode="after")
    def _is_whole_pattern(self) -> Self:
        in_url, in_file = (set(_PLACEHOLDER.findall(text)) for text in (self.url, self.file))
        if not self.first_month:
            if self.last_month or (in_url | in_file) & {*_OF_MONTH, "folder", "auction"}:
                raise ValueError("a monthly address needs a first_month")
            return self
        if self.first_month > (self.last_month or self.first_month):
            raise ValueError("the last month is before the first")
        for key, found, known in (
            ("url", in_url, (*_OF_MONTH, "folder", "revision", "auction", "season")),
            ("file", in_file, (*_OF_MONTH, "auction")),
        ):
            if unknown := min(found - set(known), default=None):
                raise ValueError(f"{key} has the unknown {{{unknown}}}; {suggest(unknown, known)}")
            if not found & {"MM", "Month"} or (key == "file" and "YYYY" not in found):
                raise ValueError(
                    f"with a first month, {key} needs {{YYYY}} and {{MM}} or {{Month}}"
                )
        if ("auction" in in_file) != bool(in_url & {"auction", "season"}):
            raise ValueError("for pages of auction results, both url and file need {auction}")
        return self

    @property
    def host(self) -> str | None:
        """The server's name. The rest of an address may hold a password or a token."""
        return urlsplit(self.mirror or self.url).hostname

    def targets(self, day: date) -> Iterator[Target]:
        """Yield each file up to the day's month, or for auctions up to the month after it."""
        if not (month := self.first_month):
            yield Target(self.file)
            return
        of_auctions = "{auction}" in self.file
        latest = add_months(day, 1) if of_auctions else day
        while month <= min(latest, self.last_month or latest):
            wanted: list[tuple[date, str | None]] = [(month, None)]
            if of_auctions:
                wanted = [(month, "monthly"), (month, "spot")]
                if month in (self.first_month, _season_start(month)):
                    wanted.insert(0, (_season_start(month), "strip"))
            for first, auction in wanted:
                names = _names_of(first) | {"auction": auction or ""}
                yield Target(_filled(self.file, names), first, auction)
            month = add_months(month, 1)

    def address(self, target: Target, revision: int = 1) -> str:
        """Return a file's or a revision's address. An unknown {folder} or {season} stays in it."""
        url, names = self.url, {"revision": f"-Version-{revision}" if revision > 1 else ""}
        if month := target.month:
            names |= _names_of(month) | {"auction": target.auction or ""}
            if month.year in self.folders:
                names["folder"] = self.folders[month.year]
            if target.season in SEASON_IDS:
                names["season"] = str(SEASON_IDS[target.season])
        if target.auction == "strip":
            url = re.sub("&month=[^&]*", "", url)
        url = _filled(url, names)
        return self.on_server(_SERVER.sub("", url)) if self.mirror else url

    def on_server(self, path: str) -> str:
        """Return the address of a path on the entry's server, or on its mirror."""
        return (self.mirror or self.url.removesuffix(_SERVER.sub("", self.url))).rstrip("/") + path


def _season_start(month: date) -> date:
    return months_of(capability_year(month), season_of(month))[0]


def _names_of(month: date) -> dict[str, str]:
    names = (f"{month:%Y}", f"{month:%m}", _MONTHS.split()[month.month - 1])
    return dict(zip(_OF_MONTH, names, strict=True))


def _filled(pattern: str, names: dict[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda found: names.get(found[1], found[0]), pattern)


def read_downloads(workspace: Workspace) -> list[Download]:
    """Return the entries of the workspace's downloads.yaml, of which there are none by default."""
    return [download for _, download in _read(workspace)]


def listed_keys(workspace: Workspace, source: str) -> dict[str, object] | None:
    """Return the keys that downloads.yaml gives a ready entry, if it lists that entry."""
    return next((keys for keys, _ in _read(workspace) if keys.get("source") == source), None)


def append_entries(workspace: Workspace, entries: list[dict[str, object]]) -> None:
    """Add entries to the end of downloads.yaml, whose text and comments stay as they are."""
    path = workspace.root / SETTINGS
    old = decode(path.read_bytes(), SETTINGS).rstrip() + "\n" if path.is_file() else ""
    text = old + yaml.safe_dump(entries, sort_keys=False)
    try:
        _parse(text)
    except InputError as error:
        raise InputError(f"cannot be added to, so edit it: {error.cause}", SETTINGS) from None
    workspace.write(SETTINGS, text.encode())


def _read(workspace: Workspace) -> list[tuple[dict[str, object], Download]]:
    path = workspace.root / SETTINGS
    return _parse(decode(path.read_bytes(), SETTINGS)) if path.is_file() else []


def _parse(text: str) -> list[tuple[dict[str, object], Download]]:
    """Return each entry's keys as written, and its Download. Raise if two write the same file."""
    try:
        loader = BoundedLoader(text.replace("\N{NO-BREAK SPACE}", " "), SETTINGS)
        root = loader.get_single_node()
        # Counted first, since building a mapping adds the keys that it merges in.
        nodes = root.value if isinstance(root, yaml.SequenceNode) else []
        sizes = [len(node.value) for node in nodes]
        entries = (loader.construct_document(root) if root else None) or []
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, TypeError) as error:
        raise syntax_error(error, SETTINGS) from None
    if not isinstance(entries, list):
        raise InputError("expected a list, each entry with a url and a file", SETTINGS)
    parsed, lines = [], dict[str, int]()
    for keys, node, size in zip(entries, nodes, sizes, strict=True):
        line = node.start_mark.line + 1
        download = entry_of(keys, SETTINGS, line)
        if size > len(keys):
            raise InputError("gives a key twice; start each entry with '- '", SETTINGS, line)
        for file, *_ in download.targets(today()):
            if file in lines:
                cause = f"the entry on line {lines[file]} writes {file} too"
                raise InputError(cause, SETTINGS, line, "file")
            lines[file] = line
        if len(lines) > _MOST_FILES:
            raise InputError(f"stands for over {_MOST_FILES:,} files", SETTINGS, line)
        parsed.append((keys, download))
    return parsed


def entry_of(keys: object, file: str | None = None, line: int | None = None) -> Download:
    """Check one entry. Its `source` names a ready entry, which gives the keys that it lacks."""
    if isinstance(keys, dict) and "source" in keys:
        known, own = ready_entries(today()), dict(keys)
        if (source := str(own.pop("source"))) not in known:
            cause = f"no ready entry is called '{source}'; {suggest(source, known)}"
            raise InputError(cause, file, line, file and "source")
        keys = known[source] | own
        folders, own_folders = known[source].get("folders"), own.get("folders")
        if isinstance(folders, dict) and isinstance(own_folders, dict):
            keys["folders"] = folders | own_folders
    try:
        return Download.model_validate(keys)
    except ValidationError as error:
        # A misspelt key also makes one missing, and is the better thing to report.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        key = str(first["loc"][0]) if first["loc"] else ""
        cause = {
            "extra_forbidden": f"unknown key; {suggest(key, [*Download.model_fields, 'source'])}",
            "missing": "is missing",
            "model_type": "expected a url and a file, or a source",
        }.get(first["type"], first["msg"].removeprefix("Value error, "))
        raise InputError(cause, file, line, file and key) from None
