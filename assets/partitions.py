"""The year x scenario partitions, and which of them a run is about."""

import dagster as dg

from assets.resources import Selection
from nyicap.errors import InputError
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.build.view import Years

# Dynamic, so that a new scenario file needs no reload of the code location.
PARTITIONS = dg.MultiPartitionsDefinition(
    {
        "scenario": dg.DynamicPartitionsDefinition(name="scenario"),
        "year": dg.DynamicPartitionsDefinition(name="year"),
    }
)


def partition_key(name: str, year: int) -> dg.MultiPartitionKey:
    return dg.MultiPartitionKey({"scenario": name, "year": str(year)})


def has_partitions(context: dg.AssetExecutionContext) -> bool:
    return bool(context.has_partition_key or context.has_partition_key_range)


def requested(context: dg.AssetExecutionContext, build: Build, selection: Selection) -> Years:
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
