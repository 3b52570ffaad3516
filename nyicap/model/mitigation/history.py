"""Supply that a forecast takes from past auctions, in bsm_history.

SCRs, deductions, UDR sales, imports and exports are seasonal averages. Past sales also say which
MW have cleared twelve times, and so have lost their offer floor.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from statistics import fmean

from nyicap.errors import suggest
from nyicap.inputs.selection import row_error
from nyicap.market.periods import add_months, months_of
from nyicap.market.trade import TradeStep, trade_steps
from nyicap.model.fleet.resources import Resource
from nyicap.model.fleet.trade_terms import terms_in
from nyicap.model.mitigation.study import CatalogEntry, Study
from nyicap.schemas.bsm import AREA_SERIES
from nyicap.schemas.rows import (
    BsmHistoryRow,
    BsmNeighborsRow,
    BsmProjectsRow,
    BsmUnitsRow,
)
from nyicap.schemas.table import BASES, SEASONS

AVERAGED_YEARS = 3
AUCTIONS_TO_CLEAR = 12
_LABELS = {"scr": "SCRs", "unoffered": "Unoffered MW", "unsold": "Unsold MW"}
_MW_TOLERANCE = 1e-6


@dataclass
class PastSeries:
    """One series of one area or resource, by month."""

    #: Its first row, with the least trusted basis of any.
    row: BsmHistoryRow
    years: range
    ucap_mw: dict[date, float] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return self.row["series"]

    @property
    def name(self) -> str:
        return self.row["name"] or self.row["locality"]

    def add(self, row: BsmHistoryRow) -> None:
        """Add a row's months. Raise if one of them is given already."""
        self.row["basis"] = max(self.row["basis"], row["basis"], key=BASES.index)
        month = row["month"]
        while month <= (row["last_month"] or row["month"]):
            if month in self.ucap_mw:
                raise row_error(row, f"an earlier row already gives {month:%Y-%m}", "month")
            self.ucap_mw[month] = row["ucap_mw"]
            month = add_months(month, 1)

    def _averaged_months_mw(self, season: str | None) -> Iterator[float]:
        """Yield the UCAP of each month that is averaged. Raise if one is missing."""
        for month in (month for year in self.years for month in months_of(year, season)):
            if month not in self.ucap_mw:
                cause = (
                    f"the {self.kind} series of {self.name} lacks {month:%Y-%m}; it needs each "
                    f"month from {self.years[0]}-05 to {self.years[-1] + 1}-04, with 0 for none"
                )
                raise row_error(self.row, cause, "month")
            yield self.ucap_mw[month]

    def average_mw(self, season: str) -> float:
        return fmean(self._averaged_months_mw(season))

    def highest_mw(self) -> float:
        return max(self._averaged_months_mw(None))

    @property
    def period(self) -> str:
        first, last = self.years[0], self.years[-1]
        return f"{first}/{(first + 1) % 100:02} to {last}/{(last + 1) % 100:02}"


def _read_series(study: Study, *kinds: str) -> list[PastSeries]:
    years = range(study.rules.gold_book_year - AVERAGED_YEARS, study.rules.gold_book_year)
    found: dict[tuple[str, str | None, str], PastSeries] = {}
    for row in study.inputs.rows(BsmHistoryRow):
        if row["series"] in kinds:
            key = row["series"], row["name"], row["locality"]
            found.setdefault(key, PastSeries(row.copy(), years)).add(row)
    return list(found.values())


def _ucap_resource(
    study: Study, row: BsmHistoryRow, name: str, technology: str, mw: list[float]
) -> Resource:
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


def area_entries(study: Study) -> list[CatalogEntry]:
    """Return the SCRs and the deductions of each area outside the areas within it."""
    entries = []
    for kind in AREA_SERIES:
        given = {series.row["locality"]: series for series in _read_series(study, kind)}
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
                resource = _ucap_resource(study, series.row, name, "scr", own_mw)
            else:
                resource = _ucap_resource(study, series.row, name, "other", [-mw for mw in own_mw])
                reason += ", taken from the supply"
            entries.append(CatalogEntry(resource, reason, series.row))
    return entries


