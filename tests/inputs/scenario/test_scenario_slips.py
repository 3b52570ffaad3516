"""A slip in a scenario file either works as meant, or is refused at its line."""

import logging

import pytest
from model_helpers import scenario_from

from nyicap.errors import InputError
from nyicap.inputs.scenario import extend_scenario, load_scenario
from nyicap.inputs.scenario.files import ignored_scenario_files

BASE = "extends: outlook\nyears: [2028]\n"
RETIRE = BASE + "resources:\n  retire:\n    - zone: J\n      technology: steam_turbine\n      "


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (RETIRE + "icap_mw:", "line 7, key resources.retire.icap_mw: is blank"),
        (RETIRE + "icap_mw: #400", "line 7, key resources.retire.icap_mw: is blank"),
        (RETIRE + "icap_mw: null", "line 7, key resources.retire.icap_mw: is empty"),
        (RETIRE + "name: ''", "line 7, key resources.retire.name: is blank"),
        (RETIRE + "until:", "line 7, key resources.retire.until: is blank"),
        (RETIRE + "\n    -\n", "line 4, key resources.retire: has a blank entry"),
        (BASE + "demand:\n- {localities: [], add: {peak_mw: 1}}", "line 4, key demand.localities"),
        (BASE + "fleet:\n#  completion_pct: 30", "line 3, key fleet: is blank"),
        ("extends: outlook\nyears: 2028-2030", "line 2, key years: expected capability years such"),
        (BASE + "inputs:\n", "line 3, key inputs: is blank"),
        (BASE + "fleet: {entries: [{zone: , delay_months: 1}]}", "fleet.entries.zone: is blank"),
        (
            BASE + "uncertainty:\n  retirements:\n    NYC steam retirement:\n      icap_mw:",
            "line 6, key uncertainty.retirements.NYC steam retirement.icap_mw: is blank",
        ),
        (RETIRE + "icap_mw: 1,200", "line 7, .*found '1,200', which holds ','"),
        (RETIRE + "icap_mw: 400 MW", "line 7, .*which holds 'MW'"),
        (RETIRE + "icap_mw: 1\u00a0200", "line 7, .*which holds ' '"),
        (RETIRE + "icap_mw: '400'", "line 7, .*remove the quotation marks"),
        (BASE + "fleet: {completion_pct: 30%}", "line 3, .*which holds '%'"),
        (BASE + "demand:\n- add: {peak_mw: 1,200}", "line 4, key peak_mw: the ',' before 200"),
        (BASE + "fleet: {completion_pct:30}", "line 3, .*put a space after the ':'"),
        ("extends:outlook\nyears: [2028]", "line 1: .*put a space after the ':'"),
        (BASE + "fleet:\n\tcompletion_pct: 30", "line 4: .*holds a tab"),
        (BASE + "load_case\uff1a lower\nformat: 1", "line 3: .*fullwidth colon, U\\+FF1A"),
        (BASE + "l\u043ead_case: lower", "line 3, .*cyrillic small letter o"),
        (BASE + "load_case: \x07lower", "line 3: .*U\\+0007"),
        (RETIRE + "name: *steam*", "line 7: .*begins with '\\*' in quotation marks"),
    ],
)
def test_a_slip_is_named_with_its_line(tmp_path, text, expected):
    with pytest.raises(InputError, match=expected):
        scenario_from(tmp_path, text)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("load_case:\u00a0lower", "load_case: lower"),
        ("\u200bload_case: \u201clower\u201d\t", "load_case: lower"),
        ("fleet:\n\u00a0\u00a0delay_months: 3", "fleet: {delay_months: 3}"),
        (
            "demand:\n\u2013 {localities: G\u2013J, from: 2028\u201311, add: {peak_mw: \u22121e2}}",
            "demand:\n- {localities: G-J, from: 2028-11, add: {peak_mw: -100}}",
        ),
    ],
)
def test_pasted_text_means_what_it_shows(tmp_path, typed, meant):
    pasted, plain = (scenario_from(tmp_path, BASE + text) for text in (typed, meant))
    assert pasted.definition == plain.definition


def test_null_still_drops_what_it_is_documented_to(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("nyicap"), "handlers", [caplog.handler])
    text = BASE + "uncertainty: null\noffer_floor:\ninputs:\n  fleet_updates:\n"
    scenario = scenario_from(tmp_path, text)
    assert (scenario.uncertainty, "fleet_updates" in scenario.inputs) == (None, False)
    assert "line 6, key inputs.fleet_updates: is blank, so it is taken for `null`" in caplog.text


def test_none_from_python_is_held_to_the_same_rule(tmp_path):
    scenario_from(tmp_path, BASE)
    changes = {"resources": {"retire": [{"zone": "J", "icap_mw": None}]}}
    with pytest.raises(InputError, match=r"changes, key resources\.retire\.icap_mw: is empty"):
        extend_scenario(tmp_path / "scenarios", "mine", changes)


def test_an_inherited_key_is_blamed_where_it_was_written(tmp_path):
    error = scenario_from(tmp_path, BASE).error("is wrong", "peaking_plant")
    lines = (tmp_path / error.file).read_text().splitlines()
    assert (error.file, lines[error.row - 1][:14]) == ("scenarios/outlook.yaml", "peaking_plant:")


def test_a_file_that_is_no_scenario_for_its_name_is_reported(tmp_path):
    for name in ("high.yaml.txt", "old/low.yaml", "README.txt", ".high.yaml.swp", "ok.yml"):
        (tmp_path / "scenarios" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "scenarios" / name).write_text(BASE)
    ignored = ignored_scenario_files(tmp_path / "scenarios")
    assert list(ignored) == ["scenarios/high.yaml.txt", "scenarios/old/low.yaml"]
    with pytest.raises(InputError, match=r"high\.yaml\.txt is not read, as its name does not end"):
        load_scenario(tmp_path / "scenarios", "high")


def test_a_copy_as_windows_names_it_is_a_scenario(tmp_path):
    assert scenario_from(tmp_path, BASE, "outlook - Copy").name == "outlook - Copy"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("outlook - Copy (2)", r"holds '\(' \(left parenthesis"),
        ("high\u2013load", "en dash"),
        ("high ", r"ends with ' ' \(space"),
        ("high - load--2", "holds '--'"),
    ],
)
def test_a_name_that_is_not_allowed_is_told_its_character(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        scenario_from(tmp_path, BASE, name)
