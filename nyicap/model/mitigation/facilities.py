"""The examined facilities: their Unit Net CONE, their outright exemptions and their order."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, product
from statistics import fmean
from typing import NamedTuple

import numpy as np
import polars as pl

from nyicap.energy.economics.going_forward import plant_economics
from nyicap.inputs.scenario.energy import Energy
from nyicap.inputs.selection import row_error
from nyicap.market.curves import default_net_cone_kw_yr
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR
from nyicap.model.fleet.resources import matching_names
from nyicap.model.mitigation.stack import StudyStack
from nyicap.model.mitigation.study import Study
from nyicap.schemas.rows import (
    BsmFacilitiesRow,
)


class FacilityCosts(NamedTuple):
    """One year's figures, in $/kW-year of summer ICAP."""

    gross_cone_kw_yr: float
    net_eas_kw_yr: float
    other_revenue_kw_yr: float


@dataclass(frozen=True)
class Facility:
    """An examined facility, with all that its exemption tests need."""

    name: str
    locality: str
    basis: str
    summer_ucap_mw: float
    #: In each study year, as $/kW-month.
    unit_net_cones: tuple[float, ...]
    renewable_share: float
    is_excluded: bool
    #: What its Unit Net CONE is built from, unless that is given.
    first_year_costs: FacilityCosts | None
    is_dispatched: bool
    #: By area, the percentage points by which the LCR or IRM is lower without it.
    lcr_points: dict[str, float]

    @property
    def is_exempt_outright(self) -> bool:
        return self.is_excluded or self.renewable_share == 1

    @property
    def unit_net_cone(self) -> float:
        return fmean(self.unit_net_cones)

    def floor_price(self, default_net_cones: dict[str, float]) -> float:
        """Return the figure that orders the tests, and is its offer floor if it fails both."""
        return min(self.unit_net_cones[0], default_net_cones[self.locality])


def examined_facilities(stack: StudyStack) -> list[Facility]:
    """Return the facilities of bsm_facilities. Raise if one has no UCAP in the first summer."""
    study = stack.study
    first_year = stack.by_name(stack.supply.ucap_mw, study.years[0])
    ucap_mw = {name: float(mw[:MONTHS_IN_SEASON].max()) for name, mw in first_year.items()}
    rows = study.inputs.rows(BsmFacilitiesRow)
    for row in rows:
        if not ucap_mw.get(row["facility"]):
            cause = (
                f"'{row['facility']}' has no UCAP in summer {study.years[0]}, so it cannot be "
                "tested; to leave it out, remove its row"
            )
            raise row_error(row, cause, "facility")
    shares, lcr_points = _renewable_shares(study, rows, ucap_mw), _lcr_points(study, rows)
    facilities = []
    for row in rows:
        name, costs = row["facility"], _built_costs(row, study)
        cones_kw_yr = _unit_net_cones_kw_yr(row, study, costs, ucap_mw[name])
        facility = Facility(
            name=name,
            locality=study.locality_of(row["zone"]),
            basis=row["basis"],
            summer_ucap_mw=ucap_mw[name],
            unit_net_cones=tuple(kw_yr / MONTHS_IN_YEAR for kw_yr in cones_kw_yr),
            renewable_share=shares.get(name, 0.0),
            is_excluded=study.is_excluded_by_reform(row),
            first_year_costs=costs[0] if costs else None,
            is_dispatched=bool(costs) and row["net_eas_kw_yr"] is None,
            lcr_points=lcr_points[name],
        )
        facilities.append(facility)
    return facilities


def _lcr_points(study: Study, rows: Sequence[BsmFacilitiesRow]) -> dict[str, dict[str, float]]:
    """Return, by facility and area, the points of the scenario's LCR that it accounts for."""
    points: dict[str, dict[str, float]] = {row["facility"]: defaultdict(float) for row in rows}
    icap_mw = {row["facility"]: row["summer_icap_mw"] for row in rows}
    for change in study.rules.lcr_adjustments:
        change.require_known("localities", change.localities, study.inputs.areas.names)
        if not (names := matching_names(change.facility, points)):
            change.require_known("facility", [change.facility], points)
        for name, locality in product(names, change.localities):
            points[name][locality] += change.points_of(icap_mw[name])
    return points


def _renewable_shares(
    study: Study, rows: Sequence[BsmFacilitiesRow], ucap_mw: dict[str, float]
) -> dict[str, float]:
    """Return the share of each facility that has the renewable exemption.

    Each area's limit is shared, by UCAP, among the facilities whose innermost area it is.
    """
    if (exemption := study.rules.renewable_exemption) is None:
        return {}
    asking = defaultdict(list)
    for row in rows:
        qualifies = row["technology"] in exemption.technologies
        requests = row["requests_renewable_exemption"]
        if qualifies and requests and not study.is_excluded_by_reform(row):
            asking[study.locality_of(row["zone"])].append(row["facility"])
    shares: dict[str, float] = {}
    for locality, names in asking.items():
        if locality not in exemption.by_locality:
            cause = f"'{names[0]}' qualifies in {locality}, which has no limit; give one, or 0"
            raise exemption.error(cause, "by_locality")
        share = exemption.by_locality[locality].ucap_mw / sum(ucap_mw[n] for n in sorted(names))
        # A limit just equal to the requests covers them, whatever the rounding of their sum.
        shares |= dict.fromkeys(names, 1.0 if round(share, 12) >= 1 else share)
    return shares


