"""What the last `nyicap run` read and wrote, by which the next one does less, or nothing."""

from collections.abc import Sequence

from nyicap.errors import InputError
from nyicap.inputs.readers.raw import ignored_files
from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse.build.sources import SOURCES
from nyicap.warehouse.build.view import WorkspaceView
from nyicap.warehouse.storage.cache import Manifest
from nyicap.warehouse.storage.checksums import code_checksum, digest, file_checksum
from nyicap.warehouse.storage.layout import layout_checksum
from nyicap.warehouse.storage.reading import wal_of
from nyicap.warehouse.workspace import Workspace


class LastRun:
    """The last run's manifest, beside the files as a view has read them.

    It is asked about some scenarios and years; none of either means all.
    """

    def __init__(
        self, view: WorkspaceView, scenarios: Sequence[str] = (), years: Sequence[int] = ()
    ) -> None:
        self._view, self._workspace = view, view.workspace
        self._selection: tuple[Sequence[object], ...] = (list(scenarios), list(years))
        self._manifest = Manifest(view.workspace.warehouse, view.workspace.last_run)
        pipeline = [view.workspace.root / "dagster.yaml", *sorted(SHIPPED.glob("assets/*.py"))]
        self._code = digest(
            list(map(file_checksum, pipeline)),
            code_checksum("nyicap.warehouse.build.stages", "nyicap.analysis.portfolio.stored"),
            layout_checksum(),
        )
        self._fingerprint = digest(view.checksums, ignored_files(view.workspace.raw), self._code)

    def is_current(self) -> bool:
        """Say whether a run did all of this selection, and nothing has been touched since."""
        return (
            all(map(_covers, self._manifest.details.get("selection", ()), self._selection))
            and not wal_of(self._workspace.database).exists()
            and self._manifest.is_current(self._fingerprint)
        )

    def unchanged_sources(self) -> frozenset[str]:
        """Return the sources whose tables and whose records in Dagster are as it left them."""
        if self._manifest.details.get("code") != self._code:
            return frozenset()
        then, sources = self._manifest.details["sources"], self._view.sources
        try:
            return frozenset(
                s for s in SOURCES if then[s] == sources.fingerprint(s) and sources.is_current(s)
            )
        except InputError:  # The run's check of the files reports it.
            return frozenset()

    def save(self) -> None:
        """Record this selection as done, with the checksums that the stages' manifests give."""
        folder = self._workspace.warehouse
        outputs = {self._workspace.database.name: file_checksum(self._workspace.database)}
        for path in folder.glob("[!.]*/**/manifest.json"):
            own = path.parent.relative_to(folder).as_posix()
            files = Manifest(path.parent).files | {path.name: file_checksum(path)}
            outputs |= {f"{own}/{name}": checksum for name, checksum in files.items()}
        self._manifest.path.parent.mkdir(exist_ok=True)
        self._manifest.save(
            self._fingerprint,
            outputs,
            selection=self._selection,
            code=self._code,
            sources={source: self._view.sources.fingerprint(source) for source in SOURCES},
        )


def forget_last_run(workspace: Workspace) -> None:
    """Have the next `nyicap run` start Dagster, whose records another run is about to change."""
    workspace.last_run.unlink(missing_ok=True)


def _covers(done: Sequence[object], asked: Sequence[object]) -> bool:
    return not done or (bool(asked) and set(asked) <= set(done))
