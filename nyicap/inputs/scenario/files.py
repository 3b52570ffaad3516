"""Read scenario files, fold each into those that it extends, and explain their mistakes."""

import logging
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import NamedTuple, TypeGuard, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from nyicap.errors import InputError, suggest
from nyicap.inputs.bounded_yaml import MAX_BYTES
from nyicap.inputs.scenario.definition import Scenario
from nyicap.inputs.scenario.yaml_text import (
    Located,
    describe_character,
    from_mapping,
    number_advice,
    odd_character,
    parse,
)

FORMAT_VERSION = 1
_NAME = re.compile(r"\w+(( - |[ .-])\w+)*")
#: Mappings whose keys are the user's choice, and so are no sections.
_PLAIN_MAPPINGS = {"inputs", "set", "scale", "add"}

#: The sections in which `null` drops a table or a driver, with the deepest level at which it does.
_DROPPABLE = {"inputs": 2, "uncertainty": 3}
_OPTIONAL = [name for name, field in Scenario.model_fields.items() if field.default is None]
#: Without one of these, a change applies to more than was meant.
_LIMITS = ("name", "zone", "technology", "category", "localities", "seasons", "icap_mw")


class _ScenarioFile(NamedTuple):
    path: Path
    #: None if it is yet to be read.
    content: bytes | None


_Files = dict[str, list[_ScenarioFile]]
_Edit = Callable[[Located], Located]


def _paths_by_name(folder: Path, contents: Mapping[str, bytes] | None = None) -> _Files:
    """Return each name's files: those in the folder now, or those that `contents` holds."""
    found: dict[Path, bytes | None] = {
        path: None for path in folder.glob("*") if contents is None or not path.is_file()
    }
    found |= {folder.parent / file: content for file, content in (contents or {}).items()}
    paths: _Files = {}
    for path in sorted(found, key=lambda path: path.name):
        if path.suffix.lower() in (".yaml", ".yml") and not path.name.startswith((".", "~")):
            paths.setdefault(path.stem, []).append(_ScenarioFile(path, found[path]))
    return paths


def scenario_names(folder: Path, contents: Mapping[str, bytes] | None = None) -> list[str]:
    """Return the names of a folder's scenarios, in order."""
    return sorted(_paths_by_name(folder, contents))


def ignored_scenario_files(folder: Path) -> dict[str, str]:
    """Return the files that look like scenarios but are not read, with the reason."""
    read = {path for paths in _paths_by_name(folder).values() for path, _ in paths}
    return {
        path.relative_to(folder.parent).as_posix(): (
            "its name does not end in .yaml"
            if path.parent == folder
            else f"only the files directly in {folder.name}/ are read"
        )
        for path in sorted(folder.rglob("*"))
        if path not in read
        and path.is_file()
        and re.fullmatch(r"[^.]+|.*\.(ya?ml|ymal|yam|txt|json|rtf)", path.name, re.IGNORECASE)
        and not re.search(r"(^|/)([.~]|readme)", path.relative_to(folder).as_posix().lower())
    }


def load_scenario(folder: Path, name: str, contents: Mapping[str, bytes] | None = None) -> Scenario:
    """Read a scenario's file, with everything that it extends folded in.

    `contents` stands in for the folder's files, by their path from the workspace.
    """
    return _merged_scenario(name, _lineage(_paths_by_name(folder, contents), folder, name))


def extend_scenario(
    folder: Path, name: str, changes: Mapping[str, object], edit: _Edit | None = None
) -> Scenario:
    """Return the scenario NAME_changed, as if a file that extends `name` held `changes`.

    An error in them, whenever it is found, has the place "changes". `edit` then changes the merged
    files, which can replace an entry of a list where a file can only add one.
    """
    paths, changed = _paths_by_name(folder), f"{name}_changed"
    while changed in paths:
        changed += "_again"
    lineage = _lineage(paths, folder, name)
    _add_to_lineage(paths, changed, from_mapping({**changes}), (), lineage)
    return _merged_scenario(changed, lineage, edit)


def names_extended(folder: Path, name: str) -> list[str]:
    """Return the names of a scenario and of all that it extends."""
    return list(_lineage(_paths_by_name(folder), folder, name))


def _lineage(paths: _Files, folder: Path, name: str) -> dict[str, Located]:
    """Return a scenario's file and all that it extends, by name, ancestors first."""
    if name not in paths:
        hint = suggest(name, paths) if paths else "the folder holds no scenario"
        for file, reason in ignored_scenario_files(folder).items():
            if Path(file).name.partition(".")[0] == name:
                hint = f"{file} is not read, as {reason}"
        raise InputError(f"no scenario is called '{name}'; {hint}", f"{folder.name}/")
    lineage: dict[str, Located] = {}
    _add_to_lineage(paths, name, _read(paths, name), (), lineage)
    return lineage


