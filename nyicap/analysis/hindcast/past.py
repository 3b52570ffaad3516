"""The market as it could be modelled on a past day, with no fleet but its dated changes."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from nyicap.analysis.backtest.record import Record, covering
from nyicap.inputs.editions import latest_rows, public_rows
from nyicap.inputs.selection import Frames, Row
from nyicap.market.auction import Floats
from nyicap.market.periods import add_months, capability_year, months_of, season_of
from nyicap.model.reconciliation.evidence import Evidence
from nyicap.model.reconciliation.market import MonthlyMarket, nesting


@dataclass(frozen=True)
class View:
    """What was known on one day."""

    market: MonthlyMarket
    evidence: Evidence
    #: Where each month's curve comes from, by the month's index and the area.
    curve_basis: dict[tuple[int, str], str]
    #: What the market holds of entries and exits whose dates were not yet public.
    hindsight_mw: Floats
    #: True in a year of which the workspace knows no curve, and so no entries and exits either.
    report_alone: bool = False


class Past:
    """The latest editions of the tables that tell the market's past."""

    def __init__(self, raw: Frames, with_hindsight: bool) -> None:
        self.record = Record.of(raw)
        self.results, self.forwards, margins, changes = (
            latest_rows(name, raw[name])
            for name in ("market_results", "forward_auctions", "reserve_margins", "fleet_history")
        )
        self._margins = {(r["year"], r["locality"]): r for r in margins.iter_rows(named=True)}
        self._changes, self._with_hindsight = changes.to_dicts(), with_hindsight
        self.areas, self._parent = nesting(self.record.areas)
        self.first_month: date = self.results["month"].sort()[0]

    def view(self, day: date, last_month: date) -> View:
        first = self.first_month
        count = 12 * (last_month.year - first.year) + last_month.month - first.month + 1
        months = [add_months(first, index) for index in range(count)]
        evidence = Evidence.of(
            months,
            self.areas,
            public_rows("market_results", self.results, day),
            public_rows("forward_auctions", self.forwards, day),
        )
        requirement_mw = _held(evidence.requirement_mw)
        record = replace(
            self.record,
            curves=_public(self.record.curves, day),
            translations=_public(self.record.translations, day),
            accreditation=_public(self.record.accreditation, day),
            results=_public(self.record.results, day),
        )
        unforced = requirement_mw / self._icap_requirements_mw(record, months, requirement_mw, day)
        curves, basis = self._curves(record, months, requirement_mw)
        known = _public(self._changes, day)
        later = [row for row in self._changes if self._with_hindsight and row not in known]
        hindsight_mw = self._changed_mw([row for row in later if row["is_hindsight"]], months)
        market = MonthlyMarket(
            months,
            self.areas,
            self._parent,
            requirement_mw,
            *curves,
            unforced,
            (self._changed_mw(known, months) + hindsight_mw) * np.nan_to_num(unforced),
            priced_offers={},
            has_fleet=False,
        )
        curve = covering(self.record.curves, {"month": last_month, "locality": self.areas[-1]})
        return View(market, evidence, basis, hindsight_mw, curve is None)

    def _curves(
        self, record: Record, months: list[date], requirement_mw: Floats
    ) -> tuple[tuple[Floats, Floats, Floats], dict[tuple[int, str], str]]:
        """The UCAP reference and maximum prices and the zero crossings, with their basis."""
        reference = np.full_like(requirement_mw, np.nan)
        cap, crossing, basis = np.full_like(reference, np.inf), reference.copy(), {}
        for at, area in enumerate(self.areas):
            crossing[:, at] = record.areas.zero_crossing_pct[area]
            curves = [row for row in record.curves if row["locality"] == area]
            for index in np.flatnonzero(np.isfinite(requirement_mw[:, at])).tolist():
                result = {"month": months[index], "locality": area}
                result["ucap_requirement_mw"] = requirement_mw[index, at]
                curve = covering(curves, result)
                translation = curve and covering(record.translations, result)
                if curve and translation and (divisor := record.divisor(result, translation)):
                    reference[index, at] = curve["icap_reference_price"] / divisor
                    cap[index, at] = (curve["icap_max_price"] or np.inf) / divisor
                    crossing[index, at] = curve["zero_crossing_pct"]
                    basis[index, area] = curve["basis"]
        return (reference, cap, crossing), basis

    def _icap_requirements_mw(
        self, record: Record, months: list[date], requirement_mw: Floats, day: date
    ) -> Floats:
        """Each year's ICAP requirement, which tells new load from a new translation factor.

        One that is not given is that of the year before, moved by the IRM or LCR. Without those
        too, the translation factor is taken to be as it was.
        """
        icap_mw = np.full_like(requirement_mw, np.nan)
        years = np.array([capability_year(month) for month in months])
        for at, area in enumerate(self.areas):
            unforced, last_mw = 1.0, np.nan
            for year in np.unique(years[np.isfinite(requirement_mw[:, at])]).tolist():
                first_mw = next(
                    mw for mw in requirement_mw[years == year, at].tolist() if np.isfinite(mw)
                )
                given = covering(
                    record.translations, {"month": months_of(year)[0], "locality": area}
                )
                margins = _public(
                    [row for y in (year - 1, year) if (row := self._margins.get((y, area)))], day
                )
                if given and given["icap_requirement_mw"]:
                    last_mw = given["icap_requirement_mw"]
                elif len(margins) == 2 and np.isfinite(last_mw):
                    last_mw *= margins[1]["requirement_pct"] / margins[0]["requirement_pct"]
                else:
                    last_mw = first_mw / unforced
                icap_mw[years == year, at], unforced = last_mw, first_mw / last_mw
        return icap_mw

    def _changed_mw(self, changes: list[Row], months: list[date]) -> Floats:
        """The ICAP that these entries and exits add to each month and area."""
        areas = self.record.areas
        changed_mw = np.zeros((len(months), len(self.areas)))
        days = np.array(months, "datetime64[D]")
        is_summer = np.array([season_of(month) == "summer" for month in months])
        for row in changes:
            around = areas.enclosing(areas.locality_of[row["zone"]])
            mw = np.where(is_summer, row["summer_icap_mw"], row["winter_icap_mw"])
            changed_mw += np.outer(mw * (days >= row["month"]), [a in around for a in self.areas])
        return changed_mw


def _public(rows: list[Row], day: date) -> list[Row]:
    return [row for row in rows if (row["public_on"] or day) <= day]


def _held(values: Floats) -> Floats:
    """Fill each blank with the last value above it."""
    return (
        pl.DataFrame(values, orient="row").fill_nan(None).fill_null(strategy="forward").to_numpy()
    )
