"""The model's stages on disk: each is computed if it is stale, and otherwise left alone.

A stage first makes those before it, so no order of calls can mix old results with new inputs.
"""

import logging
import shutil
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from threading import Lock
from typing import TypeVar

import polars as pl
from cachetools import LRUCache

from nyicap.errors import InputError, InvariantError
from nyicap.model.checks import INVARIANTS, shortfalls
from nyicap.model.run import Run
from nyicap.schemas import registry
from nyicap.schemas.provenance import INPUT_FILES
from nyicap.schemas.table import Table
from nyicap.schemas.validate import validate
from nyicap.warehouse.build.case import TracedInputs
from nyicap.warehouse.build.input_use import input_use
from nyicap.warehouse.build.sources import SOURCES
from nyicap.warehouse.build.stage_contents import STAGES, Stage
from nyicap.warehouse.build.view import WorkspaceView, Years
from nyicap.warehouse.storage.cache import Frames, Manifest, ParquetCache
from nyicap.warehouse.storage.checksums import code_checksum, digest
from nyicap.warehouse.storage.draft import RunRecord
from nyicap.warehouse.storage.publish import Publication, ScenarioResults, State, Versioned, publish
from nyicap.warehouse.workspace import Workspace

T = TypeVar("T")
#: By scenario, stage and any year.
Caches = dict[tuple[str | int, ...], ParquetCache]
_log = logging.getLogger("nyicap")
#: So many selections of inputs keep what the model has derived from them, from stage to stage.
_MOST_TRACED = 8
#: And so many scenarios keep their solution.
_MOST_RUNS = 16


class BrokenInvariantsError(InvariantError):
    def __init__(self, scenario: str, breaches: dict[str, list[str]]) -> None:
        super().__init__(scenario, breaches)
        self.scenario, self.breaches = scenario, breaches

    def __str__(self) -> str:
        name, found = next(iter(self.breaches.items()))
        return f"{self.scenario} broke the invariant {name}, so nothing was published: {found[0]}"


