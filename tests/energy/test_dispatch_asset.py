"""Users' prices take over in runs, in `evaluate` and in the report, from one dispatch."""

from datetime import date

import pytest
import yaml

import nyicap
from benchmarks.dispatch import made_up_prices, write_nyiso_zip
from nyicap.energy.dispatch import fleet
from nyicap.inputs.scenario import load_scenario
from nyicap.inputs.selection import select_inputs
from nyicap.model.run import Run
from nyicap.report.results import Results
from nyicap.warehouse.build import dispatch, in_memory
from nyicap.warehouse.storage.reading import open_warehouse
from nyicap.warehouse.workspace import Workspace


def net_eas(curves):
    return curves.filter(locality="NYC", season="summer", year=2027)["net_eas_kw_yr"].item()


def test_prices_take_over_and_are_dispatched_once(tmp_path, monkeypatch):
    workspace = Workspace(tmp_path)
    workspace.init()
    outlook = yaml.safe_load((workspace.scenarios / "outlook.yaml").read_text(encoding="utf-8"))
    for path in workspace.scenarios.iterdir():
        path.unlink()
    mine = workspace.scenarios / "mine.yaml"
    mine.write_text(yaml.safe_dump(outlook | {"years": 2027, "response": None}), encoding="utf-8")
    shipped = net_eas(nyicap.evaluate("mine", workspace=tmp_path)["demand_curves"])

    prices = made_up_prices(date(2026, 7, 1), date(2026, 9, 1), "J")
    write_nyiso_zip(
        workspace.raw / "energy" / "prices.zip", prices.with_columns(prices["price"] * 5)
    )
    own = net_eas(nyicap.evaluate("mine", workspace=tmp_path)["demand_curves"])
    assert own > shipped + 3
    assert not (workspace.warehouse / "dispatch").exists()

    monkeypatch.setattr(fleet, "dispatch_fleet", lambda *_, **__: pytest.fail("it was repeated"))
    nyicap.run(workspace=tmp_path)
    assert net_eas(nyicap.load("demand_curves", workspace=tmp_path)) == own
    assert nyicap.load("dispatch_revenues", workspace=tmp_path)["month"].n_unique() == 2
    use = nyicap.load("input_use", workspace=tmp_path).filter(file="raw/energy/prices.zip")
    assert use["scenarios"].item() == "mine"
    with open_warehouse(workspace) as connection:
        scenario = load_scenario(workspace.scenarios, "mine")
        inputs = select_inputs(scenario, Results(connection).cases[0].inputs)
    assert net_eas(Run(scenario, inputs).table("demand_curves")) == own

    # As in a new process.
    dispatch._computed.clear()
    in_memory._joined.clear()
    dearer = nyicap.evaluate("mine", {"energy": {"prices": {"power_pct": 150}}}, workspace=tmp_path)
    assert net_eas(dearer["demand_curves"]) > own
