"""The second process of a run saves time, and no result depends on it."""

import shutil

import pytest
from pipeline.helpers import contents, publish, rows, scenario, with_cable

from nyicap.analysis.portfolio.stored import StoredPortfolios
from nyicap.cli._process import WORKER_PROGRAM
from nyicap.cli._worker_program import compile_step
from nyicap.errors import InputError
from nyicap.warehouse.build import stages
from nyicap.warehouse.build.shared_build import PUBLISHED, SharedBuild, WorkOrder
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.build.worker import running_worker
from nyicap.warehouse.storage import append_log
from nyicap.warehouse.storage.draft import RunRecord, is_intact
from nyicap.warehouse.storage.rehearsal import rehearse
from nyicap.warehouse.workspace import Workspace

YEARS, ALL, RUN = [2026, 2032], ([], []), RunRecord("test", "this run")


@pytest.fixture
def worker(small):
    with running_worker(small, WORKER_PROGRAM) as started:
        if not started:
            pytest.skip("there is no other core to work on")
        yield started
    assert not (small.warehouse / ".ahead").exists()


@pytest.fixture(scope="module")
def built_alone(small_original, tmp_path_factory):
    """The files and the published rows that one process makes of a cable of 900 MW."""
    alone = Workspace(shutil.copytree(small_original.root, tmp_path_factory.mktemp("alone") / "w"))
    scenario(alone, "cable", with_cable(900))
    publish(alone)
    return results(alone)


def results(workspace):
    folder = workspace.warehouse / "parquet"
    files = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.parquet")}
    return files, contents(workspace)


def test_a_run_takes_over_the_workers_files_and_warehouse(small, worker, built_alone, monkeypatch):
    before = contents(small)
    scenario(small, "cable", with_cable(900))
    for name in ("Run", "publish"):  # So this process can compute and publish nothing.
        monkeypatch.delattr(stages, name)
    build = SharedBuild(small, worker, ALL, RUN)
    build.read_ahead()
    assert build.share == {"cable": YEARS}
    build.clear("cable", YEARS)
    assert build.faults("cable", "demand") == {"localities_are_secure": []}
    assert build.rewritten == {"fleet", "supply", "demand"}
    assert worker.wait_for(PUBLISHED) and contents(small) == before

    assert build.publish(RUN, *portfolio_tables(build)).published == [("cable", y) for y in YEARS]
    assert results(small) == built_alone and not rows(small, "FROM price_changes")
    changes = build.publish_ready_changes()
    assert changes["change"].min() < 0 and len(rows(small, "FROM price_changes")) == changes.height
    assert is_intact(small.database)


def portfolio_tables(build):
    portfolios = StoredPortfolios(build)
    return portfolios.tables(), portfolios.faults()


def test_what_a_worker_made_from_another_scenario_is_not_used(small, worker, built_alone):
    scenario(small, "cable", with_cable(300))
    worker.begin(WorkOrder(Build(small).snapshot, ALL, RUN, {"cable": YEARS}))
    assert worker.wait_for(PUBLISHED)
    scenario(small, "cable", with_cable(900))
    build = SharedBuild(small, worker, ALL, RUN)
    build.share = {"cable": YEARS}
    build.clear("cable", YEARS)
    build.publish(RUN, *portfolio_tables(build))
    assert results(small) == built_alone
    assert build.publish_ready_changes().height == len(rows(small, "FROM price_changes")) > 0


def test_a_run_does_without_a_worker_that_has_died(small, built_alone):
    scenario(small, "cable", with_cable(900))
    scenario(small, "wrong", "extends: cable\nresources: {retire: [{name: Nowhere, from: 2026}]}")
    with running_worker(small, "no_such_module") as worker:
        build = SharedBuild(small, worker, ALL, RUN) if worker else Build(small)
        build.clear("cable", YEARS)
        with pytest.raises(InputError, match="Nowhere"):
            build.clear("wrong", YEARS)
        build.publish(RUN)
        assert results(small) == built_alone and build.publish_ready_changes() is None


def test_a_rehearsal_is_dropped_once_another_change_is_published(small, tmp_path):
    def log(started_by):
        return lambda workspace: append_log(workspace, {}, started_by)

    rehearsal = rehearse(small, tmp_path / "stand-in", log("rehearsed"))
    log("meanwhile")(small)
    assert not rehearsal.publish(small)
    assert rows(small, "SELECT last(started_by ORDER BY run_number) FROM runs") == [("meanwhile",)]


def test_the_scenario_that_compiles_the_step_finds_its_inputs():
    assert compile_step().months
