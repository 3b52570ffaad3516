"""The shipped examples, against the figures printed in Cadwalader's presentation."""

import pytest
from pytest import approx

from nyicap.analysis.auctions.tables import clear_files
from nyicap.inputs.shipped import SHIPPED

AREAS = ["NYCA", "G-J", "NYC", "LI"]
LATER_PRICES = {
    None: [1, 5, 16.10, 6],
    "renewable": [8.83, 12.83, 23.93, 13.83],
    "offshore_wind": [14.90, 18.90, 30, 19.90],
}
PRINTED = {
    "illustrative": {
        "awards": [25_825, 0, 2400, 9095, 0, 200],
        "marginal": ["ROS low", "NYC low"],
        "counted": [37_520, 9295, 2600],
        "adders": [7.76],
        "prices": {None: [4, 18], "storage": [11.76, 25.76]},
    },
    "example_1": {
        "awards": [9780, 8000, 6097, 0, 7000, 2303, 5600, 0],
        "marginal": ["ROS conventional", "LHV conventional", "NYC offshore wind"],
        "counted": [38_780, 15_400, 9303, 5600, 10_303, 2303],
        "adders": [7.48, 12.12],
        "prices": {
            None: [1, 5, 17.88, 6],
            "renewable": [8.48, 12.48, 25.37, 13.48],
            "offshore_wind": [13.12, 17.12, 30, 18.12],
        },
    },
    "example_2": {
        "awards": [7380, 8000, 2400, 5965, 0, 7000, 2235, 200, 5600, 0],
        "marginal": ["ROS conventional", "LHV conventional", "NYC offshore wind"],
        "counted": [38_780, 15_400, 9435, 5600, 10_235, 2235, 2600],
        "adders": [7.83, 13.90, 10.76],
        "prices": LATER_PRICES | {"storage": [11.76, 15.76, 26.86, 16.76]},
    },
    "example_3": {
        "awards": [7543, 8000, 2238, 5965, 0, 7000, 2235, 200, 5600, 0],
        "marginal": ["ROS conventional", "ROS storage", "LHV conventional", "NYC offshore wind"],
        "counted": [38_780, 15_400, 9435, 5600, 10_235, 2235, 2438],
        "adders": [7.83, 13.90, 10],
        "prices": LATER_PRICES | {"storage": [11, 15, 26.10, 16]},
    },
}


def example(name, pricing="blended", **options):
    folder = SHIPPED / "examples" / name
    return clear_files(folder / "offers.csv", folder / "curves.csv", pricing, **options)


def grid(frame, row, value, scale=1):
    return {key[0]: list(rows[value] / scale) for key, rows in frame.group_by(row)}


def portfolio_usd(tables, *products):
    price = {(area, policy): price for area, policy, price, *_ in tables["prices"].rows()}
    return sum(1000 * price[product] for product in products)


@pytest.mark.parametrize("name", PRINTED)
def test_awards_and_prices(name):
    tables, printed = example(name), PRINTED[name]
    offers, policies = tables["offers"], tables["policies"]
    assert list(offers["awarded_mw"]) == approx(printed["awards"], abs=0.5)
    assert list(offers.filter("is_marginal")["offer"]) == printed["marginal"]
    counted = [*tables["areas"]["awarded_ucap_mw"], *policies["awarded_ucap_mw"]]
    assert counted == approx(printed["counted"], abs=0.5)
    assert list(policies["adder"]) == approx(printed["adders"], abs=0.005)
    expected = {policy: approx(row, abs=0.005) for policy, row in printed["prices"].items()}
    assert grid(tables["prices"], "policy", "price") == expected


def test_what_sets_each_price_in_example_3():
    tables = example("example_3")
    setters = [
        row
        for name in ("areas", "policies")
        for row in tables[name]["name", "marginal_offer"].rows()
    ]
    assert dict(setters) == {
        "NYCA": "ROS conventional",
        "G-J": "LHV conventional",
        "NYC": None,
        "LI": None,
        "renewable": None,
        "offshore_wind": "NYC offshore wind",
        "storage": "ROS storage",
    }


