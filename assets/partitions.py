"""The year x scenario partitions: which a run is about, and Dagster's record of each."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from assets.lineage import DATA_VERSION, files_event, report_if_new
from assets.metadata import preview
from assets.resources import RunSelection
from nyicap.errors import InputError, span
from nyicap.report import crossings, thumbnail
from nyicap.schemas.results import CLEARING_RESULTS
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.build.view import Years
from nyicap.warehouse.orchestration.event_log import SKIPPED, EventLog
from nyicap.warehouse.storage.checksums import digest

# Dynamic, so that a new scenario file needs no reload of the code location.
PARTITIONS = dg.MultiPartitionsDefinition(
    {
        "scenario": dg.DynamicPartitionsDefinition(name="scenario"),
        "year": dg.DynamicPartitionsDefinition(name="year"),
    }
)

_KEY = dg.AssetKey(CLEARING_RESULTS.name)
# Dagster does not follow a dependency on 100 partitions or more, so this stands for them all.
cleared_partitions = dg.AssetSpec(
    "cleared_partitions",
    deps=[_KEY],
    description="Which partitions have results. It changes when one is cleared or withdrawn.",
    group_name="model",
    kinds={"parquet"},
)
_SHOWN = ("season", "locality", "price", "own_price", "price_set_by", "awarded_ucap_mw")


def partition_key(name: str, year: int) -> dg.MultiPartitionKey:
    return dg.MultiPartitionKey({"scenario": name, "year": str(year)})


def has_partitions(context: dg.AssetExecutionContext) -> bool:
    """Return whether the run names a partition or a range of them."""
    return bool(context.has_partition_key or context.has_partition_key_range)


def requested(context: dg.AssetExecutionContext, build: Build, selection: RunSelection) -> Years:
    """Return the years asked of each scenario, which may include some that it lacks."""
    if not has_partitions(context):
        return build.asked(selection.scenarios, selection.years)
    asked: Years = {}
    for name, _, year in (key.rpartition("|") for key in context.partition_keys):
        if not year.isdecimal():
            raise InputError(f"expected a year as the partition's name, found '{year}'")
        asked.setdefault(name, []).append(int(year))
    return asked


def register(instance: dg.DagsterInstance, build: Build) -> None:
    """Make the partitions those of the scenarios. One with a mistake in it keeps what it had."""
    scenarios, names = [case.scenario for case in build.readable_cases.values()], build.names
    known = instance.get_dynamic_partitions("scenario")
    for gone in set(known) - set(names):
        instance.delete_dynamic_partition("scenario", gone)
    if new := [scenario.name for scenario in scenarios if scenario.name not in known]:
        instance.add_dynamic_partitions("scenario", new)

    # Dagster lists keys as they were added, and a range of years should mean what it says.
    before = instance.get_dynamic_partitions("year")
    years = {str(year) for scenario in scenarios for year in scenario.years}
    wanted = sorted(years if len(scenarios) == len(names) else years | set(before))
    if wanted != before:
        for year in before:
            instance.delete_dynamic_partition("year", year)
        instance.add_dynamic_partitions("year", wanted)


def partition_version(build: Build, *names: str) -> str:
    """Return the data version of these scenarios' partitions."""
    return digest([build.case(name).fingerprint for name in names])


def partition_metadata(build: Build, name: str, year: int) -> dict[str, Any]:
    """Return what Dagster shows for one partition: a chart, its prices and its input files."""
    frames = build.cache(name, "clearing", year).read([CLEARING_RESULTS.name, *crossings.TABLES])
    results = frames[CLEARING_RESULTS.name]
    prices = results.select("season", "locality", "price").rows()
    files = build.case(name).inputs.files.select("file", "edition", "basis", table="table_name")
    return {
        "chart": dg.MetadataValue.md(thumbnail.clearing_chart(frames)),
        "dagster/row_count": results.height,
        "preview": preview(results.select(_SHOWN), rows=24),
        "rewritten": True,
        "source_files": preview(files, rows=files.height),
        **{f"{season} {locality} price": round(price, 2) for season, locality, price in prices},
    }


