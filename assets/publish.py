"""The warehouse that users query."""

import dagster as dg

from assets.clearing import clearing_results
from assets.lineage import Events, attempt, provenance, record
from assets.metadata import preview
from assets.partition_records import reconcile
from assets.resources import tell
from nyicap.errors import count, some
from nyicap.schemas.warehouse import FORMAT_VERSION, WAREHOUSE_TABLES
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration.runner import STARTED_BY_TAG
from nyicap.warehouse.storage import load_table
from nyicap.warehouse.storage.draft import Run
from nyicap.warehouse.storage.publish import Outcome

_STARTERS = {
    "dagster/sensor_name": "sensor",
    "dagster/schedule_name": "schedule",
    "dagster/backfill": "backfill",
}


def started_by(context: dg.AssetExecutionContext) -> str:
    """Return who asked for this run, in the words of the runs table."""
    tags = context.run.tags
    known = (name for tag, name in _STARTERS.items() if tag in tags)
    return tags.get(STARTED_BY_TAG) or next(known, "dagster")


@dg.asset(
    deps=[clearing_results],
    description="`warehouse/nyicap.duckdb`: every input and result, replaced all at once.\n"
    + "".join(f"\n- `{table.name}`: {table.description}" for table in WAREHOUSE_TABLES.values()),
    metadata={"format_version": FORMAT_VERSION},
    group_name="published",
    kinds={"duckdb"},
)
def warehouse(context: dg.AssetExecutionContext, build: dg.ResourceParam[Build]) -> Events:
    def publish() -> Outcome:
        build.ingest()
        return build.publish(Run(started_by(context), context.run.run_id))

    outcome = yield from attempt(context, build, publish)
    if outcome.withdrawn or build.rewritten:
        yield from record(context, build)
        reconcile(context, build, provenance(context, clearing_results.get_asset_spec()), {})
    if outcome.withdrawn:
        names = some(sorted({name for name, _ in outcome.withdrawn}))
        moved = count(len(outcome.withdrawn), "partition")
        tell(context, f"Moved {moved} to the history schema, as no longer current: {names}")
    if outcome.changed:
        added = count(len(outcome.published), "new partition")
        tell(context, f"Published warehouse/nyicap.duckdb with {added}")
    yield dg.MaterializeResult(
        data_version=dg.DataVersion(outcome.version),
        tags=provenance(context, warehouse.get_asset_spec()),
        metadata={
            "changed": outcome.changed,
            "partitions_published": len(outcome.published),
            "partitions_withdrawn": len(outcome.withdrawn),
            "bytes": build.workspace.database.stat().st_size,
            "prices": preview(load_table(build.workspace, "prices"), rows=500),
        },
    )
