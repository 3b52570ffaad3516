"""The manifest of the last `nyicap run`, by which the next one ends in a second, not in five.

It lies among Dagster's records, so that the next run makes those again if they are deleted.
"""

from collections.abc import Sequence

from nyicap.inputs.readers.raw import ignored_files
from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse.storage.cache import Manifest
from nyicap.warehouse.storage.checksums import code_checksum, digest, file_checksum
from nyicap.warehouse.storage.layout import layout_checksum
from nyicap.warehouse.storage.reading import wal_of
from nyicap.warehouse.workspace import Workspace

_NAME = ".dagster/last_run.json"


class LastRun:
    """For some scenarios and years, and the files as they are now. None of either means all."""

    def __init__(
        self, workspace: Workspace, scenarios: Sequence[str] = (), years: Sequence[int] = ()
    ) -> None:
        self._workspace = workspace
        self._selection: tuple[Sequence[object], ...] = (list(scenarios), list(years))
        self._manifest = Manifest(workspace.warehouse, _NAME)
        pipeline = [workspace.root / "dagster.yaml", *sorted((SHIPPED / "assets").glob("*.py"))]
        self.fingerprint = digest(
            workspace.checksums(),
            ignored_files(workspace.raw),
            list(map(file_checksum, pipeline)),
            code_checksum("nyicap.warehouse.build.stages"),
            layout_checksum(),
        )

    def is_current(self) -> bool:
        """Say whether a run did all of this selection, and nothing has been touched since."""
        return (
            all(map(_covers, self._manifest.details.get("selection", ()), self._selection))
            and not wal_of(self._workspace.database).exists()
            and self._manifest.is_current(self.fingerprint)
        )

    def save(self) -> None:
        folder = self._workspace.warehouse
        outputs = {
            path.relative_to(folder).as_posix(): file_checksum(path)
            for path in (self._workspace.database, *folder.glob("[!.]*/**/*"))
            if path.is_file() and not path.is_relative_to(folder / "reports")
        }
        self._manifest.path.parent.mkdir(exist_ok=True)
        self._manifest.save(self.fingerprint, outputs, selection=self._selection)


def forget_last_run(workspace: Workspace) -> None:
    """Have the next `nyicap run` start Dagster, whose records another run is about to change."""
    (workspace.warehouse / _NAME).unlink(missing_ok=True)


def _covers(done: Sequence[object], asked: Sequence[object]) -> bool:
    return not done or (bool(asked) and set(asked) <= set(done))
