"""The hindcast: forecast past auctions again, each from what was public before it."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Self

import polars as pl

from nyicap.analysis.scoring.fitting import parameter_rows
from nyicap.analysis.scoring.forecasts import ForecastDay, forecast_days, forecast_rows
from nyicap.analysis.scoring.history import KnownMarket, MarketHistory, known_to_scenario
from nyicap.analysis.scoring.scores import typical_errors
from nyicap.errors import InputError, suggest
from nyicap.inputs.editions import latest_rows
from nyicap.inputs.readers.auction_checks import read_results
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.readers.reading import sheet_tables
from nyicap.inputs.scenario import Scenario, load_scenario, scenario_names
from nyicap.inputs.selection import Frames
from nyicap.inputs.shipped import SHIPPED
from nyicap.model.reconciliation.parameters import parameters_in
from nyicap.schemas.publication import with_public_days
from nyicap.schemas.reconciliation import FORECAST_ERRORS, FORECAST_WEIGHTS
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.table import SEASONS
from nyicap.schemas.workbooks import MARKET_RESULTS

#: A workspace that lacks one of these uses the one that ships.
_NEEDED = (
    *("areas", "zones", "published_curves", "price_translations", "reserve_margins"),
    *("fleet_history", "gap_parameters"),
)
_OUTLOOK, _NEWEST = "outlook", "9999"
_WHERE_TO_GET_A_REPORT = (
    "NYISO posts its monthly ICAP Market Report on www.nyiso.com, under Installed Capacity Market. "
    "Give the workbook as an argument, put it in raw/market/, or fetch it with `nyicap download`"
)


def report_rows(results: pl.DataFrame) -> pl.DataFrame:
    """Return the results within the span of market reports: files with several months' MW."""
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
        """Read a report, or else the workspace's reports, or with `all_results` every price."""
        tables = sheet_tables(INPUT_TABLES.values())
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
            raise InputError(f"{cause}. {_WHERE_TO_GET_A_REPORT}", str(report or "raw/"))
        known = set(raw["areas"]["locality"])
        for row in rows.filter(~pl.col("locality").is_in(list(known))).iter_rows(named=True):
            cause = f"'{row['locality']}' is unknown; {suggest(row['locality'], known)}"
            raise InputError(cause, row["file"], row["file_row"], "locality")
        return cls.of_results(raw, rows, _reconciled_scenario(folder, scenario), with_hindsight)

    @classmethod
    def of_results(
        cls, raw: Frames, results: pl.DataFrame, scenario: Scenario | None, hindsight: bool = True
    ) -> Self:
        """Return the hindcast of these rows of market_results, one for each month and area."""
        rows = results.with_columns(edition=pl.lit(_NEWEST))
        return cls(raw | {MARKET_RESULTS.name: rows}, scenario, hindsight)

    def _latest(self, name: str) -> pl.DataFrame:
        return latest_rows(name, self.raw[name])

    @cached_property
    def results(self) -> pl.DataFrame:
        return self._latest(MARKET_RESULTS.name)

    @cached_property
    def days(self) -> list[ForecastDay]:
        """Each day on which a forecast is made."""
        history = MarketHistory(self.raw, self.with_hindsight)

        def known_on(day: date, last_month: date) -> KnownMarket:
            known = self.scenario and known_to_scenario(self.scenario, self.raw, day, last_month)
            return known or history.known_on(day, last_month)

        return forecast_days(self.results, known_on)

    @cached_property
    def forecasts(self) -> pl.DataFrame:
        """A row for each forecast of a month and area, beside its result and its rivals."""
        rows = self._latest("gap_parameters")
        return forecast_rows(
            self.days,
            self.results,
            lambda day: parameters_in(rows, day.year, day.known.report_alone),
        )

    def fitted_parameters(self) -> pl.DataFrame:
        """Return the table gap_parameters, fitted anew to these results."""
        return pl.concat(parameter_rows(days, self.results) for days in self._days_by_kind())

    def forward_weights(self) -> pl.DataFrame:
        """Return the forward auctions' weights in use, as rows of forecast_weights."""
        rows, cases = self._latest("gap_parameters"), []
        for alone, year in rows["report_alone", "left_out_year"].unique(maintain_order=True).rows():
            each = parameters_in(rows, year, alone)
            for season in SEASONS:
                cases.append((alone, year, "strip", season, each.strip_weight))
                cases.append(
                    (alone, year, "monthly", season, each.trust_in(f"{season}_monthly")[0])
                )
        return pl.DataFrame(cases, FORECAST_WEIGHTS.schema, orient="row")

    def measured_errors(self) -> pl.DataFrame:
        """Return the forecasts' typical errors, as rows of forecast_errors."""
        kind = {"report_alone": all(day.known.report_alone for day in self.days)}
        return FORECAST_ERRORS.from_rows(
            [row | kind for row in typical_errors(self.forecasts).to_dicts()]
        )

    def strict(self) -> "Hindcast":
        """Return the same hindcast without hindsight of any kind."""
        return replace(self, with_hindsight=False) if self.with_hindsight else self

    def from_report_alone(self) -> "Hindcast":
        """Return the same hindcast without the workspace's curves, entries and exits."""
        unknown = ("published_curves", "price_translations", "fleet_history")
        return Hindcast(self.raw | {name: self.raw[name].clear() for name in unknown}, None, False)

    def _days_by_kind(self) -> list[list[ForecastDay]]:
        """Return the days that know the workspace's curves, and those from the report alone."""
        informed = [day for day in self.days if not day.known.report_alone]
        return [days for days in (informed, self.from_report_alone().days) if days]


def _reconciled_scenario(folder: Path, name: str | None) -> Scenario | None:
    """Return the named scenario, or else the outlook if there is one that is reconciled."""
    if name is None and _OUTLOOK not in scenario_names(folder / "scenarios"):
        return None
    scenario = load_scenario(folder / "scenarios", name or _OUTLOOK)
    if name and not scenario.reconcile:
        raise scenario.error("a hindcast needs a scenario with `reconcile: true`")
    return scenario if scenario.reconcile else None


def _read_report(path: Path) -> pl.DataFrame:
    rows = read_results(path).with_columns(edition=pl.lit(_NEWEST))
    return with_public_days(MARKET_RESULTS.name, rows)
