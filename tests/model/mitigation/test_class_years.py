"""The two shipped studies, against the figures that NYISO's documents print."""

import polars as pl
import pytest
from model_helpers import evaluate, row, shipped, shipped_raw
from polars.testing import assert_frame_equal

from nyicap.inputs.shipped import SHIPPED
from nyicap.model.checks import INVARIANTS
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.workspace import Workspace

STUDIES = ["bsm_2017", "bsm_2019"]


@pytest.mark.parametrize(
    ("name", "season", "locality", "column", "expected"),
    [
        ("bsm_2017", "summer", "NYC", "requirement_pct", [83, 84.5, 84.5]),
        ("bsm_2017", "summer", "LI", "requirement_pct", [105, 104, 104]),
        ("bsm_2017", "winter", "G-J", "requirement_pct", [92.5] * 3),
        ("bsm_2017", "winter", "NYCA", "requirement_pct", [117] * 3),
        ("bsm_2017", "summer", "NYC", "net_eas_kw_yr", [36.10, 44.98, 46.27]),
        ("bsm_2017", "summer", "NYC", "gross_cone_kw_yr", [219 * 1.021**n for n in (1, 2, 3)]),
        ("bsm_2019", "summer", "G-J", "requirement_pct", [92, 92, 86]),
        ("bsm_2019", "summer", "NYCA", "requirement_pct", [126.1] * 3),
        ("bsm_2019", "summer", "G-J", "net_eas_kw_yr", [37.56, 40.85, 47.36]),
        ("bsm_2019", "summer", "NYC", "winter_summer_ratio", [1.075, 1.066, 1.063]),
        ("bsm_2019", "summer", "NYC", "translation_factor_pct", [7.35, 7.11, 7.11]),
        ("bsm_2019", "winter", "NYCA", "translation_factor_pct", [12.07, 12.79, 12.79]),
        ("bsm_2019", "summer", "NYC", "gross_cone_kw_yr", [226 * 1.0212**n for n in (2, 3, 4)]),
    ],
)
def test_the_curves_have_the_printed_figures(name, season, locality, column, expected):
    curves = shipped(name)["demand_curves"].filter(season=season, locality=locality)
    assert curves[column].to_list() == pytest.approx(expected)


def test_default_net_cone_is_three_quarters_of_the_curves_in_ucap():
    net_cone = 226 * 1.0212**2 - 28.02
    in_ucap = (net_cone / (1 - 0.0735) + net_cone / (1 - 0.0528)) / 2
    found = shipped("bsm_2019")["bsm_determinations"]["default_net_cone"]
    assert found.unique().to_list() == pytest.approx([0.75 * in_ucap / 12])


@pytest.mark.parametrize("name", STUDIES)
def test_some_illustrations_pass_each_test_and_some_fail(name):
    frames = shipped(name)
    rows = frames["bsm_determinations"]
    assert set(rows["part_a_exempt"]) == set(rows["part_b_exempt"]) == {True, False}
    assert set(rows["basis"]) == {"assumed"}
    assert frames["supply_notes"]["note"].str.contains("not NYISO's determinations").any()
    assert [breach for check in INVARIANTS.values() for breach in check(frames)] == []
    assert frames["monthly_results"]["price"].min() >= 1
    tagged = frames["bsm_resources"].filter("included")
    assert frames["supply_stacks"].join(tagged, ["year", "resource"], "anti").is_empty()


def test_indian_point_leaves_a_unit_at_a_time():
    supply = shipped("bsm_2017")["supply_stacks"].filter(pl.col("resource").str.contains("Indian"))
    assert supply.select("resource", "year").unique().rows() == [("Indian Point 3", 2020)]


def test_a_year_cleared_alone_is_the_same(tmp_path):
    Workspace(tmp_path).init()
    build = Build(Workspace(tmp_path))
    build.clear("bsm_2019", [2024])
    alone = build.cache("bsm_2019", "clearing", 2024).read()
    for table in ("monthly_results", "monthly_awards"):
        assert_frame_equal(alone[table], shipped("bsm_2019")[table].filter(year=2024))


def test_a_users_own_tables_with_net_revenue_by_month(tmp_path):
    # $1 a month until August 2019, and $4 from then on.
    months = pl.date_range(pl.date(2017, 9, 1), pl.date(2023, 8, 1), "1mo", eager=True)
    revenue = [
        f"{month:%Y-%m},{area},{1 if index < 24 else 4}"
        for index, month in enumerate(months)
        for area in ("NYCA", "G-J", "NYC", "LI")
    ]
    parameters = shipped_raw()["demand_parameters"].filter(
        pl.col("parameter") != "net_eas_kw_yr", edition="bsm-2019"
    )
    files = {
        "mine/provenance.yaml": "edition: mine",
        "mine/monthly_net_eas.csv": "\n".join(["month,locality,net_eas_kw_month", *revenue]),
        "mine/demand_parameters.csv": parameters.drop("edition", "file", "file_row").write_csv(),
        "mine/facilities.csv": SHIPPED / "examples/bsm/facilities.csv",
    }
    inputs = "{demand_parameters: mine, monthly_net_eas: mine, bsm_facilities: mine}"
    frames = evaluate(tmp_path, f"extends: bsm_2019\ninputs: {inputs}", files)
    curves = frames["demand_curves"].filter(season="summer", locality="NYC")
    assert curves["net_eas_kw_yr"].to_list() == pytest.approx([36, 48, 48])
    # 140 MW for 1,200 MW at 35%.
    wind = row(frames["bsm_determinations"], facility="Wind South")
    assert wind["renewable_exempt_pct"] == pytest.approx(100 / 3)
