"""The validation: set the model's figures beside those that others have published.

The figures are those of the 2021 study, NYISO's training example and the Gold Book's schedule. This
is the only module that reads published/, and a run never imports it.
"""

from pathlib import Path

import polars as pl

from nyicap.analysis.scoring.scores import FigureCheck
from nyicap.inputs.areas import Areas
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.scenario import Scenario, load_scenario
from nyicap.inputs.selection import Frames, select_inputs
from nyicap.model.run import Run

_KEY = ["scenario", "year", "season", "locality"]
#: Results that agree in all of these are one observation, whichever scenarios print them.
_RESULT = ["year", "season", "locality", "price", "cleared_ucap_mw"]
#: The `item` of a left-out result that is not also a result of a fitted scenario.
UNREPEATED = "in no fitted scenario"

#: The NYC curve of summer 2025, from NYISO's training course on the ICAP demand curves.
_TRAINING_RESULTS = {
    "icap_reference_price": 17.37,
    "icap_max_price": 41.30,
    "ucap_reference_price": 27.43,
    "ucap_max_price": 65.23,
    "ucap_requirement_mw": 8191.1,
    "ucap_zero_crossing_mw": 9665.5,
}
_TRAINING_INPUTS = {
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

#: Table V-2 is from the 2025 Gold Book, whichever newer editions the workspace has.
_EDITIONS_2025 = {"generators": None} | dict.fromkeys(
    ("fleet", "additions", "deactivations"), "2025"
)


def published(name: str) -> pl.DataFrame:
    """Return one of the tables of published results."""
    return pl.read_csv(
        Path(__file__).parent / "published" / f"{name}.csv", infer_schema_length=None
    )


def compare_all(folder: Path) -> pl.DataFrame:
    """Return every comparison, with the scenarios of this folder evaluated in memory."""
    raw = read_raw(folder / "raw")
    scenarios = [load_scenario(folder / "scenarios", name) for name in study_scenarios()]
    inputs = [select_inputs(scenario, raw) for scenario in scenarios]
    results = [run.tables() for run in map(Run, scenarios, inputs)]
    frames = {name: pl.concat(tables[name] for tables in results) for name in results[0]}
    return pl.concat(
        [
            *study_comparisons(frames, inputs[0].areas),
            *_training_comparisons(raw, scenarios[0]),
            _schedule_comparison(raw, load_scenario(folder / "scenarios", "outlook_gold_book")),
        ]
    )


def study_scenarios() -> list[str]:
    return published("demand_curves")["scenario"].unique(maintain_order=True).to_list()


def distinct_results(rows: pl.DataFrame) -> int:
    """Count the fitted results among these rows, those that several scenarios share only once."""
    return published("clearing_results").join(rows, _KEY, "semi").n_unique(_RESULT)


def _side_by_side(modelled: pl.DataFrame, printed: pl.DataFrame, column: str) -> pl.DataFrame:
    """Return a column as `model` and `published`. A figure that the model lacks stays and fails."""
    rows = printed.rename({column: "published"}).drop_nulls("published")
    return rows.join(modelled.select(*_KEY, model=column), _KEY, "left", maintain_order="left")


def _left_out_results() -> pl.DataFrame:
    """Return the results that were left out of the fit, marking those that repeat a fitted one."""
    fitted = published("clearing_results").select(_RESULT).unique()
    repeated = fitted.with_columns(item=pl.lit("repeats a fitted result"))
    rows = published("left_out_results").join(repeated, _RESULT, "left", maintain_order="left")
    return rows.with_columns(pl.col("item").fill_null(UNREPEATED))


def _icap_curves(frames: Frames) -> pl.DataFrame:
    """Return the curves with ICAP prices over the plant's capacity value, as the study prints them.

    The model follows NYISO, which divides only when it turns them into UCAP prices.
    """
    values = frames["capacity_values"].select(
        *_KEY, peaking_plant="technology", value=pl.col("capacity_value_pct") / 100
    )
    prices = pl.col("icap_reference_price", "icap_max_price")
    return (
        frames["demand_curves"]
        .join(values.unique(), [*_KEY, "peaking_plant"], "left")
        .with_columns(prices / pl.col("value").fill_null(1))
    )


def study_comparisons(frames: Frames, areas: Areas) -> list[pl.DataFrame]:
    """Compare the result tables of the 2021 study's scenarios with what the study prints."""
    results, curves = frames["clearing_results"], frames["demand_curves"]
    fitted, left_out = published("clearing_results"), _left_out_results()
    printed_curves, icap_curves = published("demand_curves"), _icap_curves(frames)
    printed_icap = published("icap_prices").with_columns(season=pl.lit("summer"))

    def compare(check: FigureCheck, modelled: pl.DataFrame, printed: pl.DataFrame) -> pl.DataFrame:
        return check.score(_side_by_side(modelled, printed, check.figure))

    prices = compare(FigureCheck("price", "fit", 0.02), results, fitted)
    mean_error = prices.select(model=pl.col("error").abs().mean(), published=0.0)
    # The risk premium's curves rest on a levelization that the study does not print.
    is_refinanced = pl.col("scenario") == "wacc_risk_premium"
    reference = _side_by_side(curves, printed_curves, "ucap_reference_price")
    usual, refinanced = reference.filter(~is_refinanced), reference.filter(is_refinanced)
    return [
        prices,
        compare(FigureCheck("price", "left out", 0.02), results, left_out),
        FigureCheck("mean price error", "fit", 0.01).score(mean_error),
        compare(FigureCheck("cleared_ucap_mw", "fit", 0.3, "%"), results, fitted),
        compare(FigureCheck("cleared_ucap_mw", "left out", 0.3, "%"), results, left_out),
        compare(FigureCheck("icap_reference_price", "fit", 0.5, "%"), icap_curves, printed_icap),
        compare(FigureCheck("icap_max_price", "fit", 0.5, "%"), icap_curves, printed_icap),
        FigureCheck("ucap_reference_price", "fit", 0.5, "%").score(usual),
        FigureCheck("ucap_reference_price, risk premium", "fit", 1.0, "%").score(refinanced),
        compare(FigureCheck("ucap_max_price", "fit", 0.5, "%"), curves, printed_curves),
        compare(FigureCheck("ucap_requirement_mw", "fit", 0.15, "%"), curves, printed_curves),
        compare(FigureCheck("translation_factor_pct", "fit", 0.1), curves, printed_curves),
        FigureCheck("summer ucap_mw by type", "fit", 2.0).score(_summer_ucap(frames, areas)),
    ]


def _summer_ucap(frames: Frames, areas: Areas) -> pl.DataFrame:
    """Return the baseline's summer UCAP by area and type, beside the study's."""
    stacks = frames["supply_stacks"].filter(scenario="baseline", season="summer")
    by_type = pl.concat(
        stacks.filter(pl.col("locality").is_in(areas.within(locality)))
        .group_by("year", item="resource_type")
        .agg(locality=pl.lit(locality), model=pl.sum("ucap_mw"))
        for locality in areas.names
    )
    return (
        published("summer_supply")
        .filter(pl.col("unit_type") != "Total")
        .select("year", "locality", item="unit_type", published="ucap_mw")
        .join(by_type, on=["year", "locality", "item"], how="left", maintain_order="left")
        .with_columns(
            pl.col("model").fill_null(0), scenario=pl.lit("baseline"), season=pl.lit("summer")
        )
    )


def _training_curve(raw: Frames, study: Scenario, filed: dict[str, float]) -> pl.DataFrame:
    """Return the example's curve. Every input is set, and `study` lends areas and technologies."""
    scenario = Scenario.model_validate(
        {
            "name": "training",
            "years": [2025],
            "peaking_plant": "battery_2h",
            "inputs": {name: study.inputs[name] for name in ("areas", "zones", "technologies")},
            "rules": {"price_formula": "seasonal"},
            "demand": [{"set": _TRAINING_INPUTS | filed}],
        }
    )
    inputs = select_inputs(scenario, raw)
    curves = Run(scenario, inputs).table("demand_curves")
    return curves.filter(season="summer", locality="NYC")


def _training_comparisons(raw: Frames, study: Scenario) -> list[pl.DataFrame]:
    """Compare NYISO's worked example of a demand curve with the model's own formulas."""
    computed = _training_curve(raw, study, {})
    # NYISO files the ICAP prices in whole cents, and translates those.
    filed = {
        name: round(computed[name].item(), 2)
        for name in _TRAINING_RESULTS
        if name.startswith("icap")
    }
    rows = (
        _training_curve(raw, study, filed)
        .unpivot(
            list(_TRAINING_RESULTS),
            index=["year", "season", "locality"],
            variable_name="item",
            value_name="model",
        )
        .with_columns(published=pl.col("item").replace_strict(_TRAINING_RESULTS))
    )
    is_mw = pl.col("item").str.ends_with("_mw")
    return [
        FigureCheck("training example, prices", "fit", 0.005).score(rows.filter(~is_mw)),
        FigureCheck("training example, MW", "formula", 0.05).score(rows.filter(is_mw)),
    ]


def _schedule_comparison(raw: Frames, scenario: Scenario) -> pl.DataFrame:
    """Compare the fleet's generating capability with the 2025 Gold Book's Table V-2."""
    printed = published("generating_capability_schedule")
    years = tuple(printed["year"].unique().sort())
    scenario = scenario.model_copy(
        update={"inputs": scenario.inputs | _EDITIONS_2025, "years": years}
    )
    inputs = select_inputs(scenario, raw)
    totals = Run(scenario, inputs).table("fleet_ratios").filter(locality=inputs.areas.root)
    rows = printed.rename({"generating_capability_mw": "published"}).join(
        totals.rename({"generating_capability_mw": "model"}), ["year", "season"], "left"
    )
    # A fit, since the deactivations' first seasons were worked back from this table.
    return FigureCheck("Gold Book generating capability, MW", "fit", 0.05).score(rows)
