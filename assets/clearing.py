"""The auctions, partitioned by year and scenario, with the market's invariants as checks."""

from contextlib import closing
from typing import Any

import dagster as dg
import polars as pl

from assets.demand import demand_curves
from assets.lineage import (
    INPUT_CHECK,
    Events,
    attempt,
    input_check,
    provenance,
    record,
)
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
)
from assets.resources import RunSelection, tell
from assets.supply import supply_stacks
from nyicap.errors import count, span
from nyicap.model.checks import INVARIANTS
from nyicap.schemas.registry import CLEARING_TABLES
from nyicap.schemas.results import CLEARING_RESULTS
from nyicap.warehouse.build.case import MODEL
from nyicap.warehouse.build.stages import BrokenInvariantsError, Build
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
    reconcile(context, build, tags, just_cleared=due)

    for line in build.skip_reasons(asked):
        tell(context, line)
    # A backfill ends only when each of its partitions has been materialized.
    for name, years in asked.items() if is_partitioned else ():
        own = build.scenario(name).years
        for year in set(years) - set(own):
            reason = {"skipped": f"{name} has no {year}: its years are {span(own)}"}
            key = partition_key(name, year)
            context.add_asset_metadata(reason | {"dagster/row_count": 0}, partition_key=key)

    wanted = build.live(asked)
    total, cleared = (sum(map(len, years.values())) for years in (wanted, due))
    if total and not cleared:
        tell(context, f"Nothing to recompute: {count(total, 'partition')} up to date")
    covered = wanted if is_partitioned else filter(build.cleared_years, build.readable_cases)
    yield dg.MaterializeResult(
        data_version=dg.DataVersion(partition_version(build, *covered)),
        tags=tags,
        metadata={"partitions_cleared": cleared, "partitions_up_to_date": total - cleared},
        # What is on disk passed these when it was written.
        check_results=[
            *(dg.AssetCheckResult(passed=True, check_name=n) for n in (INPUT_CHECK, *INVARIANTS)),
            _reliability(build, wanted),
        ],
    )


def _clear(
    context: dg.AssetExecutionContext, build: Build, due: Years, tags: dict[str, str]
) -> Events:
    """Clear and record these partitions, or fail the checks of the invariants that they break."""
    link = {"run": dg.MetadataValue.dagster_run(context.run.run_id)}

    def clear(name: str) -> dict[int, dict[str, Any]]:
        by_year = build.clear(name, due[name])
        return {year: partition_metadata(frames) | link for year, frames in by_year.items()}

    try:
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
    except BrokenInvariantsError as error:
        for check, found in error.breaches.items():
            yield dg.AssetCheckResult(
                passed=False,
                check_name=check,
                description=found[0],
                metadata={"scenario": error.scenario, "breaches": found[:50]},
            )
        raise


def _reliability(build: Build, wanted: Years) -> dg.AssetCheckResult:
    rows = [
        row
        for name, years in wanted.items()
        for year in years
        for row in build.cache(name, "clearing", year).details["shortfalls"]
    ]
    return dg.AssetCheckResult(
        passed=not rows,
        check_name=_RELIABILITY,
        severity=dg.AssetCheckSeverity.WARN,
        description=count(len(rows), "shortfall"),
        metadata={"shortfalls": preview(pl.DataFrame(rows), rows=500)} if rows else {},
    )
