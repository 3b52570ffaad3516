"""What a run's stages share: the workspace's build, and the scenarios and years asked for."""

import os
import time
from collections.abc import Iterator
from functools import cached_property
from typing import cast

import dagster as dg
from pydantic import Field

from nyicap.build.stages import Build
from nyicap.orchestration.instance import close_dead_runs, progress, running, turn_to_build
from nyicap.storage.checksums import digest
from nyicap.storage.reading import refuse_newer_format
from nyicap.workspace import Workspace

#: How long files must stay the same before a refresh takes them for completely copied.
SETTLE_SECONDS = int(os.environ.get("NYICAP_SETTLE_SECONDS", "15"))
#: The tag in which a refresh gives the digest of the files that it saw at rest, if any.
SETTLED_TAG = "nyicap/settled_files"


class Selection(dg.ConfigurableResource):  # type: ignore[type-arg]
    """What a run without partitions brings up to date."""

    scenarios: list[str] = Field(default=[], description="Scenarios' names. Default: all.")
    years: list[int] = Field(default=[], description="Capability years. Default: all.")


class _SettledBuild(Build):
    """For a run that nobody is watching, which may start while a file is being copied."""

    def __init__(self, workspace: Workspace, settled: str) -> None:
        super().__init__(workspace)
        self._settled = settled

    @cached_property
    def checksums(self) -> dict[str, str]:
        while digest(now := self.workspace.checksums()) != self._settled:
            self._settled = digest(now)
            time.sleep(SETTLE_SECONDS)
        return now


@dg.resource(description="The workspace in the current folder, which one run builds at a time.")
def workspace_build(context: dg.InitResourceContext) -> Iterator[Build]:
    assert context.instance and context.run
    _drop_misleading_tags(context.run)
    workspace = Workspace().require()
    close_dead_runs(workspace, context.instance)
    with running(workspace, context.run.run_id), turn_to_build(workspace):
        refuse_newer_format(workspace.database)
        settled = context.run.tags.get(SETTLED_TAG)
        yield Build(workspace) if settled is None else _SettledBuild(workspace, settled)


def _drop_misleading_tags(run: dg.DagsterRun) -> None:
    """Dagster 1.13 tags each range of a job's backfill with the backfill's first partition too.

    Its steps would then take every run for that one partition.
    """
    if "dagster/asset_partition_range_start" in run.tags:
        for dimension in ("scenario", "year"):
            cast("dict[str, str]", run.tags).pop(f"dagster/partition/{dimension}", None)


def tell(context: dg.AssetExecutionContext, message: str) -> None:
    """Say it both in Dagster's log and to someone watching `nyicap run`."""
    context.log.info(message)
    progress.info(message)
