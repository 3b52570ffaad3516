"""The values of the portfolios in raw/, kept on disk and computed again only if they are stale."""

import shutil
from collections.abc import Iterator
from functools import cached_property

import polars as pl

from nyicap.analysis.portfolio.cash import PortfolioRun
from nyicap.analysis.portfolio.periods import months_valued
from nyicap.analysis.portfolio.positions import Portfolio
from nyicap.analysis.portfolio.valuation import published_tables
from nyicap.errors import InputError, suggest
from nyicap.inputs.selection import Frames
from nyicap.schemas.portfolio import PORTFOLIOS, PUBLISHED_TABLES
from nyicap.schemas.validate import validate
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage.cache import ParquetCache
from nyicap.warehouse.storage.checksums import code_checksum, digest
from nyicap.warehouse.storage.publish import Versioned


class StoredPortfolios:
    """Each portfolio is valued, without draws, once its scenario's years have all been cleared."""

    def __init__(self, build: Build) -> None:
        self._build, self._folder = build, build.workspace.warehouse / "portfolios"
        rows = build.raw[PORTFOLIOS.name].partition_by("edition", as_dict=True)
        self._portfolios = [Portfolio.of(name, own) for (name,), own in rows.items()]

    def make(self) -> bool:
        """Value those that are stale, remove the rest, and say whether any file changed."""
        stale = [each for each in self._due if not self._is_current(each)]
        for portfolio in stale:
            try:
                frames, doubts = self._value(portfolio)
                mistake = None
            except InputError as error:
                frames, doubts, mistake = {}, [], str(error)
            cache, fingerprint = self._due[portfolio]
            shutil.rmtree(cache.folder, ignore_errors=True)
            cache.write(fingerprint, frames, doubts=doubts, mistake=mistake)
        kept = {cache.folder for cache, _ in self._due.values()}
        gone = set(self._folder.glob("*/")) - kept
        for folder in gone:
            shutil.rmtree(folder, ignore_errors=True)
        return bool(stale or gone)

    def tables(self) -> dict[str, Versioned]:
        """Return the tables to publish, after `make`. Their files are read only if need be."""
        caches = [cache for cache, _ in self._due.values() if cache.rows]
        version = digest([cache.checksum for cache in caches])
        return {
            table.name: Versioned(
                version,
                lambda table=table: pl.concat(  # type: ignore[misc]
                    [table.empty(), *(cache.read([table.name])[table.name] for cache in caches)]
                ),
            )
            for table in PUBLISHED_TABLES
        }

    def faults(self) -> Iterator[tuple[str, str]]:
        """Yield each mistake that left a portfolio without values, or doubt, after its file."""
        for portfolio, (cache, _) in self._due.items():
            file = portfolio.positions[0].file
            if mistake := cache.details["mistake"]:
                yield file, f"{portfolio.name} is not valued: {mistake}"
            yield from ((file, doubt) for doubt in cache.details["doubts"])

    @cached_property
    def _due(self) -> dict[Portfolio, tuple[ParquetCache, str]]:
        """The portfolios that should have values or a mistake, with their files and fingerprint."""
        build, due = self._build, {}
        for portfolio in self._portfolios:
            name, made_from = portfolio.scenario, None
            if name in build.unreadable:
                continue
            if name in build.names:
                if build.stale_years(name, build.scenario(name).years):
                    continue
                made_from = build.case(name).fingerprint
            fingerprint = digest(repr(portfolio), made_from, code_checksum(__name__))
            # A file's name may be no name for a folder on every system.
            due[portfolio] = ParquetCache(self._folder / digest(portfolio.name)[:16]), fingerprint
        return due

    def _is_current(self, portfolio: Portfolio) -> bool:
        cache, fingerprint = self._due[portfolio]
        return cache.is_current(fingerprint)

    def _value(self, portfolio: Portfolio) -> tuple[Frames, list[str]]:
        name, names = portfolio.scenario, self._build.names
        if name not in names:
            row = next(
                (each for each in portfolio.positions if each.scenario), portfolio.positions[0]
            )
            raise row.error(f"unknown scenario '{name}'; {suggest(name, names)}", "scenario")
        case = self._build.case(name)
        months = months_valued(case.scenario.years)
        valued = PortfolioRun(portfolio, case.scenario, case.inputs, months)
        frames = published_tables(valued)
        valid = {table.name: validate(frames[table.name], table) for table in PUBLISHED_TABLES}
        return valid, list(map(str, valued.doubts()))
