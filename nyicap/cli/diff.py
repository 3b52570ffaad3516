"""The command `diff`, which says why prices differ between two results or two years."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import format_option, print_rows, progress, workspace_option
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    import polars as pl

    from nyicap.inputs.selection import Frames

_TABLES = ("price_changes", "changed_plants", "changed_figures", "changed_files")
_HALF_CENT = 0.005
_FIGURES_SHOWN = 3
_PLANTS_SHOWN = 12
_LONGEST_CODE = len("K GT FO2")


@click.command()
@click.argument("before")
@click.argument("after", required=False)
@click.option("--year", "years", multiple=True, type=int, help="Only this year. Repeatable.")
@click.option("--from-year", type=int, help="Compare this year of one scenario with --to-year.")
@click.option("--to-year", type=int, help="The year whose prices are explained.")
@click.option(
    "--table",
    type=click.Choice(_TABLES),
    help="Print only this table, in full. Default for csv and json: price_changes.",
)
@workspace_option
@format_option
def diff(
    before: str,
    after: str | None,
    years: tuple[int, ...],
    from_year: int | None,
    to_year: int | None,
    table: str | None,
    folder: Path,
    output_format: str,
) -> None:
    """Explain why prices differ between two scenarios, runs or years.

    BEFORE and AFTER are each a scenario's name, NAME@previous, or NAME@RUN with a run's number or
    id. One name alone compares its current results with those before the last refresh, or with
    --from-year and --to-year two of its years.
    """
    from nyicap.analysis.difference import compare
    from nyicap.warehouse.storage import warn_if_outdated

    workspace = Workspace(folder)
    frames = compare(workspace, before, after, years, from_year, to_year)
    warn_if_outdated(workspace)
    if table or output_format != "table":
        print_rows(frames[table or _TABLES[0]], output_format)
    else:
        _print_differences(frames, "" if from_year is None else f" from {from_year} to {to_year}")


def _print_differences(frames: "Frames", when: str) -> None:
    """Print the prices that moved with their parts, and the plants, figures and files behind."""
    import polars as pl

    from nyicap.schemas.diff import PARTS, PLANT_PARTS

    prices = frames["price_changes"].rename(lambda name: name.removeprefix("from_"))
    parts = [name for name in (*PARTS, "unexplained") if (prices[name].abs() >= _HALF_CENT).any()]
    moved = prices.filter(pl.any_horizontal(pl.col("change", *parts).abs() >= _HALF_CENT))
    if moved.height:
        click.echo(f"Price changes{when} in $/kW-month, and their parts\n")
        shown = moved.rename({"price_before": "before", "price_after": "after"})
        print_rows(shown.select("year", "season", "locality", "before", "after", "change", *parts))
    if same := prices.height - moved.height:
        progress(f"\n{same} of {prices.height} prices did not move.")
    _print_plants(frames["changed_plants"])
    by_effect = sorted(parts, key=lambda name: -prices[name].abs().sum())
    figures = frames["changed_figures"].filter(
        pl.col("rank") <= _FIGURES_SHOWN, pl.col("part").is_in({*parts} - {*PLANT_PARTS})
    )
    if figures.height:
        click.echo("\nLargest changes of other figures\n")
        figures = figures.sort(pl.col("part").cast(pl.Enum(by_effect)), "rank")
        print_rows(figures.select("part", "item", "figure", "year", "season", "before", "after"))
    files = frames["changed_files"].select("file", "item", "change").unique(maintain_order=True)
    if files.height:
        click.echo("\nChanged files and scenario keys\n")
        print_rows(files)


def _print_plants(plants: "pl.DataFrame") -> None:
    """Print the plants that move prices most, each in the season of its largest effect."""
    import polars as pl

    if plants.is_empty():
        return
    areas = plants["locality"].unique(maintain_order=True).to_list()
    size = pl.max_horizontal(pl.col(areas).abs()).round(6)
    largest = (
        plants.pivot("locality", values="price_effect")
        .sort(-size, -pl.col("ucap_mw").abs(), maintain_order=True)
        .unique(["part", "plant", "zone", "cause"], keep="first", maintain_order=True)
    )
    # A scenario file calls a group of units by its short code.
    code = pl.col("resources")
    has_code = (code.str.len_chars() <= _LONGEST_CODE) & ~code.str.starts_with(pl.col("plant"))
    click.echo("\nPlants and lines behind them, each in the season of its largest effect\n")
    print_rows(
        largest.head(_PLANTS_SHOWN).select(
            "part",
            pl.when(has_code)
            .then(pl.format("{} [{}]", "plant", code))
            .otherwise("plant")
            .alias("plant"),
            "cause",
            pl.col("since").dt.strftime("%Y-%m"),
            *("year", "season", "months"),
            pl.col("icap_mw", "ucap_mw").round().cast(int),
            *areas,
        )
    )
    if (more := largest.height - _PLANTS_SHOWN) > 0:
        progress(f"\nAnd {more} more; `--table changed_plants` lists all, in every season.")
