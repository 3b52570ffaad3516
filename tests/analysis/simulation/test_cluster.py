"""A real Dask cluster on loopback, with a process for each worker."""

import socket
import sys

import pytest
from analysis.simulation.simulating import simulated
from forked import Forked
from polars.testing import assert_frame_equal

from nyicap.analysis import workers as running
from nyicap.analysis.simulation.summary import YearSummary
from nyicap.analysis.simulation.variables import BLOCK
from nyicap.errors import InputError, NyicapError

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")

STUDY = """
extends: baseline
years: [2026]
uncertainty: {load: {x: {sd_pct: 2}}, offer_prices: {x: {zone: J, sd_pct: 20}}}
"""
OPTIONS = {"draws": 20 * BLOCK + 5, "seed": 7}


@pytest.fixture
def scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, scheduler_kwargs={"dashboard": False}, **options
    ) as local:
        yield local


@pytest.fixture
def workers(scheduler, tmp_path):
    command = ["distributed.cli.dask_worker", scheduler.scheduler_address]
    command += ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    command += ["--no-dashboard", "--no-nanny", "--nthreads", "1"]
    processes = {
        name: Forked(*command, "--name", name, log=tmp_path / f"{name}.log")
        for name in ("one", "other")
    }
    try:
        scheduler.wait_for_workers(2, timeout=300)
        yield processes
    finally:
        for process in processes.values():
            process.kill()
            process.join()


def test_a_cluster_gives_the_same_result_also_when_a_worker_is_killed(
    tmp_path, monkeypatch, scheduler, workers
):
    expected = simulated(tmp_path, STUDY, **OPTIONS)

    def assert_same(chunk_size):
        address = scheduler.scheduler_address
        frames = simulated(tmp_path, STUDY, scheduler=address, chunk_size=chunk_size, **OPTIONS)
        for name, frame in frames.items():
            assert_frame_equal(frame, expected[name], check_exact=True)

    assert_same(3 * BLOCK)

    add, taken = YearSummary.add, []

    def add_and_kill(summary, result):
        taken.append(result)
        if len(taken) == 10:
            # The one that holds more of the chunks under way, which Dask must then compute again.
            states = list(scheduler.scheduler.workers.values())
            busiest = max(states, key=lambda state: len(state.processing) + len(state.has_what))
            workers[busiest.name].kill()
        add(summary, result)

    monkeypatch.setattr(YearSummary, "add", add_and_kill)
    assert_same(BLOCK)
    assert len(taken) == 21
    assert len(scheduler.scheduler.workers) == 1

    monkeypatch.setattr(running, "code_checksum", lambda: "another release")
    with pytest.raises(NyicapError, match="other versions"):
        assert_same(BLOCK)


def test_a_cluster_without_workers_is_an_error(tmp_path, monkeypatch, scheduler):
    monkeypatch.setattr(running, "WORKERLESS_SECONDS", 0.1)
    with pytest.raises(NyicapError, match="no workers"):
        simulated(tmp_path, STUDY, scheduler=scheduler.scheduler_address)


def test_an_address_that_does_not_answer_is_an_error_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answered at {address}"):
            simulated(tmp_path, STUDY, scheduler=address, keep_draws=tmp_path / "out/d.parquet")
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize("address", ["", "127.0.0.1", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_refused(address):
    with (
        pytest.raises(InputError, match="expected a scheduler's address"),
        running.cluster(address),
    ):
        pass


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"nyicap\[dask\]"), running.cluster(""):
        pass
