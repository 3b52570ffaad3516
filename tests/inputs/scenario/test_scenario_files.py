import pytest
from model_helpers import evaluate, scenario_from

from nyicap.errors import InputError
from nyicap.inputs.scenario import load_scenario

BASE = "extends: baseline\n"
ADD = BASE + "resources:\n  add:\n    - {name: x, zone: J, technology: solar, "


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            BASE + "resorces: {}",
            "line 2, key resorces: unknown key 'resorces'; did you mean 'resources'",
        ),
        ("extend: baseline", "did you mean 'extends'"),
        ("extends: basline", "line 1, key extends: no scenario is called 'basline'; did you mean"),
        ("extends: mine", "in a loop: mine -> mine"),
        (
            ADD + "icap_mv: 5}",
            "line 4, key resources.add.icap_mv: unknown key 'icap_mv'; did you mean 'icap_mw'",
        ),
        (
            ADD + "icap_mw: -5}",
            "line 4, key resources.add.icap_mw: expected greater than or equal to 0",
        ),
        (ADD + "icap_mw: .nan}", "finite"),
        (ADD + "icap_mw: .inf}", "finite"),
        (ADD + "icap_mw: yes}", "valid number"),
        (
            ADD + "icap_mw: 5, derate_pct: 0.05}",
            "looks like a fraction; expected a percentage, such as 5",
        ),
        (ADD + "icap_mw: 5, from: 2030, until: 2026}", "`until` is before `from`"),
        (ADD + "icap_mw: 5, from: 2026-13}", "expected a capability year"),
        (ADD.replace("zone: J", "zone: Z") + "icap_mw: 5}", "line 4, key zone: 'Z' is unknown"),
        (ADD.replace("solar", "soler") + "icap_mw: 5}", "did you mean 'solar'"),
        (ADD.replace("solar", "offshore_wind") + "icap_mw: 5}", "no value for offshore_wind"),
        (
            BASE + "demand:\n  - set: {cost_of_debt_pct: 0.0576}",
            "line 3, key demand: cost_of_debt_pct: 0.0576 looks like a fraction",
        ),
        (BASE + "demand:\n  - set: {winter_summer_ratio: 105}", "looks like a percentage"),
        (BASE + "demand:\n  - scale: {peak_mw: 105}", "looks like a percentage"),
        (BASE + "demand:\n  - add: {peak_wm: 1}", "did you mean 'peak_mw'"),
        (BASE + "demand:\n  - {localities: LI, add: {peak_mw: -9000}}", "after this change, in LI"),
        (BASE + "demand:\n  - {localities: NY, add: {peak_mw: 1}}", "'NY' is unknown"),
        (BASE + "demand:\n  - set: {summer_risk_share_pct: 60}", "has no effect"),
        (BASE + "demand: {set: {peak_mw: 1}}", "expected a list"),
        (BASE + "resources:\n  retire: [{name: J steam_turbin}]", "did you mean 'J steam_turbine'"),
        (BASE + "resources:\n  retire: [{zone: J, technology: nuclear}]", "no resource matches"),
        (BASE + "resources:\n  retire: [{zone: J, icap_mw: 99999}]", "but only"),
        (BASE + "years: [2024]", "no supply for 2024"),
        (BASE + "years: [2022]\nyears: [2026]", "line 3, key years: is given twice"),
        (BASE + "inputs: {eford: 1999}", "there is no edition '1999' of eford"),
        (BASE + "inputs: {efford: latest}", "did you mean 'eford'"),
        (BASE + "load_case: huge", "no summer peak for load case 'huge'"),
        (BASE + "format: 2", "upgrade"),
        (BASE + "demand: [", "not valid YAML"),
        ("", "expected keys with values"),
        ("years: [2022]", "is missing; give it, or extend another scenario"),
    ],
)
def test_a_bad_scenario_gets_one_clear_message(tmp_path, text, expected):
    with pytest.raises(InputError) as raised:
        evaluate(tmp_path, text)
    assert str(raised.value).startswith("scenarios/mine.yaml")
    assert expected in str(raised.value)


def test_a_longer_loop_is_spelt_out(tmp_path):
    (tmp_path / "a.yaml").write_text("extends: b")
    (tmp_path / "b.yaml").write_text("extends: a")
    with pytest.raises(InputError, match="a -> b -> a"):
        load_scenario(tmp_path, "a")


def test_an_error_in_a_parent_names_the_parent(tmp_path):
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios" / "parent.yaml").write_text(BASE + "\nrules: {minimum_price: -1}")
    with pytest.raises(InputError, match=r"scenarios/parent\.yaml, line 3"):
        scenario_from(tmp_path, "extends: parent\nrules: {price_formula: annual}")


def test_a_shared_ancestor_counts_once(tmp_path):
    scenario = scenario_from(tmp_path, "extends: [tdi_cpny, cpny, tdi]")
    assert (len(scenario.demand), len(scenario.resources.add)) == (2, 1)


def test_an_addition_of_the_same_name_replaces_the_parents(tmp_path):
    text = (
        "extends: tdi\nresources:\n  add: [{name: TDI, zone: J, technology: hvdc, icap_mw: 0100}]"
    )
    assert [new.icap_mw for new in scenario_from(tmp_path, text).resources.add] == [100]


def test_the_checksum_follows_the_meaning_not_the_layout(tmp_path):
    plain = scenario_from(tmp_path, BASE + "years: [2022, 2026]").checksum
    assert scenario_from(tmp_path, "# why\nyears: [2026, 2022]\n" + BASE).checksum == plain
    assert scenario_from(tmp_path, BASE + "years: [2022]").checksum != plain


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_encodings(tmp_path, encoding):
    scenario_from(tmp_path, BASE)
    (tmp_path / "scenarios" / "w.yml").write_text(BASE + "description: Québec", encoding=encoding)
    assert load_scenario(tmp_path / "scenarios", "w").description == "Québec"


def test_a_loop_among_areas_names_its_row(tmp_path):
    areas = "locality,parent,zero_crossing_pct\nNYCA,,112\nG-J,NYC,115\nNYC,G-J,118\nLI,NYCA,118"
    with pytest.raises(InputError, match=r"areas\.csv, row 3, column parent: .* G-J -> NYC -> G-J"):
        evaluate(tmp_path, BASE, {"market/rules/areas.csv": areas})
