"""The blocks that a page is made of. Sections build them, and templates/blocks.html draws them.

Every string is plain text: none is ever taken for markup.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypedDict

#: One series of a plotly figure, as its JSON.
Trace = dict[str, object]
Mark = Literal["line", "dashed", "dot", "ring", "area", "tick"]


class PlotlyFigure(TypedDict):
    data: list[Trace]
    layout: dict[str, object]


class Heading(NamedTuple):
    text: str


class Text(NamedTuple):
    text: str


class Footnote(NamedTuple):
    text: str


class Points(NamedTuple):
    items: Sequence[str]


class Preformatted(NamedTuple):
    """Preformatted text, folded away under its title."""

    title: str
    text: str


class Label(NamedTuple):
    """A word, such as Forecast or assumed, and what it means for the figures beside it."""

    word: str
    text: str = ""


class Missing(NamedTuple):
    """Stands where there are no data, and says how to get them."""

    text: str
    command: str = ""


class Card(NamedTuple):
    title: str
    subtitle: str
    value: str
    unit: str
    detail: str = ""


class Cards(NamedTuple):
    caption: str
    cards: Sequence[Card]


class Cell(NamedTuple):
    """A table's cell with a smaller second line."""

    text: str
    detail: str


class TableBlock(NamedTuple):
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell | Label]]
    #: The columns that hold words. The others hold figures, and are set to the right.
    text_columns: Sequence[int] = (0,)
    #: Headings above the header, each with the number of columns that it spans.
    groups: Sequence[tuple[str, int]] = ()
    total: Sequence[str] = ()


class Key(NamedTuple):
    """An entry of a legend."""

    name: str
    colour: str
    mark: Mark = "line"


class Charts(NamedTuple):
    """Figures, by their titles, that share a caption and a legend."""

    caption: str
    figures: Mapping[str, PlotlyFigure]
    legend: Sequence[Key] = ()


class Picker(NamedTuple):
    """Shows one of its views. A view's key has a choice for each of the `controls`."""

    controls: tuple[str, ...]
    views: "Views"


class Beside(NamedTuple):
    """Blocks side by side, or on a narrow screen one under the other."""

    left: "Sequence[Block]"
    right: "Sequence[Block]"


class Subject(NamedTuple):
    """The scenario that the blocks after it are about."""

    scenario: str
    kind: str


Block = (
    Heading
    | Text
    | Footnote
    | Points
    | Preformatted
    | Label
    | Missing
    | Cards
    | TableBlock
    | Charts
    | Picker
    | Beside
    | Subject
)
Views = dict[tuple[str, ...], list[Block]]

#: The control that the whole page shares.
SCENARIO = "Scenario"
