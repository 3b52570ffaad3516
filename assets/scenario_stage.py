"""What supply and demand have in common: each is made a whole scenario at a time."""

from collections.abc import Callable

import dagster as dg
import polars as pl

from assets.partitions import requested
from assets.reporting import INPUT_CHECK, Events, checked, preview
from assets.resources import Selection, tell
from nyicap.build.stages import Build
from nyicap.errors.wording import count
from nyicap.schemas.table import Table

#: Constant, since a change to one scenario would have Dagster mark every other's partitions as
#: unsynced. Fingerprints decide what is stale.
STAGE_VERSION = "by scenario"


def materialize(
    context: dg.AssetExecutionContext,
    build: Build,
    selection: Selection,
    stage: str,
    make: Callable[[str], bool],
    shown: Table,
) -> Events:
    names = yield from checked(lambda: list(build.live(requested(context, build, selection))))
    made = yield from checked(lambda: [name for name in names if make(name)])
    if made:
        tell(context, f"Built the {stage} of {count(len(made), 'scenario')}")
    frames = [build.bundle(name, stage).read([shown.name])[shown.name] for name in names]
    rows = pl.concat([shown.empty(), *frames])
    yield dg.MaterializeResult(
        data_version=dg.DataVersion(STAGE_VERSION),
        metadata={
            "dagster/row_count": rows.height,
            "recomputed": ", ".join(made) or "nothing",
            "preview": preview(rows),
        },
        check_results=[dg.AssetCheckResult(passed=True, check_name=INPUT_CHECK)],
    )
