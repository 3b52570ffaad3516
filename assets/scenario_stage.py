"""What the fleet, supply and demand have in common: each is made a whole scenario at a time."""

from collections.abc import Iterator, Sequence
from functools import partial

import dagster as dg

from assets.checks import input_check, input_result, track_checks, warning_result
from assets.dispatch import dispatch
from assets.ingest import table_key
from assets.lineage import Events, attempt, record, scenario_files, track
from assets.metadata import description, preview, schema_metadata
from assets.partitions import register, requested
from assets.resources import RunSelection, tell
from nyicap.errors import count
from nyicap.schemas.table import Table
from nyicap.warehouse.build.case import MODEL
from nyicap.warehouse.build.readable import readable_tables
from nyicap.warehouse.build.stage_contents import STAGES
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage.checksums import code_checksum, digest


def stage_asset(
    name: str,
    stage: str,
    shown: Table,
    after: Sequence[dg.AssetsDefinition] = (),
) -> dg.AssetsDefinition:
    """Define the asset of one of STAGES. It follows `after` and the tables that it can read."""
    warnings = STAGES[stage].warnings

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
            return dict(build.each(partial(build.make, stage=stage), names))

        computed = yield from attempt(context, build, make)
        if any(computed.values()):
            tell(context, f"Built the {stage} of {count(sum(computed.values()), 'scenario')}")
        register(context.instance, build)
        yield from record(context, build, stage, check(build))

    def check(build: Build) -> list[dg.AssetCheckResult]:
        found = [build.faults(each, stage) for each in held(build)] if warnings else []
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
