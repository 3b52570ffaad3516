"""The paths of a workspace, the files that came with nyicap, and which of them the user edited."""

import hashlib
import json
import os
import subprocess
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

from nyicap.errors import InputError
from nyicap.inputs.shipped import SHIPPED

MANIFEST = ".shipped.json"
SETTINGS = ("workspace.yaml", "dagster.yaml")
_FOLDERS = ("raw", "scenarios", "examples")
#: The first release wrote no manifest, so its files' checksums are stored with the code.
_FIRST_RELEASE = Path(__file__).with_name("first_release.sha256")


@dataclass(frozen=True)
class Workspace:
    """The paths of a workspace. Making one touches nothing on disk."""

    root: Path

    def __init__(self, root: str | Path = ".") -> None:
        object.__setattr__(self, "root", Path(root).resolve())

    @property
    def raw(self) -> Path:
        return self.root / "raw"

    @property
    def scenarios(self) -> Path:
        return self.root / "scenarios"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse"

    @property
    def database(self) -> Path:
        return self.warehouse / "nyicap.duckdb"

    @property
    def locks(self) -> Path:
        return self.warehouse / ".locks"

    @property
    def last_run(self) -> Path:
        """It lies among Dagster's records, so that a run makes those again if they are deleted."""
        return self.warehouse / ".dagster" / "last_run.json"

    def seems_edited(self) -> bool:
        """Guess from the files' times whether a run has work to do. Only checksums can tell."""
        try:
            ended = self.last_run.stat().st_mtime_ns
            paths = self.raw, self.scenarios, *self.raw.rglob("*"), *self.scenarios.iterdir()
            return any(path.stat().st_mtime_ns > ended for path in paths)
        except OSError:
            return True

    def require(self) -> "Workspace":
        """Return this workspace, or raise InputError if the folder is not one."""
        for folder in (self.raw, self.scenarios):
            if not folder.is_dir():
                raise InputError(
                    f"not a workspace, since it has no {folder.name}/ folder; "
                    "make one with `nyicap init`, or name one with --workspace",
                    self.root,
                )
        return self

    def is_empty(self) -> bool:
        """Return whether the folder is absent, or holds only hidden files such as .git."""
        return not self.root.exists() or all(p.name.startswith(".") for p in self.root.iterdir())

    def init(self) -> int:
        """Add the default files that are missing, and count them."""
        shipped = shipped_files()
        added = {file: checksum for file, checksum in shipped.items() if self._add(file)}
        if added == shipped:
            record = ShippedRecord(added, release_checksum(shipped))
        else:
            record = ShippedRecord.read(self.root)
            record.files |= added
        if added:
            self.write(MANIFEST, record.to_bytes())
        return len(added) + self.add_settings()

    def add_settings(self) -> int:
        """Add Dagster's two files if they are missing. Without them it would send telemetry."""
        self.warehouse.mkdir(parents=True, exist_ok=True)
        return sum(self._add(name) for name in SETTINGS)

    def scenario_files(self) -> dict[str, bytes]:
        """Return the content of every scenario file, by its path from the workspace."""
        return {
            f"scenarios/{path.name}": path.read_bytes()
            for path in sorted(self.scenarios.glob("[!.]*"))
            if path.suffix.lower() in (".yaml", ".yml") and path.is_file()
        }

    def checksums(self, scenario_files: Mapping[str, bytes] | None = None) -> dict[str, str]:
        """Return the SHA-256 of every input and scenario file, by its path from the workspace.

        The scenarios' files are read now, unless they are given.
        """
        from nyicap.inputs.readers.raw import raw_files

        contents = self.scenario_files() if scenario_files is None else scenario_files
        return raw_files(self.raw) | {
            file: hashlib.sha256(content).hexdigest() for file, content in contents.items()
        }

    def unedited_shipped(self, files: Iterable[str]) -> set[str]:
        """Return those of the files that nyicap shipped and the user has not edited."""
        if self.root == SHIPPED:
            return _unedited_in_checkout(set(files))
        shipped, installed = shipped_files(), ShippedRecord.read(self.root).files
        return {
            file
            for file in files
            if (known := {shipped.get(file), installed.get(file)} - {None})
            and text_checksum(self.root / file) in known
        }

    def write(self, file: str, content: bytes) -> None:
        """Write a file in one step, given its path from the workspace, and make its folder."""
        (self.root / file).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(self.root / file, content)

    def new_backup(self, occasion: str) -> str:
        """Return the path from the workspace of an unused folder for copies of replaced files."""
        stem = f"backups/{occasion}-{datetime.now():%Y-%m-%d-%H%M%S}"
        names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        return next(name for name in names if not (self.root / name).exists())

    def _add(self, file: str) -> bool:
        if os.path.lexists(self.root / file):
            return False
        self.write(file, (SHIPPED / file).read_bytes())
        return True


@dataclass
class ShippedRecord:
    """The record of what nyicap has put into a workspace."""

    #: The checksum that each file had when it was put there, by its path from the workspace.
    files: dict[str, str]
    #: The `release_checksum` of the release that made or last upgraded the workspace.
    release: str = ""
    format: int = 1

    @classmethod
    def read(cls, root: Path) -> "ShippedRecord":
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
    """Return one checksum of all the files that a release ships."""
    return hashlib.sha256(json.dumps(shipped, sort_keys=True).encode()).hexdigest()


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


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, so that nothing ever reads half of it."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise
