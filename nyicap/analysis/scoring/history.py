"""The market's past: its published curves and results, and what was known of them on a day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self, TypeVar, cast

import numpy as np
import polars as pl

from nyicap.inputs.areas import Areas
from nyicap.inputs.editions import latest_rows, public_rows
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs, select_inputs
from nyicap.market.arrays import Floats
from nyicap.market.periods import add_months, capability_year, month_number, months_of, season_of
from nyicap.model.reconciliation.evidence import Evidence
from nyicap.model.reconciliation.market import MonthlyMarket, nesting
from nyicap.model.reconciliation.reference import modelled_market, over_auction_years
from nyicap.schemas.rows import (
    AccreditationRow,
    FleetHistoryRow,
    InputRow,
    MarketResultsRow,
    PriceTranslationsRow,
    PublishedCurvesRow,
    ReserveMarginsRow,
)

R = TypeVar("R", bound=InputRow)
Spanning = TypeVar("Spanning", PublishedCurvesRow, PriceTranslationsRow)

_CURVE_TABLES = ("published_curves", "price_translations", "accreditation", "market_results")
#: A past curve or translation with one of these was not read anywhere, and has seen the prices.
_WORKED_BACK = ("inferred", "unconfirmed", "assumed")


def _latest_inputs(raw: Frames, names: Iterable[str]) -> Inputs:
    return Inputs({name: latest_rows(name, raw[name]) for name in names}, files=pl.DataFrame())


def _public(rows: Iterable[R], day: date) -> list[R]:
    return [row for row in rows if (row["public_on"] or day) <= day]


def _after_prices(rows: Iterable[Spanning]) -> list[Spanning]:
    """Return the rows, with each that was worked back made public after its last month's price."""
    return [
        cast(Spanning, {**row, "public_on": add_months(row["last_month"] or row["first_month"], 1)})
        if row["basis"] in _WORKED_BACK
        else row
        for row in rows
    ]


def row_in_force(rows: Iterable[Spanning], month: date, locality: str) -> Spanning | None:
    """Return the row that holds in a month and area: the area's own first, then the latest."""
    found = (
        row
        for row in rows
        if row["first_month"] <= month <= (row["last_month"] or date.max)
        and row["locality"] in (None, locality)
    )
    return max(found, key=lambda row: (bool(row["locality"]), row["first_month"]), default=None)


@dataclass(frozen=True)
class CurveHistory:
    """The demand curves of past auctions, and how NYISO translated them to UCAP."""

    areas: Areas
    curves: Sequence[PublishedCurvesRow]
    translations: Sequence[PriceTranslationsRow]
    accreditation: Sequence[AccreditationRow]
    results: Sequence[MarketResultsRow]

    @classmethod
    def of(cls, raw: Frames) -> Self:
        """Read the latest edition of each table."""
        inputs = _latest_inputs(raw, ("areas", "zones", *_CURVE_TABLES))
        return cls(
            inputs.areas,
            inputs.rows(PublishedCurvesRow),
            inputs.rows(PriceTranslationsRow),
            inputs.rows(AccreditationRow),
            inputs.rows(MarketResultsRow),
        )

    def dated(self, with_hindsight: bool) -> Self:
        """Return the history with a day for each figure that was worked back from later prices.

        With hindsight, such a figure stands in for the one that was public before its season.
        """
        if with_hindsight:
            translations = [
                {**row, "public_on": None} if row["basis"] in _WORKED_BACK else row
                for row in self.translations
            ]
            return replace(self, translations=cast(list[PriceTranslationsRow], translations))
        return replace(
            self, curves=_after_prices(self.curves), translations=_after_prices(self.translations)
        )

    def as_of(self, day: date) -> Self:
        """Return only what was public on a day."""
        return replace(
            self,
            curves=_public(self.curves, day),
            translations=_public(self.translations, day),
            accreditation=_public(self.accreditation, day),
            results=_public(self.results, day),
        )

    def icap_per_ucap_price(self, month: date, area: str, requirement_mw: float) -> float | None:
        """Return what divides an ICAP price to give the UCAP price, or None if that is unknown."""
        if not (translation := row_in_force(self.translations, month, area)):
            return None
        if translation["ucap_price"] == "peaking_plant":
            value_pct = self._capacity_value_pct(translation["peaking_plant"], month, area)
            return value_pct and value_pct / 100 * (1 - translation["plant_derate_pct"] / 100)
        if translation["icap_requirement_mw"]:
            return requirement_mw / translation["icap_requirement_mw"]
        season = months_of(capability_year(month), season_of(month))
        reported = (
            1 - row["translation_factor_pct"] / 100
            for row in self.results
            if row["translation_factor_pct"] is not None
            and row["locality"] == area
            and row["month"] in season
        )
        return next(reported, None)

    def _capacity_value_pct(self, plant: str | None, month: date, area: str) -> float | None:
        if plant is None:
            return 100.0
        year, season = capability_year(month), season_of(month)
        values = (
            row["capacity_value_pct"]
            for row in self.accreditation
            if (row["technology"], row["year"], row["locality"]) == (plant, year, area)
            and row["season"] in (None, season)
            and row["basis"] != "assumed"
        )
        return next(values, None)


