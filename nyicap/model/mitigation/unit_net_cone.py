"""An examined facility's Unit Net CONE: given, or built from its costs and its dispatch."""

import math
from typing import NamedTuple

from nyicap.energy.economics.going_forward import plant_economics
from nyicap.inputs.scenario.energy import Energy
from nyicap.inputs.selection import Row, row_error
from nyicap.model.mitigation.study import Study
from nyicap.schemas.bsm import UNIT_NET_CONES


class Costs(NamedTuple):
    """One year's figures, in $/kW-year of summer ICAP."""

    gross_cone_kw_yr: float
    net_eas_kw_yr: float
    other_revenue_kw_yr: float


def built_costs(row: Row, study: Study) -> list[Costs]:
    """Return a facility's figures in each study year; none if its Unit Net CONE is given."""
    if row["installed_cost_kw"] is None:
        return []
    gross = row["installed_cost_kw"] * row["levelized_charge_pct"] / 100 + row["fixed_cost_kw_yr"]
    yearly = []
    for year in study.years:
        index = study.inflated(1.0, study.years[0], year, study.locality_of(row["zone"]))
        given = row["net_eas_kw_yr"]
        net_eas = _dispatched_kw_yr(row, study, year) if given is None else given * index
        yearly.append(Costs(gross * index, net_eas, (row["other_revenue_kw_yr"] or 0) * index))
    return yearly


def unit_net_cones_kw_yr(row: Row, study: Study, costs: list[Costs], ucap_mw: float) -> list[float]:
    """Return each study year's Unit Net CONE, per kW of the first summer's UCAP."""
    if costs:
        icap_per_ucap = row["summer_icap_mw"] / ucap_mw
        return [(gross - net_eas - other) * icap_per_ucap for gross, net_eas, other in costs]
    yearly: list[float] = []
    for name in UNIT_NET_CONES:
        if (kw_yr := row[name]) is None:
            kw_yr = study.inflated(yearly[-1], 0, 1, study.locality_of(row["zone"]))
        yearly.append(kw_yr)
    return yearly


def _dispatched_kw_yr(row: Row, study: Study, year: int) -> float:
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