def _merged_scenario(name: str, lineage: dict[str, Located], edit: _Edit | None = None) -> Scenario:
    """Merge a lineage's files in order. Its base is the first from which on it is reconciled."""
    merged, base = Located(lineage[name].file, lineage[name].line and 1), None
    for document in lineage.values():
        _check_blanks(document, merged)
        merged = _merge(merged, document)
        base = (base or merged) if merged.get("reconcile") is True else None
    merged = edit(merged) if edit else merged
    scenario = _validated(name, merged, lineage[name].get("description"))
    if base and base is not merged:
        # A file that is only a part of a scenario describes no market.
        with suppress(InputError):
            return scenario.based_on(_validated(name, base, ""))
    return scenario


def _validated(name: str, merged: Located, description: object) -> Scenario:
    for key in ("format", "name", "extends"):
        merged.pop(key, None)
    merged["description"] = description or ""
    try:
        return Scenario.model_validate(_section_with_origins(merged) | {"name": name})
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        raise _input_error(first, merged) from None


def _read(paths: _Files, name: str) -> Located:
    """Parse a scenario's file. Raise if two have its name, or the name is not allowed."""
    (path, content), *others = paths[name]
    file = f"{path.parent.name}/{path.name}"
    if others:
        raise InputError(f"{others[0].path.name} has the same name; keep one of them", file)
    if problem := name_problem(name):
        raise InputError(problem, file)
    try:
        with path.open("rb") if content is None else BytesIO(content) as stream:
            return parse(stream.read(MAX_BYTES + 1), file)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file) from None


def name_problem(name: str) -> str | None:
    """Return what keeps a file's name from being a scenario's, if anything does."""
    if _NAME.fullmatch(name):
        return None
    if odd := re.search(r"[^\w .-]", name):
        found = f"holds {describe_character(odd[0])}"
    elif end := re.search(r"^[ .-]|[ .-]$", name):
        found = f"{'ends' if end.start() else 'begins'} with {describe_character(end[0])}"
    else:
        found = f"holds '{next(r for r in re.findall(r'[ .-]{2,}', name) if r != ' - ')}'"
    return f"its name {found}; use letters and digits, joined by one _ - . or space"


def _add_to_lineage(
    paths: _Files,
    name: str,
    document: Located,
    below: tuple[str, ...],
    lineage: dict[str, Located],
) -> None:
    """Put the document's ancestors into `lineage`, each once and before what extends it."""
    if document.get("format", FORMAT_VERSION) != FORMAT_VERSION:
        raise document.error(f"this nyicap reads format {FORMAT_VERSION}; upgrade it", "format")
    if document.get("name", name) != name:
        raise document.error("a scenario is named by its file; remove this key", "name")
    extends = document.get("extends") or []
    for parent in map(str, extends if isinstance(extends, list) else [extends]):
        if parent not in paths:
            cause = f"no scenario is called '{parent}'; {suggest(parent, paths)}"
            raise document.error(cause, "extends")
        if parent in (*below, name):
            loop = " -> ".join((*below, name, parent))
            raise document.error(f"scenarios extend each other in a loop: {loop}", "extends")
        if parent not in lineage:
            _add_to_lineage(paths, parent, _read(paths, parent), (*below, name), lineage)
    lineage[name] = document


def _merge(earlier: Located, later: Located) -> Located:
    """Lay one file over another: mappings merge, lists of changes add up, the rest is replaced."""
    merged = Located(later.file, later.line, earlier | later, earlier.places | later.places)
    for key in earlier.keys() & later.keys() - {"years"}:
        old, new = earlier[key], later[key]
        if isinstance(old, Located) and isinstance(new, Located):
            merged[key] = _merge(old, new)
        elif _is_changes(old) and _is_changes(new):
            redefined = [entry.get("name") for entry in new] if key in ("add", "policies") else []
            merged[key] = [entry for entry in old if entry.get("name") not in redefined] + new
    return merged


def _is_changes(value: object) -> TypeGuard[list[Located]]:
    return isinstance(value, list) and bool(value) and all(isinstance(v, Located) for v in value)


def _section_with_origins(section: Located) -> dict[str, object]:
    """Return the mapping as pydantic's input, with the places that `Section.origin` holds."""
    entries = {name: _with_origins(entry, name) for name, entry in section.items()}
    keys = tuple((name, *place) for name, place in section.places.items())
    return entries | {"__origin__": (section.file, section.line, keys)}