@dataclass(frozen=True)
class KnownMarket:
    """The market and the auctions' results, as far as they were known on one day."""

    market: MonthlyMarket
    evidence: Evidence
    #: Where each month's curve comes from, by the month's index and the area.
    curve_basis: dict[tuple[int, str], str]
    #: What the market holds of entries and exits whose dates were not yet public.
    hindsight_mw: Floats
    #: True in a year of which the workspace knows no curve, and so no entries and exits either.
    report_alone: bool = False


def known_to_scenario(
    scenario: Scenario, raw: Frames, day: date, last_month: date
) -> KnownMarket | None:
    """Return the market as a scenario modelled it on a day, or None if it had no fleet then."""
    year = capability_year(last_month)
    fleets = (public_rows(name, raw[name], day) for name in ("generators", "fleet"))
    if year not in scenario.years or all(rows.is_empty() for rows in fleets):
        return None
    then = scenario.without_changes().model_copy(update={"as_of": day, "years": (year,)})
    inputs = select_inputs(then, raw)
    market, curves = modelled_market(over_auction_years(then, inputs, year), inputs)
    evidence = Evidence.of(
        market.months, market.areas, inputs["market_results"], inputs["forward_auctions"]
    )
    sources = curves["month", "locality", "curve_source"].iter_rows()
    basis = {(market.months.index(month), area): source for month, area, source in sources}
    return KnownMarket(market, evidence, basis, np.zeros_like(market.requirement_mw))


