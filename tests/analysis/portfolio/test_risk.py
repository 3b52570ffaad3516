"""A portfolio's draws and hedges, against runs, the simulation and sums worked by hand."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from analysis.portfolio.valuing import YEARS, cash, frame, valued

import nyicap
from nyicap.analysis.portfolio.hedging import strip_premiums
from nyicap.inputs.scenario import load_scenario
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.periods import months_of

MIXED = """
name,kind,resource,zone,technology,mw,price,from,share_pct
Fleet,resource,*,,,,,,40
J ST NG,resource,,,,,,,60
Mine,project,,J,battery_4h,200,,2029-08,
City,load,,J,,150,,,
Upstate,load,,C,,150,,,
Wind,contract,,K,offshore_wind,-30,7,,
"""
PERCENTILES = ("cash_p10_usd", "cash_p50_usd", "cash_p90_usd")


def only(**drivers):
    """Changes that replace the outlook's uncertainty."""
    declared = load_scenario(SHIPPED / "scenarios", "outlook").uncertainty.model_dump(
        exclude={"basis"}
    )
    return {
        "uncertainty": {k: dict.fromkeys(own) | drivers.get(k, {}) for k, own in declared.items()}
    }


def assert_draws_equal(drawn, run):
    for column in ("cash_mean_usd", *PERCENTILES):
        found, expected = drawn["portfolio_values"][column], run["portfolio_values"]["cash_usd"]
        np.testing.assert_allclose(found, expected, rtol=0, atol=0.01)


@pytest.mark.parametrize(
    ("scenario", "changes"),
    [
        ("outlook_lower", {}),
        ("outlook_higher", {"years": {"from": 2026, "until": 2033}}),
        (
            "outlook_mvp",
            YEARS | {"allocation": [{"bucket": "NYC", "by_location_pct": {"NYC": 60, "LI": 40}}]},
        ),
        ("outlook", YEARS | {"demand": [{"scale": {"peak_mw": 1.15}}]}),
    ],
)
def test_with_no_uncertainty_each_draw_is_the_run(scenario, changes):
    frames = valued(MIXED, changes | {"uncertainty": None}, scenario, by="month", draws=2)
    assert_draws_equal(frames, frames)
    assert frames["portfolio_drivers"].is_empty()


@pytest.mark.parametrize(
    ("drivers", "change"),
    [
        (
            {"load": {"up": {"mean_pct": 4, "from": 2029}}},
            {"demand": [{"scale": {"peak_mw": 1.04}, "from": 2029}]},
        ),
        (
            {
                "retirements": {
                    "out": {"name": "J ST NG", "probability_pct": 100, "earliest": "2030-01"}
                }
            },
            {"resources": {"retire": [{"name": "J ST NG", "from": "2030-01"}]}},
        ),
    ],
)
def test_a_sure_shock_gives_the_run_with_that_change(drivers, change):
    fixed = YEARS | {"response": None}
    drawn = valued(MIXED, fixed | only(**drivers), by="month", draws=2)
    changed = valued(MIXED, fixed | change, by="month")
    assert abs(cash(drawn) - cash(changed)).max() > 1e5
    assert_draws_equal(drawn, changed)


def test_in_each_draw_the_resources_earn_what_the_simulation_has_load_pay():
    # These two drivers and the gap add MW that belong to no one.
    changes = YEARS | {"reconcile": False, "uncertainty": {"imports": None, "model_error": None}}
    frames = valued("name,kind,resource\nAll,resource,*", changes, draws=40, seed=3)
    simulated = nyicap.simulate("outlook", changes, draws=40, seed=3, workspace=SHIPPED)
    paid = (
        simulated["simulation_annual_results"]
        .group_by("year", maintain_order=True)
        .agg(pl.sum("consumer_cost_mean_usd"))
    )
    np.testing.assert_allclose(
        cash(frames, column="cash_mean_usd"), paid["consumer_cost_mean_usd"], 1e-10
    )
    assert (cash(frames, column="cash_p90_usd") > 1.1 * cash(frames, column="cash_p10_usd")).all()