def default_net_cones(study: Study, curves: pl.DataFrame, localities: set[str]) -> dict[str, float]:
    """Return each area's Default Net CONE in the first study year, as $/kW-month of UCAP."""
    rules = study.rules
    given = rules.mitigation_net_cone_kw_yr.by_locality if rules.mitigation_net_cone_kw_yr else {}
    defaults = {}
    for locality in sorted(localities):
        months = curves.filter(year=study.years[0], locality=locality)
        net_cone = months["net_cone_kw_yr"].to_numpy(), months["icap_to_ucap_divisor"].to_numpy()
        if locality in given:
            net_cone = np.array([given[locality]]), np.ones(1)
        elif months["net_cone_kw_yr"].has_nulls():
            cause = f"{locality}'s curve of {study.years[0]} has no net CONE, so give one here"
            raise rules.error(cause, "mitigation_net_cone_kw_yr")
        kw_yr = default_net_cone_kw_yr(rules.default_net_cone_pct, *net_cone)
        defaults[locality] = fmean(kw_yr) / MONTHS_IN_YEAR
    return defaults


def in_test_order(
    study: Study, facilities: list[Facility], defaults: dict[str, float]
) -> list[list[Facility]]:
    """Return the facilities of each iteration. A tie goes by Unit Net CONE, and then by name."""

    def place(facility: Facility) -> float:
        return round(facility.floor_price(defaults), 9)

    ordered = sorted(facilities, key=lambda f: (place(f), f.unit_net_cones[0], f.name))
    if study.rules.ties == "together":
        return [list(tied) for _, tied in groupby(ordered, key=place)]
    return [[facility] for facility in ordered]


def _built_costs(row: BsmFacilitiesRow, study: Study) -> list[FacilityCosts]:
    """Return a facility's figures in each study year; none if its Unit Net CONE is given."""
    cost_kw, charge_pct = row["installed_cost_kw"], row["levelized_charge_pct"]
    if cost_kw is None or charge_pct is None or row["fixed_cost_kw_yr"] is None:
        return []
    gross = cost_kw * charge_pct / 100 + row["fixed_cost_kw_yr"]
    yearly = []
    for year in study.years:
        index = study.inflated(1.0, study.years[0], year, study.locality_of(row["zone"]))
        given = row["net_eas_kw_yr"]
        net_eas = _dispatched_kw_yr(row, study, year) if given is None else given * index
        yearly.append(
            FacilityCosts(gross * index, net_eas, (row["other_revenue_kw_yr"] or 0) * index)
        )
    return yearly


def _unit_net_cones_kw_yr(
    row: BsmFacilitiesRow, study: Study, costs: list[FacilityCosts], ucap_mw: float
) -> list[float]:
    """Return each study year's Unit Net CONE, per kW of the first summer's UCAP."""
    if costs:
        icap_per_ucap = row["summer_icap_mw"] / ucap_mw
        return [(gross - net_eas - other) * icap_per_ucap for gross, net_eas, other in costs]
    yearly: list[float] = []
    for kw_yr in (
        row["unit_net_cone_kw_yr"],
        row["second_year_unit_net_cone_kw_yr"],
        row["third_year_unit_net_cone_kw_yr"],
    ):
        if kw_yr is None:
            kw_yr = study.inflated(yearly[-1], 0, 1, study.locality_of(row["zone"]))
        yearly.append(kw_yr)
    return yearly


def _dispatched_kw_yr(row: BsmFacilitiesRow, study: Study, year: int) -> float:
    """Return the net energy and ancillary revenue that the dispatch gives the facility."""
    if study.inputs["energy_margins"].is_empty():
        cause = (
            "expected a figure, or else the dispatch's tables under the scenario's `inputs`: "
            "plant_parameters, energy_zones, energy_margins and plant_revenues"
        )
        raise row_error(row, cause, "net_eas_kw_yr")
    scenario = study.scenario.model_copy(update={"energy": study.scenario.energy or Energy()})
    economics = plant_economics(scenario, study.inputs)
    kw_yr = economics.net_revenue(row["zone"], row["technology"], year) if economics else math.nan
    if math.isnan(kw_yr):
        cause = f"expected a figure, since there is no dispatch of {row['technology']} in {year}"
        raise row_error(row, cause, "net_eas_kw_yr")
    return kw_yr
