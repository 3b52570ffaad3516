import shutil
from functools import cache, partial

import pytest
import yaml
from report_texts import (
    AREA,
    DESCRIPTION,
    DRIVER,
    RESOURCES,
    SCENARIO,
    SOURCE,
    TECHNOLOGY,
    TYPE,
    adequacy_rows,
)
from report_views import View, sections

import nyicap
from nyicap.report.outline import outline_of
from nyicap.report.results import Results
from nyicap.report.write import add_adequacy, add_bands
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.storage import open_warehouse
from nyicap.warehouse.storage.draft import RunRecord

SHOWN = ("outlook", "outlook_mvp", "baseline", "tdi", "bsm_2019", "bsm_2017")
# Invented for these tests.
LOLE_DAYS = {2030: 0.04, 2031: 0.4}
MARKET = """month,locality,spot_price,awarded_ucap_mw,ucap_requirement_mw,strip_price
2022-05,NYCA,3.00,37000,34400,4.00
2022-06,NYCA,5.00,36000,34400,4.00
"""


@pytest.fixture(scope="session")
def simulated(built_workspace):
    return nyicap.simulate("outlook", draws=200, workspace=built_workspace.root)


@pytest.fixture(scope="session")
def contents(simulated, built_workspace):
    """The Results and the Outline of one scenario of each sort, with bands and reliability."""
    with open_warehouse(built_workspace) as connection:
        results = Results(connection, SHOWN)
        results.cases[0].add(simulated | {"adequacy_results": adequacy_rows("outlook", LOLE_DAYS)})
        for case in results.cases:
            add_bands(case, 0)
            add_adequacy(case, 0)
        assert results.last_run  # Read before the warehouse closes.
        return results, outline_of(results)


@pytest.fixture(scope="session")
def show(contents):
    blocks = sections(contents[1])
    return lambda scenario, section, **choices: View(blocks[section], Scenario=scenario, **choices)


@pytest.fixture(scope="session")
def load(built_workspace):
    whole = cache(partial(nyicap.load, workspace=built_workspace.root))
    return lambda table, **where: whole(table).filter(**where)


@pytest.fixture(scope="session")
def odd_workspace(built_once):
    """Small, and every text in it that a user controls looks like markup or a formula."""
    return built_once("l'été [1]", build_odd)


def build_odd(workspace):
    workspace.init()
    for path in workspace.scenarios.iterdir():
        if path.stem != "baseline":
            path.unlink()
    shutil.rmtree(workspace.raw / "bsm")
    shutil.rmtree(workspace.raw / "gold_book" / "2025")
    for path in (*workspace.raw.glob("*/study-2021/*.csv"), *workspace.raw.glob("*/rules/*.csv")):
        rows = [line.split(",") for line in path.read_text(encoding="utf-8").splitlines()]
        lines = (",".join(AREA if cell == "LI" else cell for cell in row) for row in rows)
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")

    mine = workspace.raw / "market" / "mine"
    mine.mkdir()
    (mine / "market_results.csv").write_text(MARKET)
    (mine / "provenance.yaml").write_text(
        yaml.safe_dump({"source": "A test", "edition": "2022-06", "basis": "assumed"})
    )
    study = workspace.raw / "market" / "study-2021"
    technologies = (study / "technologies.csv").read_text(encoding="utf-8")
    like_the_last = technologies.splitlines()[-1].split(",", 2)[2]
    (study / "technologies.csv").write_text(f"{technologies}{TECHNOLOGY},{TYPE},{like_the_last}\n")
    provenance = yaml.safe_load((study / "provenance.yaml").read_text(encoding="utf-8"))
    (study / "provenance.yaml").write_text(yaml.safe_dump(provenance | {"source": SOURCE}))

    unit = {"zone": "K", "technology": TECHNOLOGY, "icap_mw": 50, "capacity_value_pct": 100}
    unit |= {"derate_pct": 0, "going_forward_cost_kw_yr": 900}
    cheap = unit | {"name": "cheap", "going_forward_cost_kw_yr": 0}
    scenario = {
        "description": DESCRIPTION,
        "extends": "baseline",
        "years": [2022],
        "uncertainty": {"load": {DRIVER: {"sd_pct": 3}}},
        "resources": {"add": [cheap, *({"name": name} | unit for name in RESOURCES)]},
    }
    (workspace.scenarios / f"{SCENARIO}.yaml").write_text(yaml.safe_dump(scenario))
    build = Build(workspace)
    for name in (SCENARIO, "baseline"):
        build.clear(name, [2022])
    build.publish(RunRecord("test", "odd"))
