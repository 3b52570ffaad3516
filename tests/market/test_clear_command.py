import json
import subprocess
import sys

import pytest
from click.testing import CliRunner
from pytest import approx

from nyicap.cli import main

CURVES = """\
name,parent,requirement_mw,reference_price,zero_crossing_pct,max_price,kind,priced_in
NYCA,,35000,10,112,,location,
NYC,NYCA,9000,22,118,,location,
"""
OFFERS = """\
offer,location,mw,price,policy
a,NYCA,30000,4,
b,NYC,10000,18,
"""
FILES = ["--curves", "curves.csv", "--offers", "offers.csv"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*options, **files):
        for name, content in ({"curves": CURVES, "offers": OFFERS} | files).items():
            (tmp_path / f"{name}.csv").write_text(content)
        more = [f"--{name}={name}.csv" for name in files if name not in ("curves", "offers")]
        return CliRunner().invoke(main, ["clear", *FILES, *more, *options])

    return run


def test_json_has_the_fixed_keys_unrounded(run):
    result = json.loads(run("--format", "json").stdout)
    keys = "name", "price", "cleared_ucap_mw", "awarded_ucap_mw"
    city_mw = 9000 * (1.18 - 0.18 * 18 / 22)
    assert [[area[key] for key in keys] for area in result["areas"]] == [
        ["NYCA", 4, approx(37520), approx(37520)],
        ["NYC", 18, approx(city_mw, rel=1e-12), approx(city_mw, rel=1e-12)],
    ]
    assert [(o["offer"], o["awarded_mw"], o["price"]) for o in result["offers"]] == [
        ("a", approx(37520 - city_mw), 4),
        ("b", approx(city_mw), 18),
    ]


def test_optional_columns_and_offers_may_be_left_out(run):
    curves = "name,parent,requirement_mw,reference_price,zero_crossing_pct\nall,,100,10,150\n"
    result = json.loads(
        run("--format=json", curves=curves, offers="offer,location,mw,price").stdout
    )
    assert (result["areas"][0]["price"], result["offers"]) == (30, [])


@pytest.mark.parametrize(
    ("more_curves", "location", "price"),
    [
        ("", "J", 18),
        ("", "zone j", 18),
        ("", "nyc", 18),
        ("", "ROS", 4),
        ("", "LHV", 4),
        ("", "K", 4),
        ("G-J,NYCA,1000,30,115,30,,\n", "GHI", 30),
        ("LHV,NYCA,1000,30,115,30,,\n", "H", 30),
    ],
)
def test_a_zone_falls_to_the_nearest_area_with_a_curve(run, more_curves, location, price):
    result = run("--format=json", curves=CURVES + more_curves, offers=f"{OFFERS}c,{location},1,0,")
    assert json.loads(result.stdout)["offers"][-1]["price"] == price
    assert result.stderr == ""


def test_a_zone_is_not_placed_silently_beside_an_area_of_the_users_own(run):
    result = run(curves=CURVES + "GHIJ,NYCA,1000,30,115,30,,\n", offers=OFFERS + "c,G,1,0,")
    assert "row 4" in result.stderr and "zone G is placed in NYCA" in result.stderr


@pytest.mark.parametrize(
    ("file", "row", "column", "cause"),
    [
        ("curves", "LI,NYCAA,1,1,118,,,", "parent", "did you mean 'NYCA'"),
        ("curves", "LI,,1,1,118,,,", "parent", "'NYCA' is the whole market"),
        ("curves", "x,y,1,1,118,,,\ny,x,1,1,118,,,", "parent", "x -> y -> x is a loop"),
        ("curves", "x,x,1,1,118,,policy,", "parent", "loop"),
        ("curves", "x,NYCA,1,1,118,,policy,", "parent", "expected one of kind policy"),
        ("curves", "x,,1,1,118,,policy,Ohio", "priced_in", "unknown area 'Ohio'"),
        ("curves", "LI,NYCA,1,1,118,,,NYC", "priced_in", "kind is policy"),
        ("curves", "LI,NYCA,1,1,100,,,", "zero_crossing_pct", "above 100"),
        ("curves", "LI,NYCA,1,1,18,,,", "zero_crossing_pct", "above 100"),
        ("curves", "LI,NYCA,1,1,1.12,,,", "zero_crossing_pct", "112"),
        ("curves", "LI,NYCA,1,1,118,-1,,", "max_price", "-1"),
        ("curves", "LI,NYCA,0,1,118,,,", "requirement_mw", "above 0"),
        ("curves", "NYC,NYCA,1,1,118,,,", None, "duplicate of row 3"),
        ("offers", "c,NYK,1,1,", "location", "did you mean 'NYC'"),
        ("offers", "c,LI,1,1,", "location", "unknown area 'LI'"),
        ("offers", "c,NYC,1,1,storage", "policy", "unknown policy 'storage'"),
        ("offers", "c,NYC,-1,1,", "mw", "-1"),
        ("offers", "c,NYC,1,inf,", "price", "inf"),
        ("offers", "a,NYC,1,1,", None, "duplicate of row 2"),
    ],
)
def test_bad_input_names_its_place(run, file, row, column, cause):
    result = run(**{file: {"curves": CURVES, "offers": OFFERS}[file] + row})
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"{file}.csv, row 4" + (f", column {column}:" if column else ":") in result.stderr
    assert cause in result.stderr


def test_one_auction_needs_neither_compiler_nor_pipeline(run):
    run()
    command = [sys.executable, "-X", "importtime", "-m", "nyicap", "clear", *FILES]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported and not imported & {"numba", "dagster", "highspy"}


def test_any_name_prints_where_output_has_a_narrow_code_page(run, monkeypatch, tmp_path):
    run()
    (tmp_path / "offers.csv").write_text(OFFERS + "Łódź,NYC,1,0,\n", encoding="utf-8")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    command = [sys.executable, "-m", "nyicap", "clear", *FILES]
    assert "Łódź" in subprocess.run(command, capture_output=True, check=True).stdout.decode()
