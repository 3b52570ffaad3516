"""The colours of the charts, and the templates that pages and pictures are made from."""

from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

_PACKAGE = "nyicap.report"

FONT = '"Segoe UI", "Helvetica Neue", Helvetica, Arial, sans-serif'
INK, MUTED, RULE = "#16263a", "#5b6878", "#e3e7ec"
BLUE, ORANGE, TEAL, GREY = "#1f5fa8", "#d1651c", "#11877c", "#97a3b1"
PURPLE, RED = "#8a55a8", "#b83a52"
#: For series with no colour of their own, in this order.
PALETTE = (
    *(BLUE, ORANGE, TEAL, PURPLE, "#d9a516", RED, "#62aede"),
    *("#6f9d3c", "#8a6a4c", "#e39bb4", "#b5bd4c", "#7fcdbf", "#b9a6dc", GREY),
)


def colour(number: int) -> str:
    return PALETTE[number % len(PALETTE)]


def colours(names: Iterable[str]) -> dict[str, str]:
    return {name: colour(number) for number, name in enumerate(names)}


def faded(solid: str, opacity: float) -> str:
    """Return a colour such as #1f5fa8 with this opacity."""
    red, green, blue = bytes.fromhex(solid[1:])
    return f"rgba({red},{green},{blue},{opacity})"


@cache
def templates(package: str = _PACKAGE) -> Environment:
    """Return a package's templates and the report's. They escape everything put into them."""
    return Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(_PACKAGE)]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def asset(name: str, package: str = _PACKAGE) -> str:
    """Return the text of a script or a style sheet in a package's templates/."""
    return (files(package) / "templates" / name).read_text(encoding="utf-8")
