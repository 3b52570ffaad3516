"""What the fleet, supply and demand have in common: each is made a whole scenario at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import dagster as dg

from assets.lineage import INPUT_CHECK, Events, attempt, input_check, record, track
from assets.metadata import description, preview, schema_metadata
from assets.partitions import register, requested
from assets.resources import Selection, tell
from nyicap.build.case import Case
from nyicap.build.stages import STAGES, Build
from nyicap.errors.wording import count
from nyicap.model.inputs import Frames
from nyicap.schemas.table import Table
from nyicap.storage.checksums import code_checksum, digest

#: Takes a scenario and its tables of the stage, and returns a sentence for each thing amiss.
WarningCheck = Callable[[Case, Frames], list[str]]


def stage_asset(
    name: str,
    stage: str,
    shown: Table,
    deps: Sequence[Any],
    warnings: Sequence[WarningCheck] = (),
) -> dg.AssetsDefinition:
    """Define the asset of one of STAGES. Each of `warnings` becomes a check that stops nothing."""

    @dg.asset(
        name=name,
        deps=deps,
        description=description(shown, STAGES[stage].tables.values(), f"SCENARIO/{stage}"),
        metadata=schema_metadata(shown),
        code_version=code_checksum(STAGES[stage].compute.__module__),
        check_specs=[
            input_check(name),
            *(dg.AssetCheckSpec(w.__name__, asset=name, description=w.__doc__) for w in warnings),
        ],
        group_name="model",
        kinds={"polars", "parquet"},
    )
    def asset(
        context: dg.AssetExecutionContext, build: dg.ResourceParam[Build], selection: Selection
    ) -> Events:
        def make() -> dict[str, bool]:
            names = build.live(requested(context, build, selection))
            build.ingest()
            build.remove_stale(stage)
            return {scenario: build.make(scenario, stage) for scenario in names}

        computed = yield from attempt(context, build, make)
        if any(computed.values()):
            tell(context, f"Built the {stage} of {count(sum(computed.values()), 'scenario')}")
        register(context.instance, build)
        found: dict[str, list[str]] = {check.__name__: [] for check in warnings}
        for scenario in computed if warnings else ():
            frames = build.cache(scenario, stage).read()
            for check in warnings:
                found[check.__name__] += check(build.case(scenario), frames)
        checks = [dg.AssetCheckResult(passed=True, check_name=INPUT_CHECK), *_warnings(found)]
        yield from record(context, build, stage, checks)

    def describe(build: Build) -> Iterator["dg.MaterializeResult[None]"]:
        current = [s for s in build.readable_cases if build.is_current(s, stage)]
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
    return asset


def _warnings(found: Mapping[str, list[str]]) -> Iterator[dg.AssetCheckResult]:
    for name, lines in found.items():
        yield dg.AssetCheckResult(
            passed=not lines,
            check_name=name,
            severity=dg.AssetCheckSeverity.WARN,
            description="\n".join(lines[:50]) or None,
        )
