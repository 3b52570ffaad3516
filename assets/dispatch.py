"""The asset for the hourly dispatch of users' prices, which replaces the shipped summaries."""

from collections.abc import Iterator

import dagster as dg

from assets.ingest import table_key
from assets.lineage import Events, attempt, record, track
from assets.metadata import preview, schema_metadata
from nyicap.energy.dispatch.workspace import TABLES_READ
from nyicap.schemas.energy import DISPATCH_REVENUES, DISPATCH_TABLES
from nyicap.warehouse.build.dispatch import CODE
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage.checksums import code_checksum, digest, frame_checksum


@dg.asset(
    deps=[table_key(table) for table in TABLES_READ],
    description="Parquet in `warehouse/dispatch`, empty until `raw/` holds hourly prices:\n"
    + "".join(f"\n- `{table.name}`: {table.description}" for table in DISPATCH_TABLES),
    metadata=schema_metadata(DISPATCH_REVENUES),
    code_version=code_checksum(CODE),
    group_name="model",
    kinds={"polars", "parquet"},
)
def dispatch(context: dg.AssetExecutionContext, build: dg.ResourceParam[Build]) -> Events:
    yield from attempt(context, build, build.ingest)
    yield from record(context, build, "dispatch")


def _describe(build: Build) -> Iterator["dg.MaterializeResult[None]"]:
    results = build.dispatch.results
    yield dg.MaterializeResult(
        asset_key=dispatch.key,
        data_version=dg.DataVersion(digest([frame_checksum(rows) for rows in results.values()])),
        metadata={
            "dagster/row_count": results[DISPATCH_REVENUES.name].height,
            "preview": preview(results[DISPATCH_REVENUES.name]),
            "warnings": "\n".join(build.dispatch.warnings),
        },
    )


track("dispatch", dispatch, _describe)
