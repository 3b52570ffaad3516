"""From the files of raw/ to validated tables in DuckDB, a step for each source."""

from datetime import date

import dagster as dg

from assets.downloads import downloads
from assets.reporting import Events, checked, preview, schema_metadata
from nyicap.build.freshness import MAX_AGE_MONTHS, gold_book_warning
from nyicap.build.stages import SOURCES, Build
from nyicap.schemas.inputs import PEAK_FORECAST
from nyicap.schemas.provenance import INPUT_FILES, ROW_PROVENANCE
from nyicap.schemas.table import Table
from nyicap.schemas.warehouse import extended
from nyicap.storage.checksums import digest

_PUBLICATIONS = {
    "gold_book": "NYISO's Load & Capacity Data report (the Gold Book), by edition.",
    "eford": "Forced outage rates, from NERC's GADS brochures and others.",
    "git": "Capacity, costs and capacity values of the Grid in Transition study.",
    "dcr": "The Demand Curve Reset's peaking plants, costs and financing.",
    "market": "The market's rules, published curves and auction results.",
    "energy": "Users' hourly prices of energy and reserves, and prices of fuel and carbon.",
    "costs": "Plants' costs and operating figures, and summaries of their dispatch.",
    "bsm": "NYISO's forecasts for buyer-side mitigation.",
}


def table_key(table: Table) -> dg.AssetKey:
    return dg.AssetKey([table.source, table.name])


def _source_definitions(
    source: str, tables: list[Table]
) -> tuple[dg.AssetSpec, dg.AssetsDefinition, dg.AssetChecksDefinition]:
    files = dg.AssetSpec(
        ["raw", source],
        description=_PUBLICATIONS.get(source),
        deps=[downloads],
        group_name="files",
        kinds={"file"},
        metadata={"folder": f"raw/{source}/"},
    )

    @dg.asset_check(  # type: ignore[arg-type]  # A check may yield its result.
        asset=files.key,
        name="files_are_valid",
        description="Every file can be read, and its tables pass their pandera schemas.",
        blocking=True,
        # Dagster does not order steps through an asset that no step makes.
        additional_deps=[downloads],
    )
    def files_are_valid(build: dg.ResourceParam[Build]) -> Events:
        bundle = yield from checked(lambda: build.ingest(source), "files_are_valid")
        warnings = "\n".join(bundle.details["warnings"])
        yield dg.AssetCheckResult(passed=True, description=warnings or None)

    @dg.multi_asset(
        name=f"ingest_{source}",
        specs=[
            dg.AssetSpec(
                table_key(table),
                description=table.description,
                deps=[files],
                group_name=source,
                kinds={"duckdb"},
                metadata=schema_metadata(extended(table, *ROW_PROVENANCE)),
            )
            for table in tables
        ],
        can_subset=True,
    )
    def ingest(context: dg.AssetExecutionContext, build: dg.ResourceParam[Build]) -> Events:
        chosen = [table for table in tables if table_key(table) in context.selected_asset_keys]
        frames = build.staged(source)
        for table in chosen:
            listing = frames[INPUT_FILES.name].filter(table_name=table.name).drop("table_name")
            yield dg.MaterializeResult(
                asset_key=table_key(table),
                data_version=dg.DataVersion(digest(listing.rows())),
                metadata={
                    "dagster/row_count": frames[table.name].height,
                    "preview": preview(frames[table.name], rows=5),
                    "files": preview(listing, rows=100),
                },
            )

    return files, ingest, files_are_valid


INPUT_KEYS = [table_key(table) for tables in SOURCES.values() for table in tables]
# Dagster finds a list in a module only if its items are of one kind.
RAW_FILES, INGESTS, FILE_CHECKS = map(
    list, zip(*(_source_definitions(*entry) for entry in SOURCES.items()), strict=True)
)


@dg.asset_check(
    asset=table_key(PEAK_FORECAST),
    description=f"The newest Gold Book is at most {MAX_AGE_MONTHS} months old.",
)
def gold_book_is_fresh(build: dg.ResourceParam[Build]) -> dg.AssetCheckResult:
    warning = gold_book_warning(build.staged("gold_book")[INPUT_FILES.name], date.today())
    return dg.AssetCheckResult(
        passed=not warning, description=warning, severity=dg.AssetCheckSeverity.WARN
    )
