import io
import json
import shutil
from datetime import date
from functools import cache

import polars as pl
import pytest
from click.testing import CliRunner
from model_helpers import row
from pipeline.helpers import publish

import nyicap
from nyicap.analysis.difference import compare, compare_runs, side_of, year_on_year
from nyicap.analysis.difference.pairing import Pair
from nyicap.analysis.difference.parts import largest_figures
from nyicap.cli import main
from nyicap.errors import InputError
from nyicap.inputs.scenario import load_scenario
from nyicap.inputs.selection import select_inputs
from nyicap.model.run import Run
from nyicap.schemas.diff import PARTS, PLANT_PARTS, PRICE_CHANGES
from nyicap.warehouse.build.in_memory import scenario_tables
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
PLANTS = """
resources:
  add:
    - {name: Small, zone: J, technology: hvdc, icap_mw: 20, derate_pct: 0}
    - {name: Large, zone: J, technology: hvdc, icap_mw: 80, derate_pct: 25}
    - {name: Dear, zone: J, technology: hvdc, icap_mw: 500, derate_pct: 0, offer_price: 90}
    - {name: Upstate, zone: A, technology: hvdc, icap_mw: 300, derate_pct: 0}
"""
SCENARIOS = ONE_CHANGE | {
    "base": "",
    "everything": EVERYTHING,
    "split": NO_UPDATES,
    "cold": COLD,
    "cold_plants": COLD + PLANTS,
    "early_exit": "fleet: {exits: [{name: Danskammer*, from: 2027-02}]}",
}

