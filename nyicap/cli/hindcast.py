from pathlib import Path

import click

from nyicap.cli._shared import format_option, print_rows, progress, workspace_option

_TITLES = {
    "scores": "Mean absolute error in $/kW-month, and the share of prices within the 90% band.\n"
    "A rival is scored on the forecasts for which its price is known",
    "misses": "The largest misses, with each forecast's error",
}


@click.command()
@click.argument("report", required=False, type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--table",
    type=click.Choice(["forecasts", *_TITLES, "weights", "errors"]),
    help="Print only this table; csv and json print forecasts. weights and errors are fitted anew, "
    "as the inputs forecast_weights and forecast_errors.",
)
@click.option(
    "--hindsight/--no-hindsight",
    default=True,
    help="Whether to use entries and exits whose dates became public only later. Default: yes.",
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
@workspace_option
@format_option
def command(
    report: Path | None,
    table: str | None,
    hindsight: bool,
    report_alone: bool,
    scenario: str | None,
    all_results: bool,
    folder: Path,
    output_format: str,
) -> None:
    """Forecast past auctions from what was known before each, and score the forecasts.

    REPORT is NYISO's ICAP Market Report, or what `nyicap read` prints from one. Default: those in
    raw/.
    """
    from nyicap.analysis.hindcast.scores import largest_misses, scores
    from nyicap.analysis.hindcast.workspace import Hindcast

    hindcast = Hindcast.of(
        folder, report, scenario, with_hindsight=hindsight, all_results=all_results
    )
    if report_alone:
        hindcast = hindcast.from_report_alone()
    tables = {
        "forecasts": lambda: hindcast.forecasts,
        "scores": lambda: scores(hindcast.forecasts),
        "misses": lambda: largest_misses(hindcast.forecasts),
        "weights": hindcast.fitted_weights,
        "errors": hindcast.measured_errors,
    }
    if table or output_format != "table":
        print_rows(tables[table or "forecasts"](), output_format)
    else:
        for name, title in _TITLES.items():
            click.echo(f"\n{title}\n")
            print_rows(tables[name]())
    rows = hindcast.forecasts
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
