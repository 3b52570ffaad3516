"""Fetching the files that downloads.yaml lists, for the schedule."""

import dagster as dg

from assets.lineage import Events
from nyicap.errors import count
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.downloads import fetch_all

_CHECK = "downloads_succeeded"


@dg.asset(
    description="Files fetched into raw/ from the addresses in downloads.yaml; none by default.",
    check_specs=[
        dg.AssetCheckSpec(
            _CHECK, asset="downloads", description="Each address gave a file that can be read."
        )
    ],
    group_name="files",
)
def downloads(build: dg.ResourceParam[Build]) -> Events:
    # A failed download leaves the file as it was, so the rest of the refresh goes ahead.
    changed, failures = fetch_all(build.workspace)
    yield dg.MaterializeResult(
        data_version=dg.DataVersion("files"),
        metadata={"changed": ", ".join(changed) or "nothing"},
        check_results=[
            dg.AssetCheckResult(
                passed=not failures,
                check_name=_CHECK,
                description="\n".join(failures) or count(len(changed), "new file"),
            )
        ],
    )
