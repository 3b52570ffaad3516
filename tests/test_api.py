import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import nyicap
from nyicap.inputs.shipped import SHIPPED

KEY = ["year", "season", "locality"]
TDI = {"name": "TDI", "zone": "J", "technology": "hvdc", "derate_pct": 5, "from": 2026}


@pytest.fixture
def inside(built_workspace, monkeypatch):
    monkeypatch.chdir(built_workspace.root)


def test_importing_loads_no_other_library():
    script = (
        "import sys; before = set(sys.modules); import nyicap\n"
        "new = {name.partition('.')[0] for name in sys.modules.keys() - before}\n"
        "print(*new - sys.stdlib_module_names)\n"
        "nyicap.clear\n"
        "print(*{'dagster', 'duckdb', 'highspy', 'numba', 'plotly'} & sys.modules.keys())"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=SHIPPED, text=True)
    assert printed.splitlines() == ["nyicap", ""]


def test_every_public_name_is_documented_and_no_module_hides_one():
    page = (SHIPPED / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
    for name in nyicap.__all__:
        assert name in dir(nyicap) and getattr(nyicap, name).__doc__ and f"`{name}" in page
        assert not (SHIPPED / "nyicap" / name / "__init__.py").exists(), name
        assert not (SHIPPED / "nyicap" / f"{name}.py").exists(), name
    assert (SHIPPED / "nyicap" / "py.typed").exists()
    with pytest.raises(AttributeError, match="no attribute 'claer'"):
        _ = nyicap.claer


def test_an_auction_is_cleared_from_frames():
    curves = pl.DataFrame(
        {"name": ["NYCA"], "requirement_mw": 1000, "reference_price": 12, "zero_crossing_pct": 112}
    )
    offers = pl.DataFrame({"offer": ["a", "b"], "location": "NYCA", "mw": 700, "price": [0, 6]})
    result = nyicap.clear(offers, curves)
    assert result["areas"]["price"].to_list() == [6]
    assert result["offers"]["awarded_mw"].to_list() == pytest.approx([700, 360])
    with pytest.raises(nyicap.InputError, match="offers, row 2, column mw"):
        nyicap.clear(offers.with_columns(mw=-1), curves)


def test_evaluating_gives_what_a_run_publishes(inside):
    published = nyicap.load("clearing_results", "tdi").drop("run_id")
    assert_frame_equal(nyicap.evaluate("tdi")["clearing_results"].sort(KEY), published.sort(KEY))


@pytest.mark.parametrize("names", ["monthly_results", ["resource_revenues", "fleet_notes"]])
def test_evaluating_makes_the_tables_asked_for_as_it_does_among_all(inside, names):
    some, every = nyicap.evaluate("outlook", tables=names), nyicap.evaluate("outlook")
    assert list(some) == ([names] if isinstance(names, str) else names)
    for name, table in some.items():
        assert_frame_equal(table, every[name], check_exact=True)


def test_changes_act_as_a_scenario_file_would(inside):
    changes = {
        "years": range(2026, 2027),
        "resources": {"add": [TDI | {"icap_mw": np.int64(1250)}]},
    }
    changed = nyicap.evaluate("baseline", changes)["clearing_results"].sort(KEY)
    expected = nyicap.load("clearing_results", ["tdi"]).filter(year=2026).sort(KEY)
    assert changed["price"].to_list() == pytest.approx(expected["price"].to_list())
    assert set(changed["scenario"]) == {"baseline_changed"}


def test_a_simulation_of_changes_varies_around_their_price(inside):
    changes = {"years": 2026, "uncertainty": {"load": {"load": {"sd_pct": 0.2}}}}
    results = nyicap.simulate("baseline", changes, draws=200, season="summer")["simulation_results"]
    price = nyicap.load("prices", "baseline").filter(year=2026, season="summer")["LI"].item()
    row = results.row(by_predicate=pl.col("locality") == "LI", named=True)
    assert price - 1 < row["price_p5"] < price < row["price_p95"] < price + 1


def test_a_difference_is_explained(inside):
    changes = nyicap.diff("baseline", "tdi", 2026)["price_changes"]
    before, after = nyicap.query(
        "SELECT NYC FROM prices WHERE scenario IN (?, ?) AND year = 2026 AND season = 'summer' "
        "ORDER BY scenario",
        ["baseline", "tdi"],
    )["NYC"]
    change = changes.filter(season="summer", locality="NYC")["change"].item()
    assert change == pytest.approx(after - before)


def test_running_returns_the_results_asked_for(workspace_copy):
    results = nyicap.run("tdi", 2026, workspace=workspace_copy.root)
    expected = nyicap.load("clearing_results", "tdi", workspace=workspace_copy.root)
    assert_frame_equal(results.sort(KEY), expected.filter(year=2026).sort(KEY))


def test_running_makes_a_workspace_of_an_empty_folder(tmp_path):
    with pytest.raises(nyicap.InputError, match="did you mean 'outlook'"):
        nyicap.run("outlok", workspace=tmp_path / "new")
    assert (tmp_path / "new" / "scenarios" / "outlook.yaml").is_file()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nyicap.evaluate("basline"), "did you mean 'baseline'"),
        (lambda: nyicap.evaluate("tdi", {"yeras": 2026}), "^changes, key yeras: .* mean 'years'"),
        (
            lambda: nyicap.evaluate("tdi", {"resources": {"retire": [{"name": "nothing"}]}}),
            "^changes",
        ),
        (lambda: nyicap.evaluate("tdi", tables="monthly_result"), "did you mean 'monthly_results'"),
        (lambda: nyicap.evaluate("tdi", workspace="examples"), "not a workspace"),
        (lambda: nyicap.load("price"), "did you mean 'prices'"),
        (lambda: nyicap.load("prices", ["tdi", "outlok"]), "did you mean 'outlook'"),
        (lambda: nyicap.load("runs", "tdi"), "the same for all scenarios"),
        (lambda: nyicap.query("DELETE FROM runs"), "read-only"),
        (lambda: nyicap.write_report(format="pdf"), "unknown format 'pdf'"),
        (lambda: nyicap.write_report(draws=-1), "draws: expected a whole number"),
    ],
)
def test_bad_input_raises_one_kind_of_error(inside, call, message):
    with pytest.raises(nyicap.InputError, match=message):
        call()
