"""The commands `clear` and `settle`, which work on one auction's files."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from nyicap.cli._shared import FILE, format_option, format_table, print_rows, progress

if TYPE_CHECKING:
    import polars as pl

    from nyicap.market.allocation import Rule

_Command = Callable[..., None]

_TABLES = ("areas", "policies", "prices", "offers", "buckets", "allocations", "costs", "notes")
_TITLES = {
    "areas": "Areas ($/kW-month)",
    "policies": "Policy requirements ($/kW-month)",
    "prices": "Prices by location and type ($/kW-month)",
    "offers": "Offers",
    "buckets": "Payments by bucket, for the month",
    "allocations": "Buckets by location of the load",
    "costs": "Cost by location of the load",
    "positions": "Positions by requirement; their MW nest, and their charges add up",
    "bills": "Bills for the month, with MW of the whole market",
}
#: A longer table would push the others off the screen.
_MOST_ROWS = 60


def _parse_rules(
    ctx: click.Context, param: click.Parameter, given: Sequence[str]
) -> dict[str, "Rule"]:
    """Return each bucket's rule, from the texts given with --allocate."""
    rules: dict[str, Rule] = {}
    for text in given:
        bucket, _, rule = (part.strip() for part in text.partition("="))
        parts = [part.strip() for part in rule.split(",")]
        if bucket in rules:
            raise click.BadParameter(f"bucket '{bucket}' has two rules")
        try:
            if not (bucket and all(parts)):
                raise ValueError
            shares = [part.split(":") for part in parts] if ":" in rule else []
            pcts = {name.strip(): float(pct.removesuffix("%")) for name, pct in shares}
        except ValueError:
            cause = f"expected a rule such as storage=NYC,LI or storage=NYC:60,LI:40, got '{text}'"
            raise click.BadParameter(cause) from None
        rules[bucket] = pcts or parts
    return rules


def _auction_options(tables: Sequence[str]) -> Callable[[_Command], _Command]:
    """Return a decorator that adds the options which `clear` and `settle` share."""
    options = [
        click.option("--offers", type=FILE, required=True, help="Offers to sell."),
        click.option("--curves", type=FILE, required=True, help="Demand curves."),
        click.option(
            "--pricing",
            type=click.Choice(["comparative", "additive", "blended"], case_sensitive=False),
            default="comparative",
            help="The pricing rule. Default: comparative, which is NYISO's.",
        ),
        click.option(
            "--incremental-curves",
            is_flag=True,
            help="For additive pricing: first lower each curve by what its outer curves pay.",
        ),
        click.option(
            "--allocate",
            "allocation",
            multiple=True,
            metavar="BUCKET=RULE",
            callback=_parse_rules,
            help="Who bears a bucket: all load in some areas (storage=NYC,LI), or percentages by "
            "location (storage=NYC:60,LI:40). Repeat it for other buckets.",
        ),
        click.option("--table", type=click.Choice(tables), help="Print only this table."),
        format_option,
    ]

    def decorate(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _print_tables(
    frames: Mapping[str, "pl.DataFrame"],
    table: str | None,
    output_format: str,
    shown: Sequence[str],
    main: str,
) -> None:
    """Print the one table asked for, or else all as JSON, `main` as CSV and `shown` as text."""
    for note in frames["notes"]["note"]:
        click.echo(f"Warning: {note}", err=True)
    if table or output_format == "csv":
        print_rows(frames[table or main], output_format)
    elif output_format == "json":
        click.echo(json.dumps({name: frame.to_dicts() for name, frame in frames.items()}))
    else:
        sections = []
        for name in (name for name in shown if name in frames and frames[name].height):
            if frames[name].height > _MOST_ROWS and name != main:
                progress(f"Add --table {name} to see its {frames[name].height:,} rows.")
            else:
                sections.append(f"{_TITLES[name]}\n{format_table(frames[name])}")
        click.echo("\n\n".join(sections))


@click.command()
@_auction_options(_TABLES)
@click.option("--loads", type=FILE, help="Loads by location, to allocate the payments to.")
def clear(table: str | None, output_format: str, **auction: Any) -> None:
    """Clear one auction from CSV or Excel files. Needs no workspace."""
    from nyicap.analysis.auctions.tables import clear_files

    if auction["loads"] is None and (auction["allocation"] or table in ("allocations", "costs")):
        raise click.UsageError("to allocate the payments, give the loads with --loads FILE")
    frames = clear_files(**auction)
    by_type = ("policies", "prices") if frames["policies"].height else ()
    shown = ("areas", *by_type, "offers", "buckets", "costs")
    _print_tables(frames, table, output_format, shown, main="areas")


@click.command()
@click.option("--lses", type=FILE, required=True, help="Each LSE's load and certified UCAP.")
@_auction_options((*_TABLES, "positions", "bills"))
def settle(table: str | None, output_format: str, **auction: Any) -> None:
    """Clear one spot auction and bill the load-serving entities. Needs no workspace."""
    from nyicap.analysis.auctions.tables import settle_files

    shown = ("areas", "policies", "offers", "positions", "bills")
    _print_tables(settle_files(**auction), table, output_format, shown, main="bills")