def _with_origins(value: object, key: str = "") -> object:
    if isinstance(value, list):
        return [_with_origins(entry) for entry in value]
    if not isinstance(value, Located):
        return value
    is_plain = key in _PLAIN_MAPPINGS or key.startswith("by_")
    return dict(value) if is_plain else _section_with_origins(value)


def _sections(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def _keys_at(path: tuple[int | str, ...]) -> list[str]:
    """Return the keys that the section at this path allows."""
    section: type[BaseModel] = Scenario
    for step in path:
        for name, field in section.model_fields.items():
            if (field.alias or name) == step:
                section = next(_sections(field.annotation), section)
    keys = [
        field.alias or name for name, field in section.model_fields.items() if not field.exclude
    ]
    return keys if path else [*(key for key in keys if key != "__base__"), "extends"]


def _input_error(detail: ErrorDetails, document: Located) -> InputError:
    """Return pydantic's complaint in plain words, at its file and line."""
    path = detail["loc"]
    file, line = document.file, document.line
    node: object = document
    for step in path:
        if isinstance(node, Located) and step in node:
            file, line = node.places.get(str(step), (file, line))
            node = node[str(step)]
        elif isinstance(node, list) and isinstance(step, int):
            node = node[step]
            if isinstance(node, Located):
                file, line = node.file, node.line
    if detail["type"] == "extra_forbidden":
        cause = f"unknown key '{path[-1]}'; {suggest(str(path[-1]), _keys_at(path[:-1]))}"
    elif detail["type"] == "missing":
        cause = "is missing" + ("; give it, or extend another scenario" if len(path) == 1 else "")
    elif detail["type"] == "value_error":
        cause = detail["msg"].removeprefix("Value error, ")
    elif path[:1] == ("years",) and isinstance(detail["input"], str):
        forms = "[2028, 2030] or {from: 2028, until: 2030}"
        cause = f"expected capability years such as {forms}, found '{detail['input']}'"
    elif detail["type"].startswith(("float_", "int_")) and (
        advice := number_advice(detail["input"])
    ):
        cause = advice
    elif detail["type"] == "tuple_type":
        cause = "expected a list: start each entry with '- '"
    elif detail["type"] in ("model_type", "dict_type"):
        cause = f"expected keys with values, found {detail['input']!r}"
    else:
        cause = f"{detail['msg'].replace('Input should be', 'expected')}, found {detail['input']!r}"
    typed = path[-1] if detail["type"] == "extra_forbidden" else detail["input"]
    if isinstance(typed, str) and (odd := odd_character(typed)) and odd not in cause:
        cause += f" (it holds {odd})"
    return InputError(cause, file, line, ".".join(s for s in path if isinstance(s, str)) or None)


def _check_blanks(document: Located, inherited: Located) -> None:
    """Raise for a blank in one file, which would stand for a default such as "all of it"."""
    for key in document:
        # A section that is neither given nor inherited is simply absent.
        is_absent = document[key] is None and inherited.get(key) is None
        if key != "description" and not (is_absent and key in _OPTIONAL):
            _check_blank(document, key, (key,), is_change=False)


def _check_blank(mapping: Located, key: str, path: tuple[str, ...], is_change: bool) -> None:
    """Raise if this key's value, or one within it, is blank where that is not allowed."""
    value, name = mapping[key], ".".join(path)
    is_empty = value == [] or (isinstance(value, str) and not value.strip())
    may_be_null = path != ("inputs",) and len(path) <= _DROPPABLE.get(path[0], 0)
    place = mapping.places[key]
    if key in mapping.blanks and may_be_null:
        _warn_once(str(InputError("is blank, so it is taken for `null` and dropped", *place, name)))
    elif key in mapping.blanks or (is_empty and isinstance(value, str)):
        raise InputError("is blank; give it a value, or delete the key", *place, name)
    elif is_change and key in _LIMITS and (value is None or is_empty):
        raise InputError("is empty; give it a value, or delete the key to mean all", *place, name)
    elif isinstance(value, Located):
        for inner in value:
            _check_blank(value, inner, (*path, inner), is_change)
    elif isinstance(value, list):
        for entry in value:
            if entry is None or entry == "":
                raise InputError("has a blank entry; fill it in or delete it", *place, name)
            for inner in entry if isinstance(entry, Located) else ():
                _check_blank(entry, inner, (*path, inner), is_change=True)


@lru_cache(maxsize=256)
def _warn_once(message: str) -> None:
    """Log each message once, however often its scenario is loaded."""
    logging.getLogger("nyicap").warning("%s", message)
