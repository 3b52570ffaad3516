"""What past auctions say: seasonal averages, and the MW that have cleared twelve times."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from statistics import fmean

from nyicap.inputs.selection import Row, row_error
from nyicap.market.periods import add_months, months_of
from nyicap.model.fleet.resources import Resource
from nyicap.model.mitigation.entries import Entry
from nyicap.model.mitigation.study import Study
from nyicap.schemas.bsm import AREA_SERIES
from nyicap.schemas.table import BASES, SEASONS

AVERAGED_YEARS = 3
AUCTIONS_TO_CLEAR = 12
_LABELS = {"scr": "SCRs", "unoffered": "Unoffered MW", "unsold": "Unsold MW"}
_MW_TOLERANCE = 1e-6


@dataclass
class Series:
    """One series of one area or resource, by month."""

    #: Its first row, with the least trusted basis of any.
    row: Row
    years: range
    ucap_mw: dict[date, float] = field(default_factory=dict)

    def add(self, row: Row) -> None:
        self.row["basis"] = max(self.row["basis"], row["basis"], key=BASES.index)
        month = row["month"]
        while month <= (row["last_month"] or row["month"]):
            if month in self.ucap_mw:
                raise row_error(row, f"an earlier row already gives {month:%Y-%m}", "month")
            self.ucap_mw[month] = row["ucap_mw"]
            month = add_months(month, 1)

    def _in_window(self, season: str | None) -> Iterator[float]:
        for month in (month for year in self.years for month in months_of(year, season)):
            if month not in self.ucap_mw:
                cause = (
                    f"the {self.row['series']} series of {self.row['name'] or self.row['locality']}"
                    f" lacks {month:%Y-%m}; it needs each month from {self.years[0]}-05 to "
                    f"{self.years[-1] + 1}-04, with 0 for none"
                )
                raise row_error(self.row, cause, "month")
            yield self.ucap_mw[month]

    def average_mw(self, season: str) -> float:
        return fmean(self._in_window(season))

    def highest_mw(self) -> float:
        return max(self._in_window(None))

    @property
    def period(self) -> str:
        first, last = self.years[0], self.years[-1]
        return f"{first}/{(first + 1) % 100:02} to {last}/{(last + 1) % 100:02}"


def read_series(study: Study, *kinds: str) -> list[Series]:
    years = range(study.rules.gold_book_year - AVERAGED_YEARS, study.rules.gold_book_year)
    found: dict[tuple[str, ...], Series] = {}
    for row in study.inputs.rows("bsm_history"):
        if row["series"] in kinds:
            key = row["series"], row["name"], row["locality"]
            found.setdefault(key, Series(dict(row), years)).add(row)
    return list(found.values())


def in_ucap(study: Study, row: Row, name: str, technology: str, mw: list[float]) -> Resource:
    """Return a price taker whose summer and winter MW are UCAP already."""
    if technology not in study.inputs.technologies:
        cause = f"needs the technology '{technology}', which the technologies table lacks"
        raise row_error(row, cause, "series")
    summer_mw, winter_mw = mw
    return Resource(
        name,
        row["locality"],
        technology,
        row["series"],
        row["basis"],
        summer_mw,
        winter_mw,
        offer_price=0.0,
        capacity_value_pct=100.0,
        derate_pct=0.0,
    )


def area_entries(study: Study) -> list[Entry]:
    """Return the SCRs and the deductions of each area outside the areas within it."""
    entries = []
    for kind in AREA_SERIES:
        given = {series.row["locality"]: series for series in read_series(study, kind)}
        for locality, series in given.items():
            own_mw = [
                series.average_mw(season) - _within_mw(study, given, locality, season)
                for season in SEASONS
            ]
            # MW unsold in a locality may still be sold further out, so that remainder can be
            # negative.
            if kind != "unsold" and min(own_mw) < -_MW_TOLERANCE:
                cause = (
                    f"{locality}'s {kind} MW average {-min(own_mw):g} less than those of the areas "
                    "within it; expected a total that includes them"
                )
                raise row_error(series.row, cause, "ucap_mw")
            rest = "the rest of " if study.inputs.areas.children(locality) else ""
            name = f"{_LABELS[kind]} in {rest}{locality}"
            reason = f"Seasonal average of {series.period}"
            if kind == "scr":
                resource = in_ucap(study, series.row, name, "scr", own_mw)
            else:
                resource = in_ucap(study, series.row, name, "other", [-mw for mw in own_mw])
                reason += ", taken from the supply"
            entries.append(Entry(resource, reason, series.row))
    return entries


def _within_mw(study: Study, given: dict[str, Series], locality: str, season: str) -> float:
    return sum(
        given[inner].average_mw(season)
        if inner in given
        else _within_mw(study, given, inner, season)
        for inner in study.inputs.areas.children(locality)
    )


def cleared_ucap_mw(sold_mw: list[float]) -> float:
    """Return the most MW that have been sold in each of any twelve of these auctions."""
    return sorted(sold_mw)[-AUCTIONS_TO_CLEAR] if len(sold_mw) >= AUCTIONS_TO_CLEAR else 0.0


def past_sales_mw(study: Study) -> dict[str, list[float]]:
    """Return what each floored resource sold in each auction before the study period."""
    floored = {
        row[column]: study.locality_of(row["zone"])
        for table, column in (("bsm_units", "unit"), ("bsm_projects", "project"))
        for row in study.inputs.rows(table)
        if row["offer_floor_kw_yr"] is not None
    }
    start, sold_mw = months_of(study.years[0])[0], {}
    for series in read_series(study, "cleared"):
        name = series.row["name"]
        if floored.get(name) != series.row["locality"]:
            cause = f"no unit or project '{name}' has an offer floor in {series.row['locality']}"
            raise row_error(series.row, cause, "name")
        sold_mw[name] = [mw for month, mw in series.ucap_mw.items() if month < start]
    return sold_mw
