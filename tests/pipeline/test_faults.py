"""After a fault the warehouse holds the whole old or the whole new result, and a run succeeds."""

import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest
from pipeline.helpers import (
    NYICAP,
    PATIENCE_SECONDS,
    PEAKS,
    cli,
    contents,
    forecast,
    fork,
    materialized,
    nyc_price,
    publish,
    rows,
    scenario,
    start,
    succeeds,
    with_cable,
)
from pipeline.service import wait_for

from nyicap.errors import InputError, NyicapError
from nyicap.warehouse.build import sources
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration import runner
from nyicap.warehouse.orchestration.instance import open_instance, turn_to_build
from nyicap.warehouse.storage import draft
from nyicap.warehouse.storage.checksums import file_checksum
from nyicap.warehouse.storage.reading import wal_of
from nyicap.warehouse.workspace import Workspace


@pytest.fixture(scope="module")
def old(small_original):
    return contents(small_original)


@pytest.fixture(scope="module")
def new(small_original, tmp_path_factory):
    """What the warehouse holds after an undisturbed run of `edited`."""
    workspace = Workspace(
        shutil.copytree(small_original.root, tmp_path_factory.mktemp("new") / "w")
    )
    scenario(workspace, "cable", with_cable(900))
    publish(workspace)
    return contents(workspace)


@pytest.fixture
def edited(small):
    scenario(small, "cable", with_cable(900))
    return small


def test_a_killed_run(edited, old, new):
    folder, chance = edited.warehouse, random.Random(7)
    shutil.rmtree(folder / ".dagster")
    manifest = folder / "parquet/cable/supply/manifest.json"
    before = file_checksum(manifest)
    # Each lands at a random point of one phase, however slow the machine.
    phases = (
        (fork, lambda: any(folder.glob(".dagster/*"))),
        (start, lambda: file_checksum(manifest) not in (before, "")),
        (fork, (folder / ".draft/nyicap.duckdb").exists),
    )
    for launch, has_begun in phases:
        run = launch(edited, "run")
        while not has_begun() and run.poll() is None:
            time.sleep(0.005)
        time.sleep(chance.uniform(0, 0.15))
        run.kill()
        run.communicate()
        assert contents(edited) in (old, new)

    assert cli(edited, "run").exit_code == 0
    assert contents(edited) == new and len(materialized(edited)) == 5
    with open_instance(edited) as instance:
        assert all(run.is_finished for run in instance.get_runs())
    assert not (folder / ".draft").exists()


ON_A_SMALL_DISK = """
    set -e; workspace=$1 free_kb=$2; shift 2
    mkdir -p disk; mount -t tmpfs -o size=64m none disk; cp -a "$workspace" disk/w
    head -c 64m /dev/zero > disk/filler 2> /dev/null || truncate -s "-${free_kb}K" disk/filler
    "$@" --workspace disk/w && code=0 || code=$?
    rm -r "$workspace"; cp -a disk/w "$workspace"; exit $code
"""
OWN_MOUNTS = ("unshare", "--mount", "--map-root-user")


