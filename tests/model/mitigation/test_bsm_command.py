"""`nyicap bsm`, in a real workspace."""

import io
import json

import polars as pl
import pytest
from click.testing import CliRunner

from nyicap.cli import main
from nyicap.warehouse.storage import load_table


def bsm(workspace, *arguments):
    return CliRunner().invoke(main, ["bsm", "--workspace", str(workspace.root), *arguments])


def test_it_prints_the_warehouses_determinations_and_never_stale_ones(workspace_copy):
    printed = bsm(workspace_copy, "--scenario", "bsm_2017").stdout
    rows = load_table(workspace_copy, "bsm_determinations").filter(scenario="bsm_2017")
    assert rows["facility"].sort().to_list() == [f"Facility {letter}" for letter in "ABCDE"]
    for row in rows.iter_rows(named=True):
        assert f"{row['facility']}: {row['reason']}" in printed
        assert f"{row['part_b_margin']:.2f}" in printed
    assert "illustrations, not NYISO's determinations" in printed

    file = workspace_copy.raw / "bsm/class-year-2017/bsm_facilities.csv"
    file.write_text(file.read_text().replace("Facility E", "Renamed"))
    result = bsm(workspace_copy, "--scenario", "bsm_2017", "--format", "json")
    assert json.loads(result.stdout)[-1]["facility"] == "Renamed"
    assert "illustrations" in result.stderr


def test_the_reform_on_a_users_facilities_saves_what_the_prices_say(built_workspace, tmp_path):
    file = tmp_path / "mine.csv"
    file.write_text(
        "Facility;Zone;Technology;Summer ICAP (MW);Winter ICAP (MW);unit_net_cone_kw_yr\n"
        "Store;j;Battery_4h;600;600;300,5\n"
    )
    arguments = ["--scenario", "bsm_2019", "--facilities", str(file), "--reform"]
    printed = bsm(built_workspace, *arguments).stdout
    assert "Store: It serves the CLCPA" in printed
    result = bsm(built_workspace, *arguments, "--show", "costs", "--format", "csv")
    costs = pl.read_csv(io.StringIO(result.stdout))
    # The floor binds in the first winter. By the second, two summers of clearing have ended it.
    first, *later = costs.filter(locality="NYC")["mitigation_cost_usd"]
    assert first > 1e8
    assert later == pytest.approx([0, 0], abs=1)
    assert f"{costs['mitigation_cost_usd'].sum() / 1e6:,.1f}" in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--scenario", "baseline"], "has no `mitigation` section"),
        (["--scenario", "bsm_2018"], "did you mean 'bsm_201"),
        (["--scenario", "bsm_2019", "--facilities", "absent.csv"], "absent.csv"),
    ],
)
def test_a_mistake_exits_with_2(built_workspace, arguments, message):
    result = bsm(built_workspace, *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
