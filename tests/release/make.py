"""Record a release: `python tests/release/make.py NAME`, with that release first on PYTHONPATH.

It writes, in the folder NAME beside it, the release's public names, its shipped files, the prices
that those give, and a small workspace with all that the release stored there. Later releases must
keep them all.
"""

import lzma
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from names import public_names

import nyicap

CABLE = """extends: baseline
years: [2026]
resources:
  add: [{name: Cable, zone: J, technology: hvdc, icap_mw: %d, derate_pct: 5}]
uncertainty:
  load: {statewide: {sd_pct: 1}}
"""


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


target = Path(__file__).resolve().with_name(sys.argv[1])
target.mkdir(exist_ok=True)
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    nyicap.run()
    prices = nyicap.load("monthly_results").select("scenario", "month", "locality", "price")
    prices.sort("scenario", "month", "locality").write_csv(target / "prices.csv", float_precision=4)
    unreconciled = {"reconcile": False}
    draws = nyicap.simulate("outlook_higher", unreconciled, draws=200, seed=1)["simulation_results"]
    run = nyicap.evaluate("outlook_higher", unreconciled)["clearing_results"]
    draws = draws.join(run, ["year", "season", "locality"], maintain_order="left")
    draws = draws.select("year", "season", "locality", "price", "price_mean", "price_sd")
    draws.write_csv(target / "draws.csv", float_precision=4)
    with tarfile.open(target / "inputs.tar.xz", "w:xz") as archive:
        for path in sorted(set(Path().iterdir()) - {Path("warehouse")}):
            archive.add(path, filter=anonymous)
    names = "\n".join(sorted(public_names("warehouse/nyicap.duckdb")))
    (target / "names.txt.xz").write_bytes(lzma.compress(names.encode()))

    shutil.rmtree("warehouse")
    for path in (*Path().glob("raw/*/*/"), *Path().glob("scenarios/*"), Path("examples")):
        if path.name not in ("study-2021", "rules", "baseline.yaml"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    for icap_mw in (50, 100):
        Path("scenarios/cable.yaml").write_text(CABLE % icap_mw)
        nyicap.run(years=2026)
    simulate = ["simulate", "--scenario", "cable", "--draws", "20"]
    subprocess.run([sys.executable, "-m", "nyicap", *simulate], check=True)
    with tarfile.open(target / "workspace.tar.xz", "w:xz") as archive:
        archive.add(".", filter=anonymous)
