"""The model's figures for the 2021 study, each beside the printed one."""

import polars as pl

from nyicap.analysis.validation import published
from nyicap.analysis.validation.comparison import Check, compare
from nyicap.inputs.areas import Areas
from nyicap.inputs.selection import Frames

_KEY = ["scenario", "year", "season", "locality"]
#: Results that agree in all of these are one observation, whichever scenarios print them.
_RESULT = ["year", "season", "locality", "price", "cleared_ucap_mw"]
#: The `item` of a left-out result that is not also a result of a fitted scenario.
UNREPEATED = "in no fitted scenario"


def scenarios() -> list[str]:
    return published("demand_curves")["scenario"].unique(maintain_order=True).to_list()


def distinct_results(rows: pl.DataFrame) -> int:
    """Count the fitted results among these rows, those that several scenarios share only once."""
    return published("clearing_results").join(rows, _KEY, "semi").n_unique(_RESULT)


def _against(modelled: pl.DataFrame, printed: pl.DataFrame, column: str) -> pl.DataFrame:
    """A printed figure that the model lacks stays in, and fails."""
    rows = printed.rename({column: "published"}).drop_nulls("published")
    return rows.join(modelled.select(*_KEY, model=column), _KEY, "left", maintain_order="left")


def _left_out_results() -> pl.DataFrame:
    fitted = published("clearing_results").select(_RESULT).unique()
    repeated = fitted.with_columns(item=pl.lit("repeats a fitted result"))
    rows = published("left_out_results").join(repeated, _RESULT, "left", maintain_order="left")
    return rows.with_columns(pl.col("item").fill_null(UNREPEATED))


def _icap_prices(frames: Frames) -> list[pl.DataFrame]:
    """Compare ICAP prices as the study prints them, divided by the plant's capacity value.

    The model follows NYISO, which divides only when it turns them into UCAP prices.
    """
    values = frames["capacity_values"].select(
        *_KEY, peaking_plant="technology", value=pl.col("capacity_value_pct") / 100
    )
    names = ("icap_reference_price", "icap_max_price")
    curves = (
        frames["demand_curves"]
        .join(values.unique(), [*_KEY, "peaking_plant"], "left")
        .with_columns(pl.col(*names) / pl.col("value").fill_null(1))
    )
    printed = published("icap_prices").with_columns(season=pl.lit("summer"))
    return [
        compare(Check(name, "fit", 0.5, relative=True), _against(curves, printed, name))
        for name in names
    ]


def study_comparisons(frames: Frames, areas: Areas) -> list[pl.DataFrame]:
    results, printed_results = frames["clearing_results"], published("clearing_results")
    curves, printed_curves = frames["demand_curves"], published("demand_curves")
    # The risk premium's curves rest on a levelization that the study does not print.
    is_refinanced = pl.col("scenario") == "wacc_risk_premium"
    reference = _against(curves, printed_curves, "ucap_reference_price")
    prices = _against(results, printed_results, "price")
    left_out = _left_out_results()
    mean_error = prices.select(
        model=(pl.col("model") - pl.col("published")).abs().mean(), published=0.0
    )
    return [
        compare(Check("price", "fit", 0.02), prices),
        compare(Check("price", "left out", 0.02), _against(results, left_out, "price")),
        compare(Check("mean price error", "fit", 0.01), mean_error),
        compare(
            Check("cleared_ucap_mw", "fit", 0.3, relative=True),
            _against(results, printed_results, "cleared_ucap_mw"),
        ),
        compare(
            Check("cleared_ucap_mw", "left out", 0.3, relative=True),
            _against(results, left_out, "cleared_ucap_mw"),
        ),
        *_icap_prices(frames),
        compare(
            Check("ucap_reference_price", "fit", 0.5, relative=True),
            reference.filter(~is_refinanced),
        ),
        compare(
            Check("ucap_reference_price, risk premium", "fit", 1.0, relative=True),
            reference.filter(is_refinanced),
        ),
        *(
            compare(check, _against(curves, printed_curves, check.figure))
            for check in (
                Check("ucap_max_price", "fit", 0.5, relative=True),
                Check("ucap_requirement_mw", "fit", 0.15, relative=True),
                Check("translation_factor_pct", "fit", 0.1),
            )
        ),
        compare(Check("summer ucap_mw by type", "fit", 2.0), _summer_ucap(frames, areas)),
    ]


def _summer_ucap(frames: Frames, areas: Areas) -> pl.DataFrame:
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