class MarketHistory:
    """Models the market of a past day without a fleet, from its dated entries and exits."""

    def __init__(self, raw: Frames, with_hindsight: bool) -> None:
        self._curves = CurveHistory.of(raw).dated(with_hindsight)
        self._with_hindsight = with_hindsight
        self._inputs = _latest_inputs(
            raw, ("market_results", "forward_auctions", "reserve_margins", "fleet_history")
        )
        self._areas, self._parent = nesting(self._curves.areas)

    def known_on(self, day: date, last_month: date) -> KnownMarket:
        """Return what was known on a day of the months from the first result to `last_month`."""
        first = min(row["month"] for row in self._curves.results)
        count = month_number(last_month) - month_number(first) + 1
        months = [add_months(first, index) for index in range(count)]
        results, forwards = (
            public_rows(name, self._inputs[name], day)
            for name in ("market_results", "forward_auctions")
        )
        evidence = Evidence.of(months, self._areas, results, forwards)
        requirement_mw, history = _fill_forward(evidence.requirement_mw), self._curves.as_of(day)
        unforced = requirement_mw / self._icap_requirements_mw(history, months, requirement_mw, day)
        curves, basis = self._ucap_curves(history, months, requirement_mw)
        changes = self._inputs.rows(FleetHistoryRow)
        known = _public(changes, day)
        later = [row for row in changes if self._with_hindsight and row not in known]
        hindsight_mw = self._changed_mw([row for row in later if row["is_hindsight"]], months)
        market = MonthlyMarket(
            months,
            self._areas,
            self._parent,
            requirement_mw,
            *curves,
            unforced,
            (self._changed_mw(known, months) + hindsight_mw) * np.nan_to_num(unforced),
            priced_offers={},
            has_fleet=False,
        )
        curve = row_in_force(self._curves.curves, last_month, self._areas[-1])
        return KnownMarket(market, evidence, basis, hindsight_mw, report_alone=curve is None)

    def _ucap_curves(
        self, history: CurveHistory, months: list[date], requirement_mw: Floats
    ) -> tuple[tuple[Floats, Floats, Floats], dict[tuple[int, str], str]]:
        """Return the UCAP reference and maximum prices and the zero crossings, and their basis."""
        reference = np.full_like(requirement_mw, np.nan)
        cap, crossing, basis = np.full_like(reference, np.inf), reference.copy(), {}
        for at, area in enumerate(self._areas):
            crossing[:, at] = history.areas.zero_crossing_pct[area]
            curves = [row for row in history.curves if row["locality"] == area]
            for index in np.flatnonzero(np.isfinite(requirement_mw[:, at])).tolist():
                month, mw = months[index], float(requirement_mw[index, at])
                curve = row_in_force(curves, month, area)
                if curve and (divisor := history.icap_per_ucap_price(month, area, mw)):
                    reference[index, at] = curve["icap_reference_price"] / divisor
                    cap[index, at] = (curve["icap_max_price"] or np.inf) / divisor
                    crossing[index, at] = curve["zero_crossing_pct"]
                    basis[index, area] = curve["basis"]
        return (reference, cap, crossing), basis

    def _icap_requirements_mw(
        self, history: CurveHistory, months: list[date], requirement_mw: Floats, day: date
    ) -> Floats:
        """Return each year's ICAP requirement, which tells new load from a new translation factor.

        One that is not given is that of the year before, moved by the IRM or LCR. Without those
        too, the translation factor is taken to be as it was.
        """
        icap_mw = np.full_like(requirement_mw, np.nan)
        years = np.array([capability_year(month) for month in months])
        margins = _public(self._inputs.rows(ReserveMarginsRow), day)
        for at, area in enumerate(self._areas):
            pct = {r["year"]: r["requirement_pct"] for r in margins if r["locality"] == area}
            unforced, last_mw = 1.0, np.nan
            for year in np.unique(years[np.isfinite(requirement_mw[:, at])]).tolist():
                first_mw = next(
                    mw for mw in requirement_mw[years == year, at].tolist() if np.isfinite(mw)
                )
                given = row_in_force(history.translations, months_of(year)[0], area)
                if given and given["icap_requirement_mw"]:
                    last_mw = given["icap_requirement_mw"]
                elif year in pct and year - 1 in pct and np.isfinite(last_mw):
                    last_mw *= pct[year] / pct[year - 1]
                else:
                    last_mw = first_mw / unforced
                icap_mw[years == year, at], unforced = last_mw, first_mw / last_mw
        return icap_mw

    def _changed_mw(self, changes: list[FleetHistoryRow], months: list[date]) -> Floats:
        """Return the ICAP that these entries and exits add to each month and area."""
        areas = self._curves.areas
        changed_mw = np.zeros((len(months), len(self._areas)))
        days = np.array(months, "datetime64[D]")
        is_summer = np.array([season_of(month) == "summer" for month in months])
        for row in changes:
            around = areas.enclosing(areas.locality_of[row["zone"]])
            mw = np.where(is_summer, row["summer_icap_mw"], row["winter_icap_mw"])
            has_begun = days >= np.datetime64(row["month"])
            changed_mw += np.outer(mw * has_begun, [area in around for area in self._areas])
        return changed_mw


def _fill_forward(values: Floats) -> Floats:
    """Fill each blank with the last value above it."""
    return (
        pl.DataFrame(values, orient="row").fill_nan(None).fill_null(strategy="forward").to_numpy()
    )