class Build(WorkspaceView):
    """Makes one run's files. Its caller holds the workspace's build lock.

    It keeps no tables in memory, so that a run's size does not grow with its scenarios.
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        #: The sources and stages whose files have changed, until the caller takes them out.
        self.rewritten: set[str] = set()
        self._parquet = workspace.warehouse / "parquet"
        self.caches: Caches = {}
        self._traced: LRUCache[int, TracedInputs] = LRUCache(_MOST_TRACED)
        self._runs: LRUCache[str, tuple[Run, TracedInputs]] = LRUCache(_MOST_RUNS)
        #: The model keeps what it has derived, and is not written for two threads.
        self._model = Lock()

    def ingest(self, *sources: str) -> None:
        """Bring the DuckDB files of these sources up to date, or all of them and the dispatch."""
        self.rewritten.update(filter(self.sources.ingest, sources or SOURCES))
        if not sources and self.dispatch.make():
            self.rewritten.add("dispatch")

    def cache(self, name: str, *stage: str | int) -> ParquetCache:
        """Return the files of one of STAGES, or of "clearing" and a year, current or not."""
        if (key := (name, *stage)) not in self.caches:
            self.caches[key] = ParquetCache(self._folder(name).joinpath(*map(str, stage)))
        return self.caches[key]

    def is_current(self, name: str, stage: str) -> bool:
        """Say whether the stage's code and all that it last read are as they were."""
        cache = self.cache(name, stage)
        return all(self.is_current(name, earlier) for earlier in STAGES[stage].before) and (
            cache.is_current(self._fingerprint(name, stage, cache.details.get("tables_read", [])))
        )

    def each(
        self, work: Callable[[str], T], names: Collection[str]
    ) -> Generator[tuple[str, T], None, None]:
        """Do some work for each scenario, two at a time, and yield the results in order.

        The model computes for one while the other's tables are read, validated and written. The
        first failure is raised after the results of all that had begun.
        """
        for name in names:
            self.case(name)
        threads = ThreadPoolExecutor(2)
        try:
            futures = {name: threads.submit(work, name) for name in names}
            for name, future in futures.items():
                if future.cancelled() or future.exception():
                    threads.shutdown(cancel_futures=True)
                else:
                    yield name, future.result()
            for future in futures.values():
                future.result()
        finally:
            threads.shutdown(cancel_futures=True)

    @contextmanager
    def model(self, name: str, stage: str) -> Iterator[Run]:
        """Give one thread at a time a scenario's run, on inputs that note the tables read."""
        case = self.case(name)
        with self._model:
            if name not in self._runs:
                traced = self._traced.setdefault(id(case.inputs), TracedInputs(case.inputs))
                self._runs[name] = Run(case.scenario, traced.inputs), traced
            run, _ = self._runs[name]
            try:
                yield run
            except InputError as error:
                self._folder(name).mkdir(parents=True, exist_ok=True)
                self._mistake(name).save(case.fingerprint, {}, stage=stage, cause=str(error))
                raise
            run.forget_tables()

    def mistakes(self, stage: str) -> list[str]:
        """Say why scenarios cannot reach a stage, as far as this run or an earlier one found."""
        order, found = [*STAGES, "clearing"], dict(self.unreadable)
        for name, case in self.readable_cases.items():
            kept = self._mistake(name)
            if (
                kept.is_current(case.fingerprint)
                and stage in order[order.index(kept.details["stage"]) :]
            ):
                found[name] = kept.details["cause"]
        return [f"{name}: {cause}" for name, cause in sorted(found.items())]

    def make(self, name: str, stage: str) -> bool:
        """Bring a stage up to date, and say whether it had to be computed."""
        for earlier in STAGES[stage].before:
            self.make(name, earlier)
        if self.is_current(name, stage):
            return False
        with self.model(name, stage) as run:
            frames = run.tables(STAGES[stage].tables)
            read = sorted(self._runs[name][1].tables_read)
        frames = _validated(frames, STAGES[stage].tables)
        self.rewritten.add(stage)
        fingerprint = self._fingerprint(name, stage, read)
        self.cache(name, stage).write(fingerprint, frames, tables_read=read)
        return True

    def faults(self, name: str, stage: str) -> dict[str, list[str]]:
        """Return what each warning check of a stage finds, which is kept as it may take long."""
        stored, checks = self.cache(name, stage), STAGES[stage].warnings
        kept = Manifest(stored.folder, "checks.json")
        fingerprint = digest(self.case(name).fingerprint, code_checksum(Stage.__module__))
        if checks and not kept.is_current(fingerprint):
            frames = stored.read()
            with self.model(name, stage) as run:
                found = {check.__name__: check(run, frames) for check in checks}
            kept.save(fingerprint, {}, **found)
        return kept.details

    def frames(self, name: str, stages: Iterable[str]) -> Frames:
        """Return all the frames of stages that have been made."""
        return {t: frame for stage in stages for t, frame in self.cache(name, stage).read().items()}

    def stale_years(self, name: str, years: Iterable[int]) -> list[int]:
        fingerprint = self.case(name).fingerprint
        return [y for y in years if not self.cache(name, "clearing", y).is_current(fingerprint)]

    def cleared_years(self, name: str) -> list[int]:
        """Return the years whose results on disk are current."""
        years = self.scenario(name).years
        return sorted(set(years) - set(self.stale_years(name, years)))

    def stored_years(self) -> Years:
        """Return the years with results on disk. A scenario with a mistake keeps its last."""
        stored = {name: self.cleared_years(name) for name in self.readable_cases}
        for name in self.unreadable:
            manifests = (self._parquet / name).glob("clearing/*/manifest.json")
            stored[name] = sorted(int(path.parent.name) for path in manifests)
        return stored

    def clear(self, name: str, years: Sequence[int]) -> None:
        """Clear these years, and store each one's tables. A broken invariant writes nothing."""
        self.make(name, "demand")
        case, stored = self.case(name), self.frames(name, ["supply", "demand"])
        with self.model(name, "clearing") as run:
            cleared = run.tables(registry.CLEARING_TABLES)
        # The invariants also hold the results to the supply and the curves that were stored.
        frames = {
            t: each.filter(pl.col("year").is_in(years)) for t, each in (stored | cleared).items()
        }
        cleared = _validated(frames, registry.CLEARING_TABLES)
        if breaches := {
            key: found for key, check in INVARIANTS.items() if (found := check(frames))
        }:
            raise BrokenInvariantsError(name, breaches)
        short = shortfalls(frames).to_dicts()
        parts = {
            table: frame.partition_by("year", as_dict=True) for table, frame in cleared.items()
        }
        for year in years:
            tables = {table: parts[table].get((year,), frames[table].head(0)) for table in cleared}
            self.cache(name, "clearing", year).write(
                case.fingerprint,
                tables,
                shortfalls=[row for row in short if row["year"] == year],
            )

    def remove_stale(self, stage: str) -> None:
        """Delete a stage's outdated files, so that one who reads Parquet finds none either.

        A scenario with a mistake in it keeps its files for as long as its results stay published.
        """
        for folder in self._parquet.glob(f"*/{stage}/" + ("*/" if stage == "clearing" else "")):
            name = folder.relative_to(self._parquet).parts[0]
            if name not in self.readable_cases:
                is_kept = name in self.names
            elif stage == "clearing":
                is_kept = folder.name in map(str, self.cleared_years(name))
            else:
                is_kept = self.is_current(name, stage)
            if not is_kept:
                self._remove(folder, stage)

    def publish(
        self, run: RunRecord, more: Mapping[str, Versioned] = {}, faults: Mapping[str, str] = {}
    ) -> Publication:
        """Publish every current result on disk, and withdraw what is no longer current.

        `more` holds the tables that an analysis has made, and `faults` what it found in files.
        """
        for name, mistake in self.unreadable.items():
            _log.warning(f"scenario {name} was left out: {mistake}")
        outcome = self._publish(self.state(more, faults), run)
        for stage in (*STAGES, "clearing"):
            self.remove_stale(stage)
        withdrawn = {name for name, _ in outcome.withdrawn} & self.unreadable.keys()
        for folder in self._parquet.glob("*/"):
            if folder.name in withdrawn or folder.name not in self.names:
                self._remove(folder)
        return outcome

    def publish_ready_changes(self) -> pl.DataFrame | None:
        """Publish and return the new rows of price_changes, if a worker has them ready."""
        return None

    def state(self, more: Mapping[str, Versioned], faults: Mapping[str, str]) -> State:
        """Return all that `publish` would bring the warehouse to."""
        results = {
            name: ScenarioResults(
                case.scenario,
                case.fingerprint,
                case.inputs.files,
                self.cleared_years(name),
                partial(self._result_caches, name),
            )
            for name, case in self.readable_cases.items()
        }
        tables = {**self._workspace_tables(faults), **more}
        return State(self.checksums, tables, results, set(self.unreadable))

    def _publish(self, state: State, run: RunRecord) -> Publication:
        return publish(self.workspace, state, run)

    def _folder(self, name: str) -> Path:
        return self._parquet / name

    def _workspace_tables(self, faults: Mapping[str, str]) -> dict[str, Versioned]:
        """Return the tables that are published whole, as they belong to no scenario."""
        tables = {
            table.name: Versioned(
                self.sources.details(source)["versions"][table.name],
                partial(self.sources.published, table),
            )
            for source in SOURCES
            for table in SOURCES[source]
        }
        records = input_use(self.workspace, self.sources, self.raw, self.readable_cases, faults)
        records |= self.dispatch.results
        records[INPUT_FILES.name] = self.sources.input_files
        return tables | {name: Versioned.of(frame) for name, frame in records.items()}

    def _mistake(self, name: str) -> Manifest:
        """Return the note of the last mistake that the model found in a scenario."""
        return Manifest(self._folder(name), "mistake.json")

    def _fingerprint(self, name: str, stage: str, tables_read: Iterable[str]) -> str:
        earlier = [self.cache(name, before).checksum for before in STAGES[stage].before]
        return self.case(name).fingerprint_of(tables_read, earlier)

    def _result_caches(self, name: str, years: Iterable[int]) -> list[ParquetCache]:
        self.make(name, "demand")
        stages = [self.cache(name, stage) for stage in STAGES]
        return stages + [self.cache(name, "clearing", year) for year in years]

    def _remove(self, folder: Path, *stages: str) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        self.caches = {k: c for k, c in self.caches.items() if not c.path.is_relative_to(folder)}
        self.rewritten.update(stages)


def _validated(frames: Frames, tables: Mapping[str, Table]) -> Frames:
    return {
        name: validate(frames[name], table)[table.schema.names()] for name, table in tables.items()
    }
