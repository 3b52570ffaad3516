"""The values of the portfolios in raw/, kept on disk and computed again only if they are stale."""

import shutil
from functools import partial
from typing import NamedTuple

import polars as pl

from nyicap.analysis.portfolio.cash import PortfolioRun
from nyicap.analysis.portfolio.periods import months_valued
from nyicap.analysis.portfolio.positions import Portfolio
from nyicap.analysis.portfolio.valuation import published_tables
from nyicap.errors import InputError
from nyicap.schemas.portfolio import PORTFOLIOS, PUBLISHED_TABLES
from nyicap.schemas.table import Table
from nyicap.schemas.validate import validate
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage.cache import ParquetCache
from nyicap.warehouse.storage.checksums import code_checksum, digest
from nyicap.warehouse.storage.publish import Versioned


class _DuePortfolio(NamedTuple):
    portfolio: Portfolio
    cache: ParquetCache
    fingerprint: str


class StoredPortfolios:
    """Each portfolio is valued, without draws, once its scenario's years have all been cleared."""

    def __init__(self, build: Build) -> None:
        self._build, self._folder = build, build.workspace.warehouse / "portfolios"
        self._due: list[_DuePortfolio] = []
        for (name,), rows in (
            build.raw[PORTFOLIOS.name].partition_by("edition", as_dict=True).items()
        ):
            portfolio = Portfolio.of(name, rows)
            case = build.readable_cases.get(portfolio.scenario)
            if case and not build.stale_years(portfolio.scenario, case.scenario.years):
                fingerprint = digest(repr(portfolio), case.fingerprint, code_checksum(__name__))
                # Two names may differ only in letter case, which a file system may ignore.
                cache = ParquetCache(self._folder / digest(name)[:16])
                self._due.append(_DuePortfolio(portfolio, cache, fingerprint))

    def make(self) -> list[str]:
        """Value the stale ones, remove those that are no longer due, and return both by name."""
        changed = []
        for portfolio, cache, fingerprint in self._due:
            if not cache.is_current(fingerprint):
                shutil.rmtree(cache.folder, ignore_errors=True)
                self._value(portfolio, cache, fingerprint)
                changed.append(portfolio.name)
        for folder in set(self._folder.glob("*/")) - {each.cache.folder for each in self._due}:
            changed.append(ParquetCache(folder).details.get("name", folder.name))
            shutil.rmtree(folder, ignore_errors=True)
        return sorted(changed)

    @property
    def _current(self) -> list[_DuePortfolio]:
        return [each for each in self._due if each.cache.is_current(each.fingerprint)]

    def are_current(self) -> bool:
        return len(self._current) == len(self._due)

    def tables(self) -> dict[str, Versioned]:
        """Return the tables of those that are current. Their files are read only if need be."""
        caches = [each.cache for each in self._current if each.cache.rows]

        def load(table: Table) -> pl.DataFrame:
            parts = (cache.read([table.name])[table.name] for cache in caches)
            return pl.concat([table.empty(), *parts])

        version = digest([cache.checksum for cache in caches])
        return {table.name: Versioned(version, partial(load, table)) for table in PUBLISHED_TABLES}

    def faults(self) -> dict[str, str]:
        """Return by file the mistake that left its portfolio without values, or else any doubts."""
        return {
            portfolio.positions[0].file: "; ".join(cache.details["faults"])
            for portfolio, cache, _ in self._current
            if cache.details["faults"]
        }

    def _value(self, portfolio: Portfolio, cache: ParquetCache, fingerprint: str) -> None:
        """Write a portfolio's tables. A mistake in it stops neither the others nor the prices."""
        case, file = self._build.case(portfolio.scenario), portfolio.positions[0].file
        try:
            months = months_valued(case.scenario.years)
            valued = PortfolioRun(portfolio, case.scenario, case.inputs, months)
            frames = published_tables(valued)
            frames = {table.name: validate(frames[table.name], table) for table in PUBLISHED_TABLES}
            faults = list(map(str, valued.doubts()))
        except InputError as error:
            frames, faults = {}, [f"{error}. So the portfolio is not valued"]
        faults = [fault.removeprefix(f"{file}, ") for fault in faults]
        cache.write(fingerprint, frames, name=portfolio.name, faults=faults)
