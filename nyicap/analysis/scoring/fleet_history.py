"""Make the input table fleet_history from two lists of generators and the deactivations between.

python -m nyicap.hindcast.fleet_history EARLIER_LIST LATER_LIST DEACTIVATIONS...
"""

import sys

import polars as pl

from nyicap.inputs.readers.files import read_file
from nyicap.schemas.publication import with_public_days
from nyicap.schemas.reconciliation import FLEET_HISTORY
from nyicap.schemas.table import SEASONS, Table
from nyicap.schemas.workbooks import DEACTIVATIONS, GENERATORS

_INTERMITTENT_FUELS = ("WND", "LBW", "OSW", "SUN")
_LEAST_MW = 10


def fleet_history(
    earlier: pl.DataFrame, later: pl.DataFrame, deactivations: pl.DataFrame
) -> pl.DataFrame:
    """Return the changes between the lists. Every frame needs its `public_on`.

    An exit counts on its announced date, whether or not the unit left. One that no table dates is
    left out.
    """
    start, end = earlier["public_on"].min(), later["public_on"].min()
    month = _first_whole_month("in_service_date")
    # Wind and solar enter in full once a season's translation factor allows for them.
    next_season = month.dt.offset_by(pl.format("{}mo", (5 - month.dt.month()) % 6))
    entries = later.filter("in_market", pl.col("in_service_date") >= start).with_columns(
        month=pl.when(pl.col("fuel").is_in(_INTERMITTENT_FUELS)).then(next_season).otherwise(month),
        sign=1,
    )
    exits = deactivations.filter(
        pl.col("ptid").is_in(earlier["ptid"].implode()),
        pl.col("printed_date").is_between(start, end),
    ).with_columns(month=_first_whole_month("printed_date"), sign=-1)
    return (
        pl.concat(_changes(rows) for rows in (entries, exits))
        .filter(pl.col("summer_icap_mw").abs() >= _LEAST_MW)
        .sort("month", "zone", "name")
    )


def _first_whole_month(name: str) -> pl.Expr:
    """Return the first month that starts on or after the column's date."""
    return pl.col(name).dt.offset_by("-1d").dt.month_start().dt.offset_by("1mo")


def _changes(rows: pl.DataFrame) -> pl.DataFrame:
    """Return these units as rows of fleet_history, with MW of their `sign`."""
    rows = rows.with_columns(
        (pl.col("sign") * pl.min_horizontal(f"^{season}_(cris|capability)_mw$")).alias(
            f"{season}_icap_mw"
        )
        for season in SEASONS
    ).with_columns(name="unit", is_hindsight=pl.col("public_on") > pl.col("month"))
    return FLEET_HISTORY.conform(rows).with_columns(rows["public_on"])


def _read(path: str, table: Table) -> pl.DataFrame:
    return with_public_days(table.name, read_file(path, (table,)).frame)


def main() -> None:
    lists = [_read(path, GENERATORS) for path in sys.argv[1:3]]
    notices = pl.concat(_read(path, DEACTIVATIONS) for path in sys.argv[3:])
    sys.stdout.write(fleet_history(lists[0], lists[1], notices).write_csv())
