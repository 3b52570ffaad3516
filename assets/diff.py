"""The record of why a refresh moved prices."""

import dagster as dg
import polars as pl

from assets.metadata import preview, schema_metadata
from assets.publish import started_by, warehouse
from assets.resources import tell
from nyicap.analysis.difference import record_refresh
from nyicap.errors import some
from nyicap.schemas.diff import PRICE_CHANGES
from nyicap.warehouse.build.stages import Build


@dg.asset(
    deps=[warehouse],
    description=PRICE_CHANGES.description,
    metadata=schema_metadata(PRICE_CHANGES),
    group_name="published",
    kinds={"duckdb"},
)
def price_changes(
    context: dg.AssetExecutionContext, build: dg.ResourceParam[Build]
) -> dg.MaterializeResult[None]:
    changes = record_refresh(build.workspace, started_by(context), context.run.run_id)
    size = pl.col("change").abs()
    moved = changes.filter(size >= 0.005).sort(size, descending=True, maintain_order=True)
    for row in moved.head(1).to_dicts():
        tell(
            context,
            f"Prices moved in {some(sorted(set(moved['scenario'])))}; most in {row['locality']}, "
            f"{row['season']} {row['year']}, by {row['change']:+.2f}. "
            f"`nyicap diff {row['scenario']}` says why",
        )
    largest = moved.drop("after_run_id", "before_scenario", "before_run_id")
    return dg.MaterializeResult(
        metadata={"prices_moved": moved.height, "preview": preview(largest)}
    )
