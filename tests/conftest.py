"""The workspaces and the browser that many tests use. A pytest run builds each workspace once."""

import gc
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock

from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse.workspace import Workspace

# As `nyicap run` does, before either library is loaded. The cores are busy with other tests.
os.environ.setdefault("POLARS_MAX_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

_MEMORY_DISK = Path("/dev/shm")
_ROOM_NEEDED_BYTES = 4 * 2**30


def pytest_configure(config):
    gc.set_threshold(100_000)  # As `nyicap run` does, for Dagster's many lasting objects.
    config.addinivalue_line("markers", "posix: needs POSIX's signals, links, shell or open files")
    has_room = _MEMORY_DISK.is_dir() and shutil.disk_usage(_MEMORY_DISK).free > _ROOM_NEEDED_BYTES
    # The wheel's test runs programs from there.
    if has_room and not os.statvfs(_MEMORY_DISK).f_flag & os.ST_NOEXEC:
        tempfile.tempdir = os.environ.setdefault("TMPDIR", str(_MEMORY_DISK))


def pytest_sessionfinish():
    gc.freeze()  # Or pytest and Python would search the heap for garbage for seconds, as they end.


def pytest_runtest_setup(item):
    if os.name != "posix" and item.get_closest_marker("posix"):
        pytest.skip("needs a POSIX system")


def pytest_collection_modifyitems(items):
    """Order the files so that the two workers seldom wait, and finish together.

    One builds the default workspace, and on a first run compiles the step, while the other tests
    the readers, which need neither. The slow files come next, and the quick ones last.
    """
    first = ["pipeline/test_input_use.py", "inputs/", "pipeline/", "release/", "project/"]
    first += ["report/", "explorer/", "analysis/", "warehouse/", "energy/", ""]

    def place(item):
        path = item.nodeid.removeprefix("tests/")
        return next(n for n, start in enumerate(first) if path.startswith(start))

    items.sort(key=place)


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """A temporary folder that every worker of this pytest run sees."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


@pytest.fixture(scope="session")
def built_once(shared_folder):
    """Return the Workspace of a name, which the first worker to ask has `build` fill."""

    def built(name, build):
        workspace, done = Workspace(shared_folder / name), shared_folder / f"{name}.done"
        with FileLock(shared_folder / f"{name}.lock"):
            if not done.exists():
                shutil.rmtree(workspace.root, ignore_errors=True)
                build(workspace)
                done.touch()
        return workspace

    return built


_LOG_IMPORTS = """
import sys

log = open(__file__ + ".log", "a", buffering=1)

class Log:
    def find_spec(self, name, *_):
        log.write(name + "\\n")

sys.meta_path.insert(0, Log())
"""


def _logging_imports(folder):
    """An environment in which Python and its child processes log every module that they load."""
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(_LOG_IMPORTS)
    paths = filter(None, [str(folder), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


@pytest.fixture(scope="session")
def first_run_modules(shared_folder, first_run):
    """The modules that `first_run` loaded at any time, however lazily."""
    return set((shared_folder / "imports/sitecustomize.py.log").read_text().split())


@pytest.fixture(scope="session")
def first_run(shared_folder, built_once):
    """What `nyicap run` printed in an empty folder, as (stdout, stderr)."""
    out, err = shared_folder / "first_run.out", shared_folder / "first_run.err"

    def run(workspace):
        command = [sys.executable, "-m", "nyicap", "run", "--workspace", workspace.root]
        environment = _logging_imports(shared_folder / "imports")
        done = subprocess.run(command, capture_output=True, check=False, env=environment)
        assert done.returncode == 0, done.stderr.decode()
        err.write_bytes(done.stderr)
        out.write_bytes(done.stdout)

    built_once("default", run)
    return out.read_text(encoding="utf-8"), err.read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def built_workspace(shared_folder, first_run):
    """The default Workspace after `nyicap run`. Only read it; to change it, take workspace_copy."""
    workspace = Workspace(shared_folder / "default")
    before = workspace.checksums(), workspace.database.stat().st_mtime_ns
    yield workspace
    after = workspace.checksums(), workspace.database.stat().st_mtime_ns
    assert after == before, "a test changed built_workspace; it should take workspace_copy"


@pytest.fixture
def workspace_copy(built_workspace, tmp_path):
    """A Workspace like built_workspace, for one test alone."""
    return Workspace(shutil.copytree(built_workspace.root, tmp_path / "workspace"))


@pytest.fixture(scope="session")
def small_original(built_once):
    """The study's inputs with two scenarios, after a run: baseline (3 years) and cable (2)."""
    from pipeline.helpers import cli, scenario, with_cable

    def build(workspace):
        for folder in (*SHIPPED.glob("raw/*/study-2021"), SHIPPED / "raw/market/rules"):
            shutil.copytree(folder, workspace.root / folder.relative_to(SHIPPED))
        workspace.scenarios.mkdir()
        shutil.copy(SHIPPED / "scenarios/baseline.yaml", workspace.scenarios)
        scenario(workspace, "cable", with_cable(100))
        done = cli(workspace, "run")
        assert done.exit_code == 0, done.stderr

    return built_once("small", build)


@pytest.fixture
def small(small_original, tmp_path):
    """A test's own copy. A run in it takes a third as long as the first in a new workspace."""
    return Workspace(shutil.copytree(small_original.root, tmp_path / "small"))


@pytest.fixture(scope="module")
def browser():
    """Chromium, which resolves no name but 127.0.0.1. Open pages in a context of your own.

    It ends with the module, since Playwright's event loop gets in the way of Dagster's.
    """
    from playwright.sync_api import Error, sync_playwright

    path = shutil.which("chromium") or shutil.which("chromium-browser")
    arguments = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=path, args=arguments, timeout=0)
        except Error:
            if path:
                raise
            pytest.skip("needs Chromium: put it on PATH, or do `playwright install chromium`")
        yield launched
        launched.close()
