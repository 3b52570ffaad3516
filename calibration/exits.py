"""The hurdle for exits: run the rule on real prices, and compare what it retires with what left.

python -m calibration.exits REPORT EARLIER_LIST LATER_LIST [RULE_TABLE]...

The lists are those of 2019 and 2025. Units that a RULE_TABLE names, such as the Gold Book's table
of the peaker rule, had to act for other reasons, and count on neither side.
"""

import re
import shutil
import tempfile
from pathlib import Path

import click
import numpy as np
import polars as pl

from calibration.study import Row
from nyicap.cli._shared import print_rows
from nyicap.inputs.readers.files import read_file
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.scenario import extend_scenario
from nyicap.inputs.scenario.response import Response
from nyicap.inputs.selection import select_inputs
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.accreditation import unforced_share
from nyicap.market.arrays import Floats
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet.announced import base_fleet
from nyicap.model.fleet.resources import is_in
from nyicap.model.notes import Notes
from nyicap.model.resolve.derates import table_derates_pct
from nyicap.model.response.options import discounts
from nyicap.schemas.registry import INPUT_TABLES

YEARS = range(2019, 2025)
HURDLES_PCT = range(5, 105, 5)


def retired_mw(report: Path, earlier: Path, later: Path, rules: tuple[Path, ...]) -> pl.DataFrame:
    """Return for each hurdle the summer ICAP that the rule retires, beside that which left."""
    with tempfile.TemporaryDirectory() as name:
        raw = Path(shutil.copytree(SHIPPED / "raw", Path(name) / "raw"))
        shutil.copy(earlier, raw)
        tables = read_raw(raw)
    unread = ("fleet", "additions", "deactivations", "fleet_updates", "net_purchases", "udrs")
    changes = {
        "inputs": dict.fromkeys((*unread, "monthly_sales", "triggering_parameters")),
        "years": YEARS,
    }
    scenario = extend_scenario(SHIPPED / "scenarios", "outlook_announced", changes)
    inputs = select_inputs(scenario, tables)
    fleet = base_fleet(scenario, inputs, Notes(scenario))
    roster, ptid = fleet.roster, dict(inputs["generators"].select("unit", "ptid").iter_rows())
    ptids = np.array([ptid.get(name) for name in roster.name])
    ruled = {each for path in rules for each in _read(path, "deactivations")["ptid"]}
    stayed = _still_there(inputs["generators"], _read(later, "generators"))
    counts = is_in(roster.technology, inputs["exit_rules"]["technology"])
    counts &= (roster.category == "existing") & ~np.isin(ptids, list(ruled))
    mw, has_left = (
        np.array([unit.summer_icap_mw for unit in roster.resources]) * counts,
        ~np.isin(ptids, stayed),
    )

    results = _read(report, "market_results").select("month", "locality", "spot_price").rows()
    real = {(month, locality): price for month, locality, price in results}
    by_area = [[real.get((m, area), np.nan) for m in fleet.months] for area in inputs.areas.names]
    price = np.array(by_area)[roster.area]
    unforced = unforced_share(100, table_derates_pct(fleet)[..., 0]).repeat(MONTHS_IN_YEAR, axis=1)
    # The last year's months that the report lacks are taken at the mean of those that it has.
    earned = _yearly(price * unforced * fleet.of_season(fleet.icap_mw)) * MONTHS_IN_YEAR
    cost = _yearly(np.nan_to_num(fleet.going_forward_cost_kw_yr) * fleet.icap_mw[0])
    rows, response = [], Response()
    for hurdle_pct in HURDLES_PCT:
        gains, leaves = (earned - hurdle_pct / 100 * cost).T, np.zeros(len(roster), dtype=bool)
        for first in range(1, len(YEARS)):
            ahead = gains[first : first + response.foresight_years]
            # A unit leaves if it loses over every span of years from the first.
            so_far = (ahead * discounts(response)[: len(ahead), None]).cumsum(axis=0)
            leaves |= so_far.max(axis=0) < 0
        rows.append((hurdle_pct, mw.sum(), mw @ leaves, mw @ has_left, mw @ (leaves & has_left)))
    names = "hurdle_pct", "fleet_mw", "rule_retires_mw", "left_mw", "both_mw"
    return pl.DataFrame(rows, schema=names, orient="row")


def inferred_hurdle_pct(table: pl.DataFrame) -> int:
    """Return the highest hurdle at which the rule retires no more than left."""
    return int(table.filter(pl.col("rule_retires_mw") <= pl.col("left_mw"))["hurdle_pct"][-1])


def _still_there(earlier: pl.DataFrame, later: pl.DataFrame) -> list[str]:
    """Return the earlier PTIDs still in the market. Some plants have since had new ones."""
    later = later.filter(pl.col("summer_capability_mw") > 0, "in_market")

    def plant(row: Row) -> tuple[str, str, str]:
        return row["zone"], row["fuel"], re.split(r"[\W_]", row["unit"].lower())[0]

    renumbered = later.filter(~pl.col("ptid").is_in(earlier["ptid"].implode()))
    plants, ptids = set(map(plant, renumbered.to_dicts())), set(later["ptid"])
    return [r["ptid"] for r in earlier.to_dicts() if r["ptid"] in ptids or plant(r) in plants]


def _read(path: Path, table: str) -> pl.DataFrame:
    return read_file(path, (INPUT_TABLES[table],)).frame


def _yearly(by_month: Floats) -> Floats:
    return np.asarray(np.nanmean(by_month.reshape(len(by_month), -1, MONTHS_IN_YEAR), axis=2))


@click.command(help=__doc__)
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(files: tuple[Path, ...]) -> None:
    table = retired_mw(files[0], files[1], files[2], files[3:])
    print_rows(table)
    click.echo(
        f"The highest hurdle that retires no more than left is {inferred_hurdle_pct(table)}%."
    )


if __name__ == "__main__":
    main()
