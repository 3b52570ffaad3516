"""What `nyicap hindcast --vintage` prints."""

from datetime import date
from itertools import groupby
from pathlib import Path

import click
from click.core import ParameterSource

from nyicap.cli._shared import print_rows, progress

#: The parameters of `hindcast` that mean something here.
_OPTIONS = ("vintage", "report", "table", "folder", "output_format")
_TITLES = {
    "scores": "Mean absolute error of a season's price in $/kW-month: of the outlook of April\n"
    "2020, and of that season's price in 2019/20. Bias is the outlook less the real price,\n"
    "and its parts add up to it",
    "bands": "Real prices of whole seasons against the simulation's 90% and 50% bands",
}


def print_vintage(folder: Path, report: Path | None, table: str | None, output_format: str) -> None:
    """Score the outlook of April 2020, and print one table or the summaries."""
    from nyicap.analysis.scoring.vintage.months import users_prices
    from nyicap.analysis.scoring.vintage.score import Vintage

    context = click.get_current_context()
    for option in context.command.params:
        is_given = context.get_parameter_source(option.name or "") != ParameterSource.DEFAULT
        if is_given and option.name not in _OPTIONS:
            raise click.UsageError(
                f"{'/'.join(option.opts + option.secondary_opts)} does not go with --vintage"
            )
    if table not in (None, "forecasts", *_TITLES):
        raise click.UsageError(f"with --vintage, --table is forecasts, {' or '.join(_TITLES)}")
    vintage = Vintage.of_2020(users_prices(folder, report))
    tables = {
        "forecasts": vintage.forecasts,
        "scores": vintage.scores(),
        "bands": vintage.coverage(),
    }
    if table or output_format != "table":
        print_rows(tables[table or "forecasts"], output_format)
    else:
        for name, title in _TITLES.items():
            click.echo(f"\n{title}\n")
            print_rows(tables[name])
    if months := vintage.months_left_out:
        progress(f"\nLeft out, since no real price is known in every area: {_spans(months)}.")
    progress(
        "This is one vintage: its seasons and areas share the same few surprises. The model, and "
        "some of its assumptions, are later than April 2020; docs/method/hindcast.md lists them."
    )


def _spans(months: list[date]) -> str:
    """Name each run of consecutive months by its first and last."""
    from nyicap.market.periods import month_number

    runs = groupby(enumerate(months), lambda each: month_number(each[1]) - each[0])
    names = ([f"{month:%Y-%m}" for _, month in run] for _, run in runs)
    return ", ".join(" to ".join(dict.fromkeys((run[0], run[-1]))) for run in names)
