from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from nyicap.cli._shared import format_option, print_rows, progress, workspace_option
from nyicap.errors import InputError, NyicapError, count
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    from nyicap.warehouse.downloads.entries import Download


@click.command()
@click.argument("sources", metavar="[SOURCE]...", nargs=-1)
@click.option("--from", "first_month", metavar="YYYY-MM", help="The sources' first month.")
@click.option("--until", "last_month", metavar="YYYY-MM", help="Their last. Default: this month.")
@click.option("--mirror", metavar="URL", help="A server to ask in place of NYISO's.")
@click.option("--save", is_flag=True, help="Add the sources to downloads.yaml, for the schedule.")
@click.option("--again", is_flag=True, help="Also ask for the closed months that you have.")
@click.option("--may-shrink", is_flag=True, help="Accept a file with fewer rows than the old one.")
@click.option("--dry-run", is_flag=True, help="List the addresses, and fetch nothing.")
@workspace_option
@format_option
def command(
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

    A SOURCE is market_report, queue, day_ahead_prices, real_time_prices or reserve_prices. A file
    is stored only if the scenarios that read it still run, and the previous copy is kept.
    """
    import polars as pl

    from nyicap.cli.run import show_progress
    from nyicap.warehouse.downloads.entries import read_downloads
    from nyicap.warehouse.downloads.updating import due, update
    from nyicap.warehouse.orchestration.instance import turn_to_build

    workspace = Workspace(folder).require()
    given = {key: value for key, value in options.items() if value is not None}
    if not sources and (given or save):
        raise click.UsageError("--from, --until, --mirror and --save go with a SOURCE")
    if sources:
        downloads = _named(workspace, sources, given, save and not dry_run)
    elif not (downloads := read_downloads(workspace)):
        progress("Nothing is listed in downloads.yaml. `nyicap download --help` names the sources.")
    if may_shrink:
        downloads = [download.model_copy(update={"may_shrink": True}) for download in downloads]
    if dry_run:
        rows = [(file, d.address(month)) for d, file, month in due(workspace, downloads, again)]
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
    if failed := [done.status for done in outcomes if done.is_failure]:
        error = InputError if "refused" in failed else NyicapError
        raise error(f"{count(len(failed), 'download')} failed. No file was changed by a failure.")


def _named(
    workspace: Workspace, sources: tuple[str, ...], options: dict[str, str], save: bool
) -> list["Download"]:
    """Return the ready entries, with the options over any keys that downloads.yaml gives them."""
    from nyicap.warehouse.downloads.entries import SETTINGS, append_entries, entry_of, listed_keys

    downloads, unlisted = [], []
    for source in dict.fromkeys(sources):
        listed = listed_keys(workspace, source)
        keys: dict[str, Any] = listed or {"source": source}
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
