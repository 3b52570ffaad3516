"""What a folder's provenance.yaml says of the files in it."""

from dataclasses import dataclass, field, replace

import yaml

from nyicap.errors import InputError, suggest
from nyicap.readers.formats import decode
from nyicap.schemas.table import BASES

PROVENANCE_NAMES = ("provenance.yaml", "provenance.yml")
_KEYS = ("source", "edition", "basis", "note")


@dataclass(frozen=True)
class Origin:
    source: str = "supplied by the user"
    edition: str | None = None
    basis: str = "assumed"


@dataclass(frozen=True)
class Provenance:
    """A folder's source and basis hold only for the files that it lists."""

    edition: str | None = None
    #: By path from the folder, with `edition` only where the file's own entry gives one.
    files: dict[str, Origin] = field(default_factory=dict)


def read_provenance(data: bytes, file: str) -> Provenance:
    try:
        # Nodes keep their lines, and text as written: an edition 2024.10 is not 2024.1.
        root = yaml.compose(decode(data, file), yaml.SafeLoader)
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
    return Provenance(folder.edition, files)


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
    return Origin(given.get("source", base.source), given.get("edition", base.edition), basis)
