"""The commands `hindcast`, `backtest` and `validate`, which score the model."""

from pathlib import Path

import click

from nyicap.cli._shared import format_option, print_rows, progress, workspace_option
from nyicap.cli.vintage import print_vintage
from nyicap.inputs.shipped import SHIPPED

_HINDCAST_TITLES = {
    "scores": "Mean absolute error in $/kW-month, and the share of prices within the 90% band.\n"
    "A rival is scored on the forecasts for which its price is known",
    "misses": "The largest misses, with each forecast's error",
}

_BACKTEST_TITLES = {
    "replays": "Real auctions cleared again on the published curves, in $/kW-month of UCAP",
    "replay_summary": "Every month of the report, replayed or not",
    "forecasts": "Each scenario's price against the spot auction's",
    "forecast_summary": "Mean absolute error of the model, the strip auction and last year's price",
}


@click.command()
@click.argument("report", required=False, type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--table",
    type=click.Choice(["forecasts", *_HINDCAST_TITLES, "parameters", "weights", "errors", "bands"]),
    help="Print only this table; csv and json print forecasts. parameters fits the input "
    "gap_parameters anew. weights are the forward auctions', and errors the typical ones.",
)
@click.option(
    "--hindsight/--no-hindsight",
    default=True,
    help="Whether to use curves that were worked back from prices, and entries and exits whose "
    "dates became public only later. Default: yes, after the strict scores without them.",
)
@click.option(
    "--report-alone", is_flag=True, help="Use none of the workspace's curves, entries and exits."
)
@click.option("--scenario", help="Forecasts the years that it has a fleet for. Default: outlook.")
@click.option(
    "--all-results",
    is_flag=True,
    help="Also score the prices in raw/ that no report holds, such as those that ship.",
)
@click.option(
    "--vintage",
    is_flag=True,
    help="Score the outlook of April 2020 instead, up to six years ahead. It needs no report. Its "
    "tables are forecasts, scores and bands.",
)
@workspace_option
@format_option
def hindcast(
    report: Path | None,
    table: str | None,
    hindsight: bool,
    report_alone: bool,
    scenario: str | None,
    all_results: bool,
    vintage: bool,
    folder: Path,
    output_format: str,
) -> None:
    """Forecast past auctions from what was known before each, and score the forecasts.

    REPORT is NYISO's ICAP Market Report, or what `nyicap read` prints from one. Default: those in
    raw/.
    """
    if vintage:
        print_vintage(folder, report, table, output_format)
        return
    if table == "bands":
        raise click.UsageError("--table bands needs --vintage")
    from nyicap.analysis.scoring.hindcast import Hindcast
    from nyicap.analysis.scoring.scores import hindcast_scores, largest_misses

    past = Hindcast.of(folder, report, scenario, with_hindsight=hindsight, all_results=all_results)
    if report_alone:
        past = past.from_report_alone()
    tables = {
        "forecasts": lambda: past.forecasts,
        "scores": lambda: hindcast_scores(past.forecasts),
        "misses": lambda: largest_misses(past.forecasts),
        "parameters": past.fitted_parameters,
        "weights": past.forward_weights,
        "errors": past.measured_errors,
    }
    if table or output_format != "table":
        print_rows(tables[table or "forecasts"](), output_format)
    else:
        click.echo(f"\n{_HINDCAST_TITLES['scores']}")
        click.echo("\nStrict: only what was public before each auction\n")
        print_rows(hindcast_scores(past.strict().forecasts))
        if past.with_hindsight:
            click.echo("\nWith hindsight: curves worked back from prices, and plants dated later\n")
            print_rows(tables["scores"]())
        click.echo(f"\n{_HINDCAST_TITLES['misses']}\n")
        print_rows(tables["misses"]())
    rows = past.forecasts
    if inferred := rows.filter(curve_basis="inferred").height:
        progress(
            f"{inferred} of {rows.height} forecasts use a curve that is inferred from auction "
            "results: see curve_basis."
        )
    if aided := (rows["hindsight_mw"] != 0).sum():
        progress(
            f"{aided} of {rows.height} forecasts use an entry or exit dated with hindsight: see "
            "hindsight_mw, or leave those out with --no-hindsight."
        )


@click.command()
@click.argument("file", required=False, type=click.Path(dir_okay=False, path_type=Path))
@click.option("--scenario", "scenarios", multiple=True, help="Score only this one. Repeatable.")
@click.option(
    "--table",
    type=click.Choice(list(_BACKTEST_TITLES)),
    help="Print only this table. csv and json print replays, or forecasts with --scenario.",
)
@workspace_option
@format_option
def backtest(
    file: Path | None,
    scenarios: tuple[str, ...],
    table: str | None,
    folder: Path,
    output_format: str,
) -> None:
    """Replay real auctions, and score scenarios against their prices.

    FILE is NYISO's ICAP Market Report. Default: those in raw/.
    """
    from nyicap.analysis.scoring.backtest import REPLAYED, backtest_tables

    if file and not (folder / "raw").is_dir():
        progress(f"{folder} has no raw/ folder, so this uses the inputs that nyicap ships.")
        folder = SHIPPED
    tables = backtest_tables(folder, scenarios, file)
    if table or output_format != "table":
        print_rows(tables[table or ("forecasts" if scenarios else "replays")], output_format, 3)
    else:
        replayed = tables["replays"].filter(status=REPLAYED).drop("status", "^.*basis$")
        for name, rows in (tables | {"replays": replayed}).items():
            if rows.height and (name != "forecasts" or scenarios):
                click.echo(f"\n{_BACKTEST_TITLES[name]}\n")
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


@click.command()
@workspace_option
@format_option
@click.option("--summary", "only_summary", is_flag=True, help="Print one row for each figure.")
def validate(folder: Path, output_format: str, only_summary: bool) -> None:
    """Print the model's figures beside the published ones; exit 1 if one misses."""
    from nyicap.analysis.scoring.scores import validation_summary
    from nyicap.analysis.scoring.validation import compare_all

    if not (folder / "raw").is_dir():
        progress(f"{folder} has no raw/ folder, so this checks the inputs that nyicap ships.")
        folder = SHIPPED
    rows = compare_all(folder)
    if not only_summary:
        print_rows(rows, output_format, decimals=3)
    if only_summary or output_format == "table":
        click.echo("" if only_summary else "\n", nl=False)
        print_rows(validation_summary(rows), output_format, decimals=3)
    progress(
        "\nA fit is no prediction: the inputs that the study leaves out were inferred from these "
        "same published figures. The results that were left out of the fit are no blind test "
        "either; docs/method/validation.md says why."
    )
    if misses := rows.height - rows["within_tolerance"].sum():
        raise click.ClickException(f"{misses} of {rows.height} figures are outside their tolerance")
