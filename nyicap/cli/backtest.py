from pathlib import Path

import click

from nyicap.cli._shared import format_option, print_rows, progress, workspace_option
from nyicap.inputs.shipped import SHIPPED

_TITLES = {
    "replays": "Real auctions cleared again on the published curves, in $/kW-month of UCAP",
    "replay_summary": "Every month of the report, replayed or not",
    "forecasts": "Each scenario's price against the spot auction's",
    "forecast_summary": "Mean absolute error of the model, the strip auction and last year's price",
}


@click.command()
@click.argument("file", required=False, type=click.Path(dir_okay=False, path_type=Path))
@click.option("--scenario", "scenarios", multiple=True, help="Score only this one. Repeatable.")
@click.option(
    "--table",
    type=click.Choice(list(_TITLES)),
    help="Print only this table. csv and json print replays, or forecasts with --scenario.",
)
@workspace_option
@format_option
def command(
    file: Path | None,
    scenarios: tuple[str, ...],
    table: str | None,
    folder: Path,
    output_format: str,
) -> None:
    """Replay real auctions, and score scenarios against their prices.

    FILE is NYISO's ICAP Market Report. Default: those in raw/.
    """
    from nyicap.analysis.backtest.replay import REPLAYED
    from nyicap.analysis.backtest.workspace import backtest

    if file and not (folder / "raw").is_dir():
        progress(f"{folder} has no raw/ folder, so this uses the inputs that nyicap ships.")
        folder = SHIPPED
    tables = backtest(folder, scenarios, file)
    if table or output_format != "table":
        print_rows(tables[table or ("forecasts" if scenarios else "replays")], output_format, 3)
    else:
        replayed = tables["replays"].filter(status=REPLAYED).drop("status", "^.*basis$")
        for name, rows in (tables | {"replays": replayed}).items():
            if rows.height and (name != "forecasts" or scenarios):
                click.echo(f"\n{_TITLES[name]}\n")
                print_rows(rows, decimals=3)
    for name in sorted(set(scenarios) - set(tables["forecasts"]["scenario"])):
        progress(f"{name} has none of the report's months.")
    progress(
        "\nA replay starts from the MW that were sold, so it tests the curves and the clearing, "
        "not a forecast. Where is_fit is true it tests nothing, since the curve was worked back "
        "from prices. A scenario predicted only the auctions held after its inputs were known, and "
        "in a month that it was reconciled to it is scored on its unreconciled price. "
        "To replay more months, give NYISO's ICAP Market Report."
    )
