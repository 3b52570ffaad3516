"""A build that shares its scenarios with a worker, and takes over the files that it makes."""

import shutil
from collections.abc import Callable, Collection, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self, TypeVar, cast

import polars as pl

from nyicap.errors import InputError, NyicapError
from nyicap.market.nested import compile_batch
from nyicap.model.run import Run
from nyicap.warehouse.build.case import Case
from nyicap.warehouse.build.sources import SOURCES
from nyicap.warehouse.build.stage_contents import STAGES
from nyicap.warehouse.build.stages import Build, Caches
from nyicap.warehouse.build.view import Snapshot, Years
from nyicap.warehouse.build.worker import Worker
from nyicap.warehouse.storage.cache import Frames, Manifest
from nyicap.warehouse.storage.checksums import file_checksum
from nyicap.warehouse.storage.draft import RunRecord, blank_warehouse
from nyicap.warehouse.storage.publish import Publication, State
from nyicap.warehouse.storage.rehearsal import Rehearsal, link_or_copy
from nyicap.warehouse.workspace import Workspace

T = TypeVar("T")

#: The worker's reports, in order: the step is compiled; a `WorkerReading`; each scenario and stage
#: of its share; a `Rehearsal` of publishing; and by a warehouse's checksum, one of price_changes.
COMPILED, HAS_READ, PUBLISHED = "compiled", "has read", "published"
#: What the run does besides its share, in the time that a partition takes: it loads the step, and
#: records each partition in Dagster.
_LOADING, _RECORDING = 8, 0.3


class WorkOrder(NamedTuple):
    """What the worker is to build."""

    #: The files as the run read them.
    snapshot: Snapshot
    #: The scenarios and the years that the run was asked for.
    selection: tuple[Sequence[str], Sequence[int]]
    run: RunRecord
    #: None if it is to work that out, and to report a `WorkerReading`.
    share: Years | None


class WorkerReading(NamedTuple):
    """What the worker has read, so that the run need not."""

    share: Years
    frames_by_source: dict[str, Frames]
    cases: dict[str, Case]
    #: The manifests of the cleared years, which remember that their files were found whole.
    caches: Caches

    @classmethod
    def of(cls, build: Build, scenarios: Sequence[str], years: Sequence[int]) -> Self:
        share = workers_share(build, scenarios, years)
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
        self,
        workspace: Workspace,
        worker: Worker,
        selection: tuple[Sequence[str], Sequence[int]],
        run: RunRecord,
    ) -> None:
        super().__init__(workspace)
        self._worker, self._selection, self._run = worker, selection, run
        #: The checksum of the warehouse whose changes of prices the worker was asked for.
        self._compared: str | None = None
        self._is_reading = False

    def read_ahead(self) -> None:
        """Have the worker read the stored sources and begin, while this process starts Dagster."""
        self._worker.begin(WorkOrder(self.snapshot, self._selection, self._run, None))
        self._is_reading = True

    @cached_property
    def share(self) -> Years:
        """The worker's scenarios, with the years to clear. The sources must have been ingested."""
        if not self._is_reading:
            share = workers_share(self, *self._selection)
            self._worker.begin(WorkOrder(self.snapshot, self._selection, self._run, share))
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
        """One at a time, as both cores are busy. The worker's come last, in its own order."""
        for name in names:  # A mistake in a scenario's file stops the step before any work.
            self.case(name)
        theirs = [name for name in self.share if name in names]
        for name in [name for name in names if name not in theirs] + theirs:
            yield name, work(name)

    @contextmanager
    def model(self, name: str, stage: str) -> Iterator[Run]:
        """Wait for the worker to compile the step, and meanwhile do what later steps would."""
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
        if (made := self._made(name, stage)) and self._take_over(made, name, stage):
            self.rewritten.add(stage)
        super().make(name, stage)
        return True

    def clear(self, name: str, years: Sequence[int]) -> None:
        self.make(name, "demand")
        made = self._made(name, "clearing")
        # Its invariants held the results to its own stages, so those must be the stored ones.
        if made and all(Manifest(made / s).files == self.cache(name, s).files for s in STAGES):
            for year in years:
                self._take_over(made, name, "clearing", year)
        if stale := self.stale_years(name, years):
            super().clear(name, stale)

    def _publish(self, state: State, run: RunRecord) -> Publication:
        """Publish the worker's rehearsal if it is of this very state, and else do it here."""
        if not self.share:
            return super()._publish(state, run)
        ready = cast(Rehearsal[tuple[str, Publication]] | None, self._worker.wait_for(PUBLISHED))
        is_alike = ready and ready.result[0] == state.fingerprint and run == self._run
        if ready and is_alike and ready.publish(self.workspace):
            outcome = ready.result[1]
        else:
            outcome = super()._publish(state, run)
        # The worker has loaded Numba, which the comparison needs and this process may not have.
        self._compared = file_checksum(self.workspace.database)
        self._worker.send(self._compared)
        return outcome

    def publish_ready_changes(self) -> pl.DataFrame | None:
        report = self._worker.wait_for(self._compared) if self._compared else None
        ready = cast(Rehearsal[pl.DataFrame] | None, report)
        return ready.result if ready and ready.publish(self.workspace) else None

    def _made(self, name: str, stage: str) -> Path | None:
        """Return the worker's folder for a scenario of its share, once it is past this stage."""
        is_made = name in self.share and self._worker.wait_for((name, stage))
        return self._worker.folder / "parquet" / name if is_made else None

    def _take_over(self, made: Path, name: str, *stage: str | int) -> bool:
        """Put the worker's files of a stage or a year in place of the stale, if it made any."""
        if not (theirs := made.joinpath(*map(str, stage))).is_dir():
            return False
        own = self.cache(name, *stage).folder
        del self.caches[name, *stage]
        shutil.rmtree(own, ignore_errors=True)
        shutil.copytree(theirs, own, copy_function=link_or_copy)
        return True


class WorkersBuild(Build):
    """The worker's side. It reads the workspace's files, and writes only in a folder of its own."""

    def __init__(self, workspace: Workspace, snapshot: Snapshot, folder: Path) -> None:
        super().__init__(workspace)
        self.snapshot, self._own_folder = snapshot, folder
        self._share: Collection[str] = ()

    def take_on(self, share: Collection[str]) -> None:
        """Make these scenarios' files anew from now on."""
        self._share = share
        self.caches = {key: cache for key, cache in self.caches.items() if key[0] not in share}

    def make(self, name: str, stage: str) -> bool:
        if name not in self._share and not self.is_current(name, stage):
            raise NyicapError(f"{name} is not the worker's to build")
        return super().make(name, stage)

    def _folder(self, name: str) -> Path:
        return self._own_folder / "parquet" / name if name in self._share else super()._folder(name)
