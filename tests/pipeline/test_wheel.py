"""The product as users install it, away from the checkout."""

import os
import subprocess
import sys

from pipeline.helpers import nyc_price, start, succeeds

from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse.workspace import Workspace


def test_an_installed_wheel_runs_in_an_empty_folder(small_original, tmp_path):
    uv, site = [sys.executable, "-m", "uv", "--quiet"], tmp_path / "site"
    subprocess.run([*uv, "build", "--wheel", "--out-dir", tmp_path, SHIPPED], check=True)
    install = ["pip", "install", "--no-deps", "--python", sys.executable, "--target", site]
    subprocess.run([*uv, *install, *tmp_path.glob("*.whl")], check=True)
    installed = {path.name for path in site.glob("[!.]*") if path.suffix != ".dist-info"}
    assert installed <= {"nyicap", "bin", "Scripts"}

    # Marks the wheel's own pipeline, since the checkout's can be imported here too.
    with (site / "nyicap/_location/assets/publish.py").open("a") as module:
        module.write("\nimport sys; print('from the wheel', file=sys.stderr)\n")
    workspace = Workspace(tmp_path / "empty")
    workspace.root.mkdir()
    environment = os.environ | {"PYTHONPATH": str(site)}
    environment.pop("NUMBA_CACHE_DIR", None)
    run = start(workspace, "run", "--scenario", "baseline", "--year", "2026", env=environment)
    assert "from the wheel" in succeeds(run)
    assert list(site.glob("nyicap/model/step/__pycache__/*.nbc")), "the step was not compiled"
    assert nyc_price(workspace, "baseline") == nyc_price(small_original, "baseline")
    assert workspace.checksums() == Workspace(SHIPPED).checksums()
