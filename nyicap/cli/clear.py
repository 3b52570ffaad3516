"""nyicap clear"""

import json
from dataclasses import asdict
from pathlib import Path

import click

from nyicap.cli._shared import format_option, print_rows

_FILE = click.Path(path_type=Path)


@click.command("clear")
@click.option("--offers", "offers_file", type=_FILE, required=True, help="Offers to sell.")
@click.option("--curves", "curves_file", type=_FILE, required=True, help="Demand curves.")
@click.option("--pricing", type=click.Choice(["comparative"]), default="comparative")
@format_option
def command(offers_file: Path, curves_file: Path, pricing: str, output_format: str) -> None:
    """Clear one auction from CSV or Excel files. Needs no workspace."""
    import polars as pl

    from nyicap.auction_files import read_curves, read_offers
    from nyicap.market.clearing import clear

    requirements = read_curves(curves_file)
    offers = read_offers(offers_file, requirements)
    result = clear(requirements, offers)
    areas = pl.DataFrame([asdict(area) for area in result.areas.values()])
    awards = pl.DataFrame(
        {"offer": offers.name, "awarded_mw": result.awarded_mw, "price": result.paid_price}
    )
    if output_format == "json":
        click.echo(json.dumps({"areas": areas.to_dicts(), "offers": awards.to_dicts()}))
    else:
        print_rows(areas, output_format)
