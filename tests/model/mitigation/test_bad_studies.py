"""A mistake in a study's inputs gets one message that says where it is."""

import pytest
from model.mitigation.toy_market import facility, fleet, forecast, project, steady, unit

from nyicap.errors import InputError

UDR = steady("udr", "NYC", 10, "Cable")
UNTESTED = {"determination": "offer_floor", "offer_floor_kw_yr": 60, "unit_net_cone_kw_yr": 60}
PEAKS_FROM_2030 = [
    {"load_case": "baseline", "year": year, "season": "summer", "locality": area, "peak_mw": 1000}
    for year in (2030, 2031, 2032)
    for area in ("NYCA", "G-J", "NYC")
]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"scenario": "years: [2030, 2031]"}, "three years in a row"),
        ({"scenario": "mitigation: null"}, "reads bsm_units, so it needs a `mitigation` section"),
        ({"scenario": "pricing: additive"}, "need NYISO's own auction"),
        ({"mitigation": "gold_book_year: 2031"}, "expected 2030 or earlier"),
        ({"mitigation": "localities: [NYCC]"}, "did you mean 'NYC'"),
        (
            {"facilities": [facility("Far", 10, 5, "A")]},
            "bsm_facilities.csv, row 2, column zone: zone A is outside the mitigated zones",
        ),
        (
            {"facilities": [facility("City", 10, 5)]},
            "row 2: a resource is already called 'City', in bsm_units.csv, row 2",
        ),
        ({"facilities": [facility("None", 0, 5)]}, "column summer_icap_mw: expected MW above 0"),
        (
            {
                "facilities": [facility("Gone", 9, 5)],
                "scenario": "resources: {retire: [name: Gone]}",
            },
            "'Gone' has no UCAP in summer 2030",
        ),
        (
            {
                "facilities": [facility("Wind", 10, 5, "G", technology="wind")],
                "mitigation": "renewable_exemption: {technologies: wind, by_locality: {NYC: {}}}",
            },
            "'Wind' qualifies in G-J, which has no limit",
        ),
        ({"units": [unit("U", 5, offer_floor_kw_yr=9)]}, "column dollar_year: expected the year"),
        ({"units": [unit("U", 5, return_cost_kw=9)]}, "a net present value needs both"),
        ({"units": [unit("U", 5, ozone_season_only=True)]}, "column exit_date"),
        ({"projects": [project("P", 5)]}, "belongs in bsm_facilities"),
        ({"projects": [project("P", 5, determination="offer_floor")]}, "if and only if"),
        (
            {"projects": [project("P", 5, "A")], "mitigation": "outside_projects: unit_net_cone"},
            "column unit_net_cone_kw_yr: expected a figure",
        ),
        (
            {"projects": [project("P", 5, **UNTESTED)], "peak_forecast": PEAKS_FROM_2030},
            "the revenue test of 'P' needs a forecast of 2029",
        ),
        ({"history": [UDR | {"last_month": "2029-03"}]}, "series of Cable lacks 2029-04"),
        ({"history": [UDR, UDR | {"month": "2028-01"}]}, "row 3, column month: an earlier row"),
        (
            {"history": [steady("scr", "NYC", 50), steady("scr", "NYCA", 30)]},
            "expected a total that includes them",
        ),
        ({"history": [steady("cleared", "NYC", 5, "City")]}, "no unit or project 'City' has an"),
        ({"history": [UDR], "neighbors": [{"name": "Cabel", "year": 2030}]}, "mean 'Cable'"),
        ({"history": [UDR], "neighbors": [{"name": "Cable", "year": 2030}]}, "for summer 2031"),
        (
            {
                "history": [steady("import", "NYCA", 5, "NE")],
                "neighbors": [{"name": "NE", "source_price": 3}],
                "mitigation": "imports_within_history: false",
            },
            "column import_limit_mw: expected a limit",
        ),
        (
            {"units": fleet(10), "history": [steady("unsold", "NYC", 50)]},
            "MW of NYC exceed its supply",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_is_named(given, message):
    with pytest.raises(InputError) as caught:
        forecast(**given)
    assert message in str(caught.value)
