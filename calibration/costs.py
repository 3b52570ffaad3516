"""Assumed going-forward costs for the plants whose offers the printed results do not reveal."""

from functools import cache

import polars as pl

from calibration import study
from calibration.study import LOCALITY
from nyicap.energy.economics.going_forward import plant_economics
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.scenario import load_scenario
from nyicap.inputs.selection import select_inputs
from nyicap.inputs.shipped import SHIPPED
from nyicap.model.run import Run
from nyicap.schemas.inputs import COST_COLUMNS, REVENUE_COLUMNS
from nyicap.schemas.results import PART_COLUMNS

TECHNOLOGIES = (
    "combined_cycle",
    "gas_turbine",
    "nuclear",
    "hydro_pondage",
    "hydro_run_of_river",
    "pumped_storage",
)
#: The last two years before the study, whose cheap gas is what its authors had before them.
_MARKET_YEARS = (2019, 2020)


@cache
def _costs_by_plant() -> pl.DataFrame:
    """Return the dispatch's costs and revenues of today's existing plants, in the market years."""
    scenario = load_scenario(SHIPPED / "scenarios", "outlook")
    inputs = select_inputs(scenario, read_raw(SHIPPED / "raw"))
    economics = plant_economics(scenario, inputs)
    assert economics
    plants = (
        Run(scenario, inputs)
        .table("supply_stacks")
        .filter(year=min(scenario.years), season="summer", category="existing")
    )
    resources = plants["resource", "zone", "technology", "category"].iter_rows()
    parts = economics.going_forward_costs(resources, _MARKET_YEARS).reshape(-1, len(PART_COLUMNS))
    years = pl.DataFrame({"year": _MARKET_YEARS})
    rows = plants["zone", "technology", "icap_mw"].join(
        years, how="cross", maintain_order="left_right"
    )
    return rows.hstack(pl.DataFrame(parts, PART_COLUMNS, orient="row")).drop_nans()


@cache
def assumed_parts(year: int, zone: str, technology: str) -> dict[str, float]:
    """Return the columns of going_forward_costs: the mean by MW of like plants in the zone."""
    growth = 1 + study.parameter("inflation_pct", LOCALITY[zone]) / 100
    plants = _costs_by_plant().filter(
        pl.col("zone").is_between(pl.lit(zone[0]), pl.lit(zone[-1])), technology=technology
    )
    if plants.is_empty():
        raise ValueError(f"the outlook has no {technology} in {zone} to take costs from")
    weight = pl.col("icap_mw") / pl.sum("icap_mw") * growth ** (year - pl.col("year"))
    parts = plants.select((pl.col(PART_COLUMNS) * weight).sum()).row(0, named=True)
    parts["fixed_om_kw_yr"] += parts.pop("capital_kw_yr")
    return parts


def at_most(parts: dict[str, float], highest_kw_yr: float) -> dict[str, float]:
    """Return the parts, with more energy revenue if their net cost would exceed the highest."""
    costs, revenues = (
        sum(parts[f"{name}_kw_yr"] for name in names) for names in (COST_COLUMNS, REVENUE_COLUMNS)
    )
    excess = max(0.0, costs - revenues - highest_kw_yr)
    return parts | {"energy_revenue_kw_yr": parts["energy_revenue_kw_yr"] + excess}
