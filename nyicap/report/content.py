"""What a page is made of. Sections put these together, and templates/blocks.html draws them.

Every string is plain text: none is ever taken for markup.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

#: A plotly figure, as its JSON.
Figure = dict[str, Any]
Mark = Literal["line", "dashed", "dot", "ring", "area", "tick"]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    text: str
    #: A footnote is set small.
    is_footnote: bool = False


@dataclass(frozen=True)
class Points:
    items: Sequence[str]


@dataclass(frozen=True)
class Listing:
    """Preformatted text, folded away under its title."""

    title: str
    text: str


@dataclass(frozen=True)
class Label:
    """A word, such as Forecast or assumed, and what it means for the figures beside it."""

    word: str
    text: str = ""


@dataclass(frozen=True)
class Missing:
    """Stands where there are no data, and says how to get them."""

    text: str
    command: str = ""


@dataclass(frozen=True)
class Card:
    title: str
    subtitle: str
    value: str
    unit: str


@dataclass(frozen=True)
class Cards:
    caption: str
    cards: Sequence[Card]


@dataclass(frozen=True)
class Cell:
    """A table's cell with a smaller second line."""

    text: str
    detail: str


@dataclass(frozen=True)
class Grid:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell | Label]]
    #: The columns that hold words. The others hold figures, and are set to the right.
    text_columns: Sequence[int] = (0,)
    #: Headings above the header, each with the number of columns that it spans.
    groups: Sequence[tuple[str, int]] = ()
    total: Sequence[str] = ()


@dataclass(frozen=True)
class Key:
    """An entry of a legend."""

    name: str
    colour: str
    mark: Mark = "line"


@dataclass(frozen=True)
class Charts:
    """Figures, by their titles, that share a caption and a legend."""

    caption: str
    figures: Mapping[str, Figure]
    legend: Sequence[Key] = ()


@dataclass(frozen=True)
class Picker:
    """Shows one of its views. A view's key has a choice for each of the `controls`."""

    controls: tuple[str, ...]
    views: "Views"


@dataclass(frozen=True)
class Subject:
    """The scenario that the blocks after it are about."""

    scenario: str
    kind: str


Block = (
    Heading | Text | Points | Listing | Label | Missing | Cards | Grid | Charts | Picker | Subject
)
Views = dict[tuple[str, ...], list[Block]]

#: The control that the whole page shares.
SCENARIO = "Scenario"


@dataclass(frozen=True)
class Section:
    id: str
    title: str
    blocks: Sequence[Block]
