"""Save the page's changes as a file in scenarios/."""

from pathlib import Path

from nyicap.errors import InputError, NyicapError
from nyicap.explorer.fields import FieldError
from nyicap.explorer.what_if import WhatIf
from nyicap.inputs.scenario.files import name_problem, names_extended
from nyicap.schemas.registry import RESULT_TABLES
from nyicap.warehouse.workspace import Workspace, write_atomically

#: The field that holds the name.
NAME = "save_as"
_LONGEST_NAME = 80


class ScenarioExistsError(NyicapError):
    """The file is there already, and the user has yet to say that it may be replaced."""


def save(workspace: Workspace, what_if: WhatIf, name: str, may_replace: bool) -> str:
    """Write the scenario, and return its file's path from the workspace."""
    path = _path(workspace, what_if, name.strip().removesuffix(".yaml"))
    file, content = f"scenarios/{path.name}", what_if.yaml_text.encode()
    with what_if.changed() as case:
        case.check(*RESULT_TABLES)  # A file that `nyicap run` refuses is no use.
    try:
        if may_replace:
            write_atomically(path, content)
        else:
            with path.open("xb") as stream:
                stream.write(content)
    except FileExistsError:
        raise ScenarioExistsError(f"{file} exists already. Replace it?") from None
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file) from None
    return file


def _path(workspace: Workspace, what_if: WhatIf, name: str) -> Path:
    """Return the file that has this scenario's name, or else a new one. Raise for a bad name."""
    if not 0 < len(name) <= _LONGEST_NAME:
        raise FieldError({NAME: f"expected a name of 1 to {_LONGEST_NAME} characters"})
    if problem := name_problem(name):
        raise FieldError({NAME: problem})
    if name in names_extended(workspace.scenarios, what_if.start.scenario.name):
        raise FieldError({NAME: f"these changes build on {name}, so they cannot replace it"})
    for file in map(Path, workspace.scenario_files()):
        if file.stem == name:
            return workspace.root / file
        if file.stem.casefold() == name.casefold():
            # Windows and macOS would take the two for one file.
            raise FieldError({NAME: f"differs from {file.stem} only in its capitals"})
    return workspace.scenarios / f"{name}.yaml"
