"""Write this release's warehouse as a fixture: `python tests/pipeline/formats/make.py`.

Run it when FORMAT_VERSION is raised, and keep the earlier files: later releases must open them.
The fixture holds one year of two scenarios, and an earlier version of one of them.
"""

import lzma
import shutil
import tempfile
from pathlib import Path

from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.warehouse import FORMAT_VERSION
from nyicap.warehouse.orchestration.runner import run_pipeline
from nyicap.warehouse.workspace import Workspace

CABLE = """extends: baseline
resources:
  add: [{name: Cable, zone: J, technology: hvdc, icap_mw: %d, derate_pct: 5}]
"""

with tempfile.TemporaryDirectory() as folder:
    workspace = Workspace(folder)
    for inputs in (*SHIPPED.glob("raw/*/study-2021"), SHIPPED / "raw/market/rules"):
        shutil.copytree(inputs, workspace.root / inputs.relative_to(SHIPPED))
    workspace.scenarios.mkdir()
    shutil.copy(SHIPPED / "scenarios/baseline.yaml", workspace.scenarios)
    for icap_mw in (50, 100):
        (workspace.scenarios / "cable.yaml").write_text(CABLE % icap_mw)
        run_pipeline(workspace, years=[2026])
    fixture = Path(__file__).with_name(f"format-{FORMAT_VERSION}.duckdb.xz")
    fixture.write_bytes(lzma.compress(workspace.database.read_bytes()))
