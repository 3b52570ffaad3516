"""The entries of downloads.yaml, and the addresses and files that their patterns stand for.

The ready entries hold NYISO's addresses, as other projects give them. None has been tried.
"""

import re
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import PurePosixPath
from typing import Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from nyicap.errors import InputError, suggest
from nyicap.inputs.readers.formats import decode
from nyicap.market.periods import add_months
from nyicap.warehouse.workspace import Workspace

SETTINGS = "downloads.yaml"
_PLACEHOLDER = re.compile(r"\{(\w*)\}")
_OF_MONTH = ("YYYY", "MM", "Month")
# Not strftime's, which follow the machine's language.
_MONTHS = "January February March April May June July August September October November December"


def today() -> date:
    """Return the date in New York."""
    return datetime.now(ZoneInfo("America/New_York")).date()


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
            if self.last_month or (in_url | in_file) & {*_OF_MONTH, "folder"}:
                raise ValueError("a monthly address needs a first_month")
            return self
        if self.first_month > (self.last_month or self.first_month):
            raise ValueError("the last month is before the first")
        for key, found, known in (
            ("url", in_url, (*_OF_MONTH, "folder", "revision")),
            ("file", in_file, _OF_MONTH),
        ):
            if unknown := min(found - set(known), default=None):
                raise ValueError(f"{key} has the unknown {{{unknown}}}; {suggest(unknown, known)}")
            if not found & {"MM", "Month"} or (key == "file" and "YYYY" not in found):
                raise ValueError(
                    f"with a first month, {key} needs {{YYYY}} and {{MM}} or {{Month}}"
                )
        return self

    @property
    def host(self) -> str | None:
        """The server's name. The rest of an address may hold a password or a token."""
        return urlsplit(self.mirror or self.url).hostname

    def files(self, day: date) -> Iterator[tuple[str, date | None]]:
        """Yield each file with its month, up to the day's month."""
        if not (month := self.first_month):
            yield self.file, None
            return
        while month <= min(day, self.last_month or day):
            yield _filled(self.file, _names_of(month)), month
            month = add_months(month, 1)

    def address(self, month: date | None, revision: int = 1) -> str:
        """Return the address of a month's file, or of a revision of it."""
        names = {"revision": f"-Version-{revision}" if revision > 1 else ""}
        if month:
            names |= _names_of(month)
            if "{folder}" in self.url:
                if month.year not in self.folders:
                    raise InputError(
                        f"the folder of {month.year} is not known. Copy its number from the link "
                        f"to one of that year's files into `folders: {{{month.year}: NUMBER}}` "
                        f"in {SETTINGS}"
                    )
                names["folder"] = self.folders[month.year]
        url = _filled(self.url, names)
        return self.mirror.rstrip("/") + re.sub(r"^\w+://[^/?]*", "", url) if self.mirror else url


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
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    try:
        entries, root = yaml.safe_load(text) or [], yaml.compose(text, yaml.SafeLoader)
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"is not valid YAML: {getattr(error, 'problem', None) or error}"
        raise InputError(cause, SETTINGS, mark.line + 1 if mark else None) from None
    if not isinstance(entries, list):
        raise InputError("expected a list, each entry with a url and a file", SETTINGS)
    parsed, lines = [], dict[str, int]()
    for keys, node in zip(entries, root.value if entries and root else [], strict=True):
        line = node.start_mark.line + 1
        download = entry_of(keys, SETTINGS, line)
        if len(node.value) > len(keys):
            raise InputError("gives a key twice; start each entry with '- '", SETTINGS, line)
        for file, _ in download.files(today()):
            if file in lines:
                cause = f"the entry on line {lines[file]} writes {file} too"
                raise InputError(cause, SETTINGS, line, "file")
            lines[file] = line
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


def ready_entries(today: date) -> dict[str, dict[str, object]]:
    """Return the keys of downloads.yaml that each ready entry stands for, by its name."""
    # The demand curves' revenue offset is measured over three years that end in August.
    three_whole_years = date(today.year - (3 if today.month >= 9 else 4), 9, 1)

    def prices(folder: str, name: str) -> dict[str, object]:
        file = f"{{YYYY}}{{MM}}01{name}_csv.zip"
        return {
            "url": f"http://mis.nyiso.com/public/csv/{folder}/{file}",
            "file": f"raw/energy/{folder}/{file}",
            "first_month": three_whole_years,
        }

    documents, report = "https://www.nyiso.com/documents/20142", "ICAP-Market-Report-{Month}-{YYYY}"
    return {
        "market_report": {
            "url": f"{documents}/{{folder}}/{report}{{revision}}.xlsx",
            "file": f"raw/market/reports/{report}.xlsx",
            # Each report repeats the earlier auctions, so the newest is enough.
            "first_month": add_months(today, -1),
            "folders": {2024: "42146126", 2025: "48997190", 2026: "56195933"},
        },
        "queue": {
            "url": f"{documents}/1407078/NYISO-Interconnection-Queue.xlsx",
            "file": "raw/queue/NYISO-Interconnection-Queue.xlsx",
        },
        "day_ahead_prices": prices("damlbmp", "damlbmp_zone"),
        "real_time_prices": prices("rtlbmp", "rtlbmp_zone"),
        "reserve_prices": prices("damasp", "damasp"),
    }
