"""A hindcast of a market report, with a workspace's inputs, in memory."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Self

import polars as pl

from nyicap.analysis.hindcast import fit
from nyicap.analysis.hindcast.forecasts import Occasion, forecast_rows, occasions
from nyicap.analysis.hindcast.outlook import scenario_view
from nyicap.analysis.hindcast.past import Past, View
from nyicap.errors import InputError, suggest
from nyicap.inputs.readers.claims import others
from nyicap.inputs.readers.files import read_file
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.scenario import Scenario, load_scenario, scenario_names
from nyicap.inputs.selection import Frames, latest_rows
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.publication import with_public_days
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.workbooks import MARKET_RESULTS

#: A workspace that lacks one of these uses the one that ships.
_NEEDED = (
    *("areas", "zones", "published_curves", "price_translations", "reserve_margins"),
    *("fleet_history", "forecast_weights", "forecast_errors"),
)
_OUTLOOK, _NEWEST = "outlook", "9999"
WHERE_TO_GET_ONE = (
    "NYISO posts its monthly ICAP Market Report on www.nyiso.com, under Installed Capacity Market. "
    "Give the workbook as an argument, put it in raw/market/, or fetch it with `nyicap download`"
)


def report_rows(results: pl.DataFrame) -> pl.DataFrame:
    """Return the results from the first to the last month of files that give MW for several."""
    months = pl.col("month").filter(pl.col("ucap_requirement_mw").is_not_null())
    reported = results.filter(months.n_unique().over("file") > 1)["month"]
    rows = latest_rows(MARKET_RESULTS.name, results)
    return rows.filter(pl.col("month").is_between(reported.min(), reported.max()))


@dataclass(frozen=True)
class Hindcast:
    """Forecasts of the market_results among these tables."""

    raw: Frames
    #: It forecasts the years that it has a fleet for.
    scenario: Scenario | None = None
    with_hindsight: bool = True

    @classmethod
    def of(
        cls,
        folder: Path,
        report: Path | None = None,
        scenario: str | None = None,
        *,
        with_hindsight: bool = True,
        all_results: bool = False,
    ) -> Self:
        """From a report, or else from those in the workspace, or from all of its results."""
        tables = others(tuple(INPUT_TABLES.values()))
        folder = folder if (folder / "raw").is_dir() else SHIPPED
        raw = read_raw(folder / "raw", tables)
        if lacking := [name for name in _NEEDED if raw[name].is_empty()]:
            shipped = read_raw(SHIPPED / "raw", tables)
            raw |= {name: shipped[name] for name in lacking}
        results = raw[MARKET_RESULTS.name]
        if report:
            results = pl.concat(
                [results if all_results else results.clear(), _read_report(report)[results.columns]]
            )
        rows = latest_rows(MARKET_RESULTS.name, results) if all_results else report_rows(results)
        if rows["month"].n_unique() < 2:
            cause = "holds no market report, which gives the MW and prices of several months"
            raise InputError(f"{cause}. {WHERE_TO_GET_ONE}", str(report or "raw/"))
        known = set(raw["areas"]["locality"])
        for row in rows.filter(~pl.col("locality").is_in(list(known))).iter_rows(named=True):
            cause = f"'{row['locality']}' is unknown; {suggest(row['locality'], known)}"
            raise InputError(cause, row["file"], row["file_row"], "locality")
        return cls.of_results(raw, rows, _scenario(folder, scenario), with_hindsight)

    @classmethod
    def of_results(
        cls, raw: Frames, results: pl.DataFrame, scenario: Scenario | None, hindsight: bool = True
    ) -> Self:
        """From these rows of market_results, one for each month and area."""
        rows = results.with_columns(edition=pl.lit(_NEWEST))
        return cls(raw | {MARKET_RESULTS.name: rows}, scenario, hindsight)

    def _latest(self, name: str) -> pl.DataFrame:
        return latest_rows(name, self.raw[name])

    @cached_property
    def _occasions(self) -> list[Occasion]:
        past = Past(self.raw, self.with_hindsight)

        def view_on(day: date, last_month: date) -> View:
            view = self.scenario and scenario_view(self.scenario, self.raw, day, last_month)
            return view or past.view(day, last_month)

        return occasions(past.results, view_on, self._latest("forecast_weights"))

    @cached_property
    def forecasts(self) -> pl.DataFrame:
        results, errors = self._latest("market_results"), self._latest("forecast_errors")
        return forecast_rows(self._occasions, results, errors)

    def fitted_weights(self) -> pl.DataFrame:
        results = self._latest("market_results")
        return pl.concat(fit.fit_weights(found, results) for found in self._of_each_kind())

    def measured_errors(self) -> pl.DataFrame:
        results, weights = self._latest("market_results"), self._latest("forecast_weights")
        return pl.concat(fit.fit_errors(found, results, weights) for found in self._of_each_kind())

    def from_report_alone(self) -> "Hindcast":
        """Return the same hindcast without the workspace's curves, entries and exits."""
        unknown = ("published_curves", "price_translations", "fleet_history")
        return Hindcast(self.raw | {name: self.raw[name].clear() for name in unknown})

    def _of_each_kind(self) -> list[list[Occasion]]:
        informed = [each for each in self._occasions if not each.view.report_alone]
        return [found for found in (informed, self.from_report_alone()._occasions) if found]


def _scenario(folder: Path, name: str | None) -> Scenario | None:
    if name is None and _OUTLOOK not in scenario_names(folder / "scenarios"):
        return None
    scenario = load_scenario(folder / "scenarios", name or _OUTLOOK)
    if name and not scenario.reconcile:
        raise scenario.error("a hindcast needs a scenario with `reconcile: true`")
    return scenario if scenario.reconcile else None


def _read_report(path: Path) -> pl.DataFrame:
    rows = read_file(path, (MARKET_RESULTS,)).frame
    rows = rows.with_columns(edition=pl.lit(_NEWEST), file=pl.lit(str(path)))
    return with_public_days(MARKET_RESULTS.name, rows)
