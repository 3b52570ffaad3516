"""A hindcast of a market report, with a workspace's inputs, in memory."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import polars as pl

from nyicap.errors import InputError, suggest
from nyicap.hindcast import fit
from nyicap.hindcast.forecasts import Occasion, forecast_rows, occasions
from nyicap.hindcast.past import Past
from nyicap.model.inputs import Frames, latest_rows
from nyicap.readers.files import read_file
from nyicap.readers.raw import read_raw
from nyicap.schemas.publication import with_public_days
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.workbooks import MARKET_RESULTS
from nyicap.shipped import SHIPPED

_TABLES = (
    *("areas", "zones", "published_curves", "price_translations", "accreditation"),
    *("market_results", "forward_auctions", "reserve_margins", "fleet_history"),
    *("forecast_weights", "forecast_errors"),
)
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
    with_hindsight: bool = True

    @classmethod
    def of(cls, folder: Path, report: Path | None = None, with_hindsight: bool = True) -> Self:
        """From a report, or from those in a workspace. Tables that it lacks are those shipped."""
        tables = [INPUT_TABLES[name] for name in _TABLES]
        raw = read_raw(folder / "raw", tables) if (folder / "raw").is_dir() else {}
        if lacking := [name for name in _TABLES if name not in raw or raw[name].is_empty()]:
            shipped = read_raw(SHIPPED / "raw", tables)
            raw |= {name: shipped[name] for name in lacking}
        results = _read_report(report) if report else raw[MARKET_RESULTS.name]
        if (rows := report_rows(results)).is_empty():
            cause = "holds no market report, which gives the MW and prices of several months"
            raise InputError(f"{cause}. {WHERE_TO_GET_ONE}", str(report or "raw/"))
        known = set(raw["areas"]["locality"])
        for row in rows.filter(~pl.col("locality").is_in(list(known))).iter_rows(named=True):
            cause = f"'{row['locality']}' is unknown; {suggest(row['locality'], known)}"
            raise InputError(cause, row["file"], row["file_row"], "locality")
        return cls(raw | {MARKET_RESULTS.name: rows}, with_hindsight)

    def _latest(self, name: str) -> pl.DataFrame:
        return latest_rows(name, self.raw[name])

    @cached_property
    def _occasions(self) -> list[Occasion]:
        past = Past(self.raw, self.with_hindsight)
        return occasions(past.results, past.view, self._latest("forecast_weights"))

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


def _read_report(path: Path) -> pl.DataFrame:
    rows = read_file(path, (MARKET_RESULTS,)).frame
    rows = rows.with_columns(edition=pl.lit("9999"), file=pl.lit(str(path)))
    return with_public_days(MARKET_RESULTS.name, rows)
