"""What the fleet, supply and demand have in common: each is made a whole scenario at a time."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import dagster as dg

from assets.checks import input_check, input_result, track_checks, warning_result
from assets.dispatch import dispatch
from assets.ingest import table_key
from assets.lineage import Events, attempt, record, scenario_files, track
from assets.metadata import description, preview, schema_metadata
from assets.partitions import register, requested
from assets.resources import RunSelection, tell
from nyicap.errors import count
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames
from nyicap.model.run import Run
from nyicap.schemas.table import Table
from nyicap.warehouse.build.case import MODEL
from nyicap.warehouse.build.readable import readable_tables
from nyicap.warehouse.build.stages import STAGES, Build
from nyicap.warehouse.storage.cache import Manifest
from nyicap.warehouse.storage.checksums import code_checksum, digest

#: Takes a scenario's run and the stage's stored tables, and returns a sentence on each fault.
WarningCheck = Callable[[Run, Frames], list[str]]

_source_of = cache(inspect.getsource)


def stage_asset(
    name: str,
    stage: str,
    shown: Table,
    after: Sequence[dg.AssetsDefinition] = (),
    warnings: Sequence[WarningCheck] = (),
) -> dg.AssetsDefinition:
    """Define the asset of one of STAGES. It follows `after` and the tables that it can read.

    Each of `warnings` becomes a check that stops nothing.
    """

    @dg.asset(
        name=name,
        deps=[*after, scenario_files, dispatch, *map(table_key, readable_tables(stage))],
        description=description(shown, STAGES[stage].tables.values(), f"SCENARIO/{stage}"),
        metadata=schema_metadata(shown),
        code_version=code_checksum(MODEL),
        check_specs=[
            input_check(name),
            *(dg.AssetCheckSpec(w.__name__, asset=name, description=w.__doc__) for w in warnings),
        ],
        group_name="model",
        kinds={"polars", "parquet"},
    )
    def asset(
        context: dg.AssetExecutionContext, build: dg.ResourceParam[Build], selection: RunSelection
    ) -> Events:
        def make() -> dict[str, bool]:
            names = build.live(requested(context, build, selection))
            build.ingest()
            build.remove_stale(stage)
            # A fleet with no real auctions, response or mitigation need not wait for the compiler.
            in_order = sorted(names, key=lambda name: _needs_prices(build.scenario(name)))
            return dict(build.each(partial(build.make, stage=stage), in_order))

        computed = yield from attempt(context, build, make)
        if any(computed.values()):
            tell(context, f"Built the {stage} of {count(sum(computed.values()), 'scenario')}")
        register(context.instance, build)
        yield from record(context, build, stage, check(build))

    def check(build: Build) -> list[dg.AssetCheckResult]:
        found = [_faults(build, each, stage, warnings) for each in held(build)] if warnings else []
        return [input_result(build, stage)] + [
            warning_result(w.__name__, [line for each in found for line in each[w.__name__]])
            for w in warnings
        ]

    def held(build: Build) -> list[str]:
        return [name for name in build.readable_cases if build.is_current(name, stage)]

    def describe(build: Build) -> Iterator["dg.MaterializeResult[None]"]:
        current = held(build)
        caches = [build.cache(scenario, stage) for scenario in current]
        sample = caches[0].read([shown.name])[shown.name] if caches else shown.empty()
        yield dg.MaterializeResult(
            asset_key=asset.key,
            data_version=dg.DataVersion(digest([cache.checksum for cache in caches])),
            metadata={
                "dagster/row_count": sum(cache.rows[shown.name] for cache in caches),
                "scenarios": ", ".join(current),
                "preview": preview(sample),
            },
        )

    track(stage, asset, describe)
    track_checks(asset.key, check)
    return asset


def _needs_prices(scenario: Scenario) -> bool:
    return bool(scenario.reconcile or scenario.response or scenario.mitigation)


def _faults(
    build: Build, scenario: str, stage: str, warnings: Sequence[WarningCheck]
) -> dict[str, list[str]]:
    """Return what each check finds, which is kept beside the tables as it may take long."""
    case, stored = build.case(scenario), build.cache(scenario, stage)
    code = [(check.__name__, _source_of(check)) for check in warnings]
    kept, fingerprint = Manifest(stored.folder, "checks.json"), digest(case.fingerprint, code)
    if not kept.is_current(fingerprint):
        frames = stored.read()
        with build.model(scenario, stage) as run:
            found = {check.__name__: check(run, frames) for check in warnings}
        kept.save(fingerprint, {}, **found)
    return kept.details
