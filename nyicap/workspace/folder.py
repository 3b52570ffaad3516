"""The paths of a workspace, and the default files that a new one gets."""

import hashlib
import shutil
from dataclasses import dataclass
from pathlib import Path

from nyicap.errors import InputError
from nyicap.shipped import SHIPPED

_DEFAULT_FOLDERS = ("raw", "scenarios", "examples")
_SETTINGS = ("workspace.yaml", "dagster.yaml")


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
        defaults = [
            path.relative_to(SHIPPED)
            for folder in _DEFAULT_FOLDERS
            for path in sorted((SHIPPED / folder).rglob("*"))
            if path.is_file() and "__pycache__" not in path.parts
        ]
        return sum(map(self._add, defaults)) + self.add_settings()

    def add_settings(self) -> int:
        """Add Dagster's two files if they are missing. Without them it would send telemetry."""
        self.warehouse.mkdir(parents=True, exist_ok=True)
        return sum(self._add(Path(name)) for name in _SETTINGS)

    def checksums(self) -> dict[str, str]:
        """The SHA-256 of every input and scenario file, by its path from the workspace."""
        from nyicap.readers.raw import raw_files

        scenarios = {
            f"scenarios/{path.name}": hashlib.sha256(path.read_bytes()).hexdigest()
            for path in sorted(self.scenarios.glob("[!.]*"))
            if path.suffix.lower() in (".yaml", ".yml") and path.is_file()
        }
        return raw_files(self.raw) | scenarios

    def _add(self, relative: Path) -> bool:
        target = self.root / relative
        if target.exists() or target.is_symlink():
            return False
        target.parent.mkdir(parents=True, exist_ok=True)
        # Half a file would never be mended, since nothing is overwritten.
        partial = target.with_name(f".{target.name}.partial")
        shutil.copyfile(SHIPPED / relative, partial)
        partial.replace(target)
        return True
