from datetime import date

import polars as pl
import pytest
from model_helpers import evaluate, row, shipped

from nyicap.errors import InputError

OUTLOOK = "extends: outlook_announced\n"


def months_in(frames, resource):
    return frames["monthly_supply"].filter(resource=resource)["month"].to_list()


def test_a_row_for_each_month_and_their_mean_for_each_season():
    frames = shipped("outlook")
    assert frames["monthly_results"].height == 11 * 12 * 4
    where = {"year": 2026, "season": "summer", "locality": "NYC"}
    months = frames["monthly_results"].filter(**where)
    assert months["price"].n_unique() > 1
    assert row(frames["clearing_results"], **where)["price"] == pytest.approx(
        months["price"].mean()
    )


def test_published_curves_and_requirements_are_used_where_known():
    curves = shipped("outlook")["demand_curves"]
    nyc = row(curves, year=2025, season="summer", locality="NYC")
    figures = [nyc[name] for name in ("ucap_reference_price", "ucap_max_price")]
    assert figures == pytest.approx([27.43, 65.23], abs=0.005)
    assert nyc["ucap_requirement_mw"] == pytest.approx(8191.1, abs=0.05)
    nyca = row(curves, year=2025, season="summer", locality="NYCA")
    assert nyca["ucap_requirement_mw"] == pytest.approx(34059, abs=1)
    sources = curves.filter(year=2026, season="summer").select("locality", "curve_source")
    assert [name for name, source in sources.rows() if source == "computed"] == ["G-J"]


def test_the_formula_gives_the_published_prices(tmp_path):
    computed = evaluate(tmp_path, OUTLOOK + "years: [2025, 2026]\nrules: {demand_curves: computed}")
    both = computed["demand_curves"].join(
        shipped("outlook")["demand_curves"].filter(curve_source="published"),
        ["year", "season", "locality"],
    )
    assert both.height == 11
    for name in ("icap_reference_price", "icap_max_price"):
        assert (both[name] - both[f"{name}_right"]).abs().max() < 0.03


def test_later_curves_escalate_and_keep_the_ucap_margin():
    curves = shipped("outlook_announced")["demand_curves"].filter(pl.col("year") >= 2027)
    kept = curves.filter(requirement_set_by="reserve_margin")
    assert kept.filter(locality="NYCA").height == 18
    margins = kept.group_by("season", "locality").agg(
        margin=pl.col("ucap_requirement_mw") / pl.col("peak_mw")
    )
    assert all(max(each) - min(each) < 1e-9 for each in margins["margin"].to_list())
    li = row(curves, year=2030, season="summer", locality="LI")
    assert li["gross_cone_kw_yr"] == pytest.approx(141.57 * 1.021**4)
    assert li["requirement_pct"] > 120  # Offshore wind brings much ICAP and little UCAP.


def test_the_fleet_gives_the_published_translation_factors():
    ratios = shipped("outlook")["fleet_ratios"].filter(year=2025)
    both = ratios.join(shipped("outlook")["demand_curves"], ["year", "season", "locality"])
    of_fleet = 100 * (1 - both["ucap_mw"] / both["icap_mw"])
    assert of_fleet.to_list() == pytest.approx(both["translation_factor_pct"].to_list())


def test_by_the_udrs_table_alone_chpe_sells_in_summers_from_july_2026(tmp_path):
    text = "years: [2026, 2027, 2029]\ninputs: {monthly_sales: null, triggering_parameters: null}"
    frames = evaluate(tmp_path, OUTLOOK + text)
    months = months_in(frames, "CHPE")
    assert months[0] == date(2026, 7, 1)
    assert {month.month for month in months} == set(range(5, 11))
    curves = frames["monthly_demand_curves"].filter(year=2026, locality="NYC")
    assert curves["requirement_pct"].to_list() == pytest.approx([82.6] * 2 + [86.4] * 10)
    wsr = frames["demand_curves"].filter(season="winter", locality="NYC")["winter_summer_ratio"]
    assert wsr[0] == pytest.approx(1.057)
    # The curves of 2027 have seen its 1,250 MW in two of eighteen summer months.
    assert wsr[1] == pytest.approx(1.057 * (1 - 1250 / 9500 * 2 / 18), abs=0.003)
    assert wsr[2] < 0.97
    assert 2029 in frames["demand_notes"].filter(pl.col("note").str.contains("WSR below"))["year"]


def test_udrs_count_once():
    frames, august = shipped("outlook"), date(2025, 8, 1)
    for month, gold_book_mw in ((august, 1768.7), (date(2026, 8, 1), 3168.5)):
        supply = frames["monthly_supply"].filter(pl.col("category").is_in(["udr", "import"]))
        exports = frames["supply_deductions"].filter(month=month, category="export")
        net_mw = supply.filter(month=month)["icap_mw"].sum() - exports["deducted_ucap_mw"].sum()
        assert net_mw == pytest.approx(gold_book_mw)
    # Before its first month, CHPE's MW are not imports into the rest of the state either.
    before = row(frames["monthly_supply"], month=date(2026, 5, 1), resource="HQ imports")
    assert before["icap_mw"] == pytest.approx(2443 - 1250)