def partition_event(
    build: Build,
    name: str,
    year: int,
    metadata: dict[str, Any],
    provenance: dict[str, str],
) -> dg.AssetMaterialization:
    """Return the event which records that a partition is materialized."""
    tags = provenance | {DATA_VERSION: partition_version(build, name)}
    return dg.AssetMaterialization(_KEY, None, metadata, partition_key(name, year), tags)


def skip_lacking_years(
    context: dg.AssetExecutionContext, build: Build, asked: Years
) -> Iterator[dg.AssetObservation]:
    """Say why each year that a scenario lacks has no results. The partition stays missing."""
    for name, years in asked.items():
        own = build.scenario(name).years
        for year in sorted(set(years) - set(own)):
            reason = {SKIPPED: f"{name} has no {year}: its years are {span(own)}"}
            context.add_asset_metadata(reason, partition_key=partition_key(name, year))
            yield dg.AssetObservation(_KEY, partition=partition_key(name, year), metadata=reason)


def reconcile(
    instance: dg.DagsterInstance, build: Build, provenance: dict[str, str], just_cleared: Years
) -> None:
    """Delete the outdated partitions, and have Dagster show them missing and the others fresh."""
    build.remove_stale("clearing")
    build.rewritten.discard("clearing")
    stored, failed = _keys(build.stored_years()), _failed(instance)
    possible = _keys({name: list(build.scenario(name).years) for name in build.readable_cases})
    lacking = {
        key for key in failed - possible.keys() if key.rpartition("|")[0] in build.readable_cases
    }
    shown = instance.get_materialized_partitions(_KEY)
    if gone := (shown - stored.keys()) | lacking:
        try:
            instance.wipe_asset_partitions(_KEY, sorted(gone))
        except NotImplementedError:  # The workspace's dagster.yaml names another storage.
            instance.wipe_assets([_KEY])
            just_cleared = {}

    versions = {
        key: partition_version(build, name) for key, (name, _) in stored.items() if key in possible
    }
    untouched = versions.keys() - _keys(just_cleared).keys()
    green = {key: versions[key] for key in (untouched & shown) - failed}
    confirmed = _confirm(instance, green, provenance)
    for name, year in sorted(stored[key] for key in untouched - confirmed):
        # Its last run failed or was killed, or its records were deleted.
        metadata = partition_metadata(build, name, year)
        event = partition_event(build, name, year, metadata | {"rewritten": False}, provenance)
        instance.report_runless_asset_event(event)
    report_if_new(
        instance, files_event(cleared_partitions.key, dict.fromkeys(stored, "") | versions)
    )


def _keys(years: Years) -> dict[str, tuple[str, int]]:
    return {f"{name}|{year}": (name, year) for name in years for year in years[name]}


def _failed(instance: dg.DagsterInstance) -> set[str]:
    """Return the partitions that the UI shows in red."""
    if not instance.get_run_records(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE]), 1):
        return set()
    names, years = map(instance.get_dynamic_partitions, ("scenario", "year"))
    keys = [f"{name}|{year}" for name in names for year in years]
    statuses = instance.get_status_by_partition(_KEY, keys, PARTITIONS) or {}
    return {key for key, status in statuses.items() if status and status.value == "FAILED"}


def _confirm(
    instance: dg.DagsterInstance, versions: dict[str, str], provenance: dict[str, str]
) -> set[str]:
    """Note on each partition recorded with its version that it holds for today's parents too.

    One scenario's change gives the whole supply a new version, by which Dagster would take all the
    others for stale. Return the partitions that were so recorded.
    """
    if not isinstance(log := instance.event_log_storage, EventLog):
        return set()
    tags = {tag: value for tag, value in provenance.items() if "version" in tag}
    return log.confirm_partitions(_KEY, versions, tags)
