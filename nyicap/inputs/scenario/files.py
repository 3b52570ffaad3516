"""Reading scenario files and folding each into those that it extends."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from nyicap.errors import InputError, suggest
from nyicap.inputs.scenario.blanks import check_blanks
from nyicap.inputs.scenario.definition import Scenario
from nyicap.inputs.scenario.typed_text import number_advice, odd_character
from nyicap.inputs.scenario.yaml_text import Located, from_mapping, parse

FORMAT_VERSION = 1
_NAME = re.compile(r"\w+([ .-]\w+)*")
#: Mappings whose keys are the user's choice, and so are no sections.
_PLAIN_MAPPINGS = {"inputs", "set", "scale", "add"}


def _paths(folder: Path) -> dict[str, list[Path]]:
    paths: dict[str, list[Path]] = {}
    for path in sorted(folder.glob("*"), key=lambda path: path.name):
        if path.suffix.lower() in (".yaml", ".yml") and not path.name.startswith((".", "~")):
            paths.setdefault(path.stem, []).append(path)
    return paths


def scenario_names(folder: Path) -> list[str]:
    return sorted(_paths(folder))


def ignored_scenario_files(folder: Path) -> dict[str, str]:
    """The files that look like scenarios but are not read, with the reason."""
    read = {path for paths in _paths(folder).values() for path in paths}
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


def load_scenario(folder: Path, name: str) -> Scenario:
    """The scenario of a file, with everything that it extends folded in."""
    return _resolve(name, _lineage(_paths(folder), folder, name))


def extend_scenario(folder: Path, name: str, changes: Mapping[str, Any]) -> Scenario:
    """The scenario NAME_changed, as if a file that extends `name` held the keys of `changes`.

    An error in them, whenever it is found, has the place "changes".
    """
    paths, changed = _paths(folder), f"{name}_changed"
    while changed in paths:
        changed += "_again"
    lineage = _lineage(paths, folder, name)
    _collect(paths, changed, from_mapping(changes), (), lineage)
    return _resolve(changed, lineage)


def _lineage(paths: dict[str, list[Path]], folder: Path, name: str) -> dict[str, Located]:
    if name not in paths:
        hint = suggest(name, paths) if paths else "the folder holds no scenario"
        for file, reason in ignored_scenario_files(folder).items():
            if Path(file).name.partition(".")[0] == name:
                hint = f"{file} is not read, as {reason}"
        raise InputError(f"no scenario is called '{name}'; {hint}", f"{folder.name}/")
    lineage: dict[str, Located] = {}
    _collect(paths, name, _read(paths, name), (), lineage)
    return lineage


def _resolve(name: str, lineage: dict[str, Located]) -> Scenario:
    merged = Located(lineage[name].file, lineage[name].line and 1)
    for document in lineage.values():
        check_blanks(document, merged)
        merged = _merge(merged, document)
    for key in ("format", "name", "extends"):
        merged.pop(key, None)
    merged["description"] = lineage[name].get("description") or ""
    try:
        return Scenario.model_validate(_with_origins(merged) | {"name": name})
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        raise _explain(first, merged) from None


def _read(paths: dict[str, list[Path]], name: str) -> Located:
    path, *others = paths[name]
    file = f"{path.parent.name}/{path.name}"
    if others:
        raise InputError(f"{others[0].name} has the same name; keep one of them", file)
    if not _NAME.fullmatch(name):
        raise InputError("name the file with letters and digits, joined by _ - . or a space", file)
    try:
        return parse(path.read_bytes(), file)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file) from None


def _collect(
    paths: dict[str, list[Path]],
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
            _collect(paths, parent, _read(paths, parent), (*below, name), lineage)
    lineage[name] = document


def _merge(earlier: Located, later: Located) -> Located:
    """Mappings merge, lists of changes add up, and anything else is replaced."""
    merged = Located(later.file, later.line, earlier | later, earlier.places | later.places)
    for key in earlier.keys() & later.keys() - {"years"}:
        old, new = earlier[key], later[key]
        if isinstance(old, Located) and isinstance(new, Located):
            merged[key] = _merge(old, new)
        elif _is_changes(old) and _is_changes(new):
            redefined = [entry.get("name") for entry in new] if key in ("add", "policies") else []
            merged[key] = [entry for entry in old if entry.get("name") not in redefined] + new
    return merged


def _is_changes(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, Located) for v in value)


def _with_origins(value: Any, key: str = "") -> Any:
    if isinstance(value, list):
        return [_with_origins(entry) for entry in value]
    if not isinstance(value, Located):
        return value
    if key in _PLAIN_MAPPINGS or key.startswith("by_"):
        return dict(value)
    entries = {name: _with_origins(entry, name) for name, entry in value.items()}
    keys = tuple((name, *place) for name, place in value.places.items())
    return entries | {"__origin__": (value.file, value.line, keys)}


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def _keys_at(path: tuple[int | str, ...]) -> list[str]:
    section: type[BaseModel] = Scenario
    for step in path:
        for name, field in section.model_fields.items():
            if (field.alias or name) == step:
                section = next(_sections(field.annotation), section)
    keys = [
        field.alias or name for name, field in section.model_fields.items() if not field.exclude
    ]
    return keys if path else [*keys, "extends"]


def _explain(detail: ErrorDetails, document: Located) -> InputError:
    path = detail["loc"]
    file, line = document.file, document.line
    node: Any = document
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
