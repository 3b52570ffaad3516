"""The assets that users read: the warehouse, why a refresh moved its prices, and the report."""

import dagster as dg
import polars as pl
from pydantic import Field

from assets.checks import changed_checks
from assets.clearing import clearing_results
from assets.demand import demand_curves
from assets.dispatch import dispatch
from assets.failures import plain_failure
from assets.fleet import fleet
from assets.ingest import INPUT_KEYS
from assets.lineage import Events, attempt, provenance, record, scenario_files
from assets.metadata import preview, schema_metadata
from assets.partitions import cleared_partitions, reconcile
from assets.portfolios import portfolio_values
from assets.resources import tell
from assets.supply import supply_stacks
from nyicap.analysis.difference import record_refresh
from nyicap.analysis.portfolio.stored import StoredPortfolios
from nyicap.errors import count, some
from nyicap.report import DEFAULT_DRAWS, DEFAULT_TITLE, FORMATS
from nyicap.schemas.diff import PRICE_CHANGES
from nyicap.schemas.portfolio import PORTFOLIO_VALUES
from nyicap.schemas.warehouse import FORMAT_VERSION, WAREHOUSE_TABLES
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration.runner import STARTED_BY_TAG
from nyicap.warehouse.storage import load_table
from nyicap.warehouse.storage.draft import RunRecord
from nyicap.warehouse.storage.publish import Publication
from nyicap.warehouse.workspace import Workspace

_PUBLISHED = (scenario_files, dispatch, fleet, supply_stacks, demand_curves, portfolio_values)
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
    deps=[*INPUT_KEYS, *_PUBLISHED, clearing_results, cleared_partitions],
    description="`warehouse/nyicap.duckdb`: every input and result, replaced all at once.\n"
    + "".join(f"\n- `{table.name}`: {table.description}" for table in WAREHOUSE_TABLES.values()),
    metadata={"format_version": FORMAT_VERSION},
    group_name="published",
    kinds={"duckdb"},
)
def warehouse(context: dg.AssetExecutionContext, build: dg.ResourceParam[Build]) -> Events:
    def publish() -> tuple[Publication, list[str]]:
        build.ingest()
        portfolios, run = (
            StoredPortfolios(build),
            RunRecord(started_by(context), context.run.run_id),
        )
        revalued = portfolios.make()
        return build.publish(run, portfolios.tables(), portfolios.faults()), revalued

    outcome, revalued = yield from attempt(context, build, publish)
    # Without the steps before it, Dagster's record of them may be behind the files.
    is_outdated = bool(
        outcome.withdrawn or build.rewritten or revalued or context.run.asset_selection
    )
    if is_outdated:
        yield from record(context, build)
        tags = provenance(context, clearing_results.get_asset_spec())
        reconcile(context.instance, build, tags, {})
        if revalued:  # Only now are its parents' records true.
            build.rewritten.add(PORTFOLIO_VALUES.name)
            yield from record(context, build)
        yield from changed_checks(context, build)
    if outcome.withdrawn:
        names = some(sorted({name for name, _ in outcome.withdrawn}))
        moved = count(len(outcome.withdrawn), "partition")
        tell(context, f"Moved {moved} to the history schema, as no longer current: {names}")
    if outcome.changed:
        added = count(len(outcome.published), "new partition")
        tell(context, f"Published warehouse/nyicap.duckdb with {added}")
    yield dg.MaterializeResult(
        data_version=dg.DataVersion(outcome.version),
        tags=provenance(context, warehouse.get_asset_spec()) if is_outdated else None,
        metadata={
            "changed": outcome.changed,
            "partitions_published": len(outcome.published),
            "partitions_withdrawn": len(outcome.withdrawn),
            "bytes": build.workspace.database.stat().st_size,
            "prices": preview(load_table(build.workspace, "prices"), rows=500),
        },
    )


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
    with plain_failure(context):
        if (changes := build.publish_ready_changes()) is None:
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


class ReportConfig(dg.Config):
    scenarios: list[str] = Field(default=[], description="The first one leads. Default: all.")
    format: str = Field(default=FORMATS[0], description=" or ".join(FORMATS))
    title: str = DEFAULT_TITLE
    draws: int = Field(
        default=DEFAULT_DRAWS, ge=0, description="For bands that no simulation has published."
    )


@dg.asset(
    deps=[warehouse],
    description="`warehouse/reports/report.html`, which opens offline, or `report.xlsx`.",
    group_name="on_demand",
    kinds={"plotly", "excel"},
)
def report(context: dg.AssetExecutionContext, config: ReportConfig) -> dg.MaterializeResult[None]:
    from nyicap.report.write import write_report

    with plain_failure(context):
        path = write_report(
            Workspace(), None, config.format, config.scenarios, config.title, config.draws
        )
    return dg.MaterializeResult(
        metadata={"path": dg.MetadataValue.path(path), "bytes": path.stat().st_size}
    )
