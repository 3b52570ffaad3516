"""What a run's second process does once the step is ready: build, publish and compare, in trial."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import cast

from nyicap.analysis.difference import record_refresh
from nyicap.analysis.portfolio.stored import StoredPortfolios
from nyicap.errors import NyicapError
from nyicap.warehouse.build.shared_build import (
    HAS_READ,
    PUBLISHED,
    WorkerReading,
    WorkersBuild,
    WorkOrder,
    workers_share,
)
from nyicap.warehouse.build.stage_contents import STAGES
from nyicap.warehouse.storage.checksums import file_checksum
from nyicap.warehouse.storage.publish import Publication, publish
from nyicap.warehouse.storage.rehearsal import Rehearsal, rehearse
from nyicap.warehouse.workspace import Workspace

Report = Callable[[Hashable, object], None]


def carry_out(
    workspace: Workspace, folder: Path, next_order: Callable[[], object], report: Report
) -> None:
    """Do a `WorkOrder`, and then compare the prices of the warehouse that the run has published."""
    order = cast(WorkOrder, next_order())
    build = WorkersBuild(workspace, order.snapshot, folder)
    if (share := order.share) is None:
        report(HAS_READ, reading := WorkerReading.of(build, *order.selection))
        share = reading.share
    build.take_on(share)
    for stage in (*STAGES, "clearing"):
        for name, years in share.items():
            with suppress(NyicapError):  # The run then meets it too, and reports it.
                if stage in STAGES:
                    build.make(name, stage)
                    build.faults(name, stage)
                else:
                    build.clear(name, years)
            report((name, stage), True)

    published = _rehearse_publishing(build, order, folder / "published") if share else None
    report(PUBLISHED, published)
    compare = partial(record_refresh, started_by=order.run.started_by, run_id=order.run.id)
    expected = published and file_checksum(published.stand_in.database)
    if published:
        report(expected, rehearse(published.stand_in, folder / "expected", compare))
    if (checksum := next_order()) != expected:
        report(checksum, rehearse(workspace, folder / "compared", compare))


def _rehearse_publishing(
    build: WorkersBuild, order: WorkOrder, folder: Path
) -> Rehearsal[tuple[str, Publication]] | None:
    """Return it with the fingerprint of its state, unless the run has more to compute first."""
    if workers_share(build, *order.selection):
        return None
    if not (portfolios := StoredPortfolios(build)).are_current():
        return None
    state = build.state(portfolios.tables(), portfolios.faults())

    def change(stand_in: Workspace) -> tuple[str, Publication]:
        return state.fingerprint, publish(stand_in, state, order.run)

    return rehearse(build.workspace, folder, change)
