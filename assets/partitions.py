"""The year x scenario partitions: which a run is about, and Dagster's record of each."""

from typing import Any

import dagster as dg

from assets.lineage import DATA_VERSION
from assets.metadata import preview
from assets.resources import RunSelection
from nyicap.errors import InputError
from nyicap.inputs.selection import Frames
from nyicap.report import thumbnail
from nyicap.schemas.results import CLEARING_RESULTS
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.build.view import Years
from nyicap.warehouse.storage.checksums import digest

# Dynamic, so that a new scenario file needs no reload of the code location.
PARTITIONS = dg.MultiPartitionsDefinition(
    {
        "scenario": dg.DynamicPartitionsDefinition(name="scenario"),
        "year": dg.DynamicPartitionsDefinition(name="year"),
    }
)

_KEY = dg.AssetKey(CLEARING_RESULTS.name)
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


def partition_metadata(frames: Frames) -> dict[str, Any]:
    """Return what Dagster shows for one partition: a chart, a preview and the prices."""
    results = frames[CLEARING_RESULTS.name]
    prices = results.select("season", "locality", "price").rows()
    return {
        "chart": dg.MetadataValue.md(thumbnail.clearing_chart(frames)),
        "dagster/row_count": results.height,
        "preview": preview(results.select(_SHOWN), rows=24),
        "rewritten": True,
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


def reconcile(
    context: dg.AssetExecutionContext, build: Build, provenance: dict[str, str], just_cleared: Years
) -> None:
    """Delete the outdated partitions, and have Dagster show them missing and the others fresh.

    One scenario's change gives the whole supply a new version. So each partition that it leaves
    current is reported again, outside any run, with its old data version and `rewritten` false.
    """
    instance = context.instance
    build.remove_stale("clearing")
    build.rewritten.discard("clearing")
    shown = (key.rpartition("|") for key in instance.get_materialized_partitions(_KEY))
    if gone := [f"{s}|{year}" for s, _, year in shown if not _stays(instance, build, s, int(year))]:
        try:
            instance.wipe_asset_partitions(_KEY, gone)
        except NotImplementedError:  # The workspace's dagster.yaml names another storage.
            instance.wipe_assets([_KEY])
            just_cleared = {}
    for name in build.readable_cases:
        for year in sorted(set(build.cleared_years(name)) - set(just_cleared.get(name, ()))):
            tags, metadata = _last_recorded(instance, name, year)
            if tags.get(DATA_VERSION) != partition_version(build, name):
                # A killed run wrote it without recording it, or the records were deleted.
                metadata = partition_metadata(build.cache(name, "clearing", year).read())
            elif all(tags.get(tag) == provenance[tag] for tag in provenance if "version" in tag):
                continue
            event = partition_event(build, name, year, metadata | {"rewritten": False}, provenance)
            instance.report_runless_asset_event(event)


def _stays(instance: dg.DagsterInstance, build: Build, name: str, year: int) -> bool:
    """Say whether a partition has its files, or is a year that a backfill marked as skipped."""
    if build.cache(name, "clearing", year).path.exists():
        return True
    is_lacked = name in build.readable_cases and year not in build.scenario(name).years
    return is_lacked and "skipped" in _last_recorded(instance, name, year)[1]


def _last_recorded(
    instance: dg.DagsterInstance, name: str, year: int
) -> tuple[dict[str, str], dict[str, Any]]:
    """Return the tags and the metadata of a partition's last materialization."""
    which = dg.AssetRecordsFilter(_KEY, [partition_key(name, year)])
    for found in instance.fetch_materializations(which, limit=1).records:
        if event := found.asset_materialization:
            return dict(event.tags or {}), dict(event.metadata)
    return {}, {}
