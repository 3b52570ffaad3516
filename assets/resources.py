"""What a run's stages share: the workspace's build, and the scenarios and years asked for."""

import time
from collections.abc import Iterator
from functools import cached_property

import dagster as dg
from pydantic import Field

from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.build.view import Snapshot
from nyicap.warehouse.orchestration.instance import (
    progress,
    running,
    settle_seconds,
    turn_to_build,
)
from nyicap.warehouse.orchestration.last_run import forget_last_run
from nyicap.warehouse.orchestration.runner import FILES_READ_TAG
from nyicap.warehouse.orchestration.storage import drop_misleading_tags
from nyicap.warehouse.storage.checksums import digest
from nyicap.warehouse.storage.reading import refuse_newer_format
from nyicap.warehouse.workspace import Workspace

#: The tag in which a refresh gives the digest of the files that it saw at rest, if any.
SETTLED_TAG = "nyicap/settled_files"


class RunSelection(dg.ConfigurableResource):  # type: ignore[type-arg]
    """What a run without partitions brings up to date."""

    scenarios: list[str] = Field(default=[], description="Scenarios' names. Default: all.")
    years: list[int] = Field(default=[], description="Capability years. Default: all.")


class _SettledBuild(Build):
    """A build that waits for the files to stop changing, as one may be half copied."""

    def __init__(self, workspace: Workspace, settled: str) -> None:
        super().__init__(workspace)
        self._settled = settled

    @cached_property
    def snapshot(self) -> Snapshot:
        while digest((now := Build(self.workspace).snapshot).checksums) != self._settled:
            self._settled = digest(now.checksums)
            time.sleep(settle_seconds())
        return now


@dg.resource(description="The workspace in the current folder, which one run builds at a time.")
def workspace_build(context: dg.InitResourceContext) -> Iterator[Build]:
    assert context.instance and context.run
    drop_misleading_tags(context.run)  # For a workspace whose dagster.yaml names another storage.
    workspace, run_id = Workspace().require(), context.run.run_id
    with running(workspace, context.instance, run_id), turn_to_build(workspace):
        refuse_newer_format(workspace.database)
        forget_last_run(workspace)
        settled = context.run.tags.get(SETTLED_TAG)
        build = Build(workspace) if settled is None else _SettledBuild(workspace, settled)
        try:
            yield build
        finally:
            if "snapshot" in vars(build):
                context.instance.add_run_tags(run_id, {FILES_READ_TAG: digest(build.checksums)})


def tell(context: dg.AssetExecutionContext, message: str) -> None:
    """Write a message to Dagster's log, and to the progress that `nyicap run` prints."""
    context.log.info(message)
    progress.info(message)
