"""The section that tells each locality's path: the named events that move it, and the rest."""

from collections import defaultdict

import polars as pl

from nyicap.report import charts, theme, words
from nyicap.report.change_charts import (
    CAUSE_WORDS,
    HOW_SPLIT,
    LEAST_PRICE,
    PART_KEYS,
    parts_chart,
    supply_words,
)
from nyicap.report.content import (
    Beside,
    Block,
    Cell,
    Charts,
    Footnote,
    Heading,
    Key,
    Missing,
    Picker,
    TableBlock,
    Text,
    Views,
)
from nyicap.report.events import PathEvent, largest_events
from nyicap.report.price_charts import yearly_chart
from nyicap.report.results import ReportCase
from nyicap.report.sections import by_locality
from nyicap.report.sections.prices import mean_prices
from nyicap.schemas.diff import PLANT_PARTS
from nyicap.schemas.table import SEASONS

_EVENT = Key("Event", theme.ORANGE, "dot")
_MOST_NAMES = 3
_IN_ZONE = " in zone"


def story_blocks(case: ReportCase) -> list[Block]:
    if len(case.years) < 2:
        return [Missing("The scenario has one year, so its prices have no path.")]
    changes, plants = case.year_on_year["price_changes"], case.year_on_year["changed_plants"]
    paths = by_locality(mean_prices(case))
    # A locality that always takes the price of the area around it has no story of its own.
    alike = defaultdict(list)
    for name in case.areas.names:
        prices = changes.filter(locality=name).select(pl.col("^price_.*$").round(2))
        alike[tuple(prices.rows())].append(name)
    blocks: list[Block] = []
    for name, *others in alike.values():
        events = largest_events(plants.filter(locality=name))
        place = f" ({words.place(name)})" if words.place(name) and not others else ""
        rest = _other_parts(changes.filter(locality=name), events)
        blocks += [
            Heading(words.listed([name, *others]) + place),
            Text(_course(paths[name]) + " The prices are the same in each." * bool(others)),
            Beside([_path_chart(name, paths[name], events)], [*_events_table(events), rest]),
        ]
    views: Views = {
        ("The year's mean",): [parts_chart(case.areas.names, changes, "Change of the mean price")]
    }
    for season in SEASONS:
        rows, subject = changes.filter(season=season), f"Change of the {season} price"
        views[season.capitalize(),] = [parts_chart(case.areas.names, rows, subject)]
    note = (
        f"{HOW_SPLIT} An event's dollars are summed over the years that it moves, so an event in "
        "mid-year counts in full. Its MW are summer ICAP, and a project's count by its assumed "
        "chance of being built. The path is one scenario's, and holds only as far as its inputs do."
    )
    heading = Heading("Each year against the one before")
    return [*blocks, heading, Picker(("Show",), views), Footnote(note)]


def _course(path: pl.DataFrame) -> str:
    """Return a sentence with the path's first and last price, and any low or high between."""
    prices = path["price"].round(2)
    turns = {prices.arg_min(): "a low of ", prices.arg_max(): "a high of "}
    last = path.height - 1
    stops = [
        f"{turns[at] if 0 < at < last else ''}{words.dollars(price)} in {words.year_name(year)}"
        for at, (year, price) in enumerate(path["year", "price"].rows())
        if at in (0, last, *turns)
    ]
    through = f" through {words.listed(stops[1:-1])}" if stops[1:-1] else ""
    return f"The year's mean price goes from {stops[0]}{through} to {stops[-1]}."


def _path_chart(locality: str, path: pl.DataFrame, events: list[PathEvent]) -> Charts:
    """Return the path, with each event's number at the year that it moves most."""
    drawn = yearly_chart([locality], path)
    numbers = defaultdict(list)
    for number, event in enumerate(events, 1):
        numbers[event.main_year].append(number)
    prices = dict(path["year", "price"].rows())
    labels = (
        f"{each[0]}\N{EN DASH}{each[-1]}" if len(each) > 2 else ", ".join(map(str, each))
        for each in numbers.values()
    )
    figure = drawn.figures[locality]
    figure["data"].append(charts.labels(_EVENT, numbers, map(prices.get, numbers), labels))
    # Room for a number above the highest price.
    figure["layout"]["yaxis"] = charts.DOLLARS | {"range": [0, 1.15 * max(prices.values()) or 1]}
    return drawn


def _events_table(events: list[PathEvent]) -> list[Block]:
    rows: list[list[str | Cell]] = [
        [
            Cell(
                f"{number}. {_names(event, events)}",
                f"{supply_words(event.icap_mw, event.adds)} {_when(event)}"
                + CAUSE_WORDS[event.cause],
            ),
            words.number(event.price_effect, 2, "$", "+"),
        ]
        for number, event in enumerate(events, 1)
    ]
    caption = "What moves it most, in $/kW-month"
    return [TableBlock(caption, ["Plant or line", "Effect"], rows)] if rows else []


def _names(event: PathEvent, events: list[PathEvent]) -> str:
    """Return an event's plants, as in "Gas turbines and steam turbines in zone J"."""
    named, others = event.plants, []
    if len(named) > _MOST_NAMES:
        # One site may have plants in two events, and would read as if it left twice.
        elsewhere = {plant for other in events if other is not event for plant in other.plants}
        named = sorted(named, key=elsewhere.__contains__)[: _MOST_NAMES - 1]
        others = [f"{len(event.plants) - len(named)} others"]
    kinds, _, zones = zip(*(name.partition(_IN_ZONE) for name in named), strict=True)
    if not all(zones):
        return words.listed([*named, *others])
    later = map(words.uncapitalized, kinds[1:])
    return f"{words.listed([kinds[0], *later, *others])}{_IN_ZONE}{zones[0]}"


def _when(event: PathEvent) -> str:
    if not event.is_dated:
        return f"by {words.year_name(event.years[-1])}"
    steps = "in steps " * (event.first_month != event.last_month)
    return f"{steps}from {words.month_span(event.first_month, event.last_month)}"


def _other_parts(changes: pl.DataFrame, events: list[PathEvent]) -> Text:
    """Return the rest of the change from the first year to the last, so that it all adds up."""
    sums = changes.select(pl.sum(*PART_KEYS) / len(SEASONS)).row(0, named=True)
    plants = sum(sums.pop(f"from_{part}") for part in PLANT_PARTS)
    parts = {PART_KEYS[name].name: price for name, price in sums.items()}
    others = "Other plants and lines" if events else "Plants and lines"
    parts[others] = plants - sum(event.price_effect for event in events)
    largest = sorted(parts.items(), key=lambda part: -abs(part[1]))
    sentences: list[str] = []
    for verb, sign in (("raised", 1), ("lowered", -1)):
        if said := [
            f"{words.uncapitalized(name)} ({words.dollars(abs(price))})"
            for name, price in largest
            if sign * price >= LEAST_PRICE
        ]:
            subject = "It is" if sentences else "The price is" + " also" * bool(events)
            sentences.append(f"{subject} {verb} by {words.listed(said)}.")
    return Text(" ".join(sentences) or f"Nothing {'else ' * bool(events)}moves it.")
