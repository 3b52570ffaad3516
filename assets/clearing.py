"""The auctions, partitioned by year and scenario, with the market's invariants as checks."""

from functools import partial
from typing import Any

import dagster as dg
import polars as pl

from assets.demand import demand_curves
from assets.partitions import PARTITIONS, has_partitions, partition_key, requested
from assets.reporting import (
    INPUT_CHECK,
    Events,
    checked,
    description,
    input_check,
    preview,
    schema_metadata,
)
from assets.resources import Selection, tell
from assets.scenario_stage import STAGE_VERSION
from assets.supply import supply_stacks
from nyicap import __version__
from nyicap.build.stages import BrokenInvariantsError, Build, Years
from nyicap.errors.wording import count, span
from nyicap.model.checks import INVARIANTS
from nyicap.report import thumbnail
from nyicap.schemas.registry import CLEARING_TABLES
from nyicap.schemas.results import CLEARING_RESULTS

_NAME = CLEARING_RESULTS.name
_RELIABILITY = "requirements_are_met"
_SHOWN = ("season", "locality", "price", "own_price", "price_set_by", "awarded_ucap_mw")
_DATA_VERSION = "dagster/data_version"
# What Dagster records by itself in a run with partitions. Without it they would show as unsynced.
_PROVENANCE = {"dagster/code_version": __version__} | {
    f"dagster/{tag}/{stage.key.to_user_string()}": value
    for stage in (supply_stacks, demand_curves)
    for tag, value in (("input_data_version", STAGE_VERSION), ("input_event_pointer", "NULL"))
}


@dg.asset(
    deps=[supply_stacks, demand_curves],
    partitions_def=PARTITIONS,
    backfill_policy=dg.BackfillPolicy.single_run(),
    description=description(CLEARING_RESULTS, CLEARING_TABLES.values(), "SCENARIO/clearing/YEAR"),
    metadata=schema_metadata(CLEARING_RESULTS),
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
    context: dg.AssetExecutionContext, build: dg.ResourceParam[Build], selection: Selection
) -> Events:
    """A run with partitions clears those. A run without clears whatever is stale."""
    asked = yield from checked(lambda: requested(context, build, selection))
    wanted = yield from checked(lambda: build.live(asked))
    recorded = _recorded_fingerprints(context)
    cleared = 0
    for name, years in wanted.items():
        if due := years if has_partitions(context) else build.stale_years(name, years):
            yield from _clear(build, name, due)
            tell(context, f"Cleared {name}: {span(due)}")
            cleared += len(due)
        fingerprint = build.case(name).fingerprint
        for year in years:
            # A killed run may have written a partition without recording it.
            if year in due or recorded.get(partition_key(name, year)) != fingerprint:
                metadata = _results_metadata(build, name, year)
                yield from _report(context, name, year, metadata, fingerprint)

    for line in build.skip_reasons(asked):
        tell(context, line)
    # A backfill ends only when each of its partitions has been materialized.
    for name, years in asked.items() if has_partitions(context) else ():
        own = build.scenario(name).years
        for year in sorted(set(years) - set(own)):
            reason = f"{name} has no {year}: its years are {span(own)}"
            yield from _report(context, name, year, {"skipped": reason, "dagster/row_count": 0})

    total = sum(map(len, wanted.values()))
    if total and not cleared:
        tell(context, f"Nothing to recompute: {count(total, 'partition')} up to date")
    yield dg.MaterializeResult(
        metadata={"partitions_cleared": cleared, "partitions_up_to_date": total - cleared},
        # What is on disk passed these when it was written.
        check_results=[
            *(dg.AssetCheckResult(passed=True, check_name=n) for n in (INPUT_CHECK, *INVARIANTS)),
            _reliability(build, wanted),
        ],
    )


def _recorded_fingerprints(context: dg.AssetExecutionContext) -> dict[str, str]:
    latest = context.instance.event_log_storage.get_latest_tags_by_partition(
        dg.AssetKey(_NAME), dg.DagsterEventType.ASSET_MATERIALIZATION, [_DATA_VERSION]
    )
    return {key: tags[_DATA_VERSION] for key, tags in latest.items()}


def _clear(build: Build, name: str, years: list[int]) -> Events:
    try:
        yield from checked(partial(build.clear, name, years))
    except BrokenInvariantsError as error:
        for check, found in error.breaches.items():
            yield dg.AssetCheckResult(
                passed=False,
                check_name=check,
                description=found[0],
                metadata={"scenario": name, "breaches": found[:50]},
            )
        raise


def _results_metadata(build: Build, name: str, year: int) -> dict[str, Any]:
    frames = build.results(name, [year], [_NAME, *thumbnail.TABLES])
    results = frames[_NAME]
    return {
        "chart": dg.MetadataValue.md(thumbnail.clearing_chart(frames)),
        "dagster/row_count": results.height,
        "preview": preview(results.select(_SHOWN), rows=24),
        **{
            f"{season} {locality} price": round(price, 2)
            for season, locality, price in results.select("season", "locality", "price").rows()
        },
    }


def _report(
    context: dg.AssetExecutionContext,
    name: str,
    year: int,
    metadata: dict[str, Any],
    fingerprint: str = "",
) -> Events:
    key = partition_key(name, year)
    if has_partitions(context):
        context.add_asset_metadata(metadata, partition_key=key)
    else:
        # A range of partitions is a rectangle, and the stale ones seldom are.
        tags = {_DATA_VERSION: fingerprint, **_PROVENANCE}
        yield dg.AssetMaterialization(_NAME, partition=key, metadata=metadata, tags=tags)


def _reliability(build: Build, wanted: Years) -> dg.AssetCheckResult:
    rows = [
        row for name, years in wanted.items() for y in years for row in build.shortfalls(name, y)
    ]
    return dg.AssetCheckResult(
        passed=not rows,
        check_name=_RELIABILITY,
        severity=dg.AssetCheckSeverity.WARN,
        description=count(len(rows), "shortfall"),
        metadata={"shortfalls": preview(pl.DataFrame(rows), rows=500)} if rows else {},
    )
