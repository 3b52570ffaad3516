"""The model's figures for the 2021 study, each beside the printed one."""

import polars as pl

from nyicap.model.areas import Areas
from nyicap.model.inputs import Frames
from nyicap.validation import published
from nyicap.validation.comparison import Check, compare

_KEY = ["scenario", "year", "season", "locality"]


def scenarios() -> list[str]:
    return published("demand_curves")["scenario"].unique(maintain_order=True).to_list()


def _against(modelled: pl.DataFrame, printed: pl.DataFrame, column: str) -> pl.DataFrame:
    """A printed figure that the model lacks stays in, and fails."""
    model = modelled.select(*_KEY, model=column)
    return printed.select(*_KEY, published=column).drop_nulls().join(model, on=_KEY, how="left")


def study_comparisons(frames: Frames, areas: Areas) -> list[pl.DataFrame]:
    results, printed_results = frames["clearing_results"], published("clearing_results")
    curves, printed_curves = frames["demand_curves"], published("demand_curves")
    # The risk premium's curves rest on a levelization that the study does not print.
    is_refinanced = pl.col("scenario") == "wacc_risk_premium"
    reference = _against(curves, printed_curves, "ucap_reference_price")
    prices = _against(results, printed_results, "price")
    mean_error = prices.select(
        model=(pl.col("model") - pl.col("published")).abs().mean(), published=0.0
    )
    return [
        compare(Check("price", "fit", 0.15), prices),
        compare(Check("mean price error", "fit", 0.04), mean_error),
        compare(
            Check("cleared_ucap_mw", "fit", 0.3, relative=True),
            _against(results, printed_results, "cleared_ucap_mw"),
        ),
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
