"""The commands `value` and `hedge`, which work on a portfolio's file and publish nothing."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import FILE, format_option, print_rows, progress, workspace_option

if TYPE_CHECKING:
    import polars as pl

    from nyicap.inputs.selection import Frames

_PERIODS = ("month", "season", "year", "calendar_year", "total")
_VALUE_TABLES = ("values", "holdings", "obligations", "prices", "assumptions", "risk", "drivers")
_HEDGE_TABLES = ("hedge_costs", "hedge_trades", "strip_premiums")
_TOP_DRIVERS = 5

_scenario_option = click.option(
    "--scenario", help="Default: the one in the file's column `scenario`, or else outlook."
)
_seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Which futures."
)


@click.command()
@click.argument("file", type=FILE)
@_scenario_option
@click.option(
    "--by",
    type=click.Choice(_PERIODS, case_sensitive=False),
    default="year",
    show_default=True,
    help="The period of a row. A year is a capability year, from May.",
)
@click.option("--draws", type=click.IntRange(min=0), default=0, help="Futures, for percentiles.")
@_seed_option
@click.option("--from", "first", metavar="MONTH", help="First month or capability year to value.")
@click.option("--until", "last", metavar="MONTH", help="Last month or capability year to value.")
@click.option(
    "--discount-rate",
    "rate_pct",
    type=float,
    default=8.0,
    show_default=True,
    help="Nominal, in percent a year.",
)
@click.option("--table", type=click.Choice(_VALUE_TABLES), help="Print only this table.")
@click.option("--output", type=FILE, help="Also write a workbook to this .xlsx file.")
@click.option("--workers", type=click.IntRange(min=1), help="Threads. Default: up to 4.")
@workspace_option
@format_option
def value(
    file: Path,
    scenario: str | None,
    by: str,
    draws: int,
    seed: int,
    first: str | None,
    last: str | None,
    rate_pct: float,
    table: str | None,
    output: Path | None,
    workers: int | None,
    folder: Path,
    output_format: str,
) -> None:
    """Value a portfolio of resources, projects, load and contracts.

    FILE is a CSV file or a workbook with the columns name, kind, zone, technology, mw, price, from
    and until. raw/portfolios/ has examples. Cash is above zero when received.
    """
    from nyicap import api

    if table in ("risk", "drivers") and not draws:
        raise click.UsageError(f"--table {table} needs --draws")
    frames = api.value(
        file,
        scenario,
        by=by if table or output_format != "table" else (by, "total"),
        draws=draws,
        seed=seed,
        first_month=first,
        last_month=last,
        discount_rate_pct=rate_pct,
        output=output,
        workers=workers,
        progress=True,
        workspace=folder,
    )
    if table or output_format != "table":
        rows = frames[f"portfolio_{table or 'values'}"]
        print_rows(rows.drop("portfolio", "scenario", "period_kind", strict=False), output_format)
    else:
        _print_valuation(frames, by)
    if output:
        progress(f"Wrote {output}")


def _dollars(rows: "pl.DataFrame", *first: str, **more: str) -> None:
    """Print some columns, and then others in whole dollars under these headings."""
    print_rows(rows.select(*first, **more), decimals=0)


def _percentiles(stem: str) -> dict[str, str]:
    from nyicap.schemas.portfolio import PERCENTILE_LABELS

    return {
        label.replace(" (", "\n("): f"{stem}_p{percent}_usd"
        for percent, label in PERCENTILE_LABELS.items()
    }


def _print_valuation(frames: "Frames", by: str) -> None:
    import polars as pl

    values, has_draws = frames["portfolio_values"], "portfolio_risk" in frames
    click.echo(f"\nCash of {values['portfolio'][0]} in {values['scenario'][0]}, in dollars\n")
    cash = {"cash_usd": "cash_usd", "cash_real_usd": "cash_real_usd"}
    rows = values.filter(period_kind=by)
    _dollars(rows, "position", "period", **cash, **(_percentiles("cash") if has_draws else {}))
    click.echo("\nPresent value\n")
    whole = values.filter(period_kind="total")
    if has_draws:
        whole = whole.join(frames["portfolio_risk"], "position", maintain_order="left")
        spread = {"mean of draws": "present_value_mean_usd", **_percentiles("present_value")}
    _dollars(whole, "position", "present_value_usd", **(spread if has_draws else {}))
    if has_draws and (drivers := frames["portfolio_drivers"].filter(position="total")).height:
        click.echo("\nMain drivers of the total's present value\n")
        main = drivers.filter(pl.col("rank") <= _TOP_DRIVERS)
        _dollars(main, "driver", "kind", "variance_share_pct", "effect_usd")
    click.echo()
    shown = ["Months", "Past months", "Present value", "Real dollars", "Draws"]
    terms = frames["portfolio_assumptions"].filter(pl.col("assumption").is_in(shown))
    for name, setting in terms["assumption", "setting"].rows():
        click.echo(f"{name}: {setting}")


def _strip_prices(texts: tuple[str, ...]) -> float | dict[str, float] | None:
    """Read the values of --price: one number, or any number of AREA=PRICE."""
    try:
        if len(texts) == 1 and "=" not in texts[0]:
            return float(texts[0])
        return {area.strip(): float(price) for area, price in (t.split("=") for t in texts)} or None
    except ValueError:
        cause = "expected one price, or AREA=PRICE for each area, as in NYC=8.02"
        raise click.BadParameter(cause, param_hint="--price") from None


@click.command()
@click.argument("file", type=FILE)
@_scenario_option
@click.option("--season", help="Such as 2026-winter. Default: the first without all its results.")
@click.option(
    "--price",
    "prices",
    multiple=True,
    metavar="[AREA=]PRICE",
    help="A strip price in $/kW-month; alone, that of the area with the most open UCAP. "
    "Repeatable. Default: the strip auction's.",
)
@click.option(
    "--draws", type=click.IntRange(min=1), default=2000, show_default=True, help="Futures."
)
@_seed_option
@click.option(
    "--table",
    type=click.Choice(_HEDGE_TABLES),
    help="Print only this table. Default for csv and json: hedge_costs.",
)
@workspace_option
@format_option
def hedge(
    file: Path,
    scenario: str | None,
    season: str | None,
    prices: tuple[str, ...],
    draws: int,
    seed: int,
    table: str | None,
    folder: Path,
    output_format: str,
) -> None:
    """Show a portfolio's cost in one season, from none to all of it hedged at a strip price.

    FILE is as for `nyicap value`. These are figures, not advice.
    """
    from nyicap import api

    frames = api.hedge(
        file,
        scenario,
        season=season,
        price=_strip_prices(prices),
        draws=draws,
        seed=seed,
        progress=True,
        workspace=folder,
    )
    if table or output_format != "table":
        rows = frames[table or _HEDGE_TABLES[0]]
        print_rows(rows.drop("portfolio", "scenario", strict=False), output_format)
        return
    costs, trades, premiums = (frames[name] for name in _HEDGE_TABLES)
    name, scenario, year, season, *_ = costs.row(0)
    click.echo(f"\nCost of {name} in {season} {year} of {scenario}; below zero is revenue\n")
    spread = {f"{p}th percentile": f"cost_p{p}_usd" for p in (10, 50, 90)}
    _dollars(costs, "hedged_pct", expected="cost_mean_usd", sd="cost_sd_usd", **spread)
    click.echo("\nA whole hedge buys this UCAP, or below zero sells it\n")
    print_rows(trades.drop("portfolio", "scenario", "year", "season"))
    if (past := premiums.join(trades, "locality", "semi", maintain_order="left")).height:
        click.echo("\nPast strip prices less spot prices, with the standard error, in $/kW-month\n")
        print_rows(past)
    else:
        click.echo("\nThe strip's past premium over spot needs an ICAP Market Report in raw/.")
    click.echo(
        f"\nFrom {draws:,} draws of the scenario's `uncertainty`. A hedge moves the expected cost "
        "by\nthe strip's distance from the model's forecast, which itself draws on known strips."
    )
