"""Writes the inferred inputs into raw/, and the errors with each scenario left out in turn."""

import click
import polars as pl

from calibration import files, supply
from calibration.offers import fit_steps
from nyicap.analysis.scoring.validation import published
from nyicap.cli._shared import print_rows
from nyicap.inputs.selection import Frames
from nyicap.inputs.shipped import SHIPPED

_AUCTION = ["year", "season", "locality"]


def left_out_errors(frames: Frames, results: pl.DataFrame, scenario: str) -> dict[str, object]:
    others = results.filter(pl.col("scenario") != scenario)
    predicted = files.evaluate(files.inferred_files(fit_steps(frames, others)), [scenario])
    rows = predicted["clearing_results"].join(
        results, on=["scenario", *_AUCTION], suffix="_printed"
    )
    rows = rows.with_columns(error=(pl.col("price") - pl.col("price_printed")).abs())
    # A result that another scenario repeats was in the fit after all.
    printed = ["price_printed", "cleared_ucap_mw_printed"]
    unseen = rows.join(
        others,
        left_on=_AUCTION + printed,
        right_on=[*_AUCTION, "price", "cleared_ucap_mw"],
        how="anti",
    )
    return {
        "left_out": scenario,
        "mean_error": rows["error"].mean(),
        "unseen_results": unseen.height,
        "unseen_mean_error": unseen["error"].mean(),
        "largest_error": rows["error"].max(),
    }


@click.command()
@click.option("--leave-out/--no-leave-out", default=True, help="Also refit without each scenario.")
def main(leave_out: bool) -> None:
    results = published("clearing_results")
    scenarios = results["scenario"].unique(maintain_order=True).to_list()
    frames = files.evaluate(files.inferred_files(supply.first_guess()), scenarios)
    fit = fit_steps(frames, results)
    files.write(files.inferred_files(fit), SHIPPED / "raw")
    steps = [{"year": y, "zone": z} | vars(each) for y in fit for z, each in fit[y].items()]
    print_rows(pl.DataFrame(steps))
    if leave_out:
        print_rows(pl.DataFrame([left_out_errors(frames, results, name) for name in scenarios]))


if __name__ == "__main__":
    main()