def test_unoffered_and_unsold_mw_are_deducted_once():
    deductions = shipped("outlook")["supply_deductions"].filter(month=date(2026, 1, 1))
    kept_out = deductions.filter(pl.col("category").is_in(["unoffered", "unsold"]))
    assert kept_out["deducted_ucap_mw"].sum() == pytest.approx(148.4 + 26.1)
    assert row(kept_out, locality="G-J")["deducted_ucap_mw"] == pytest.approx(32.8 - 24.4)


def test_entries_and_exits_take_effect_in_their_month():
    frames = shipped("outlook")
    assert months_in(frames, "Coxsackie GT")[-1] == date(2026, 5, 1)
    assert months_in(frames, "Kent")[-1] == date(2030, 12, 1)
    assert months_in(frames, "Danskammer 1 through 4")[-1] == date(2029, 1, 1)
    assert months_in(frames, "Shoreham 1") == []
    barges = months_in(frames, "Narrows 1-1 through 2-8")
    assert max(month for month in barges if month.month == 7) == date(2028, 7, 1)
    assert barges[-1] == date(2036, 4, 1)
    empire = frames["monthly_supply"].filter(resource="Empire Wind 1").row(0, named=True)
    assert (empire["month"], empire["basis"]) == (date(2028, 3, 1), "assumed")
    assert empire["ucap_mw"] == pytest.approx(816 * 0.9 * 0.3579)
    solar = frames["monthly_supply"].filter(resource="B Solar 2027-01").row(0, named=True)
    assert (solar["month"], solar["icap_mw"]) == (date(2029, 1, 1), 250)


def test_demand_variants_bracket_the_outlook_once_requirements_are_open(tmp_path):
    lower, base, higher = (
        evaluate(tmp_path, f"{OUTLOOK}load_case: {case}")["clearing_results"]
        for case in ("lower", "baseline", "higher")
    )
    is_open = base["year"] > 2026
    assert ((lower["price"] < base["price"]) == is_open).all()
    assert ((base["price"] < higher["price"]) == is_open).all()


def test_a_years_prices_do_not_depend_on_the_other_years(tmp_path):
    alone = evaluate(tmp_path, "extends: outlook\nyears: [2031]")["clearing_results"]
    among = shipped("outlook")["clearing_results"].filter(year=2031)
    assert alone["price"].to_list() == pytest.approx(among["price"].to_list())


def test_the_same_inputs_give_the_same_results_to_the_last_digit():
    once, again = shipped("outlook"), shipped.__wrapped__("outlook")
    assert [name for name in once if not once[name].equals(again[name])] == []


def test_a_scenario_moves_entries_and_exits(tmp_path):
    frames = evaluate(
        tmp_path,
        OUTLOOK
        + """
years: [2028]
fleet:
  entries:
    - {name: empire*, completion_pct: 0}
    - {zone: K, technology: offshore_wind, delay_months: 12}
  exits:
    - {name: Danskammer*, stays: true}
    - {name: Kent, from: 2028-08}
""",
    )
    assert months_in(frames, "Empire Wind 1") == []
    assert months_in(frames, "Sunrise Wind")[0] == date(2028, 10, 1)
    assert len(months_in(frames, "Danskammer 1 through 4")) == 12
    assert months_in(frames, "Kent")[-1] == date(2028, 7, 1)


def test_a_unit_offers_at_its_going_forward_cost(tmp_path):
    change = "resources: {reprice: [{name: J ST NG, going_forward_cost_kw_yr: 200}]}"
    frames = evaluate(tmp_path, OUTLOOK + "years: [2025]\n" + change)
    nyc = frames["clearing_results"].filter(locality="NYC")
    assert set(nyc["marginal_resource"]) == {"J ST NG"}
    stack = frames["supply_stacks"].filter(resource="J ST NG")
    assert 6 * (stack["offer_price"] * stack["ucap_mw"]).sum() == pytest.approx(200 * 3824.6)


def test_a_retirement_does_not_move_the_others_derates(tmp_path):
    frames = evaluate(tmp_path, OUTLOOK + "years: [2025]\nresources: {retire: [{name: J JE NG}]}")
    where = {"year": 2025, "season": "summer", "resource": "J ST NG"}
    before = row(shipped("outlook")["supply_stacks"], **where)
    assert row(frames["supply_stacks"], **where)["ucap_mw"] == pytest.approx(before["ucap_mw"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fleet: {exits: [{name: Danskamer, stays: true}]}", "no deactivation is called"),
        ("fleet: {exits: [{name: Kent}]}", "give either `from`, `seasons` or both"),
        ("fleet: {entries: [{name: Emprie Wind 1, delay_months: 1}]}", "did you mean 'Empire"),
        ("fleet: {completion_pct: 0.5}", "looks like a fraction"),
        ("years: [2024]", "net_purchases has nothing for summer 2024"),
        ("years: [2060]", "summer 2060: .* no summer peak .* leave the year out"),
        ("fleet: null", "needs a `fleet` section"),
    ],
)
def test_a_mistake_gets_a_message(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        evaluate(tmp_path, OUTLOOK + text)


def test_a_published_lcr_on_another_fleet_is_noted():
    def noted(name):
        notes = shipped(name)["demand_notes"].filter(year=2026)["note"]
        return {note.partition(":")[0] for note in notes if "unlike the last known" in note}

    assert noted("outlook") == set()
    assert "LI" in noted("outlook_gold_book")
