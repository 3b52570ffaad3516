"""The default workspace, built once for the whole pytest run and shared between its workers."""

import gc
import os
import shutil
import subprocess
import sys

import pytest
from filelock import FileLock

from nyicap.warehouse.workspace import Workspace

# As `nyicap run` does, before either library is loaded. The cores are busy with other tests.
os.environ.setdefault("POLARS_MAX_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_configure(config):
    gc.set_threshold(100_000)  # As `nyicap run` does, for Dagster's many lasting objects.
    config.addinivalue_line("markers", "posix: needs POSIX's signals, links, shell or open files")


def pytest_runtest_setup(item):
    if os.name != "posix" and item.get_closest_marker("posix"):
        pytest.skip("needs a POSIX system")


def pytest_collection_modifyitems(items):
    """The slow tests of the pipeline go first, so that the workers finish together.

    The first two files each build a workspace, so neither worker waits for the other's.
    """
    first = {"test_ui.py": 0, "test_input_use.py": 1}
    items.sort(
        key=lambda item: first.get(item.path.name, 2) if item.path.parent.name == "pipeline" else 3
    )


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """A temporary folder that every worker of this pytest run sees."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


_LOG_IMPORTS = """
import sys

class Log:
    def find_spec(self, name, *_):
        with open(__file__ + ".log", "a") as log:
            print(name, file=log)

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
def first_run(shared_folder):
    """What `nyicap run` printed in an empty folder, as (stdout, stderr)."""
    out, err = shared_folder / "first_run.out", shared_folder / "first_run.err"
    with FileLock(shared_folder / "first_run.lock"):
        if not out.exists():
            command = [sys.executable, "-m", "nyicap", "run", "--workspace"]
            done = subprocess.run(
                [*command, shared_folder / "default"],
                capture_output=True,
                check=False,
                env=_logging_imports(shared_folder / "imports"),
            )
            assert done.returncode == 0, done.stderr.decode()
            err.write_bytes(done.stderr)
            out.write_bytes(done.stdout)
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
def browser():
    """Chromium, which resolves no name but 127.0.0.1. Open pages in a context of your own."""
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