LATER = "extends: outlook_announced\nyears: [2030]\n"
TIGHT = LATER + "demand: [{from: 2027, scale: {peak_mw: 1.08}}]\n"
LOOSE = LATER + "demand: [{from: 2027, scale: {peak_mw: 0.95}}]\n"
POLICY = """
extends: baseline
years: [2022, 2026]
pricing: additive
policies:
  - {name: storage, from: 2026, requirement_mw: 3000, reference_premium: 9, zero_crossing_pct: 125}
resources: {reprice: [{technology: battery_4h, offer_price: 12}]}
"""
OTHERS = {
    "reconciled": "extends: outlook_announced\nyears: [2026]\n",
    "skipping": "extends: outlook_announced\nyears: [2025, 2027, 2029]\n"
    + "resources: {add: [{name: Own, zone: K, technology: scr, icap_mw: 50, from: 2028-08}]}",
    "policy": POLICY,
    "contract": "extends: outlook\nyears: [2027, 2028, 2029]\nresponse: {contracted: "
    + "[{technology: battery_4h, zone: J, by_year_mw: {2028: 100, 2029: 300}}]}",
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
    publish(workspace, "base", "exit", "skipping")
    return workspace


@pytest.fixture(scope="module")
def run(workspace):
    @cache
    def run(name):
        scenario = load_scenario(workspace.scenarios, name)
        return Run(scenario, select_inputs(scenario, scenario_tables(workspace, scenario)))

    return run


def figures_of(before, after):
    return largest_figures(Pair(side_of(before), side_of(after)))


def assert_it_adds_up(frames):
    prices, plants = frames["price_changes"], frames["changed_plants"]
    assert prices["unexplained"].abs().max() == 0
    for each in prices.to_dicts():
        assert sum(each[f"from_{part}"] for part in PARTS) == pytest.approx(
            each["price_after"] - each["price_before"], abs=1e-8
        )
        own = plants.filter(year=each["year"], season=each["season"], locality=each["locality"])
        shares = dict(own.group_by("part").agg(pl.sum("price_effect")).rows())
        for part in PLANT_PARTS:
            assert shares.get(part, 0) == pytest.approx(each[f"from_{part}"], abs=1e-8)


def moving_parts(prices):
    return {part for part in PARTS if prices[f"from_{part}"].abs().max() > 1e-6}


@pytest.mark.parametrize("part", ONE_CHANGE)
def test_one_kind_of_change_is_one_part(run, part):
    prices = compare_runs(run("base"), run(part))["price_changes"]
    assert moving_parts(prices) == {part}
    assert prices[f"from_{part}"].to_list() == pytest.approx(prices["change"].to_list())
    assert set(figures_of(run("base"), run(part))["part"]) == {part} - {"rules"}


def test_a_part_and_its_plants_worked_by_hand(run):
    """NYC's price falls along its curve with each MW of UCAP that clears within it."""
    curve = row(run("cold").table("demand_curves"), season="winter", locality="NYC")
    slope = curve["ucap_reference_price"] / (0.18 * curve["ucap_requirement_mw"])
    frames = compare_runs(run("cold"), run("cold_plants"))
    winter = row(frames["price_changes"], season="winter", locality="NYC")
    assert winter["from_entry"] == pytest.approx(-80 * slope)
    plants = frames["changed_plants"].filter(season="winter", locality="NYC")
    assert dict(plants["plant", "price_effect"].rows()) == pytest.approx(
        {"Small": -20 * slope, "Large": -60 * slope, "Dear": 0, "Upstate": 0}, abs=1e-6
    )
    large = row(plants, plant="Large")
    assert (large["icap_mw"], large["ucap_mw"], large["cause"]) == (80, 60, "scenario")
    figure = row(figures_of(run("base"), run("entry")), part="entry")
    assert (figure["item"], figure["before"], figure["after"]) == ("New", 0, 100)


def test_all_parts_at_once_sum_to_the_change_and_reverse(run):
    frames = compare_runs(run("base"), run("everything"))
    assert_it_adds_up(frames)
    forward = frames["price_changes"]
    back = compare_runs(run("everything"), run("base"))["price_changes"]
    assert moving_parts(forward) >= set(ONE_CHANGE) - {"rules"}
    assert forward["from_load"].to_list() == pytest.approx((-back["from_load"]).to_list())


def test_a_unit_split_from_its_group_is_no_entry_or_exit(run):
    """Only one side lists Danskammer apart, and it leaves there in February."""
    frames = compare_runs(run("split"), run("early_exit"))
    assert moving_parts(frames["price_changes"].filter(season="summer")) == set()
    assert moving_parts(frames["price_changes"].filter(season="winter")) == {"exit"}
    assert frames["changed_plants"]["since"].unique().to_list() == [date(2027, 2, 1)]


def test_the_gap_to_real_auctions_is_a_part(run):
    prices = compare_runs(run("base"), run("reconciled"))["price_changes"]
    figure = figures_of(run("base"), run("reconciled")).row(-1, named=True)
    # Real results also correct the curves.
    assert moving_parts(prices) - {"requirement", "demand_curve"} == {"reconciliation"}
    assert prices["unexplained"].abs().max() == 0
    gaps = run("reconciled").table("reconciliation")
    gaps = gaps.filter(year=2026, season=figure["season"], locality=figure["item"])
    assert (figure["part"], figure["before"]) == ("reconciliation", 0)
    assert figure["after"] == pytest.approx(gaps["own_gap_ucap_mw"].mean())


@pytest.mark.parametrize(
    ("before", "part", "sign"),
    [("tight", "decided_entry", -1), ("tight", "trade", -1), ("loose", "decided_exit", 1)],
)
def test_each_answer_to_prices_is_a_part(run, before, part, sign):
    """Some decisions fall in years that these scenarios do not publish."""
    frames = compare_runs(run(before), run(part))
    prices = frames["price_changes"]
    # The fleet also moves accreditation, translation factors and the WSR.
    assert moving_parts(prices) - {"accreditation", "requirement", "demand_curve"} == {part}
    assert sign * row(prices, season="summer", locality="NYCA")[f"from_{part}"] > 0.1
    assert_it_adds_up(frames)
    assert set(frames["changed_plants"]["cause"]) == (set() if part == "trade" else {"prices"})


def test_a_retirement_is_told_from_decisions_on_the_same_resource(run):
    exits = run("retired_too").table("monthly_exits").filter(resource="C ST FO6")
    exited_mw = exits.filter(year=2030, season="summer")["icap_mw"].mean()
    plants = compare_runs(run("loose"), run("retired_too"))["changed_plants"]
    plants = plants.filter(resources="C ST FO6", season="summer", locality="NYCA")
    assert sorted(plants["part", "cause", "icap_mw"].rows()) == [
        ("decided_exit", "prices", pytest.approx(-exited_mw)),
        ("exit", "scenario", pytest.approx(-200)),
    ]


def test_two_years_name_their_plants_and_mirror_each_other(workspace):
    """The years skip, and the first has real auctions."""
    forward, back, same = (
        nyicap.diff("skipping", from_year=a, to_year=b, workspace=workspace.root)
        for a, b in ((2025, 2029), (2029, 2025), (2027, 2027))
    )
    assert_it_adds_up(forward)
    prices = load_table(workspace, "clearing_results").filter(scenario="skipping")
    for year, column in ((2025, "price_before"), (2029, "price_after")):
        assert (
            forward["price_changes"][column].to_list()
            == prices.filter(year=year)["price"].to_list()
        )
    plants = forward["changed_plants"].filter(season="summer", locality="NYC")
    assert {
        ("exit", "Gowanus", "inputs", date(2029, 5, 1)),
        ("exit", "Narrows", "inputs", date(2029, 5, 1)),
        ("entry", "Empire Wind 1", "inputs", date(2028, 3, 1)),
        # These two came in years that the scenario skips.
        ("imports", "CHPE", "inputs", date(2027, 5, 1)),
        ("entry", "Own", "scenario", date(2029, 5, 1)),
    } <= set(plants["part", "plant", "cause", "since"].rows())
    for part in PARTS:
        mirror = {"entry": "exit", "exit": "entry"}.get(part, part)
        assert back["price_changes"][f"from_{mirror}"].to_list() == pytest.approx(
            (-forward["price_changes"][f"from_{part}"]).to_list(), abs=1e-8
        )
    assert (moving_parts(same["price_changes"]), same["changed_plants"].height) == (set(), 0)


def test_all_pairs_of_years_at_once_equal_each_pair_alone(workspace, run):
    prices = year_on_year(side_of(run("skipping")))["price_changes"].filter(before_year=2027)
    alone = compare(workspace, "skipping", from_year=2027, to_year=2029)["price_changes"]
    parts = pl.col("^from_.*$")
    assert prices.select(parts).to_numpy() == pytest.approx(alone.select(parts).to_numpy())
    assert year_on_year(side_of(run("base")))["price_changes"].is_empty()


def test_a_contract_is_the_scenarios_own_and_each_step_has_its_date(run):
    plants = year_on_year(side_of(run("contract")))["changed_plants"]
    own = plants.filter(resources="Contracted J battery_4h", locality="NYC", season="summer")
    assert own["cause", "since", "icap_mw"].rows() == [
        ("scenario", date(2028, 5, 1), 100),
        ("scenario", date(2029, 5, 1), 200),
    ]


def test_a_policy_that_starts_between_two_years_is_a_change_of_rules(run):
    frames = year_on_year(side_of(run("policy")))
    assert_it_adds_up(frames)
    assert "rules" in moving_parts(frames["price_changes"])


def test_a_refresh_records_why_prices_moved(workspace, tmp_path):
    copy = Workspace(shutil.copytree(workspace.root, tmp_path / "copy"))
    for path in copy.scenarios.iterdir():
        if path.stem not in ("outlook", "outlook_announced", "base"):
            path.unlink()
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


def test_the_command_prints_parts_plants_and_keys(workspace):
    result = CliRunner().invoke(main, ["diff", "base", "exit", "--workspace", str(workspace.root)])
    assert result.exit_code == 0
    assert all(text in result.stdout for text in ("exit", "J SCRs", "scenarios/exit.yaml"))
    assert "accreditation" not in result.stdout


def test_the_command_compares_two_years(workspace):
    arguments = ["diff", "skipping", "--from-year", "2027", "--to-year", "2029"]
    arguments += ["--workspace", str(workspace.root)]
    assert "Gowanus" in CliRunner().invoke(main, arguments).stdout
    printed = CliRunner().invoke(main, [*arguments, "--format", "json"]).stdout
    assert list(json.loads(printed)[0]) == PRICE_CHANGES.schema.names()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("bse", "exit"), "did you mean 'base'"),
        (("base",), "no earlier results"),
        (("base@99", "exit"), "unknown run '99'"),
        (("base", "exit", [2030]), "no year to compare"),
        (("skipping", None, (), 2025, 2026), "no results for 2026; it has 2025, 2027, 2029"),
        (("skipping", None, (), 2025), "give both years"),
        (("skipping", "base", (), 2025, 2027), "name one"),
        (("skipping", None, [2025], 2025, 2027), "--year does not go with"),
    ],
)
def test_a_mistake_gets_a_message(workspace, arguments, message):
    with pytest.raises(InputError, match=message):
        compare(workspace, *arguments)
