"""The dispatch of a workspace's prices. It serves every scenario, and none of them repeats it."""

from functools import cached_property
from threading import Lock

from cachetools import LRUCache, cached

from nyicap.energy.dispatch.workspace import PLANT_TABLES, dispatch_inputs, with_dispatch
from nyicap.inputs.readers import notices
from nyicap.schemas.energy import DISPATCH_TABLES, ENERGY_PRICES, SERIES_TABLES
from nyicap.schemas.provenance import INPUT_FILES
from nyicap.schemas.validate import validate
from nyicap.warehouse.build.sources import Sources
from nyicap.warehouse.storage.cache import Frames, ParquetCache
from nyicap.warehouse.storage.checksums import code_checksum, digest, frame_checksum
from nyicap.warehouse.workspace import Workspace

CODE = "nyicap.energy.dispatch.fleet"

#: The last results that were computed, with their warnings, by fingerprint.
_computed: LRUCache[str, tuple[Frames, list[str]]] = LRUCache(1)


class Dispatch:
    """The dispatch's results for a workspace, read or computed when they are first needed.

    Only `make` writes anything.
    """

    def __init__(self, workspace: Workspace, sources: Sources, tables: Frames) -> None:
        """Take the input tables besides the series, which are loaded only if needed."""
        has_prices = any(ENERGY_PRICES.name in names for names in sources.tables_by_file.values())
        self._files = sources.files(ENERGY_PRICES.source) if has_prices else {}
        self._sources, self._tables = sources, tables
        self._cache = ParquetCache(workspace.warehouse / "dispatch")

    @cached_property
    def fingerprint(self) -> str:
        if not self._files:
            return digest([table.schema.names() for table in DISPATCH_TABLES])
        plants = [frame_checksum(self._tables[table.name]) for table in PLANT_TABLES]
        return digest(self._files, plants, code_checksum(CODE, __name__))

    @property
    def results(self) -> Frames:
        """The tables of DISPATCH_TABLES, and the rows of input_files that they come from."""
        return self._outcome[0]

    @property
    def warnings(self) -> list[str]:
        return self._outcome[1]

    def make(self) -> bool:
        """Write the results unless they are current, and say whether they were written."""
        if is_stale := not self._cache.is_current(self.fingerprint):
            self._cache.write(self.fingerprint, self.results, warnings=self.warnings)
        return is_stale

    def joined(self) -> Frames:
        """Return the input tables with the dispatch's rows among them."""
        return with_dispatch(self._tables, self.results) if self._files else self._tables

    @cached_property
    def _outcome(self) -> tuple[Frames, list[str]]:
        if not self._files:
            return {table.name: table.empty() for table in (*DISPATCH_TABLES, INPUT_FILES)}, []
        if self._cache.is_current(self.fingerprint):
            outcome = self._cache.read(), self._cache.details["warnings"]
        else:
            outcome = self._compute()
        for warning in outcome[1]:
            notices.warn(warning)
        return outcome

    @cached(_computed, lambda self: self.fingerprint, Lock())
    def _compute(self) -> tuple[Frames, list[str]]:
        """Dispatch the fleet, and return the validated tables and the warnings."""
        from nyicap.energy.dispatch.fleet import dispatch_fleet  # It loads HiGHS.

        names = [table.name for table in SERIES_TABLES]
        series = self._sources.read(ENERGY_PRICES.source, INPUT_FILES.name, *names)
        with notices.collected() as warnings:
            found = dispatch_fleet(dispatch_inputs(self._tables | series), progress=True)
        results = {table.name: validate(found[table.name], table) for table in DISPATCH_TABLES}
        return results | {INPUT_FILES.name: series[INPUT_FILES.name]}, list(map(str, warnings))
