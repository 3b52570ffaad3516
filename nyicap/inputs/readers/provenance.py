"""Where each file of raw/ came from: what provenance.yaml says, and the edition in its name."""

import re
from dataclasses import dataclass, field, replace
from datetime import date
from difflib import get_close_matches
from pathlib import PurePosixPath

import yaml

from nyicap.errors import InputError, suggest
from nyicap.inputs.bounded_yaml import compose
from nyicap.inputs.readers import notices, values
from nyicap.inputs.readers.formats import decode
from nyicap.schemas.provenance import PUBLIC_ON, USERS_SOURCE
from nyicap.schemas.table import BASES

PROVENANCE_NAMES = ("provenance.yaml", "provenance.yml")
_KEYS = ("source", "edition", "basis", "public_on", "note")

_YEAR = r"(?:19|20)\d\d"
_DATED = re.compile(
    rf"(?<!\d)(?P<first>{_YEAR})"
    rf"(?:[ _]?(?:[-_\u2013]|to|through|thru)[ _]?(?P<last>{_YEAR})|-(?P<short>\d\d))?(?!\d)",
    re.IGNORECASE,
)
_UNIT_AFTER = re.compile(
    r"([.,]\d+)?[-_ ]?([kmg]w(h|ac|dc)?|kv|mva|megawatts?|hours|draws|rows|units)(?![a-z])", re.I
)
_HORIZON_BEFORE = re.compile(r"(?<![a-z])(to|through|thru|until|till|by)[-_ ]?$", re.IGNORECASE)
#: No edition that can be read is older, so an earlier number is a size or a price.
_FIRST_YEAR = 2005
#: NERC's statistics cover five years. A longer span is a forecast's.
_LONGEST_HISTORY_YEARS = 5


@dataclass(frozen=True)
class Origin:
    """What is known of one file's source, edition and trustworthiness."""

    source: str = USERS_SOURCE
    edition: str | None = None
    basis: str = "assumed"
    public_on: date | None = None
    #: The edition that the file would have if its name gave none.
    folder_edition: str | None = None
    is_from_name: bool = False


@dataclass(frozen=True)
class Provenance:
    """A provenance.yaml. Its source, basis and public day hold only for the files that it lists."""

    edition: str | None = None
    #: By path from the folder, with `edition` only where the file's own entry gives one.
    files: dict[str, Origin] = field(default_factory=dict)
    #: The day for every file of a folder that lists none.
    public_on: date | None = None


@notices.remembered(256)
def read_provenance(data: bytes, file: str) -> Provenance:
    """Parse a provenance.yaml. Raise for an unknown or repeated key, or a bad value."""
    # As nodes, so that an edition 2024.10 is not 2024.1.
    root = compose(decode(data, file).replace("\u00a0", " "), file)
    entries = _mapping(root, file, (*_KEYS, "files"))
    listed = entries.pop("files", None)
    folder = _origin(Origin(), entries, file)
    if isinstance(listed, yaml.SequenceNode):
        listed = yaml.MappingNode("", [(name, None) for name in listed.value])
    files = {
        name: _origin(replace(folder, edition=None), _mapping(node, file, _KEYS), file)
        for name, node in _mapping(listed, file).items()
    }
    return Provenance(folder.edition, files, None if files else folder.public_on)


def _mapping(node: yaml.Node | None, file: str, keys: tuple[str, ...] = ()) -> dict[str, yaml.Node]:
    """Return a YAML mapping's values by key. If `keys` are given, no other is allowed."""
    if node is None or node.tag.endswith(":null"):
        return {}
    if not isinstance(node, yaml.MappingNode):
        raise InputError("expected lines of `key: value`", file, node.start_mark.line + 1)
    entries = {}
    for key, value in node.value:
        name, line = _scalar(key, file), key.start_mark.line + 1
        if keys and name not in keys:
            raise InputError(f"unknown key; {suggest(name, keys)}", file, line, name)
        if name in entries:
            raise InputError("appears twice; expected it once", file, line, name)
        entries[name] = value
    return entries


