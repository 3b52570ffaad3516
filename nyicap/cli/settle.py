"""nyicap settle"""

from typing import Any

import click

from nyicap.cli._auction import AUCTION_TABLES, FILE, auction_options, print_tables


@click.command("settle")
@click.option("--lses", type=FILE, required=True, help="Each LSE's load and certified UCAP.")
@auction_options((*AUCTION_TABLES, "positions", "bills"))
def command(table: str | None, output_format: str, **auction: Any) -> None:
    """Clear one spot auction and bill the load-serving entities. Needs no workspace."""
    from nyicap.analysis.auctions.tables import settle_files

    shown = ("areas", "policies", "offers", "positions", "bills")
    print_tables(settle_files(**auction), table, output_format, shown, main="bills")
