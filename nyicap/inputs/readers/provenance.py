"""What a folder's provenance.yaml says of the files in it."""

from dataclasses import dataclass, field, replace
from datetime import date
from difflib import get_close_matches
from pathlib import PurePosixPath

import yaml

from nyicap.errors import InputError, suggest
from nyicap.inputs.readers import notices, values
from nyicap.inputs.readers.editions import edition_in_name
from nyicap.inputs.readers.formats import decode
from nyicap.schemas.provenance import PUBLIC_ON, USERS_SOURCE
from nyicap.schemas.table import BASES

PROVENANCE_NAMES = ("provenance.yaml", "provenance.yml")
_KEYS = ("source", "edition", "basis", "public_on", "note")


@dataclass(frozen=True)
class Origin:
    source: str = USERS_SOURCE
    edition: str | None = None
    basis: str = "assumed"
    public_on: date | None = None
    #: The edition that the file would have if its name gave none.
    folder_edition: str | None = None


@dataclass(frozen=True)
class Provenance:
    """A provenance.yaml. Its source, basis and public day hold only for the files that it lists."""

    edition: str | None = None
    #: By path from the folder, with `edition` only where the file's own entry gives one.
    files: dict[str, Origin] = field(default_factory=dict)
    #: The day for every file of a folder that lists none.
    public_on: date | None = None


def read_provenance(data: bytes, file: str) -> Provenance:
    try:
        # Nodes keep their lines, and text as written: an edition 2024.10 is not 2024.1.
        root = yaml.compose(decode(data, file).replace("\u00a0", " "), yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"is not valid YAML: {getattr(error, 'problem', None) or 'cannot be parsed'}"
        raise InputError(cause, file, mark and mark.line + 1) from None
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
    try:
        day: date = values.parse(
            _scalar(node, file), replace(PUBLIC_ON, optional=False), values.Spelling(".", None)
        )
    except values.CellError as error:
        raise InputError(str(error), file, node.start_mark.line + 1, "public_on") from None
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
    """What the nearest provenance file says of a file, and the edition that its path gives."""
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
    return replace(listed, edition=named or around, folder_edition=around)
