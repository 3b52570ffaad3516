"""Telling Dagster of every file that a step rewrote, with its data version and its inputs'.

A step brings the assets before it up to date if they are stale, whether or not they were selected.
Dagster would record only the selected ones, and their inputs' versions as the step found them.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TypeVar

import dagster as dg

from assets.failures import failed_checks, plain_failure
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage.checksums import digest

T = TypeVar("T")
Event = (
    dg.AssetMaterialization
    | dg.AssetObservation
    | dg.AssetCheckResult
    | dg.AssetCheckEvaluation
    | dg.MaterializeResult[None]
)
Events = Generator[Event, None, None]
#: Describes what some files hold now, after any `files_event` of the files that they come from.
Describe = Callable[[Build], Iterable["dg.MaterializeResult[None] | dg.AssetMaterialization"]]

DATA_VERSION = "dagster/data_version"

_outputs: dict[str, tuple[dg.AssetsDefinition, Describe]] = {}

scenario_files = dg.AssetSpec(
    "scenarios",
    description="The YAML files of scenarios/. Each becomes a partition for each of its years.",
    group_name="files",
    kinds={"yaml"},
)


def track(output: str, asset: dg.AssetsDefinition, describe: Describe) -> None:
    """Register the asset that stands for a name in `Build.rewritten`, upstream assets first."""
    _outputs[output] = asset, describe


def attempt(
    context: dg.AssetExecutionContext, build: Build, work: Callable[[], T]
) -> Generator[Event, None, T]:
    """Do the work. If it fails, record what it rewrote, and fail the checks that say why."""
    with plain_failure(context):
        try:
            return work()
        except Exception as error:
            yield from record(context, build)
            checks = {key.name for key in context.selected_asset_check_keys}
            yield from (each for each in failed_checks(error) if each.check_name in checks)
            raise


def record(
    context: dg.AssetExecutionContext,
    build: Build,
    own: str = "",
    checks: Sequence[dg.AssetCheckResult] = (),
) -> Events:
    """Yield an event for each output that was rewritten, and the result of the step's `own`."""
    files = {file: sha for file, sha in build.checksums.items() if file.startswith("scenarios/")}
    has_news = report_if_new(context.instance, files_event(scenario_files.key, files))
    for output, (asset, describe) in _outputs.items():
        was_rewritten = output in build.rewritten
        build.rewritten.discard(output)
        for result in describe(build) if was_rewritten or output == own else ():
            if isinstance(result, dg.AssetMaterialization):
                has_news |= report_if_new(context.instance, result)
                continue
            assert result.asset_key and result.data_version
            key, version = result.asset_key, result.data_version
            metadata = {**(result.metadata or {}), "rewritten": was_rewritten}
            if output == own and key in context.selected_asset_keys:
                yield dg.MaterializeResult(
                    asset_key=key,
                    metadata=metadata,
                    data_version=version,
                    check_results=checks,
                    tags=provenance(context, asset.specs_by_key[key]) if has_news else None,
                )
            elif was_rewritten:
                tags = provenance(context, asset.specs_by_key[key]) | {DATA_VERSION: version.value}
                yield dg.AssetMaterialization(key, metadata=metadata, tags=tags)
                has_news = True


def files_event(key: dg.AssetKey, checksums: dict[str, str]) -> dg.AssetMaterialization:
    """Describe an external asset that stands for some files."""
    metadata = {"files": len(checksums)}
    return dg.AssetMaterialization(key, metadata=metadata, tags={DATA_VERSION: digest(checksums)})


def provenance(context: dg.AssetExecutionContext, spec: dg.AssetSpec) -> dict[str, str]:
    """Return the tags by which Dagster tells whether an asset made now is stale later.

    It sets them itself only on a step's own assets, from their parents as the step found them.
    """
    parents = [dep.asset_key for dep in spec.deps]
    latest = {
        found.asset_entry.asset_key: found.asset_entry.last_materialization_record
        for found in context.instance.get_asset_records(parents)
    }
    tags = {
        "dagster/code_version": spec.code_version or context.run.run_id,
        "dagster/data_version_is_user_provided": "true",
    }
    for parent in parents:
        last = latest.get(parent)
        name = parent.to_user_string()
        tags[f"dagster/input_data_version/{name}"] = _version(
            last.event_log_entry if last else None
        )
        tags[f"dagster/input_event_pointer/{name}"] = str(last.storage_id) if last else "NULL"
    return tags


def report_if_new(instance: dg.DagsterInstance, files: dg.AssetMaterialization) -> bool:
    """Report a version of an external asset as no run's work, and say whether it was new."""
    last = instance.get_latest_materialization_event(files.asset_key)
    if is_new := _version(last) != (files.tags or {})[DATA_VERSION]:
        instance.report_runless_asset_event(files)
    return is_new


def _version(last: dg.EventLogEntry | None) -> str:
    event = last.asset_materialization if last else None
    return (event.tags or {}).get(DATA_VERSION, "INITIAL") if event else "INITIAL"
