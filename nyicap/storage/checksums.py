"""The checksums that tell a current result from a stale one."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nyicap.model.inputs import Inputs
    from nyicap.scenario import Scenario

_PACKAGE = Path(__file__).resolve().parents[1]


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def file_checksum(path: Path) -> str:
    """The file's SHA-256, or an empty string if there is no such file."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        return ""


@cache
def code_checksum() -> str:
    """Of the library's source, since the release number misses an edit in a checkout."""
    paths = {path.relative_to(_PACKAGE).as_posix(): path for path in _PACKAGE.rglob("*.py")}
    skipped = ("cli/", "_location/")
    return digest(
        {k: file_checksum(path) for k, path in paths.items() if not k.startswith(skipped)}
    )


def fingerprint(scenario: "Scenario", inputs: "Inputs") -> str:
    """Changes whenever the scenario's results may: with its definition, its files or the code."""
    files = inputs.files.sort("file", "table_name").rows()
    return digest(scenario.name, scenario.checksum, files, code_checksum())
