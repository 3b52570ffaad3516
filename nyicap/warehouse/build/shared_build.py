"""A build that shares its scenarios with a worker, and takes over the files that it makes."""

import shutil
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self, TypeVar, cast

from nyicap.errors import InputError
from nyicap.market.nested import compile_batch
from nyicap.model.run import Run
from nyicap.warehouse.build.case import Case
from nyicap.warehouse.build.sources import SOURCES
from nyicap.warehouse.build.stage_contents import STAGES
from nyicap.warehouse.build.stages import Build, Caches
from nyicap.warehouse.build.view import Snapshot, Years
from nyicap.warehouse.build.worker import Worker
from nyicap.warehouse.storage.cache import Frames, Manifest
from nyicap.warehouse.storage.draft import blank_warehouse
from nyicap.warehouse.workspace import Workspace

T = TypeVar("T")

#: The worker's reports: the step is compiled, and it has a `WorkerReading`. Then come each
#: scenario and stage of its share.
COMPILED, HAS_READ = "compiled", "has read"
#: What the run does besides its share, in the time that a partition takes: it loads the step, and
#: records each partition in Dagster.
_LOADING, _RECORDING = 8, 0.3


class WorkOrder(NamedTuple):
    """What the worker is to build."""

    #: The files as the run read them.
    snapshot: Snapshot
    #: The scenarios and the years that the run was asked for.
    selection: tuple[Sequence[str], Sequence[int]]
    #: None if it is to work that out, and to report a `WorkerReading`.
    share: Years | None


class WorkerReading(NamedTuple):
    """What the worker has read, so that the run need not."""

    share: Years
    frames_by_source: dict[str, Frames]
    cases: dict[str, Case]
    #: The manifests of the stages, which remember that their files were found whole.
    caches: Caches

    @classmethod
    def of(cls, build: Build, scenarios: Sequence[str], years: Sequence[int]) -> Self:
        share = workers_share(build, scenarios, years)
        for name in build.readable_cases:
            build.is_current(name, "demand")
        frames = {source: build.sources.frames(source) for source in SOURCES}
        return cls(share, frames, build.readable_cases, build.caches)


def workers_share(build: Build, scenarios: Sequence[str], years: Sequence[int]) -> Years:
    """Return the stale years of so many scenarios that the worker and the run end together."""
    stale = {}
    with suppress(InputError):  # A step reports it.
        for name, asked in build.live(build.asked(scenarios, years)).items():
            stale[name] = build.stale_years(name, asked)
    share, load, runs_load = {}, 0, _LOADING + _RECORDING * sum(map(len, stale.values()))
    for name in sorted(filter(stale.get, stale), key=lambda name: -len(stale[name])):
        if load <= runs_load:
            share[name] = stale[name]
            load += len(stale[name])
        else:
            runs_load += len(stale[name])
    return share


class SharedBuild(Build):
    """The worker only saves time. Its files count if their fingerprint is current, as any do.

    What it fails to make is computed here, so the run meets each mistake itself.
    """

    def __init__(
        self, workspace: Workspace, worker: Worker, scenarios: Sequence[str], years: Sequence[int]
    ) -> None:
        super().__init__(workspace)
        self._worker, self._selection = worker, (scenarios, years)
        self._is_reading = False

    def read_ahead(self) -> None:
        """Have the worker read the stored sources and begin, while this process starts Dagster."""
        self._worker.begin(WorkOrder(self.snapshot, self._selection, None))
        self._is_reading = True

    @cached_property
    def share(self) -> Years:
        """The worker's scenarios, with the years to clear. The sources must have been ingested."""
        if not self._is_reading:
            share = workers_share(self, *self._selection)
            self._worker.begin(WorkOrder(self.snapshot, self._selection, share))
            return share
        if not (reading := cast(WorkerReading | None, self._worker.wait_for(HAS_READ))):
            return {}
        for source, frames in reading.frames_by_source.items():
            self.sources.frames(source).update(frames)
        self._cases |= reading.cases
        self.caches = reading.caches | self.caches
        self._scenarios |= {name: case.scenario for name, case in reading.cases.items()}
        return reading.share

    def ingest(self, *sources: str) -> None:
        if self._is_reading:
            _ = self.share
        super().ingest(*sources)

    def each(
        self, work: Callable[[str], T], names: Collection[str]
    ) -> Generator[tuple[str, T], None, None]:
        """The worker's scenarios come last, in its own order."""
        theirs = [name for name in self.share if name in names]
        return super().each(work, [name for name in names if name not in theirs] + theirs)

    @contextmanager
    def model(self, name: str, stage: str) -> Iterator[Run]:
        """Wait for the worker to compile the step, and meanwhile do what later steps would."""
        with self._model:
            if not self._worker.has_reported(COMPILED):
                compile_batch()
                if not self.workspace.database.exists():
                    blank_warehouse()
                self._worker.wait_for(COMPILED)
        with super().model(name, stage) as run:
            yield run

    def make(self, name: str, stage: str) -> bool:
        for earlier in STAGES[stage].before:
            self.make(name, earlier)
        if self.is_current(name, stage):
            return False
        if (made := self._made(name, stage)) and (made / stage).is_dir():
            self.rewritten.add(stage)
            # It reads them again to clear.
            shutil.copytree(made / stage, self._vacate(name, stage), copy_function=shutil.copyfile)
        super().make(name, stage)
        return True

    def clear(self, name: str, years: Sequence[int]) -> None:
        self.make(name, "demand")
        made = self._made(name, "clearing")
        # Its invariants held the results to its own stages, so those must be the stored ones.
        if made and all(Manifest(made / s).files == self.cache(name, s).files for s in STAGES):
            for year in years:
                if (folder := made / "clearing" / str(year)).is_dir():
                    shutil.move(folder, self._vacate(name, "clearing", year))
        if stale := self.stale_years(name, years):
            super().clear(name, stale)

    def start(self, work: Callable[[], T]) -> Callable[[], T]:
        """A worker that has built something has loaded Numba, which takes half a second."""
        return self._worker.start(work) if self.share else work

    def _made(self, name: str, stage: str) -> Path | None:
        """Return the worker's folder for a scenario of its share, once it is past this stage."""
        is_made = name in self.share and self._worker.wait_for((name, stage))
        return self._worker.folder / name if is_made else None

    def _vacate(self, name: str, *stage: str | int) -> Path:
        """Delete the stale files of a stage or a year, and return their folder."""
        folder = self.cache(name, *stage).folder
        del self.caches[name, *stage]
        shutil.rmtree(folder, ignore_errors=True)
        folder.parent.mkdir(parents=True, exist_ok=True)
        return folder
