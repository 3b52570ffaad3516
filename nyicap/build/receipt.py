"""What the last `nyicap run` found and left, so that the next need not start Dagster for nothing.

It is kept among Dagster's records: if they are deleted, the next run makes them again.
"""

import json
from collections.abc import Sequence
from pathlib import Path

from nyicap.shipped import SHIPPED
from nyicap.storage.bundles import write_atomically
from nyicap.storage.checksums import digest, file_checksum
from nyicap.storage.layout import layout_checksum
from nyicap.storage.reading import wal_of
from nyicap.workspace import Workspace


class Receipt:
    """For one selection, and the inputs as they are now. No scenarios, or no years, means all."""

    def __init__(
        self, workspace: Workspace, scenarios: Sequence[str] = (), years: Sequence[int] = ()
    ) -> None:
        self._workspace = workspace
        self._path = workspace.warehouse / ".dagster" / "receipt.json"
        self._selection: tuple[Sequence[object], ...] = (list(scenarios), list(years))
        pipeline = [workspace.root / "dagster.yaml", *sorted((SHIPPED / "assets").glob("*.py"))]
        self._inputs = digest(
            workspace.checksums(), layout_checksum(), list(map(file_checksum, pipeline))
        )

    def holds(self) -> bool:
        """Whether a run did all of this selection, and nothing has been touched since."""
        try:
            last = json.loads(self._path.read_bytes())
            return (
                last["inputs"] == self._inputs
                and all(map(_covers, last["selection"], self._selection))
                and not wal_of(self._workspace.database).exists()
                and all(
                    _stamp(self._workspace.warehouse / file) == stamp
                    for file, stamp in last["outputs"].items()
                )
            )
        except (OSError, ValueError, KeyError, TypeError):
            return False

    def same_inputs(self, other: "Receipt") -> bool:
        return self._inputs == other._inputs

    def write(self) -> None:
        folder = self._workspace.warehouse
        outputs = {
            path.relative_to(folder).as_posix(): _stamp(path)
            for top in folder.glob("[!.]*")
            for path in (top, *top.rglob("*"))
            if path.is_file()
        }
        receipt = {"inputs": self._inputs, "selection": self._selection, "outputs": outputs}
        self._path.parent.mkdir(exist_ok=True)
        write_atomically(self._path, json.dumps(receipt).encode())


def _covers(done: Sequence[object], asked: Sequence[object]) -> bool:
    return not done or (bool(asked) and set(asked) <= set(done))


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]
