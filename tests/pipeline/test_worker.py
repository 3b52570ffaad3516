"""The second process of a run saves time, and no result depends on it."""

import os
import shutil

import pytest
from pipeline.helpers import scenario, with_cable

from nyicap.errors import InputError
from nyicap.warehouse.build import ahead, stages
from nyicap.warehouse.build.shared_build import SharedBuild, WorkOrder
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.build.worker import running_worker

YEARS = [2026, 2032]


@pytest.fixture
def worker(small):
    with running_worker(small) as started:
        if not started:
            pytest.skip("there is no other core to work on")
        yield started
    assert not (small.warehouse / ".ahead").exists()


def tables(workspace):
    folder = workspace.warehouse / "parquet/cable"
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.parquet")}


def built_alone(workspace):
    shutil.rmtree(workspace.warehouse / "parquet/cable")
    Build(workspace).clear("cable", YEARS)
    return tables(workspace)


def test_a_run_takes_over_the_workers_files_and_meets_mistakes_itself(small, worker, monkeypatch):
    before = tables(small)
    scenario(small, "cable", with_cable(900))
    scenario(
        small, "wrong", "extends: baseline\nresources: {retire: [{name: Nowhere, from: 2026}]}\n"
    )
    build = SharedBuild(small, worker, [], YEARS)
    build.read_ahead()
    assert build.share == {"cable": YEARS, "wrong": YEARS}
    assert build.case("cable").fingerprint == Build(small).case("cable").fingerprint
    with monkeypatch.context() as patch:
        patch.delattr(stages, "Run")  # So this process can compute nothing.
        build.clear("cable", YEARS)
        assert build.faults("cable", "demand") == {"localities_are_secure": []}
    with pytest.raises(InputError, match="Nowhere"):
        build.clear("wrong", [2026])
    assert build.rewritten == {"fleet", "supply", "demand"}
    assert before != tables(small) == built_alone(small)
    assert build.start(os.getpid)() != os.getpid()
    with pytest.raises(ProcessLookupError):  # The worker dies of it, and then the run meets it.
        build.start(refuse)()


def refuse():
    raise ProcessLookupError


def test_files_that_a_worker_made_from_another_scenario_are_not_used(small, worker):
    scenario(small, "cable", with_cable(300))
    worker.begin(WorkOrder(Build(small).snapshot, ([], []), {"cable": YEARS}))
    scenario(small, "cable", with_cable(900))
    build = SharedBuild(small, worker, [], [])
    build.share = {"cable": YEARS}
    assert worker.wait_for(("cable", "clearing")) and any(worker.folder.rglob("2026/*.parquet"))
    build.clear("cable", YEARS)
    assert tables(small) == built_alone(small)


def test_the_scenario_that_compiles_the_step_finds_its_inputs():
    assert ahead.compile_step().months
