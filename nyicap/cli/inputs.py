"""The commands `read` and `download`, which work on input files."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import (
    FILE,
    format_option,
    print_rows,
    progress,
    show_progress,
    workspace_option,
)
from nyicap.errors import InputError, NyicapError, count, suggest
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    from nyicap.inputs.readers.reading import Reading
    from nyicap.warehouse.downloads.entries import Download


@click.command()
@click.argument("file", type=FILE)
@click.option(
    "--table",
    "name",
    metavar="TABLE",
    help="generators, peak_forecast, market_results, queue, additions, deactivations, eford, "
    "or any other input table. Default: the one that the file holds.",
)
@format_option
def read(file: Path, name: str | None, output_format: str) -> None:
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
    progress(_reading_summary(reading))


def _reading_summary(reading: "Reading") -> str:
    frame = reading.frame
    parts = [f"{reading.table.name}: {frame.height:,} rows"]
    if editions := sorted(frame["edition"].drop_nulls().unique()):
        parts.append(f"edition {', '.join(editions)}")
    # Other tables' MW are for different years, or for areas that nest.
    for name in ("summer_capability_mw", "winter_capability_mw"):
        if name in frame.columns:
            parts.append(f"{name} sums to {frame[name].sum():,.1f}")
    return "; ".join([*parts, *filter(None, [reading.publication])])


@click.command()
@click.argument("sources", metavar="[SOURCE]...", nargs=-1)
@click.option("--from", "first_month", metavar="YYYY-MM", help="The sources' first month.")
@click.option("--until", "last_month", metavar="YYYY-MM", help="Their last. Default: the latest.")
@click.option("--mirror", metavar="URL", help="A server to ask in place of NYISO's.")
@click.option("--save", is_flag=True, help="Add the sources to downloads.yaml, for the schedule.")
@click.option("--again", is_flag=True, help="Also ask for the closed months that you have.")
@click.option("--may-shrink", is_flag=True, help="Accept a file with fewer rows than the old one.")
@click.option("--dry-run", is_flag=True, help="List the addresses, and fetch nothing.")
@workspace_option
@format_option
def download(
    sources: tuple[str, ...],
    save: bool,
    again: bool,
    may_shrink: bool,
    dry_run: bool,
    folder: Path,
    output_format: str,
    **options: str | None,
) -> None:
    """Fetch NYISO's files, or those that downloads.yaml lists, into raw/.

    A SOURCE is auction_results, market_report, queue, day_ahead_prices, real_time_prices,
    reserve_prices, load or five_minute_load. A file is stored only if the scenarios that read it
    still run, and the previous copy is kept. NYISO's own servers were not tried.
    """
    import polars as pl

    from nyicap.warehouse.downloads.entries import read_downloads
    from nyicap.warehouse.downloads.updating import due, update
    from nyicap.warehouse.orchestration.instance import turn_to_build

    workspace = Workspace(folder).require()
    given = {key: value for key, value in options.items() if value is not None}
    if not sources and (given or save):
        raise click.UsageError("--from, --until, --mirror and --save go with a SOURCE")
    if sources:
        downloads = _named_downloads(workspace, sources, given, save and not dry_run)
    elif not (downloads := read_downloads(workspace)):
        progress("Nothing is listed in downloads.yaml. `nyicap download --help` names the sources.")
    if may_shrink:
        downloads = [download.model_copy(update={"may_shrink": True}) for download in downloads]
    if dry_run:
        rows = [(target.file, d.address(target)) for d, target in due(workspace, downloads, again)]
        schema = dict.fromkeys(("file", "url"), pl.String)
        print_rows(pl.DataFrame(rows, schema, orient="row"), output_format)
        return

    show_progress()
    with turn_to_build(workspace):
        outcomes = update(workspace, downloads, again, progress=True)
    if outcomes or output_format != "table":
        schema = dict.fromkeys(("file", "status", "detail"), pl.String)
        print_rows(pl.DataFrame(list(map(asdict, outcomes)), schema), output_format)
    if changed := sum(done.is_change for done in outcomes):
        progress(f"Stored {count(changed, 'file')}. `nyicap run` brings the results up to date.")
    elif downloads and not outcomes:
        progress("No month is due.")
    # A list goes on being fetched after an address lapses, but a source that is named must come.
    if failed := [
        d.status for d in outcomes if d.is_failure or (sources and d.status == "skipped")
    ]:
        error = InputError if "refused" in failed else NyicapError
        raise error(f"{count(len(failed), 'download')} failed. No file was changed by a failure.")


def _named_downloads(
    workspace: Workspace, sources: tuple[str, ...], options: dict[str, str], save: bool
) -> list["Download"]:
    """Return the ready entries, with the options over any keys that downloads.yaml gives them."""
    from nyicap.warehouse.downloads.entries import SETTINGS, append_entries, entry_of, listed_keys

    downloads, unlisted = [], []
    for source in dict.fromkeys(sources):
        listed = listed_keys(workspace, source)
        keys: dict[str, object] = listed or {"source": source}
        if first_month := entry_of(keys).first_month:
            keys = keys | {"first_month": f"{first_month:%Y-%m}"} | options
        elif "mirror" in options:
            keys = keys | {"mirror": options["mirror"]}
        downloads.append(entry_of(keys))
        if not listed:
            unlisted.append(keys)
        elif save:
            progress(f"{SETTINGS} already lists {source}; edit its entry there.")
    if options.keys() - {"mirror"} and not any(download.first_month for download in downloads):
        raise click.UsageError(f"{sources[0]} has no months, so it takes no --from or --until")
    if save and unlisted:
        append_entries(workspace, unlisted)
    return downloads
