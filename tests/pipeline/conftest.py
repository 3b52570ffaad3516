import shutil

import pytest
from filelock import FileLock
from pipeline.helpers import scenario, start, succeeds, with_cable

from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse.workspace import Workspace


@pytest.fixture(scope="session")
def small_original(shared_folder):
    """The study's inputs with two scenarios, after a run: baseline (3 years) and cable (2)."""
    workspace, done = Workspace(shared_folder / "small"), shared_folder / "small.done"
    with FileLock(shared_folder / "small.lock"):
        if not done.exists():
            for folder in (*SHIPPED.glob("raw/*/study-2021"), SHIPPED / "raw/market/rules"):
                shutil.copytree(
                    folder, workspace.root / folder.relative_to(SHIPPED), dirs_exist_ok=True
                )
            workspace.scenarios.mkdir(exist_ok=True)
            shutil.copy(SHIPPED / "scenarios/baseline.yaml", workspace.scenarios)
            scenario(workspace, "cable", with_cable(100))
            succeeds(start(workspace, "run"))
            done.touch()
    return workspace


@pytest.fixture
def small(small_original, tmp_path):
    """A test's own copy."""
    return Workspace(shutil.copytree(small_original.root, tmp_path / "small"))
