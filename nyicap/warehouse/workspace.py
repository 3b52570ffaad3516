"""The paths of a workspace, and the default files that a new one gets."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

from nyicap.errors import InputError
from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse import shipped_files as manifest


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

    def require(self) -> "Workspace":
        """This workspace, or an InputError if the folder is not one."""
        for folder in (self.raw, self.scenarios):
            if not folder.is_dir():
                raise InputError(
                    f"not a workspace, since it has no {folder.name}/ folder; "
                    "make one with `nyicap init`, or name one with --workspace",
                    self.root,
                )
        return self

    def is_empty(self) -> bool:
        """Whether the folder is absent, or holds only hidden files such as .venv and .git."""
        return not self.root.exists() or all(p.name.startswith(".") for p in self.root.iterdir())

    def init(self) -> int:
        """Add the default files that are missing, and count them."""
        shipped = manifest.shipped_files()
        added = {file: checksum for file, checksum in shipped.items() if self._add(file)}
        if added == shipped:
            record = manifest.Manifest(added, manifest.release_checksum(shipped))
        else:
            record = manifest.Manifest.read(self.root)
            record.files |= added
        if added:
            self.write(manifest.MANIFEST, record.to_bytes())
        return len(added) + self.add_settings()

    def add_settings(self) -> int:
        """Add Dagster's two files if they are missing. Without them it would send telemetry."""
        self.warehouse.mkdir(parents=True, exist_ok=True)
        return sum(self._add(name) for name in manifest.SETTINGS)

    def checksums(self) -> dict[str, str]:
        """The SHA-256 of every input and scenario file, by its path from the workspace."""
        from nyicap.inputs.readers.raw import raw_files

        scenarios = {
            f"scenarios/{path.name}": hashlib.sha256(path.read_bytes()).hexdigest()
            for path in sorted(self.scenarios.glob("[!.]*"))
            if path.suffix.lower() in (".yaml", ".yml") and path.is_file()
        }
        return raw_files(self.raw) | scenarios

    def unedited_shipped(self, files: Iterable[str]) -> set[str]:
        """Return those of the files, such as raw/market/rules/zones.csv, that nyicap shipped
        and the user has not edited. Every other file is the user's.
        """
        return manifest.unedited(self.root, files)

    def write(self, file: str, content: bytes) -> None:
        """Put a file in place in one step, so that nothing ever reads half of it."""
        target = self.root / file
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{target.name}.partial")
        try:
            partial.write_bytes(content)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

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
