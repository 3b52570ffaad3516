"""nyicap clear"""

from typing import Any

import click

from nyicap.cli._auction import AUCTION_TABLES, FILE, auction_options, print_tables


@click.command("clear")
@auction_options(AUCTION_TABLES)
@click.option("--loads", type=FILE, help="Loads by location, to allocate the payments to.")
def command(table: str | None, output_format: str, **auction: Any) -> None:
    """Clear one auction from CSV or Excel files. Needs no workspace."""
    from nyicap.analysis.auctions.tables import clear_files

    if auction["loads"] is None and (auction["allocation"] or table in ("allocations", "costs")):
        raise click.UsageError("to allocate the payments, give the loads with --loads FILE")
    frames = clear_files(**auction)
    by_type = ("policies", "prices") if frames["policies"].height else ()
    shown = ("areas", *by_type, "offers", "buckets", "costs")
    print_tables(frames, table, output_format, shown, main="areas")
