"""`nyicap adequacy --units --load --ties`, which needs no workspace."""

import json

import pytest
from click.testing import CliRunner
from distributed import LocalCluster

from nyicap.cli import main

FILES = {
    "units": "name,zone,mw,forced_outage_pct,repair_hours\none,North,100,0,1\ntwo,South,50,20,3\n",
    "load": "hour,zone,load_mw\n0,North,60\n1,North,60\n0,South,70\n1,South,20\n",
    "ties": "from_zone,to_zone,forward_mw,reverse_mw\nNorth,South,30,0\n",
}


@pytest.fixture
def adequacy(tmp_path):
    def invoke(*options, **edits):
        arguments = ["adequacy", "--format", "json", "--samples", "2500", *options]
        for name, text in FILES.items():
            (tmp_path / f"{name}.csv").write_text(text.replace(*edits.get(name, ("", ""))))
            arguments += [f"--{name}", str(tmp_path / f"{name}.csv")]
        return CliRunner().invoke(main, arguments)

    return invoke


def test_it_prints_a_row_for_each_zone_and_one_for_all(adequacy):
    north, south, both = json.loads(adequacy().stdout)
    assert (north["zone"], north["lole_days"], north["eue_mwh_se"]) == ("North", 0, 0)
    assert both == south | {"zone": "all"}
    # Without its own unit, South lacks 40 MW in the first hour.
    assert both["eue_mwh"] == pytest.approx(0.2 * 40, abs=4 * both["eue_mwh_se"])
    assert both["lolh_hours_se"] == pytest.approx((0.2 * 0.8 / 2500) ** 0.5, rel=0.1)


def test_the_digits_depend_on_the_seed_alone(adequacy):
    printed = {adequacy("--workers", workers).stdout for workers in "13"}
    options = {"processes": False, "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(n_workers=2, host="127.0.0.1", **options) as cluster:
        printed.add(adequacy("--scheduler", cluster.scheduler_address).stdout)
    assert len(printed) == 1 and adequacy("--seed", "1").stdout not in printed


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("units", "50,20", "50,120", "units.csv, row 3, column forced_outage_pct"),
        ("units", "20,3", "20,-3", "units.csv, row 3, column repair_hours"),
        ("units", "two,South", "two,Suoth", "row 3, column zone: 'Suoth' has no load and no tie"),
        ("units", "two,South", "one,North", "units.csv, row 3"),
        ("load", "1,South,20\n", "", "load.csv, row 4, column hour: zone 'South' lacks hour 1"),
        ("load", "0,", "2,", "load.csv"),
        ("load", "North", "all", "row 2, column zone: 'all' names the whole system"),
        ("load", "1,South,20", "1,South,", "load.csv, row 5, column load_mw"),
        ("load", FILES["load"][18:], "", "load.csv: has a header but no rows"),
        ("ties", "South,30", "Sout,30", "row 2, column to_zone: 'Sout' has no load, no unit"),
        ("ties", "South,30", "North,30", "row 2, column to_zone: expected another zone"),
        ("ties", "30,0", "30,-5", "ties.csv, row 2, column reverse_mw"),
    ],
)
def test_bad_input_is_named(adequacy, file, old, new, message):
    done = adequacy(**{file: (old, new)})
    assert done.exit_code == 2 and message in done.stderr, done.stderr


def test_rates_that_look_like_fractions_get_a_warning(adequacy):
    assert "read as percentages" in adequacy(units=("50,20", "50,0.2")).stderr


@pytest.mark.parametrize("options", [("--scenario", "outlook"), ("--year", "2030"), ("--irm",)])
def test_a_systems_files_go_with_no_option_of_a_scenario(adequacy, options):
    assert adequacy(*options).exit_code == 2
