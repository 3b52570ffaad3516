"""Each month's price and the figures behind it: as a run has them, and as they really were."""

from pathlib import Path

import polars as pl

from nyicap.analysis.scoring.vintage.outlook import FOLDER, sheet_frames, todays_outlook
from nyicap.analysis.scoring.vintage.split import PARTS
from nyicap.errors import InputError, suggest
from nyicap.inputs.areas import Areas
from nyicap.inputs.editions import latest_rows
from nyicap.inputs.readers.auction_checks import read_results
from nyicap.inputs.selection import select_inputs
from nyicap.inputs.shipped import SHIPPED
from nyicap.model.run import Run
from nyicap.schemas.workbooks import MARKET_RESULTS

KEY = ["year", "season", "locality"]
#: The means of the market report's seasons, which `python -m calibration.vintage make` writes.
REPORTED_SEASONS = FOLDER / "reported_seasons.csv"


def modelled_months(run: Run) -> pl.DataFrame:
    """Return a run's price and the figures of PARTS, by month and area."""
    results = run.table("monthly_results").select("month", "locality", "price", "offered_ucap_mw")
    unforced = pl.col("ucap_requirement_mw") / (pl.col("peak_mw") * pl.col("requirement_pct") / 100)
    return (
        run.table("monthly_demand_curves")
        .join(results, ["month", "locality"], maintain_order="left")
        .with_columns(supply_mw=pl.col("offered_ucap_mw") / unforced)
        .select(*KEY, "month", "price", *PARTS.values())
    )


def over_months(seasons: pl.DataFrame, whole: bool = False) -> pl.DataFrame:
    """Repeat each season's row for its months up to `last_month`, or for all six."""
    last = pl.col("first_month").dt.offset_by("5mo") if whole else pl.col("last_month")
    return seasons.with_columns(month=pl.date_ranges("first_month", last, "1mo")).explode("month")


def users_prices(folder: Path, report: Path | None = None) -> pl.DataFrame:
    """Return the rows of market_results in a report, or else in a workspace, or else that ship."""
    if report:
        return read_results(report)
    workspace = folder if (folder / "raw").is_dir() else SHIPPED
    return latest_rows(MARKET_RESULTS.name, sheet_frames(workspace)[MARKET_RESULTS.name])


def real_months(results: pl.DataFrame) -> pl.DataFrame:
    """Return the months that have a real price, with the figures of PARTS.

    Up to November 2024 a month has its season's means. Later prices are those that ship, and then
    these rows of market_results. From May 2025 the figures are those of today's outlook.
    """
    seasons = pl.read_csv(REPORTED_SEASONS, try_parse_dates=True)
    outlook = todays_outlook().model_copy(update={"response": None})
    inputs = select_inputs(outlook, sheet_frames(SHIPPED))
    _require_nested(results, inputs.areas)
    spot = (rows.rename({"spot_price": "price"}) for rows in (inputs["market_results"], results))
    prices = (over_months(seasons), *spot)
    figures = (over_months(seasons, whole=True), modelled_months(Run(outlook, inputs)))

    def first_of(tables: tuple[pl.DataFrame, ...], *names: str) -> pl.DataFrame:
        rows = pl.concat(each.select("month", *names).drop_nulls() for each in tables)
        return rows.unique(["month", "locality"], keep="first", maintain_order=True)

    return first_of(figures, *KEY, *PARTS.values()).join(
        first_of(prices, "locality", "price"), ["month", "locality"], maintain_order="left"
    )


def _require_nested(results: pl.DataFrame, areas: Areas) -> None:
    """Raise for an unknown area, or for a price below the parent's, which no supply gives."""
    price = {
        (month, area): p for month, area, p in results["month", "locality", "spot_price"].rows()
    }
    for row in results.iter_rows(named=True):
        area, place = row["locality"], (row["file"], row["file_row"])
        if area not in areas.parent:
            raise InputError(
                f"'{area}' is unknown; {suggest(area, areas.names)}", *place, "locality"
            )
        if row["spot_price"] < (outer := price.get((row["month"], areas.parent[area]), 0.0)):
            cause = (
                f"expected at least the {outer:g} of {areas.parent[area]}, which contains {area}"
            )
            raise InputError(cause, *place, "spot_price")
