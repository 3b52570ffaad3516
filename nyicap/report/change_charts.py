"""Show why prices differ, from the tables price_changes and changed_plants of a comparison."""

from collections.abc import Iterator, Sequence

import polars as pl

from nyicap.errors import count
from nyicap.report import charts, theme, words
from nyicap.report.content import Block, Cell, Charts, Footnote, Key, TableBlock, Text, Trace
from nyicap.schemas.diff import PARTS

_PART_KEYS = {
    "load": ("Load", theme.BLUE),
    "requirement": ("Requirements", "#62aede"),
    "demand_curve": ("Demand curves", theme.PURPLE),
    "accreditation": ("Accreditation", "#d9a516"),
    "entry": ("Entry", theme.faded(theme.TEAL, 0.45)),
    "exit": ("Exit", theme.faded(theme.ORANGE, 0.45)),
    "imports": ("Imports and lines", "#6f9d3c"),
    "offers": ("Offers", "#e39bb4"),
    "rules": ("Rules", "#b9a6dc"),
    "reconciliation": ("The gap to real auctions", theme.GREY),
    "decided_entry": ("Entry in answer to prices", theme.TEAL),
    "decided_exit": ("Exit in answer to prices", theme.ORANGE),
    "trade": ("Trade in answer to prices", "#8a6a4c"),
}
#: Each part of a price change, by its column.
PART_KEYS = {f"from_{part}": Key(*_PART_KEYS[part], "area") for part in PARTS} | {
    "unexplained": Key("Unexplained", theme.MUTED, "area")
}
#: What is said of a plant's change, by its cause.
CAUSE_WORDS = {"inputs": "", "scenario": ", by the scenario", "prices": ", in answer to prices"}
HOW_SPLIT = (
    "The parts are the model's. Each is found by clearing the auctions again with that change "
    "made, as the mean of two orders, and they add up to the whole. Plants that change together in "
    "one area share their part by UCAP. Where a plant also moves the requirements or the curves, "
    "that counts under those."
)
#: Less than this rounds to $0.00.
LEAST_PRICE = 0.005

_NET = Key("The whole change", theme.RED, "dot")
_MOST_PLANTS = 8


def difference_blocks(
    localities: Sequence[str], price_changes: pl.DataFrame, changed_plants: pl.DataFrame
) -> list[Block]:
    """Return the chart and the tables that say why a scenario's prices differ from another's."""
    if not _parts_that_show(price_changes):
        return [Text("The prices are the same to the cent.")]
    return [
        parts_chart(localities, price_changes, "The difference in the year's mean price"),
        parts_table(localities, price_changes),
        *plant_tables(localities, price_changes, changed_plants),
        Footnote(HOW_SPLIT),
    ]


def _parts_that_show(price_changes: pl.DataFrame) -> dict[str, Key]:
    return {
        name: key
        for name, key in PART_KEYS.items()
        if (price_changes[name].abs() >= LEAST_PRICE).any()
    }


def parts_chart(localities: Sequence[str], price_changes: pl.DataFrame, subject: str) -> Charts:
    """Return each year's change as a stack of its parts. For one season, pass only its rows."""
    keys, years = _parts_that_show(price_changes), sorted(set(price_changes["year"]))
    means = price_changes.group_by("locality", "year").agg(pl.mean("change", *keys)).sort("year")

    def traces(rows: pl.DataFrame) -> Iterator[Trace]:
        for name, key in keys.items():
            if (own := rows.filter(pl.col(name).abs() >= LEAST_PRICE)).height:
                yield charts.bars(key, own["year"], own[name])
        yield charts.dots(_NET, rows["year"], rows["change"], 7, line={"color": "#fff", "width": 1})

    figures = {
        name: charts.columns(traces(means.filter(locality=name)), years, charts.DOLLARS, height=240)
        for name in localities
    }
    legend = charts.drawn_keys([*keys.values(), _NET], figures)
    return Charts(f"{subject} and its parts, in {words.PRICE_UNIT}", figures, legend)


def parts_table(localities: Sequence[str], price_changes: pl.DataFrame) -> TableBlock:
    """Return the parts of the difference, as means over all its seasons."""
    keys = _parts_that_show(price_changes)
    means = price_changes.group_by("locality").agg(pl.mean("change", *keys))

    def row(title: str, column: str) -> list[str]:
        of = dict(means["locality", column].rows())
        return [title, *(words.number(of[name], 2, plus="+") for name in localities)]

    return TableBlock(
        f"The parts in $/kW-month, averaged over {_years(price_changes)}",
        ["Part", *localities],
        [row(key.name, name) for name, key in keys.items()],
        total=row("The whole difference", "change"),
    )


def plant_tables(
    localities: Sequence[str], price_changes: pl.DataFrame, changed_plants: pl.DataFrame
) -> list[TableBlock]:
    """Return the table of the plants and lines that move the prices most, or none if none do."""
    seasons = price_changes["year", "season"].n_unique()
    plant = ["plant", "cause", "adds"]
    plants = (
        changed_plants.with_columns(adds=pl.col("icap_mw") > 0)
        .group_by(*plant, "locality", "year", "season")
        .agg(pl.sum("icap_mw", "price_effect"))
        .group_by(plant)
        .agg(
            *(
                (pl.col("price_effect").filter(locality=name).sum() / seasons).alias(f"in {name}")
                for name in localities
            ),
            most_mw=pl.col("icap_mw").abs().max(),
            varies=pl.col("icap_mw").abs().round().n_unique() > 1,
            years=pl.col("year").unique().sort(),
        )
    )
    size = pl.max_horizontal(pl.col(f"in {name}").abs() for name in localities)
    plants = plants.filter(size >= LEAST_PRICE).sort(-size.round(9), *plant)
    rows: list[list[str | Cell]] = [
        [
            Cell(
                row["plant"],
                "Up to " * row["varies"]
                + f"{supply_words(row['most_mw'], row['adds'])} in {words.span(row['years'])}"
                + CAUSE_WORDS[row["cause"]],
            ),
            *(words.number(row[f"in {name}"], 2, plus="+") for name in localities),
        ]
        for row in plants.head(_MOST_PLANTS).iter_rows(named=True)
    ]
    caption = (
        f"The plants and lines behind them in $/kW-month, averaged over {_years(price_changes)}"
    )
    if more := plants.height - len(rows):
        caption += f", without {count(more, 'smaller one')}"
    return [TableBlock(caption, ["Plant", *localities], rows)] if rows else []


def supply_words(icap_mw: float, adds: bool) -> str:
    return f"{words.number(icap_mw)} MW {'more' if adds else 'less'} supply"


def _years(price_changes: pl.DataFrame) -> str:
    return words.span(sorted(set(price_changes["year"])))
