"""The assets from downloads and the files of raw/ to validated tables, a step for each source."""

from collections.abc import Iterator
from datetime import date

import dagster as dg

from assets.checks import track_checks
from assets.failures import failed_checks, plain_failure
from assets.lineage import Events, attempt, files_event, record, report_if_new, track
from assets.metadata import preview, schema_metadata
from nyicap.errors import InputError, count
from nyicap.inputs.editions import DATED_BY, MAX_AGE_MONTHS, gold_book_warning
from nyicap.schemas.inputs import PEAK_FORECAST
from nyicap.schemas.provenance import INPUT_FILES, ROW_PROVENANCE
from nyicap.schemas.table import Table
from nyicap.warehouse.build.sources import SOURCES
from nyicap.warehouse.build.stages import Build

_DOWNLOADS_CHECK = "downloads_succeeded"
_FILES_CHECK = "files_are_valid"

_PUBLICATIONS = {
    "gold_book": "NYISO's Load & Capacity Data report (the Gold Book), by edition.",
    "eford": "Forced outage rates, from NERC's GADS brochures and others.",
    "git": "Capacity, costs and capacity values of the Grid in Transition study.",
    "dcr": "The Demand Curve Reset's peaking plants, costs and financing.",
    "market": "The market's rules, published curves and auction results.",
    "energy": "Users' hourly prices of energy and reserves, and prices of fuel and carbon.",
    "costs": "Plants' costs and operating figures, and summaries of their dispatch.",
    "response": "Candidates for entry, rules for exit, and trade with the neighbouring areas.",
    "adequacy": "Load, weather, units' sizes and transfer limits, for the adequacy model.",
    "portfolios": "Positions to value: resources, projects, load and contracts.",
    "bsm": "NYISO's forecasts for buyer-side mitigation.",
}


@dg.asset(
    description="Files fetched into raw/ from the addresses in downloads.yaml; none by default.",
    check_specs=[
        dg.AssetCheckSpec(
            _DOWNLOADS_CHECK,
            asset="downloads",
            description="Each address gave a file that can be read.",
        )
    ],
    group_name="files",
)
def downloads(build: dg.ResourceParam[Build]) -> Events:
    from nyicap.warehouse.downloads import fetch_all  # Other runs need not load its libraries.

    # A failed download leaves the file as it was, so the rest of the refresh goes ahead.
    changed, failures = fetch_all(build.workspace)
    yield dg.MaterializeResult(
        data_version=dg.DataVersion("files"),
        metadata={"changed": ", ".join(changed) or "nothing"},
        check_results=[
            dg.AssetCheckResult(
                passed=not failures,
                check_name=_DOWNLOADS_CHECK,
                description="\n".join(failures) or count(len(changed), "new file"),
            )
        ],
    )


def table_key(table: Table) -> dg.AssetKey:
    """Return an input table's asset key, such as gold_book/peak_forecast."""
    return dg.AssetKey([table.source, table.name])


def _source_definitions(
    source: str, tables: list[Table]
) -> tuple[dg.AssetSpec, dg.AssetsDefinition, dg.AssetChecksDefinition]:
    """Define a source's external asset of files, its ingest step, and the check of its files."""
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
        name=_FILES_CHECK,
        description="Every file can be read, and its tables pass their pandera schemas.",
        blocking=True,
        # Dagster does not order steps through an asset that no step makes.
        additional_deps=[downloads],
    )
    def files_are_valid(
        context: dg.AssetCheckExecutionContext, build: dg.ResourceParam[Build]
    ) -> Events:
        with plain_failure(context):
            try:
                results = check_files(build)
            except InputError as error:
                yield from failed_checks(error, _FILES_CHECK)
                raise
        # A result counts for the version of the files that Dagster knew before it.
        report_if_new(context.instance, files_event(files.key, build.sources.files(source)))
        yield from results

    def check_files(build: Build) -> list[dg.AssetCheckResult]:
        warnings = "\n".join(build.sources.details(source)["warnings"]) or None
        return [dg.AssetCheckResult(passed=True, check_name=_FILES_CHECK, description=warnings)]

    @dg.multi_asset(
        name=f"ingest_{source}",
        specs=[
            dg.AssetSpec(
                table_key(table),
                description=table.description,
                deps=[files],
                group_name=source,
                kinds={"duckdb"},
                metadata=schema_metadata(table.extended(*ROW_PROVENANCE)),
            )
            for table in tables
        ],
        can_subset=True,
    )
    def ingest(context: dg.AssetExecutionContext, build: dg.ResourceParam[Build]) -> Events:
        yield from attempt(context, build, lambda: build.ingest(source))
        yield from record(context, build, source)

    def describe(build: Build) -> Iterator["dg.MaterializeResult[None] | dg.AssetMaterialization"]:
        yield files_event(files.key, build.sources.files(source))
        frames = build.sources.read(source, INPUT_FILES.name, *(table.name for table in tables))
        for table in tables:
            rows, listing = (
                frames[table.name],
                frames[INPUT_FILES.name].filter(table_name=table.name),
            )
            # Each later step has Dagster load these again, so they are kept small.
            files_shown = listing.select("file", "edition", "basis", "rows")
            shown = (
                {"preview": preview(rows, rows=5), "files": preview(files_shown, rows=100)}
                if listing.height
                else {}
            )
            yield dg.MaterializeResult(
                asset_key=table_key(table),
                data_version=dg.DataVersion(build.sources.details(source)["versions"][table.name]),
                metadata={"dagster/row_count": rows.height, **shown},
            )

    track(source, ingest, describe)
    track_checks(files.key, check_files)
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
    peaks, generators = build.sources.read("gold_book", *DATED_BY).values()
    warning = gold_book_warning(peaks, generators, date.today())
    return dg.AssetCheckResult(
        passed=not warning, description=warning, severity=dg.AssetCheckSeverity.WARN
    )
