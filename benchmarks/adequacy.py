"""The adequacy engine on one core: beside two packages on the IEEE system, and on New York."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.command import HEADINGS, measure
from nyicap.adequacy.engine.arrays import DAYS, HOURS
from nyicap.adequacy.files import read_system
from nyicap.adequacy.new_york.margins import TrialYear
from nyicap.adequacy.sampling import expected_losses
from nyicap.analysis.reliability import ReliabilityStudy
from nyicap.inputs.shipped import SHIPPED
from nyicap.warehouse.build.view import WorkspaceView
from nyicap.warehouse.workspace import Workspace

IEEE = [SHIPPED.parent / f"shared/adequacy/rts79_{name}.csv" for name in ("units", "load")]
RIVALS = ("gen-adequacy==0.5.0", "assetra==2026.8.12")
#: They are no dependencies, so they get an environment of their own.
_ENVIRONMENT = Path(tempfile.gettempdir(), "nyicap-adequacy-rivals")
_IEEE_YEARS, _NEW_YORK_YEARS = 50_000, 10_000


def rivals() -> Sequence[tuple[str, int, float, float, float]]:
    """Return each package's name, years, seconds, hours and days; none if installing fails."""
    uv, python = (sys.executable, "-m", "uv", "--quiet"), _ENVIRONMENT / "bin/python"
    for command in (
        (*uv, "venv", "--allow-existing", "--python", sys.executable, _ENVIRONMENT),
        (*uv, "pip", "install", "--python", python, *RIVALS),
    ):
        if subprocess.run(command, check=False).returncode:
            print("  the other packages could not be installed, so they are left out")
            return []
    script = Path(__file__).with_name("adequacy_rivals.py")
    done = subprocess.run([python, "-I", script, *IEEE], check=True, stdout=subprocess.PIPE)
    return [tuple(row) for row in json.loads(done.stdout)]


def ieee() -> None:
    print(
        f"{'The IEEE test system, on one core':36}   years  years/s  hours/yr  days/yr  slower by"
    )
    if not all(path.is_file() for path in IEEE):
        print("  left out, as ../shared/adequacy is absent")
        return
    system = read_system(*IEEE)
    expected_losses(system, 2)
    start = time.process_time()
    mean = expected_losses(system, _IEEE_YEARS).mean[:, -1]
    seconds = time.process_time() - start
    own = "nyicap", _IEEE_YEARS, seconds, mean[HOURS], mean[DAYS]
    for name, years, taken, hours, days in (own, *rivals()):
        ratio = taken / years / (seconds / _IEEE_YEARS)
        print(f"  {name:34}{years:8,}{years / taken:9,.0f}{hours:10.2f}{days:9.2f}{ratio:11,.0f}")


def new_york(folder: Path) -> None:
    print(f"{'New York against all levels of load, on one core':52}years/s     LOLE")
    view = WorkspaceView(Workspace(folder))
    for name, year in (("outlook", 2025), ("outlook", 2035), ("outlook_clcpa", 2035)):
        study = ReliabilityStudy.in_workspace(view, name)
        trials = {"": TrialYear(study.grid, study.fleets(year), _NEW_YORK_YEARS)}
        if year == 2025:
            trials[" at its requirements"] = trials[""].at_requirements(
                study.requirements_pct(year)
            )
        for label, trial in trials.items():
            start = time.process_time()
            days = trial.lole_days()
            speed = _NEW_YORK_YEARS / (time.process_time() - start)
            print(f"  {f'{name} {year}{label}':50}{speed:7,.0f}{days:9.4f}", flush=True)


def main() -> None:
    ieee()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(folder, "init")
        new_york(folder)
        print(f"{'nyicap adequacy --scenario outlook, whole command':52}{HEADINGS}")
        for label, options in (
            ("11 years, with the run that it needs first", ()),
            ("11 years", ()),
            ("2030 alone, 10,000 samples", ("--year", "2030", "--samples", "10000")),
            ("  ten times the samples", ("--year", "2030", "--samples", "100000")),
        ):
            taken = measure(folder, "adequacy", "--scenario", "outlook", *options)
            print(f"  {label:50}{taken}", flush=True)


if __name__ == "__main__":
    main()
