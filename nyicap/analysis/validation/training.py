"""NYISO's worked example, the NYC curve of summer 2025, through the model's own formulas."""

import polars as pl

from nyicap.analysis.validation.comparison import Check, compare
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, select_inputs
from nyicap.model.stages import build_demand, build_supply

#: From NYISO's training course on the ICAP demand curves.
_PRINTED = {
    "icap_reference_price": 17.37,
    "icap_max_price": 41.30,
    "ucap_reference_price": 27.43,
    "ucap_max_price": 65.23,
    "ucap_requirement_mw": 8191.1,
    "ucap_zero_crossing_mw": 9665.5,
}
_GIVEN = {
    "gross_cone_kw_yr": 222.73,
    "net_cone_kw_yr": 140.47,
    "peak_mw": 11004.6,
    "requirement_pct": 78.5,
    "translation_factor_pct": 5.18,
    "plant_derate_pct": 2.5,
    # The course prints this as 64.9%.
    "plant_capacity_value_pct": 64.94,
    # The course omits the rest, which were chosen to give NYISO's prices: those are a fit.
    # The plant is 200 MW, over the requirement of the year before.
    "level_of_excess": 1 + 200 / (11168 * 0.804),
    "summer_risk_share_pct": 65.0,
    "winter_summer_ratio": 1.057,
}


def _curve(raw: Frames, study: Scenario, filed: dict[str, float]) -> pl.DataFrame:
    scenario = Scenario.model_validate(
        {
            "name": "training",
            "years": [2025],
            "peaking_plant": "battery_2h",
            "inputs": {name: study.inputs[name] for name in ("areas", "zones", "technologies")},
            "rules": {"price_formula": "seasonal"},
            "demand": [{"set": _GIVEN | filed}],
        }
    )
    inputs = select_inputs(scenario, raw)
    curves = build_demand(scenario, inputs, build_supply(scenario, inputs))["demand_curves"]
    return curves.filter(season="summer", locality="NYC")


def training_comparisons(raw: Frames, study: Scenario) -> list[pl.DataFrame]:
    """`study` lends its areas and technologies. Every input of the curve is set."""
    computed = _curve(raw, study, {})
    # NYISO files the ICAP prices in whole cents, and translates those.
    filed = {name: round(computed[name].item(), 2) for name in _PRINTED if name.startswith("icap")}
    rows = (
        _curve(raw, study, filed)
        .unpivot(
            list(_PRINTED),
            index=["year", "season", "locality"],
            variable_name="item",
            value_name="model",
        )
        .with_columns(published=pl.col("item").replace_strict(_PRINTED))
    )
    is_mw = pl.col("item").str.ends_with("_mw")
    return [
        compare(Check("training example, prices", "fit", 0.005), rows.filter(~is_mw)),
        compare(Check("training example, MW", "formula", 0.05), rows.filter(is_mw)),
    ]
