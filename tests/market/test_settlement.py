"""Allocation and settlement, from Python and from the command line."""

import json
import shutil
from collections import Counter

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from click.testing import CliRunner
from market.auctions import offers_of, random_auction
from pytest import approx

from nyicap.analysis.auctions.tables import settle_files
from nyicap.cli import main
from nyicap.errors import InputError
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.auction import Requirement
from nyicap.market.settlement import Holding, settle

STATE = Requirement("state", None, 1000, 10, 110, 20)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(example, *options, **files):
        shutil.copytree(SHIPPED / "examples" / example, tmp_path, dirs_exist_ok=True)
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_text(content)
        command = ["settle"] if example == "settlement" else ["clear", "--pricing=blended"]
        given = [f"--{path.stem}={path.name}" for path in tmp_path.glob("*.csv")]
        return CliRunner().invoke(main, [*command, *given, *options])

    return run


def test_the_auction_starts_from_the_certified_total(run):
    tables = json.loads(run("settlement", "--format=json").stdout)
    assert sum(bill["certified_mw"] for bill in tables["bills"]) == 36_000
    assert tables["areas"][0]["awarded_ucap_mw"] == 40_000
    assert sum(offer["awarded_mw"] for offer in tables["offers"]) == 4000
    state, city = 10 * 2000 / 4500, 22 * 1020 / 1620
    keys = "lse", "requirement", "deficiency_mw", "surplus_mw", "excess_mw"
    assert [[row[key] for key in keys] for row in tables["positions"]] == [
        ["City", "NYCA", 1175, 0, 625],
        ["City", "NYC", 0, 0, 480],
        ["Retailer", "NYCA", 575, 0, 625],
        ["Retailer", "NYC", 300, 0, 120],
        ["Upstate", "NYCA", 0, 250, 1250],
    ]
    # What each buys in NYC at NYC's price, and the rest at the state's.
    assert [bill["bill_usd"] / 1000 for bill in tables["bills"]] == approx(
        [480 * city + 1320 * state, 420 * city + 780 * state, 1000 * state]
    )


def test_in_a_shortage_only_what_was_bought_is_billed_and_a_surplus_is_credited():
    holdings = [Holding("long", "state", 500, 700), Holding("short", "state", 500, 50)]
    result = settle([STATE], offers_of(("a", "state", 50, 1)), holdings)
    assert [(p.deficiency_mw, p.shortfall_mw, p.purchased_mw) for p in result.positions] == [
        (0, 100, -300),
        (450, 100, 350),
    ]
    assert result.bills_usd == {"long": -300 * 20_000, "short": 350 * 20_000}
    assert [p.supplemental_fee_usd for p in result.positions] == [100 * 20_000] * 2


@pytest.mark.parametrize(("upstate_mw", "state_short_mw"), [(650, 50), (750, 0)])
def test_a_mw_that_is_short_in_nested_areas_is_billed_one_fee(upstate_mw, state_short_mw):
    city = Requirement("city", "state", 300, 25, 110, 30)
    holdings = [Holding("Upstate", "state", 600, upstate_mw), Holding("City", "city", 400, 200)]
    result = settle([STATE, city], offers_of(("a", "state", 0, 1)), holdings)
    # The city lacks 100 MW at its cap of $30. The state is billed what it lacks beyond those.
    state_usd = state_short_mw * 20_000
    fees = {name: cost.supplemental_fee_usd for name, cost in result.allocation.costs.items()}
    assert fees == approx({"state": 0.6 * state_usd, "city": 100 * 30_000 + 0.4 * state_usd})


@pytest.mark.parametrize("pricing", ["comparative", "additive", "blended"])
def test_bills_sum_to_what_the_offers_are_paid(pricing):
    for seed in range(40):
        requirements, offers = random_auction(seed, with_policies=True)
        rng = np.random.default_rng(seed)
        areas = [curve.name for curve in requirements if curve.kind == "location"]
        holdings = [
            Holding(
                lse, area, rng.uniform(1, 99), rng.uniform(0, 80), [None, "p0"][rng.integers(2)]
            )
            for area in areas
            for lse in "xyz"[: rng.integers(1, 4)]
        ]
        rules = [{}, {"p0": areas[-1]}, {"base": {areas[-1]: 100}}][seed % 3]
        result = settle(requirements, offers, holdings, pricing, rules)
        clearing, allocation = result.clearing, result.allocation
        paid_usd = 1000 * clearing.awarded_mw @ clearing.paid_price
        assert sum(result.bills_usd.values()) == approx(paid_usd, abs=1e-6)
        total_usd = sum(bucket.payment_usd for bucket in allocation.buckets.values())
        assert sum(cost.cost_usd for cost in allocation.costs.values()) == approx(total_usd)
        bought = Counter()
        for each in result.positions:
            parts = each.deficiency_mw - each.surplus_mw + each.excess_mw - each.shortfall_mw
            assert each.purchased_mw == approx(parts, abs=1e-9)
            bought[each.requirement] += each.purchased_mw + each.certified_mw
        assert bought == approx({name: b.ucap_mw for name, b in allocation.buckets.items()})
        assert settle(requirements, offers, holdings[::-1], pricing, rules).bills_usd == (
            result.bills_usd
        )


