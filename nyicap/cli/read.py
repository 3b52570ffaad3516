"""nyicap read"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import format_option, print_rows, progress
from nyicap.errors import InputError, suggest

if TYPE_CHECKING:
    from nyicap.inputs.readers.reading import Reading


@click.command("read")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--table",
    "name",
    metavar="TABLE",
    help="generators, peak_forecast, market_results, queue, additions, deactivations, eford, "
    "or any other input table. Default: the one that the file holds.",
)
@format_option
def command(file: Path, name: str | None, output_format: str) -> None:
    """Show what is understood from one input file. Needs no workspace."""
    import polars as pl

    from nyicap.inputs.readers.files import read_file
    from nyicap.inputs.readers.plausibility import check_alone
    from nyicap.inputs.readers.references import warn_of_unknown_names
    from nyicap.schemas.auction import CURVES, OFFERS
    from nyicap.schemas.registry import INPUT_TABLES

    tables = INPUT_TABLES | {table.name: table for table in (OFFERS, CURVES)}
    if name is not None:
        if not (table := tables.get(name.lower().replace("-", "_"))):
            raise InputError(f"unknown table '{name}'; {suggest(name, tables)}")
        tables = {table.name: table}
    reading = read_file(file, tuple(tables.values()))
    if reading.table.source and not reading.publication:
        warn_of_unknown_names(reading, str(file))
    if reading.table.source and "file" not in reading.frame.columns:
        check_alone(reading.frame.with_columns(file=pl.lit(str(file))), reading.table)
    declared = reading.table.schema.names()
    columns = ["edition", *declared, "basis"] if reading.table.source else declared
    if "public_on" in reading.frame.columns and reading.frame["public_on"].count():
        columns.append("public_on")
    print_rows(reading.frame.select(*dict.fromkeys([*columns, "file_row"])), output_format)
    progress(_summary(reading))


def _summary(reading: "Reading") -> str:
    frame = reading.frame
    parts = [f"{reading.table.name}: {frame.height:,} rows"]
    if editions := sorted(frame["edition"].drop_nulls().unique()):
        parts.append(f"edition {', '.join(editions)}")
    # Other tables' MW are for different years, or for areas that nest.
    for name in ("summer_capability_mw", "winter_capability_mw"):
        if name in frame.columns:
            parts.append(f"{name} sums to {frame[name].sum():,.1f}")
    return "; ".join([*parts, *filter(None, [reading.publication])])