@pytest.mark.posix
def test_a_full_disk(edited, old, new, tmp_path):
    trial = [*OWN_MOUNTS, "mount", "-t", "tmpfs", "none", tmp_path]
    if not shutil.which("unshare") or subprocess.run(trial, capture_output=True).returncode:
        pytest.skip("needs Linux's unshare, to mount a small disk")
    # Too little for Dagster's records, and then enough for all but the warehouse's draft.
    for free_kb in (100, edited.database.stat().st_size // 1024 + 2000):
        script = ["sh", "-c", ON_A_SMALL_DISK, "sh", edited.root, str(free_kb), *NYICAP, "run"]
        done = subprocess.run([*OWN_MOUNTS, *script], cwd=tmp_path, capture_output=True, text=True)
        last = done.stderr.splitlines()[-1]
        assert done.returncode == 1 and re.match("Error: .*(disk|space)", last), done.stderr
        assert "Traceback" not in done.stderr
        assert contents(edited) == old
    assert cli(edited, "run").exit_code == 0
    assert contents(edited) == new


def test_runs_at_once_on_the_same_and_on_different_partitions(edited, new):
    with turn_to_build(edited):
        runs = [fork(edited, "run", "--year", year) for year in ("2026", "2026", "2032")]
        for run in runs:
            assert wait_for(run.said, "a first line") == "Waiting for another run to finish\n"
    said = "".join(map(succeeds, runs))
    assert contents(edited) == new
    assert said.count("Cleared cable: 2026") == said.count("Cleared cable: 2032") == 1


HOLD_OPEN = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
"""


@pytest.fixture
def hold_open(edited):
    """Open the warehouse in another process, and give a way to query it there."""

    def ask(sql):
        print(sql, file=process.stdin, flush=True)
        return process.stdout.readline().strip()

    def opened(mode):
        nonlocal process
        command = [sys.executable, "-c", HOLD_OPEN, edited.database, mode]
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        return process, ask

    process = None
    yield opened
    process.kill()
    process.communicate()


@pytest.mark.posix
def test_a_reader_keeps_its_view_while_a_run_publishes(edited, hold_open, new):
    _, ask = hold_open("read")
    assert ask("SELECT count(*) FROM runs") == "[(1,)]"
    before = nyc_price(edited, "cable")
    publish(edited)
    assert contents(edited) == new
    assert str(before) in ask("SELECT NYC FROM prices WHERE scenario = 'cable'")


@pytest.mark.posix
def test_a_stray_log_from_someone_who_wrote_to_the_warehouse(edited, hold_open, new):
    before = nyc_price(edited, "baseline")
    writer, ask = hold_open("write")
    assert ask("UPDATE clearing_results SET price = 0") == "[(40,)]"
    assert nyc_price(edited, "baseline") == before
    writer.kill()
    writer.wait(PATIENCE_SECONDS)
    assert wal_of(edited.database).exists() and nyc_price(edited, "baseline") == before

    assert "dropped nyicap.duckdb.wal" in cli(edited, "run").stderr
    assert contents(edited) == new and not wal_of(edited.database).exists()


@pytest.mark.parametrize("refusals", [3, 1000])
def test_a_publish_waits_for_a_reader_that_blocks_it(edited, old, new, monkeypatch, refusals):
    """As on Windows, which refuses to replace a file that is open."""

    def replace(source, target):
        if target == edited.database and len(waits) < refusals:
            raise PermissionError(13, "Access is denied")
        return os.replace(source, target)  # noqa: PTH105

    waits = []
    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(draft, "time", SimpleNamespace(sleep=waits.append))
    if refusals < draft.BLOCKED_SECONDS:
        publish(edited)
        assert contents(edited) == new and sum(waits) == refusals
    else:
        with pytest.raises(NyicapError, match=r"stays as it was: .*close .* and run again"):
            publish(edited)
        assert contents(edited) == old and sum(waits) == draft.BLOCKED_SECONDS


def test_edits_to_the_results_are_undone_but_a_users_own_table_stays(small, old):
    with duckdb.connect(small.database) as connection:
        connection.execute("UPDATE clearing_results SET price = 0; DROP TABLE demand_curves")
        connection.execute("CREATE TABLE mine AS SELECT 42")
    assert cli(small, "run").exit_code == 0
    assert contents(small) == old and rows(small, "FROM mine") == [(42,)]


def test_a_damaged_warehouse_is_set_aside_and_made_anew(small, old):
    small.database.write_bytes(small.database.read_bytes()[:100_000])
    damaged = file_checksum(small.database)
    result = cli(small, "sql", "FROM prices")
    assert result.exit_code == 2 and "`nyicap run` sets it aside" in result.stderr
    publish(small)
    assert contents(small) == old
    assert [file_checksum(path) for path in small.warehouse.glob("damaged-*")] == [damaged]


def test_deleted_and_truncated_files_are_made_again(small, old):
    parquet = small.warehouse / "parquet"
    deleted = parquet / "cable/clearing/2026/clearing_results.parquet"
    cut = [
        parquet / "baseline/supply/monthly_supply.parquet",
        *small.warehouse.glob("inputs/dcr/*"),
    ]
    before = [path.read_bytes() for path in (deleted, cut[0])]
    deleted.unlink()
    for path in cut:
        path.write_bytes(path.read_bytes()[:50])
    said = cli(small, "run").stderr
    assert "Cleared cable: 2026\n" in said and "Cleared baseline" not in said
    assert [path.read_bytes() for path in (deleted, cut[0])] == before
    assert contents(small) == old


def test_a_moved_workspace_runs_from_a_program_with_its_own_assets_module(edited, new, tmp_path):
    moved = Workspace(edited.root.rename(tmp_path / "l'étude [2026] 100%20 #1"))
    for name in ("assets", "pipelines"):
        (moved.root / f"{name}.py").write_text("MINE = True\n")
    program = (
        "import gc, assets, nyicap, sys; gc.disable(); nyicap.run()\n"
        "import pipelines; assert pipelines.MINE and sys.modules['assets'] is assets"
    )
    subprocess.run([sys.executable, "-c", program], cwd=moved.root, check=True)
    assert contents(moved) == new and len(materialized(moved)) == 5
    sql = "SELECT DISTINCT scenario, run_number FROM partitions JOIN runs USING (run_id)"
    assert dict(rows(moved, sql)) == {"baseline": 1, "cable": 2}
    assert [path.name for path in tmp_path.iterdir()] == [moved.root.name]


@pytest.mark.parametrize("is_early", [True, False], ids=["before it is read", "after"])
def test_an_edit_that_is_undone_during_a_run_leaves_no_stale_result(small, monkeypatch, is_early):
    def then_undone(*arguments):
        scenario(small, "cable", with_cable(300, [2026]))
        return publish(*arguments)

    def first_edited(workspace):
        scenario(small, "cable", with_cable(900, [2026]))
        return open_instance(workspace)

    publish, before = Build.publish, nyc_price(small, "cable")
    scenario(small, "cable", with_cable(900 if is_early else 300, [2026]))
    with monkeypatch.context() as patch:
        patch.setattr(runner, "open_instance", first_edited)
        patch.setattr(Build, "publish", then_undone)
        assert ("changed during the run" in cli(small, "run").stderr) == is_early
    assert ("Nothing to recompute" in cli(small, "run").stderr) != is_early
    definition = "SELECT definition FROM scenario_definitions WHERE scenario = 'cable'"
    [(published,)] = rows(small, definition)
    assert json.loads(published)["resources"]["add"][0]["icap_mw"] == 300
    assert nyc_price(small, "cable") < before


def test_an_input_that_is_edited_and_restored_while_it_is_read_is_refused(small, monkeypatch):
    def between_two_edits(*arguments):
        path.write_text(forecast(small, 12000))
        found = read_tables(*arguments)
        path.write_bytes(original)
        return found

    path, read_tables = small.root / PEAKS, sources.read_tables
    original = path.read_bytes()
    shutil.rmtree(small.warehouse / "inputs/gold_book")
    monkeypatch.setattr(sources, "read_tables", between_two_edits)
    with pytest.raises(InputError, match=f"{PEAKS}: changed while it was being read"):
        Build(small).ingest("gold_book")


@pytest.mark.posix
def test_ctrl_c_prints_one_line_and_cancels_the_run(edited, old, new):
    manifest = edited.warehouse / "parquet/cable/fleet/manifest.json"
    before = file_checksum(manifest)
    # A shell that started the tests in the background has them ignore the signal.
    run = start(edited, "run", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while file_checksum(manifest) == before and run.poll() is None:
        time.sleep(0.005)
    run.send_signal(signal.SIGINT)
    *progress, last = run.communicate()[1].splitlines()
    assert run.returncode == 130 and last.startswith("Interrupted.")
    assert all(line.startswith(("Starting", "Built", "Cleared")) for line in progress), progress
    assert contents(edited) in (old, new)
    with open_instance(edited) as instance:
        assert instance.get_runs(limit=1)[0].status.value == "CANCELED"