@pytest.mark.parametrize(
    ("rule", "bucket", "shares"),
    [
        ("storage=G-J", "storage", [0, 31.25, 68.75, 0]),
        ("storage=NYC, LI", "storage", [0, 0, 68.75, 31.25]),
        ("storage=G-J,NYC", "storage", [0, 31.25, 68.75, 0]),
        ("NYC=NYCA", "NYC", [34.375, 15.625, 34.375, 15.625]),
        ("base=ROS:70%,LHV:30%", "NYCA", [70, 30, 0, 0]),
    ],
)
def test_a_rule_moves_its_own_bucket_and_no_dollar_is_lost(run, rule, bucket, shares):
    default, ruled = (
        json.loads(run("example_3", "--format=json", "--table=allocations", *options).stdout)
        for options in ([], ["--allocate", rule])
    )
    assert [row["share_pct"] for row in ruled if row["bucket"] == bucket] == approx(shares)
    assert {row["bucket"] for row in ruled if row not in default} == {bucket}
    assert round(sum(row["cost_usd"] for row in ruled) / 1000) == 351_146


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (["storge=NYC"], "did you mean 'storage'"),
        (["storage=ROS"], "unknown area 'ROS'"),
        (["storage=NYC:0.6,LI:0.4"], "sum to 100, got 1"),
        (["storage=NYC:60,NYC:40"], "sum to 100"),
        (["storage=NYC:150,LI:-50"], "from 0 to 100"),
        (["storage=NYC:nan"], "from 0 to 100"),
        (["storage=NYC:60,LI"], "expected a rule such as"),
        (["storage"], "expected a rule such as"),
        (["LI=NYC", "LI=LI"], "two rules"),
        (["base=NYC", "NYCA=LI"], "two rules"),
    ],
)
def test_a_bad_rule_is_refused(run, rules, message):
    result = run("example_3", *(f"--allocate={rule}" for rule in rules))
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


def test_a_bucket_that_no_load_bears_is_refused(run):
    result = run("example_3", loads="location,load_mw\nROS,5\nLHV,5\nNYC,5\n")
    assert result.exit_code == 2 and "no load bears bucket 'LI'" in result.stderr


def test_nested_peaks_are_not_taken_silently_for_locations(run):
    result = run("example_3", loads="location,load_mw\nNYCA,32000\nG-J,16000\nNYC,11000\nLI,5000\n")
    assert "row 2" in result.stderr and "write ROS" in result.stderr
    assert run("example_3").stderr == ""


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,NYK,1,1,", "row 3, column location: unknown area 'NYK'"),
        ("b,NYC,1,1,wind", "row 3, column policy: unknown policy 'wind'"),
        ("b,NYC,1,-1,", "row 3, column certified_mw"),
        ("a,NYC,1,1,", "row 3: duplicate of row 2"),
    ],
)
def test_a_bad_lse_names_its_row(run, row, message):
    result = run("settlement", lses=f"lse,location,load_mw,certified_mw,policy\na,NYC,1,1,\n{row}")
    assert result.exit_code == 2 and f"lses.csv, {message}" in result.stderr


@pytest.mark.parametrize(
    ("holding", "message"),
    [
        (Holding("a", "stat", 1, 1), "LSE 'a': unknown area"),
        (Holding("a", "state", float("nan"), 1), "load_mw of LSE 'a'"),
        (Holding("a", "state", 0, 1), "expected some load"),
    ],
)
def test_bad_holdings_are_refused(holding, message):
    with pytest.raises(InputError, match=message):
        settle([STATE], offers_of(), [holding])


def test_a_terminal_gets_several_tables_and_csv_one(run):
    shown = run("example_3").stdout
    assert "Payments by bucket" in shown and "200,972,520.00" in shown
    assert run("example_3", "--format=csv").stdout.startswith("name,price,")
    assert len(run("example_3", "--format=csv", "--table=prices").stdout.splitlines()) == 17


def test_allocating_needs_loads(run):
    result = run("example_2", "--table=costs")
    assert result.exit_code == 2 and "--loads" in result.stderr


def test_one_workbook_or_frames_give_what_the_files_give(tmp_path):
    files = {path.stem: path for path in (SHIPPED / "examples/settlement").glob("*.csv")}
    frames = {name: pl.read_csv(path) for name, path in files.items()}
    with xlsxwriter.Workbook(tmp_path / "auction.xlsx") as workbook:
        for name, frame in frames.items():
            frame.write_excel(workbook, name)
    expected = settle_files(**files)["bills"]
    assert settle_files(**frames)["bills"].equals(expected)
    assert settle_files(**dict.fromkeys(files, tmp_path / "auction.xlsx"))["bills"].equals(expected)
