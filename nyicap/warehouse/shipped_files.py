"""Which of a workspace's files came with nyicap, and whether the user has edited them since."""

import hashlib
import json
import subprocess
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from nyicap.inputs.shipped import SHIPPED

MANIFEST = ".shipped.json"
SETTINGS = ("workspace.yaml", "dagster.yaml")
_FOLDERS = ("raw", "scenarios", "examples")
#: The first release wrote no manifest, so its files' checksums are stored with the code.
_FIRST_RELEASE = Path(__file__).with_name("first_release.sha256")


@dataclass
class Manifest:
    """The record of what nyicap has put into a workspace."""

    #: The checksum that each file had when it was put there, by its path from the workspace.
    files: dict[str, str]
    #: The `release_checksum` of the release that made or last upgraded the workspace.
    release: str = ""
    format: int = 1

    @classmethod
    def read(cls, root: Path) -> "Manifest":
        """Read the workspace's manifest, or return the first release's if none can be read."""
        try:
            stored = json.loads((root / MANIFEST).read_bytes())
            return cls(dict(stored["files"]), str(stored["release"]))
        except (OSError, ValueError, KeyError, TypeError):
            lines = _FIRST_RELEASE.read_text(encoding="utf-8").splitlines()
            return cls({file: checksum for checksum, file in map(str.split, lines)})

    def to_bytes(self) -> bytes:
        return json.dumps(asdict(self), indent=1, sort_keys=True).encode()


def text_checksum(path: Path) -> str | None:
    """Return a file's SHA-256 with Unix line ends, which Git may change, or None if it is gone."""
    if not path.is_file():
        return None
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def shipped_files() -> dict[str, str]:
    """Return the checksum of each file that this release gives a new workspace."""
    paths = [path for folder in _FOLDERS for path in sorted((SHIPPED / folder).rglob("*"))]
    return {
        path.relative_to(SHIPPED).as_posix(): checksum
        for path in (*paths, *(SHIPPED / name for name in SETTINGS))
        if "__pycache__" not in path.parts and (checksum := text_checksum(path))
    }


def release_checksum(shipped: dict[str, str]) -> str:
    return hashlib.sha256(json.dumps(shipped, sort_keys=True).encode()).hexdigest()


def unedited(root: Path, files: Iterable[str]) -> set[str]:
    """Return those of the files that are as this release or an earlier one shipped them."""
    if root == SHIPPED:
        return _unedited_in_checkout(set(files))
    shipped, installed = shipped_files(), Manifest.read(root).files
    return {
        file
        for file in files
        if (known := {shipped.get(file), installed.get(file)} - {None})
        and text_checksum(root / file) in known
    }


def _unedited_in_checkout(files: set[str]) -> set[str]:
    """Ask Git, since a checkout that is used as a workspace has no other copy to compare with."""

    def git(*arguments: str) -> set[str]:
        command = ["git", "-C", str(SHIPPED), *arguments, "-z", "--", *_FOLDERS, *SETTINGS]
        done = subprocess.run(command, capture_output=True, check=True)
        return set(done.stdout.decode(errors="replace").split("\0")) - {""}

    try:
        if tracked := git("ls-files"):
            return (files & tracked) - git("ls-files", "--modified")
    except (OSError, subprocess.CalledProcessError):
        pass
    return {file for file in files if not file.startswith("raw/") or _has_source(file)}


def _has_source(file: str) -> bool:
    """Return whether a provenance file names this input, as one does every shipped input."""
    path = SHIPPED / file
    provenance = path.with_name("provenance.yaml")
    return provenance.is_file() and (
        path == provenance or path.name.encode() in provenance.read_bytes()
    )