def test_percentiles_come_from_summed_draws_whatever_the_workers(tmp_path):
    text = "name,kind,zone,mw,price\nBought,contract,J,10,8\nSold,contract,J,-10,9"
    one, two = (valued(text, by=["year", "total"], draws=300, workers=n) for n in (1, 2))
    assert all(one[name].equals(two[name]) for name in one)
    path = tmp_path / "draws.parquet"
    nyicap.simulate("outlook", YEARS, draws=300, keep_draws=path, workspace=SHIPPED)
    usd = (pl.col("price") - 8).sum() * 6 * 10_000
    each = pl.read_parquet(path).filter(locality="NYC").group_by("draw").agg(usd)["price"]
    found = [cash(one, "Bought", column)[-1] for column in PERCENTILES]
    assert found == pytest.approx(
        np.percentile(each, [10, 50, 90]), abs=np.ptp(each.to_numpy()) / 4096
    )
    for column in PERCENTILES:
        np.testing.assert_allclose(cash(one, column=column), [120_000, 120_000, 240_000])
    assert (cash(one, "Bought", "lender_p90_usd") == cash(one, "Bought", "cash_p10_usd")).all()
    assert set(one["portfolio_drivers"]["position"]) == {"Bought", "Sold"}


def test_a_project_that_is_not_built_earns_nothing_and_that_drives_its_spread():
    text = "name,kind,zone,technology,mw,from,completion_pct\nMine,project,J,battery_4h,50,2029,60"
    changes = YEARS | only(load={"load": {"sd_pct": 0.2}})
    frames = valued(text, changes, by="total", draws=400)
    assert cash(frames, column="cash_p10_usd") == 0
    assert cash(frames, column="cash_mean_usd") / cash(frames) == pytest.approx(0.6, abs=0.08)
    first = frames["portfolio_drivers"].row(0, named=True)
    assert (first["driver"], first["kind"]) == ("Mine", "projects")
    assert first["variance_share_pct"] > 90 and first["effect_usd"] > 0


def hedged(text, **options):
    return nyicap.hedge(frame(text), workspace=SHIPPED, draws=100, **options)


def test_a_whole_hedge_of_a_contract_leaves_the_strip_price():
    text = "name,kind,zone,mw,price\nSold,contract,J,-10,9"
    costs = hedged(text, season="2028-summer", price=12)["hedge_costs"]
    assert costs["hedged_pct"].to_list() == list(range(0, 101, 10))
    assert costs.row(-1)[-6:] == pytest.approx([180_000, 180_000, 0, *[180_000] * 3], abs=0.01)
    assert costs["cost_sd_usd"][5] == pytest.approx(costs["cost_sd_usd"][0] / 2)
    assert costs["cost_sd_usd"][0] > 10_000
    with pytest.raises(nyicap.InputError, match="no strip price of summer 2028 is known for NYC"):
        hedged(text, season="summer 2028")


def test_a_load_is_hedged_in_each_of_its_areas_at_the_known_strip():
    text = "name,kind,zone,mw\nCity,load,J,100"
    frames = hedged(text, season="2026-winter")
    strips = pl.read_csv(SHIPPED / "raw/market/auctions/forward_auctions.csv")
    strips = strips.filter(auction="strip", first_month="2026-11").remove(locality="LI")
    trades, costs = frames["hedge_trades"], frames["hedge_costs"]
    assert dict(trades["locality", "strip_price"].rows()) == dict(
        strips["locality", "price"].rows()
    )
    spot = valued(text, {}, by="total", first_month="2026-11", last_month=2026)
    assert costs["cost_usd"][0] == pytest.approx(-cash(spot).item())
    assert trades["ucap_mw"].sum() == pytest.approx(-cash(spot, column="ucap_mw").item())
    assert costs["cost_sd_usd"][-1] < costs["cost_sd_usd"][0] / 4


def test_the_strips_past_premium_by_hand():
    seasons = {(2020, "summer"): 1, (2021, "summer"): 3, (2021, "winter"): 8}
    rows = [
        (month, "NYC", 2.0 + place % 2 * 2, 3.0 + premium)
        for season, premium in seasons.items()
        for place, month in enumerate(months_of(*season))
    ]
    rows.append((date(2022, 5, 1), "NYC", 1.0, 50.0))  # A season that is not over.
    results = pl.DataFrame(rows, ["month", "locality", "spot_price", "strip_price"], orient="row")
    assert strip_premiums(results).rows() == [
        ("NYC", "both", 2020, 2021, 3, 4, pytest.approx((13 / 3) ** 0.5)),
        ("NYC", "summer", 2020, 2021, 2, 2, pytest.approx(1)),
    ]