def _within_mw(study: Study, given: dict[str, PastSeries], locality: str, season: str) -> float:
    """Return the average MW of the areas within this one."""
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
    units = [(row["unit"], row) for row in study.inputs.rows(BsmUnitsRow)]
    projects = [(row["project"], row) for row in study.inputs.rows(BsmProjectsRow)]
    floored = {
        name: study.locality_of(row["zone"])
        for name, row in (*units, *projects)
        if row["offer_floor_kw_yr"] is not None
    }
    start, sold_mw = months_of(study.years[0])[0], {}
    for series in _read_series(study, "cleared"):
        name = series.name
        if floored.get(name) != series.row["locality"]:
            cause = f"no unit or project '{name}' has an offer floor in {series.row['locality']}"
            raise row_error(series.row, cause, "name")
        sold_mw[name] = [mw for month, mw in series.ucap_mw.items() if month < start]
    return sold_mw


def neighbor_entries(study: Study) -> list[CatalogEntry]:
    """Return the UDR sales, imports and exports of each season."""
    flows = _read_series(study, "udr", "import", "export")
    names = {series.name for series in flows}
    terms = study.inputs.rows(BsmNeighborsRow)
    for row in terms:
        if row["name"] not in names:
            hint = suggest(row["name"], names) if names else "it has none"
            cause = f"bsm_history has no UDR, import or export '{row['name']}'; {hint}"
            raise row_error(row, cause, "name")
    return [
        entry
        for series in flows + _idle_directions(flows, terms)
        for year in study.scenario.years
        for entry in _flow_entries(study, series, year, terms)
    ]


def _idle_directions(flows: list[PastSeries], terms: Sequence[BsmNeighborsRow]) -> list[PastSeries]:
    """Return a series of zeros for each direction of trade that has a limit but no history."""
    known = {(series.kind, series.name) for series in flows}
    idle = []
    for series in flows:
        other = {"import": "export", "export": "import"}.get(series.kind)
        name = series.name
        if not other or (other, name) in known:
            continue
        if any(row["name"] == name and _limit_mw(row, other) for row in terms):
            no_flow = dict.fromkeys(series.ucap_mw, 0.0)
            idle.append(PastSeries({**series.row, "series": other}, series.years, no_flow))
    return idle


def _limit_mw(terms: BsmNeighborsRow, kind: str) -> float | None:
    return terms["export_limit_mw"] if kind == "export" else terms["import_limit_mw"]


def _flow_entries(
    study: Study, series: PastSeries, year: int, terms: Sequence[BsmNeighborsRow]
) -> Iterator[CatalogEntry]:
    kind, name = series.kind, series.name
    steps = {s: _flow_steps(study, series, s, terms_in(terms, name, year, s)) for s in SEASONS}
    for season, labelled in steps.items():
        first, *_, last = months_of(year, season)
        for label, step in labelled.items():
            both_mw = [steps[s][label].ucap_mw if label in steps[s] else 0.0 for s in SEASONS]
            technology = "udr" if kind == "udr" else "import"
            resource = _ucap_resource(study, series.row, f"{name}{label}", technology, both_mw)
            price = max(0.0, step.price)
            resource = replace(resource, first_month=first, last_month=last, offer_price=price)
            yield CatalogEntry(resource, step.reason, series.row)


def _flow_steps(
    study: Study, series: PastSeries, season: str, terms: BsmNeighborsRow
) -> dict[str, TradeStep[float]]:
    """Return a flow's offers in one season, by the label that follows its name."""
    kind, price = series.kind, terms["source_price"]
    limit_mw = _limit_mw(terms, kind)
    if limit_mw is None:
        limit_mw = series.highest_mw() if kind == "export" else math.inf
    if kind == "import" and study.rules.imports_within_history:
        limit_mw = min(limit_mw, series.highest_mw())
    usual_mw = min(series.average_mw(season), limit_mw)
    average = f"Seasonal average of {series.period}, within any limit"
    if price is None:
        label = "" if kind == "udr" else f" {kind}s"
        mw = -usual_mw if kind == "export" else usual_mw
        fixed = "not adjusted for prices" if kind == "udr" else "not price responsive"
        return {label: TradeStep(mw, 0.0, f"{average}; {fixed}")}
    if kind == "import" and limit_mw == math.inf:
        cause = "expected a limit, since imports follow prices and imports_within_history is off"
        raise row_error(terms, cause, "import_limit_mw")
    steps = trade_steps(kind, usual_mw, limit_mw, price, terms["dead_band_price"])
    return {label: step.after(average) for label, step in steps.items()}
