"""Telling Dagster of every file that a step rewrote, with its data version and its inputs'.

A step brings the assets before it up to date if they are stale, whether or not they were selected.
Dagster would record only the selected ones, and their inputs' versions as the step found them.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TypeVar

import dagster as dg

from nyicap.errors import InputError
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage.checksums import digest

T = TypeVar("T")
Event = dg.AssetMaterialization | dg.AssetCheckResult | dg.MaterializeResult[None]
Events = Generator[Event, None, None]
#: Describes what some files hold now, after any `files_event` of the files that they come from.
Describe = Callable[[Build], Iterable["dg.MaterializeResult[None] | dg.AssetMaterialization"]]

INPUT_CHECK = "inputs_are_valid"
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


def input_check(asset: str) -> dg.AssetCheckSpec:
    """Declare an asset's blocking check that its scenarios and inputs can be used."""
    text = "The scenarios and the inputs that they name can be used at this stage."
    return dg.AssetCheckSpec(INPUT_CHECK, asset=asset, description=text, blocking=True)


def attempt(
    context: dg.AssetExecutionContext, build: Build, work: Callable[[], T]
) -> Generator[Event, None, T]:
    """Do the work. If it fails, record what it rewrote, and fail the check of a bad input."""
    try:
        return work()
    except Exception as error:
        yield from record(context, build)
        checks = {key.name for key in context.selected_asset_check_keys}
        if isinstance(error, InputError) and INPUT_CHECK in checks:
            yield failed_check(error, INPUT_CHECK)
        raise


def failed_check(error: InputError, name: str) -> dg.AssetCheckResult:
    """Return the result of a check that failed on bad input."""
    return dg.AssetCheckResult(
        passed=False, check_name=name, description=str(error), metadata={"reason": str(error)}
    )


def record(
    context: dg.AssetExecutionContext,
    build: Build,
    own: str = "",
    checks: Sequence[dg.AssetCheckResult] = (),
) -> Events:
    """Yield an event for each output that was rewritten, and the result of the step's `own`."""
    files = {file: sha for file, sha in build.checksums.items() if file.startswith("scenarios/")}
    _report_if_new(context, files_event(scenario_files.key, files))
    for output, (asset, describe) in _outputs.items():
        was_rewritten = output in build.rewritten
        build.rewritten.discard(output)
        # A source's tables all have the same parent.
        tags_of: dict[tuple[dg.AssetKey, ...], dict[str, str]] = {}
        for result in describe(build) if was_rewritten or output == own else ():
            if isinstance(result, dg.AssetMaterialization):
                _report_if_new(context, result)
                continue
            assert result.asset_key and result.data_version
            key, version = result.asset_key, result.data_version.value
            metadata = {**(result.metadata or {}), "rewritten": was_rewritten}
            spec = asset.specs_by_key[key]
            if (parents := tuple(dep.asset_key for dep in spec.deps)) not in tags_of:
                tags_of[parents] = provenance(context, spec)
            tags = tags_of[parents] | {DATA_VERSION: version}
            if output == own and key in context.selected_asset_keys:
                yield result._replace(metadata=metadata, tags=tags, check_results=checks)
            elif was_rewritten:
                yield dg.AssetMaterialization(key, metadata=metadata, tags=tags)


def files_event(key: dg.AssetKey, checksums: dict[str, str]) -> dg.AssetMaterialization:
    """Describe an external asset that stands for some of the user's files."""
    metadata = {"files": len(checksums)}
    return dg.AssetMaterialization(key, metadata=metadata, tags={DATA_VERSION: digest(checksums)})


def provenance(context: dg.AssetExecutionContext, spec: dg.AssetSpec) -> dict[str, str]:
    """Return the tags by which Dagster tells whether an asset made now is stale later.

    It has no public way to set them, except by a run for each asset and scenario, at 0.8 s each.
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


def _report_if_new(context: dg.AssetExecutionContext, files: dg.AssetMaterialization) -> None:
    """Report a new version of the user's files as no run's work, since no run made it."""
    last = context.instance.get_latest_materialization_event(files.asset_key)
    if _version(last) != (files.tags or {})[DATA_VERSION]:
        context.instance.report_runless_asset_event(files)


def _version(last: dg.EventLogEntry | None) -> str:
    event = last.asset_materialization if last else None
    return (event.tags or {}).get(DATA_VERSION, "INITIAL") if event else "INITIAL"