def test_payments_buckets_and_allocation_of_example_3():
    tables = example("example_3", loads=SHIPPED / "examples/example_3/loads.csv")

    def thousands(rows):
        return {key: approx(row, abs=0.5) for key, row in rows.items()}

    assert grid(tables["prices"], "policy", "payment_usd", 1000) == thousands(
        {
            None: [7543, 29_827, 112_690, 33_600],
            "renewable": [70_618, 0, 0, 0],
            "offshore_wind": [0, 0, 67_037, 0],
            "storage": [24_613, 0, 5220, 0],
        }
    )
    buckets = tables["buckets"]
    assert list(buckets["bucket"]) == [*AREAS[:3], "LI", "renewable", "offshore_wind", "storage"]
    assert list(buckets["premium"]) == approx([1, 4, 11.10, 5, 7.83, 6.07, 10], abs=0.005)
    printed = [38_780, 61_600, 104_710, 28_000, 80_108, 13_573, 24_375]
    assert list(buckets["payment_usd"] / 1000) == approx(printed, abs=0.5)
    assert grid(tables["allocations"], "bucket", "cost_usd", 1000) == thousands(
        {
            "NYCA": [13_331, 6059, 13_331, 6059],
            "G-J": [0, 19_250, 42_350, 0],
            "NYC": [0, 0, 104_710, 0],
            "LI": [0, 0, 0, 28_000],
            "renewable": [27_537, 12_517, 27_537, 12_517],
            "offshore_wind": [4666, 2121, 4666, 2121],
            "storage": [8379, 3809, 8379, 3809],
        }
    )
    costs = tables["costs"]
    assert list(costs["location"]) == AREAS
    assert {name: list(costs[name] / 1000) for name in costs.columns[4:7]} == thousands(
        {
            "locational_cost_usd": [0, 19_250, 147_060, 28_000],
            "policy_cost_usd": [40_582, 18_446, 40_582, 18_446],
            "cost_usd": [53_912, 43_756, 200_973, 52_506],
        }
    )
    assert list(costs["average_price"]) == approx([4.04, 7.22, 15.08, 8.67], abs=0.005)
    for name in ("offers", "prices", "buckets", "allocations", "costs"):
        column = "payment_usd" if "payment_usd" in tables[name] else "cost_usd"
        assert round(tables[name][column].sum() / 1000) == 351_146


def test_comparative_pricing_pays_equal_portfolios_unequally():
    tables = example("comparative", "comparative")
    assert portfolio_usd(tables, ("G-J", "storage"), ("NYCA", None)) == 13_000
    assert portfolio_usd(tables, ("G-J", None), ("NYCA", "storage")) == 15_000


def test_blended_pricing_pays_them_equally():
    tables = example("illustrative")
    assert portfolio_usd(tables, ("NYC", "storage"), ("NYCA", None)) == approx(29_760, abs=1e-9)
    assert portfolio_usd(tables, ("NYC", None), ("NYCA", "storage")) == approx(29_760, abs=1e-9)


def test_additive_pricing_leaves_money_missing_in_the_lower_hudson_valley():
    assert list(example("additive", "additive", incremental_curves=True)["areas"]["price"]) == [
        1,
        6,
    ]
    assert list(example("additive", "blended")["areas"]["price"]) == approx([1, 15])


def test_additive_pricing_overpays_on_unchanged_curves(tmp_path):
    offers = tmp_path / "offers.csv"
    offers.write_text("offer,location,mw,price\na,ROS,21000,0\nb,LHV,14000,0\n")
    curves = SHIPPED / "examples/additive/curves.csv"
    assert list(clear_files(offers, curves, "additive")["areas"]["price"]) == [10, 25]
    lowered = clear_files(offers, curves, "additive", incremental_curves=True)
    assert list(lowered["areas"]["price"]) == [10, 15]
