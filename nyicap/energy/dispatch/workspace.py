"""What the dispatch reads of a workspace's tables, and how its results join them."""

import polars as pl

from nyicap.inputs.editions import latest_rows
from nyicap.inputs.selection import Frames, Inputs
from nyicap.schemas import energy
from nyicap.schemas.inputs import AREAS, ZONES
from nyicap.schemas.outlook import FLEET, UNIT_TYPES
from nyicap.schemas.provenance import INPUT_FILES
from nyicap.schemas.publication import with_public_days
from nyicap.schemas.workbooks import GENERATORS

#: The dispatch serves every scenario, so it reads the latest edition of each.
PLANT_TABLES = (
    energy.MEAN_FUEL_PRICES,
    energy.ENERGY_ZONES,
    energy.PLANT_PARAMETERS,
    energy.HEAT_RATES,
    AREAS,
    ZONES,
    GENERATORS,
    FLEET,
    UNIT_TYPES,
)
TABLES_READ = (*energy.SERIES_TABLES, *PLANT_TABLES)


def dispatch_inputs(raw: Frames) -> Inputs:
    """Return the tables of TABLES_READ as the dispatch uses them."""
    series = {table.name: raw[table.name] for table in energy.SERIES_TABLES}
    latest = {table.name: latest_rows(table.name, raw[table.name]) for table in PLANT_TABLES}
    return Inputs(series | latest, INPUT_FILES.empty())


def with_dispatch(raw: Frames, results: Frames) -> Frames:
    """Return the input tables with the dispatch's rows beside the shipped ones.

    They join the latest edition. Any input_files among the results join that table.
    """
    listings = [frames[INPUT_FILES.name] for frames in (raw, results) if INPUT_FILES.name in frames]
    joined = {INPUT_FILES.name: pl.concat(listings).unique(maintain_order=True)}
    last_month = results[energy.PRICE_COVERAGE.name].filter("is_used")["month"].max()
    for result, table in (
        (energy.DISPATCH_REVENUES, energy.PLANT_REVENUES),
        (energy.DISPATCH_MARGINS, energy.ENERGY_MARGINS),
    ):
        shipped = raw[table.name]
        edition = latest_rows(table.name, shipped)["edition"].max()
        if edition is None or results[result.name].is_empty():
            continue
        rows = table.conform(results[result.name]).with_columns(
            edition=pl.lit(edition),
            basis=pl.lit("inferred"),
            file=pl.lit(energy.DISPATCHED),
            file_row=pl.int_range(1, pl.len() + 1),
        )
        if "month" not in rows.columns:
            rows = rows.with_columns(public_on=pl.lit(last_month).dt.offset_by("1mo"))
        joined[table.name] = pl.concat(
            [shipped, with_public_days(table.name, rows)], how="diagonal"
        )
    return raw | joined
