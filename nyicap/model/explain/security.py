"""The table of security margins: whether each locality can serve its peak within its limit."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from nyicap.errors import span
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.market.security import available_mw, needed_mw
from nyicap.model.explain.supply import ResourceSupply
from nyicap.model.notes import Notes
from nyicap.model.resolve.security import security_classes
from nyicap.model.step.market import DEMAND_RESPONSE, FIRM, INTERMITTENT, OFFSHORE_WIND, UNSECURED
from nyicap.schemas.reconciliation import CATEGORY
from nyicap.schemas.results import SECURITY_MARGINS

#: The calendar months in which the summer's peak is expected.
_PEAK_MONTHS = (7, 8)
#: Fewer MW than this would be printed as none.
_ROUNDING_MW = 0.5
_SCRS_MOVE_THE_FLOOR = (
    "SCRs count for nothing in transmission security, so the floor has moved by all of their "
    "change in ICAP. More of them can raise the price, and fewer can lower it."
)


def security_margins(supply: ResourceSupply) -> pl.DataFrame:
    """Return each locality's margin in the tighter peak month of each summer, after decisions."""
    rows = SECURITY_MARGINS.from_rows(list(_monthly_margins(supply)))
    is_tightest = pl.int_range(pl.len()) == pl.col("margin_mw").round(6).arg_min()
    return rows.filter(is_tightest.over("year", "locality")).sort("year", maintain_order=True)


def _monthly_margins(supply: ResourceSupply) -> Iterator[dict[str, object]]:
    solution, fleet = supply.solution, supply.fleet
    resolved, classes = solution.resolved, security_classes(fleet.roster, solution.scenario)
    is_within = resolved.arrays.tree.holds[:, fleet.roster.area].astype(bool)
    is_gap = fleet.roster.category == CATEGORY
    for month in (date(year, at, 1) for year in solution.scenario.years for at in _PEAK_MONTHS):
        period, column = solution.periods[solution.months.index(month)], fleet.months.index(month)
        for area, own in enumerate(resolved.demand.periods[period]):
            curve = solution.state.auctions.curves[period, area]
            if math.isnan(curve.transmission_limit_mw):
                continue
            icap_mw = supply.icap_mw[:, column] * is_within[area]
            ucap_mw = supply.ucap_mw[:, column] * is_within[area]
            wind_share = own.terms.requirement.security.now.offshore_wind_pct / 100
            credited_mw = icap_mw[classes == OFFSHORE_WIND].sum() * wind_share
            credited_mw += ucap_mw[classes == INTERMITTENT].sum()
            firm_mw, gap_mw = icap_mw[classes == FIRM].sum(), ucap_mw[is_gap].sum()
            have_mw = available_mw(firm_mw, curve.security_derate_pct, credited_mw)
            limit_mw, adjustment_mw = curve.transmission_limit_mw, curve.security_adjustment_mw
            need_mw = needed_mw(curve.peak_mw, limit_mw, adjustment_mw)
            yield {
                "scenario": solution.scenario.name,
                "year": month.year,
                "locality": own.at.locality,
                "month": month,
                "peak_mw": curve.peak_mw,
                "transmission_limit_mw": limit_mw,
                "security_adjustment_mw": adjustment_mw,
                "security_derate_pct": curve.security_derate_pct,
                "icap_mw": icap_mw[classes != UNSECURED].sum(),
                "available_mw": have_mw,
                "needed_mw": need_mw,
                "margin_mw": have_mw - need_mw,
                "gap_ucap_mw": gap_mw,
                "margin_with_gap_mw": have_mw - need_mw + gap_mw,
            }


def note_changed_scrs(supply: ResourceSupply, notes: Notes) -> None:
    """Note where a binding floor has moved with the SCRs, which turns their effect round."""
    solution, roster = supply.solution, supply.fleet.roster
    is_scr = security_classes(roster, solution.scenario) == DEMAND_RESPONSE
    is_within = solution.resolved.arrays.tree.holds[:, roster.area] * is_scr
    by_year_mw = is_within @ supply.icap_mw[:, ::MONTHS_IN_YEAR]
    for period in np.unique(solution.periods).tolist():
        for area, own in enumerate(solution.resolved.demand.periods[period]):
            curve, floor = (
                solution.state.auctions.curves[period, area],
                own.terms.requirement.security,
            )
            moved_mw = by_year_mw[area, floor.now.year] - by_year_mw[area, floor.anchor.year]
            if (
                curve.security_floor_pct > curve.reliability_need_pct
                and abs(moved_mw) > _ROUNDING_MW
            ):
                notes.add(f"{own.at.locality}: {_SCRS_MOVE_THE_FLOOR}", own.at.year)


def short_margins(margins: pl.DataFrame) -> Iterator[tuple[str, list[int]]]:
    """Yield a sentence on each locality whose margin is below zero, with those years."""
    short = margins.filter(pl.col("margin_mw") < -_ROUNDING_MW)
    for (locality,), rows in short.group_by("locality", maintain_order=True):
        worst_mw, year = min(rows["margin_mw", "year"].rows())
        years = rows["year"].to_list()
        yield (
            f"{locality}'s transmission security margin is below zero in summer {span(years)}, "
            f"by up to {-worst_mw:,.0f} MW in {year}. See security_margins.",
            years,
        )
