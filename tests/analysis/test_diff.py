import io
import shutil

import polars as pl
import pytest
from click.testing import CliRunner
from model_helpers import row

from nyicap.analysis.difference import compare
from nyicap.cli import main
from nyicap.errors import InputError
from nyicap.schemas.diff import PARTS
from nyicap.warehouse.orchestration.runner import run_pipeline
from nyicap.warehouse.storage import load_table
from nyicap.warehouse.workspace import Workspace

BASE = "extends: outlook_announced\nreconcile: false\nyears: [2026]\n"
ONE_CHANGE = {
    "load": "demand: [{localities: NYC, scale: {peak_mw: 1.01}, seasons: summer}]",
    "requirement": "demand: [{localities: NYC, add: {requirement_pct: 1}}]",
    "demand_curve": "demand: [{scale: {ucap_reference_price: 1.1}}]",
    "accreditation": "accreditation: [{technology: scr, capacity_value_pct: 50}]",
    "entry": "resources: {add: [{name: New, zone: J, technology: scr, icap_mw: 100}]}",
    "exit": "resources: {retire: [{name: J SCRs, icap_mw: 100}]}",
    "imports": "resources: {retire: [{name: HQ imports}]}",
    "offers": "resources: {reprice: [{name: J ST NG, offer_price: 20}]}",
    "rules": "rules: {minimum_price: 7}",
}
EVERYTHING = """
demand:
  - scale: {peak_mw: 1.02, ucap_reference_price: 0.9}
  - {localities: LI, add: {requirement_pct: 2}}
accreditation: [{technology: scr, capacity_value_pct: 50}]
resources:
  add: [{name: New, zone: J, technology: battery_4h, icap_mw: 300, from: 2026-08}]
  retire: [{name: K JE NG}, {name: HQ imports}]
  reprice: [{name: G ST NG, offer_price: 8}]
inputs: {fleet_updates: null, unsold_capacity: null}
pricing: blended
policies:
  - {name: storage, requirement_mw: 400, reference_premium: 4, zero_crossing_pct: 125}
"""
NO_UPDATES = """
inputs: {fleet_updates: null}
fleet: {entries: [{technology: offshore_wind, completion_pct: 0}]}
"""
#: NYC then sets its own price all winter.
COLD = "fleet: {sales: [{name: CHPE, seasons: winter, icap_mw: 500}]}\n"
SCENARIOS = ONE_CHANGE | {
    "base": "",
    "everything": EVERYTHING,
    "split": NO_UPDATES,
    "cold": COLD,
    "cold_entry": COLD + ONE_CHANGE["entry"],
    "early_exit": "fleet: {exits: [{name: Danskammer*, from: 2027-02}]}",
}

LATER = "extends: outlook_announced\nyears: [2030]\n"
TIGHT = LATER + "demand: [{from: 2027, scale: {peak_mw: 1.08}}]\n"
LOOSE = LATER + "demand: [{from: 2027, scale: {peak_mw: 0.95}}]\n"
OTHERS = {
    "reconciled": "extends: outlook_announced\nyears: [2026]\n",
    "tight": TIGHT,
    "decided_entry": TIGHT + "response: {exit: null, trade: false}",
    "trade": TIGHT + "response: {entry: null, exit: null}",
    "loose": LOOSE,
    "decided_exit": LOOSE + "response: {entry: null, trade: false}",
    "retired_too": LOOSE
    + "response: {entry: null, trade: false}\n"
    + "resources: {retire: [{name: C ST FO6, icap_mw: 200, from: 2027}]}",
}


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("diff"))
    workspace.init()
    texts = {name: BASE + text for name, text in SCENARIOS.items()} | OTHERS
    for name, text in texts.items():
        (workspace.scenarios / f"{name}.yaml").write_text(text)
    run_pipeline(workspace, list(texts))
    return workspace


def moving_parts(prices):
    return {part for part in PARTS if prices[f"from_{part}"].abs().max() > 1e-6}


@pytest.mark.parametrize("part", ONE_CHANGE)
def test_one_kind_of_change_is_one_part(workspace, part):
    frames = compare(workspace, "base", part)
    prices = frames["price_changes"]
    assert moving_parts(prices) == {part}
    assert prices[f"from_{part}"].to_list() == pytest.approx(prices["change"].to_list())
    assert set(frames["changed_figures"]["part"]) == {part} - {"rules"}


def test_a_part_worked_by_hand(workspace):
    curve = row(
        load_table(workspace, "demand_curves"), scenario="cold", season="winter", locality="NYC"
    )
    slope = curve["ucap_reference_price"] / (0.18 * curve["ucap_requirement_mw"])
    frames = compare(workspace, "cold", "cold_entry")
    winter = row(frames["price_changes"], season="winter", locality="NYC")
    assert winter["from_entry"] == pytest.approx(-100 * 0.702 * slope)
    figure = row(frames["changed_figures"], part="entry")
    assert (figure["item"], figure["before"], figure["after"]) == ("New", 0, 100)


