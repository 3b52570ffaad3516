"""The auctions, partitioned by year and scenario, with the market's invariants as checks."""

from contextlib import closing
from typing import Any

import dagster as dg
import polars as pl

from assets.checks import changed_checks, input_check, input_result, track_checks
from assets.demand import demand_curves
from assets.lineage import Events, attempt, provenance, record
from assets.metadata import description, preview, schema_metadata
from assets.partitions import (
    PARTITIONS,
    has_partitions,
    partition_event,
    partition_key,
    partition_metadata,
    partition_version,
    reconcile,
    register,
    requested,
    skip_lacking_years,
)
from assets.resources import RunSelection, tell
from assets.supply import supply_stacks
from nyicap.errors import count, span
from nyicap.model.checks import INVARIANTS
from nyicap.schemas.registry import CLEARING_TABLES
from nyicap.schemas.results import CLEARING_RESULTS
from nyicap.warehouse.build.case import MODEL
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.build.view import Years
from nyicap.warehouse.storage.checksums import code_checksum

_NAME = CLEARING_RESULTS.name
_RELIABILITY = "requirements_are_met"


@dg.asset(
    deps=[supply_stacks, demand_curves],
    partitions_def=PARTITIONS,
    backfill_policy=dg.BackfillPolicy.single_run(),
    description=description(CLEARING_RESULTS, CLEARING_TABLES.values(), "SCENARIO/clearing/YEAR"),
    metadata=schema_metadata(CLEARING_RESULTS),
    code_version=code_checksum(MODEL),
    check_specs=[
        input_check(_NAME),
        *(
            dg.AssetCheckSpec(name, asset=_NAME, description=check.__doc__, blocking=True)
            for name, check in INVARIANTS.items()
        ),
        dg.AssetCheckSpec(
            _RELIABILITY, asset=_NAME, description="Each area's awards reach its requirement."
        ),
    ],
    group_name="model",
    kinds={"polars", "parquet"},
)
def clearing_results(
    context: dg.AssetExecutionContext, build: dg.ResourceParam[Build], selection: RunSelection
) -> Events:
    """A run with partitions clears those. A run without clears whatever is stale."""
    is_partitioned = has_partitions(context)

    def prepare() -> tuple[Years, Years]:
        asked, due = requested(context, build, selection), {}
        build.ingest()
        for name, years in build.live(asked).items():
            build.make(name, "demand")
            due[name] = years if is_partitioned else build.stale_years(name, years)
        return asked, {name: years for name, years in due.items() if years}

    asked, due = yield from attempt(context, build, prepare)
    register(context.instance, build)
    yield from record(context, build)
    tags = provenance(context, clearing_results.get_asset_spec())

    yield from _clear(context, build, due, tags)
    reconcile(context.instance, build, tags, just_cleared=due)
    if context.run.asset_selection:  # The steps before this one may not have run.
        yield from changed_checks(context, build)

    for line in build.skip_reasons(asked):
        tell(context, line)
    if is_partitioned:
        yield from skip_lacking_years(context, build, asked)

    wanted = build.live(asked)
    total, cleared = (sum(map(len, years.values())) for years in (wanted, due))
    if total and not cleared:
        tell(context, f"Nothing to recompute: {count(total, 'partition')} up to date")
    covered = wanted if is_partitioned else filter(build.cleared_years, build.readable_cases)
    yield dg.MaterializeResult(
        data_version=dg.DataVersion(partition_version(build, *covered)),
        tags=tags,
        metadata={"partitions_cleared": cleared, "partitions_up_to_date": total - cleared},
        check_results=_checks(build),
    )


def _clear(
    context: dg.AssetExecutionContext, build: Build, due: Years, tags: dict[str, str]
) -> Events:
    """Clear and record these partitions."""

    def clear(name: str) -> dict[int, dict[str, Any]]:
        build.clear(name, due[name])
        return {year: partition_metadata(build, name, year) for year in due[name]}

    with closing(build.each(clear, due)) as results:
        while cleared := (yield from attempt(context, build, lambda: next(results, None))):
            name, by_year = cleared
            for year, shown in by_year.items():
                if has_partitions(context):
                    context.add_asset_metadata(shown, partition_key=partition_key(name, year))
                else:
                    # Dagster's own events cover a rectangle, which the stale seldom form.
                    yield partition_event(build, name, year, shown, tags)
            tell(context, f"Cleared {name}: {span(due[name])}")


def _checks(build: Build) -> list[dg.AssetCheckResult]:
    return [
        input_result(build, "clearing"),
        # What is on disk passed these when it was written.
        *(dg.AssetCheckResult(passed=True, check_name=name) for name in INVARIANTS),
        _reliability(build),
    ]


def _reliability(build: Build) -> dg.AssetCheckResult:
    rows = [
        row
        for name, years in build.stored_years().items()
        for year in years
        for row in build.cache(name, "clearing", year).details.get("shortfalls", ())
    ]
    return dg.AssetCheckResult(
        passed=not rows,
        check_name=_RELIABILITY,
        severity=dg.AssetCheckSeverity.WARN,
        description=count(len(rows), "shortfall"),
        metadata={"shortfalls": preview(pl.DataFrame(rows), rows=500)} if rows else {},
    )


track_checks(clearing_results.key, _checks)
