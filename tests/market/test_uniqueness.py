"""The search for a second equilibrium under blended pricing."""

import re

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner
from market.auctions import offers_of
from model_helpers import evaluate

import nyicap
from nyicap.cli import main
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.auction import Requirement
from nyicap.market.clearing import clear
from nyicap.market.equilibrium import rule_prices
from nyicap.market.nesting import Nesting
from nyicap.market.uniqueness import other_equilibrium

CURVES = [
    Requirement("state", None, 1000, 10, 102),
    Requirement("city", "state", 1000, 20, 200),
    Requirement("green", None, 1000, 6, 200, kind="policy", priced_in="state"),
]


def note_on(offers, pricing="blended"):
    return other_equilibrium(clear(CURVES, offers, pricing), offers)


@pytest.mark.parametrize("price", [5, 19, 21, 23, 25, 29, 31, 33, 80])
def test_the_search_agrees_with_a_scan_of_every_award(price):
    nesting = Nesting(CURVES)

    def paid(mw):
        counted_mw = {"state": 1000 + mw, "city": 1000 + mw, "green": mw}
        return rule_prices(nesting, counted_mw, "blended")["city", "green"]

    is_paid_enough = np.array([paid(mw) > price for mw in np.linspace(0, 20, 201)])
    equilibria = np.count_nonzero(np.diff([True, *is_paid_enough, False]))
    offers = offers_of(("a", "city", 1000, 0), ("b", "city", 20, price, "green"))
    assert (note_on(offers) is not None) == (equilibria > 1) == (23 <= price <= 31)
    assert note_on(offers, "comparative") is None


def test_a_stack_too_long_to_search_is_not_called_unique():
    steps = [(f"b{at}", "city", 0.1, 25 + at / 200, "green") for at in range(600)]
    assert "may have another equilibrium" in note_on(offers_of(("a", "city", 1000, 0), *steps))


@pytest.mark.parametrize("example", ["example_1", "example_2", "example_3"])
def test_the_worked_examples_have_one_equilibrium(example):
    folder = SHIPPED / "examples" / example
    assert nyicap.clear(folder / "offers.csv", folder / "curves.csv", "blended")["notes"].is_empty()


def test_the_command_warns_and_keeps_its_csv_clean(tmp_path):
    pl.DataFrame(CURVES).drop("max_price").write_csv(tmp_path / "curves.csv")
    (tmp_path / "offers.csv").write_text(
        "offer,location,mw,price,policy\na,city,1000,0,\nb,city,20,25,green\n"
    )
    files = [f"--{name}={tmp_path / name}.csv" for name in ("curves", "offers")]
    result = CliRunner().invoke(main, ["clear", *files, "--pricing=blended", "--format=csv"])
    assert result.stdout.startswith("name,price,") and "equilibrium" not in result.stdout
    assert re.search(r"has another equilibrium, in which the price of .* is \$", result.stderr)


def test_a_scenario_notes_another_equilibrium(tmp_path):
    """NYC is at its cap, so buying the battery only lowers the NYCA price, and lifts the adder."""
    frames = evaluate(
        tmp_path,
        """
extends: baseline
years: [2026]
pricing: blended
policies: [{name: storage, requirement_mw: 50000, reference_price: 30, zero_crossing_pct: 1000}]
resources:
  add: [{name: Dear, zone: J, technology: battery_4h, icap_mw: 4000, offer_price: 56.2}]
demand: [{localities: NYC, scale: {peak_mw: 1.6}}]
""",
    )
    assert frames["pricing_notes"]["note"].str.contains("another equilibrium").any()


@pytest.mark.parametrize("mw", [2.84e-14, 1e-300])
def test_a_speck_of_an_offer_changes_no_finding(mw):
    for price, has_another in ((5, False), (25, True)):
        offers = ("a", "city", 1000, 0), ("b", "city", 20, price, "green")
        note = note_on(offers_of(*offers, ("speck", "state", mw, 3, "green")))
        assert "has another" in note if has_another else note is None


def test_an_offer_priced_to_mean_never_is_left_out():
    offers = ("a", "city", 1000, 0), ("b", "city", 20, 5, "green")
    with_it = offers_of(*offers, ("never", "state", 50, 1e99, "green"))
    assert (
        clear(CURVES, with_it, "blended").prices
        == clear(CURVES, offers_of(*offers), "blended").prices
    )
    assert note_on(with_it) is None