def test_all_parts_at_once_sum_to_the_change_and_reverse(workspace):
    forward, back = (
        compare(workspace, *names)["price_changes"]
        for names in (("base", "everything"), ("everything", "base"))
    )
    assert moving_parts(forward) >= set(ONE_CHANGE) - {"rules"}
    assert forward["unexplained"].abs().max() == 0
    parts = forward.select(pl.sum_horizontal(pl.col("^from_.*$"))).to_series()
    assert parts.to_list() == pytest.approx(
        (forward["price_after"] - forward["price_before"]).to_list()
    )
    assert forward["from_load"].to_list() == pytest.approx((-back["from_load"]).to_list())


def test_a_unit_split_from_its_group_is_no_entry_or_exit(workspace):
    """Only one side lists Danskammer apart, and it leaves there in February."""
    prices = compare(workspace, "split", "early_exit")["price_changes"]
    assert moving_parts(prices.filter(season="summer")) == set()
    assert moving_parts(prices.filter(season="winter")) == {"exit"}


def test_the_gap_to_real_auctions_is_a_part(workspace):
    frames = compare(workspace, "base", "reconciled")
    prices, figure = frames["price_changes"], frames["changed_figures"].row(-1, named=True)
    # Real results also correct the curves.
    assert moving_parts(prices) - {"requirement", "demand_curve"} == {"reconciliation"}
    assert prices["unexplained"].abs().max() == 0
    gaps = load_table(workspace, "reconciliation").filter(
        scenario="reconciled", season=figure["season"], locality=figure["item"]
    )
    assert (figure["part"], figure["before"]) == ("reconciliation", 0)
    assert figure["after"] == pytest.approx(gaps["own_gap_ucap_mw"].mean())


@pytest.mark.parametrize(
    ("before", "part", "sign"),
    [("tight", "decided_entry", -1), ("tight", "trade", -1), ("loose", "decided_exit", 1)],
)
def test_each_answer_to_prices_is_a_part(workspace, before, part, sign):
    """Some decisions fall in years that these scenarios do not publish."""
    prices = compare(workspace, before, part)["price_changes"]
    # The fleet also moves accreditation, translation factors and the WSR.
    assert moving_parts(prices) - {"accreditation", "requirement", "demand_curve"} == {part}
    assert sign * row(prices, season="summer", locality="NYCA")[f"from_{part}"] > 0.1
    assert prices["unexplained"].abs().max() == 0


def test_a_retirement_is_told_from_decisions_on_the_same_resource(workspace):
    exits = load_table(workspace, "monthly_exits").filter(resource="C ST FO6")
    exited_mw = exits.filter(scenario="retired_too")["icap_mw"].max()
    figures = compare(workspace, "loose", "retired_too")["changed_figures"]
    for part, lost_mw in (("exit", 200), ("decided_exit", exited_mw)):
        figure = row(figures, part=part, item="C ST FO6")
        # The winter rating is a little higher.
        assert figure["before"] - figure["after"] == pytest.approx(lost_mw, rel=0.03)


def test_a_refresh_records_why_prices_moved(workspace, tmp_path):
    copy = Workspace(shutil.copytree(workspace.root, tmp_path / "copy"))
    assert load_table(copy, "price_changes").is_empty()
    for peak_mw in (11200, 11300):
        (copy.raw / "gold_book/peaks-2026.csv").write_text(
            pl.read_csv(copy.raw / "gold_book/2025/peak_forecast.csv")
            .with_columns(
                peak_mw=pl.when(locality="NYC", season="summer").then(peak_mw).otherwise("peak_mw")
            )
            .write_csv()
        )
        run_pipeline(copy, ["base"])
    logged = load_table(copy, "price_changes").filter(season="summer", locality="NYC")
    assert logged.height == 2
    assert moving_parts(logged) == {"load"}
    figures = load_table(copy, "changed_figures").filter(part="load", item="NYC")
    peak_mw = row(
        load_table(workspace, "demand_curves"), scenario="base", season="summer", locality="NYC"
    )["peak_mw"]
    assert figures.select("before", "after").rows() == [
        (pytest.approx(peak_mw), 11200),
        (11200, 11300),
    ]
    assert "raw/gold_book/peaks-2026.csv" in load_table(copy, "changed_files")["file"]

    def change(*names):
        arguments = ["diff", *names, "--workspace", str(copy.root), "--format", "csv"]
        prices = pl.read_csv(io.StringIO(CliRunner().invoke(main, arguments).stdout))
        return row(prices, season="summer", locality="NYC")["change"]

    assert change("base") == pytest.approx(logged["change"][1])
    assert change("base@1", "base") == pytest.approx(logged["change"].sum())
    assert change(f"base@{logged['before_run_id'][0][:8]}") == change("base@1")


def test_the_command_prints_parts_figures_and_keys(workspace):
    result = CliRunner().invoke(main, ["diff", "base", "exit", "--workspace", str(workspace.root)])
    assert result.exit_code == 0
    assert all(text in result.stdout for text in ("exit", "J SCRs", "scenarios/exit.yaml"))
    assert "accreditation" not in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("bse", "load"), "did you mean 'base'"),
        (("base",), "no earlier results"),
        (("base@99", "load"), "unknown run '99'"),
        (("base", "load", [2030]), "no year to compare"),
    ],
)
def test_a_mistake_gets_a_message(workspace, arguments, message):
    with pytest.raises(InputError, match=message):
        compare(workspace, *arguments)