def _scalar(node: yaml.Node, file: str, key: str | None = None) -> str:
    if not isinstance(node, yaml.ScalarNode) or not node.value.strip():
        raise InputError("expected text", file, node.start_mark.line + 1, key)
    return " ".join(node.value.split())


def _origin(base: Origin, entries: dict[str, yaml.Node], file: str) -> Origin:
    given = {key: _scalar(node, file, key) for key, node in entries.items() if key != "note"}
    basis = given.get("basis", base.basis).lower()
    if basis not in BASES:
        line = entries["basis"].start_mark.line + 1
        raise InputError(f"unknown basis '{basis}'; {suggest(basis, BASES)}", file, line, "basis")
    day = _day(entries["public_on"], file) if "public_on" in given else base.public_on
    return Origin(given.get("source", base.source), given.get("edition", base.edition), basis, day)


def _day(node: yaml.Node, file: str) -> date:
    column, spelling = replace(PUBLIC_ON, optional=False), values.Spelling(".", None)
    try:
        day = values.parse(_scalar(node, file), column, spelling)
    except values.CellError as error:
        raise InputError(str(error), file, node.start_mark.line + 1, "public_on") from None
    assert isinstance(day, date)
    return day


def warn_of_misspelt_entries(folders: dict[PurePosixPath, Provenance], files: set[str]) -> None:
    """Warn of a listed file that is not there, while an unlisted one has nearly its name."""
    for folder, provenance in folders.items():
        listed = {f"{folder}/{name}": name for name in provenance.files}
        unlisted = [
            file[len(f"{folder}/") :]
            for file in files - listed.keys()
            if PurePosixPath(file).parent == folder
        ]
        for name in sorted(listed[file] for file in listed.keys() - files):
            for meant in get_close_matches(name, unlisted, n=1, cutoff=0.85):
                notices.warn(
                    f"{folder}/{meant}: provenance.yaml lists '{name}' and not this file, "
                    "so what it says does not apply"
                )


def origin_of(file: str, folders: dict[PurePosixPath, Provenance]) -> Origin:
    """Return what the nearest provenance file says of a file, and its path's edition."""
    path = PurePosixPath(file)
    folder = next((parent for parent in path.parents if parent in folders), path.parent)
    provenance = folders.get(folder, Provenance())
    if listed := provenance.files.get(path.relative_to(folder).as_posix()):
        own = listed.edition or provenance.edition
    else:
        listed, own = Origin(public_on=provenance.public_on), None
    if own:
        return replace(listed, edition=own)
    around = None
    for parent in reversed(path.parents):
        said = provenance.edition if parent == folder else None
        around = said or edition_in_name(parent.name, around) or around
    named = edition_in_name(path.name, around)
    return replace(listed, edition=named or around, folder_edition=around, is_from_name=bool(named))


def edition_in_name(name: str, folder_edition: str | None = None) -> str | None:
    """Return a year, a year and month, or a span of past years in a name.

    A size (2000 MW), a horizon (to 2035) and the span of a forecast (2026-2046) do not count
    against the folder's edition. Without that, a forecast's edition is its first year.
    """
    folder_year = re.fullmatch(rf"({_YEAR})(-\d\d)?", folder_edition or "")
    forecast_from = None
    for match in _DATED.finditer(name):
        first, short = int(match["first"]), int(match["short"] or 0)
        last = int(match["last"] or (first // 100 * 100 + short if short > 12 else first))
        if _UNIT_AFTER.match(name, match.end()) or _HORIZON_BEFORE.search(name, 0, match.start()):
            continue
        if (last if not folder_edition else first) < _FIRST_YEAR:
            continue
        if last - first > _LONGEST_HISTORY_YEARS or (
            folder_year and last > max(first + (not match["last"]), int(folder_year[1]))
        ):
            forecast_from = forecast_from or match["first"]
        elif re.fullmatch(r"\d{4}-(\d{4}|0[1-9]|1[0-2])", match[0]):
            return match[0]
        else:
            return match["first"]
    return None if folder_edition else forecast_from
