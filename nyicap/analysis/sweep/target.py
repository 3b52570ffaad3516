"""Find the value of a sweep at which a price meets a target, or the price of the area around it.

Entry in blocks makes prices jump and turn back, so no value is interpolated: each that is returned
has been cleared, and gives the target to the cent.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise, product
from typing import Literal, NamedTuple

import polars as pl

from nyicap.analysis.sweep.prices import Sweep
from nyicap.analysis.sweep.values import as_number, value_text
from nyicap.errors import InputError, count
from nyicap.schemas.sweep import SWEEP_TARGETS

PARENT = "parent"
#: Gaps between the values are halved until none is a larger share of the range than this.
_WIDEST_GAP = 1 / 12
#: The share of the range to within which the start of a level stretch is found, and a jump.
_EDGE_WIDTH, _JUMP_WIDTH = 1e-4, 1e-6


class TriedValue(NamedTuple):
    """A value, the price that it gives, and the price that is wanted."""

    value: float
    price: float
    target: float
    #: A price that is its parent's is so exactly, and not just to the cent.
    tolerance: float = 0.005

    @property
    def side(self) -> int:
        """0 if the price is the target to the cent; else 1 above it, and -1 below."""
        miss = self.price - self.target
        if abs(miss) < self.tolerance and round(self.price, 2) == round(self.target, 2):
            return 0
        return 1 if miss > 0 else -1

    def __str__(self) -> str:
        return f"{value_text(self.value)} (${self.price:.2f})"


class Finding(NamedTuple):
    outcome: Literal["reached", "throughout", "jumps", "never", "unresolved"]
    #: The trials on either side, in the order of the search.
    bracket: tuple[TriedValue, TriedValue]
    #: What it says of the price, with {} for the target.
    words: str
    answer: TriedValue | None = None


def find_target(sweep: Sweep, values: Sequence[float], target: float | str) -> pl.DataFrame:
    """Return the rows of sweep_targets for each chosen price. `target` is a price, or "parent"."""
    wanted = None if str(target).lower() == PARENT else _as_price(target)
    if len(values) < 2:
        raise InputError("a target needs at least two values, to search between them")
    localities = [
        name for name in sweep.localities if wanted is not None or sweep.areas.parent[name]
    ]
    if not localities:
        raise InputError(f"{sweep.areas.root} is the whole market, so it has no parent")
    if len(sweep.years) > 1 and len(localities) > 1:
        raise InputError("say which price should reach the target: give --year and --locality")
    sweep.results(values)
    rows = []
    for year, season, locality in product(sweep.years, sweep.seasons, localities):
        parent = sweep.areas.parent[locality] or locality
        trial = partial(
            _trial, sweep, (year, season), locality, parent if wanted is None else wanted
        )
        goal = f"{parent}'s" if wanted is None else f"${wanted:.2f}"
        for outcome, bracket, words, answer in search(trial, values, sweep.key.is_whole):
            low, high = sorted(bracket)
            rows.append(
                {
                    "scenario": sweep.name,
                    "year": year,
                    "season": season,
                    "locality": locality,
                    "target": wanted,
                    "outcome": outcome,
                    "value": answer and answer.value,
                    "price": answer and answer.price,
                    "low_value": low.value,
                    "low_price": low.price,
                    "high_value": high.value,
                    "high_price": high.price,
                    "finding": f"{locality}'s {season} {year} price {words.format(goal)}.",
                }
            )
    return SWEEP_TARGETS.from_rows(rows)


def _trial(
    sweep: Sweep, when: tuple[int, str], locality: str, target: float | str, value: float
) -> TriedValue:
    """Return the trial of a value. A `target` that is text names the area whose price it is."""
    price = sweep.price(value, *when, locality)
    if isinstance(target, str):
        return TriedValue(value, price, sweep.price(value, *when, target), 1e-9)
    return TriedValue(value, price, target)


def _as_price(target: float | str) -> float:
    try:
        price = as_number(
            float(target.lstrip("$")) if isinstance(target, str) else target, "target"
        )
    except ValueError:
        raise InputError(f"target: expected a price or '{PARENT}', found '{target}'") from None
    if price < 0:
        raise InputError(f"target: expected a price of 0 or more, found {price:g}")
    return price


def search(
    trial: Callable[[float], TriedValue], values: Sequence[float], is_whole: bool = False
) -> Iterator[Finding]:
    """Yield each jump over the target, from the first value's end, until the price meets it."""
    length = max(values) - min(values)
    ordered = sorted(values, reverse=values[0] > values[-1])
    trials = list(_filled(trial, ordered, length * _WIDEST_GAP, is_whole))
    crossings = [(a, b) for a, b in pairwise(trials) if a.side != b.side]
    ends = trials[0], trials[-1]
    tried = f"{len(trials)} values tried from {value_text(ordered[0])} to {value_text(ordered[-1])}"
    if not crossings and not trials[0].side:
        yield Finding("throughout", ends, f"is {{}} at all {tried}", trials[0])
    elif not crossings:
        nearest = min(trials, key=lambda each: abs(each.price - each.target))
        side = "above" if nearest.side > 0 else "below"
        words = f"never reaches {{}}: it is {side} it at all {tried}. It is nearest at {nearest}"
        yield Finding("never", ends, words)
    for at, (a, b) in enumerate(crossings):
        finding = _narrowed(trial, a, b, length, is_whole)
        # To leave the target on its other side is no further crossing.
        later = [pair for pair in crossings[at + 1 :] if pair[0].side]
        if finding.answer and later:
            again = f". Further on, it meets or passes it {count(len(later), 'more time')}"
            finding = finding._replace(words=finding.words + again)
        yield finding
        if finding.answer:
            return


def _filled(
    trial: Callable[[float], TriedValue], values: Sequence[float], widest: float, is_whole: bool
) -> Iterator[TriedValue]:
    """Yield the values' trials, and more in wide gaps, where a price could cross and come back."""
    yield trial(values[0])
    pending = list(pairwise(values))[::-1]
    while pending:
        a, b = pending.pop()
        middle = _round_middle(a, b, is_whole) if abs(b - a) > widest else None
        if middle is not None and _is_allowed(trial, middle):
            pending += [(middle, b), (a, middle)]
        else:
            yield trial(b)


def _is_allowed(trial: Callable[[float], TriedValue], value: float) -> bool:
    """Say whether a scenario can hold the value. A percentage, for one, cannot be 0.5."""
    try:
        trial(value)
    except InputError:
        return False
    return True


def _narrowed(
    trial: Callable[[float], TriedValue],
    a: TriedValue,
    b: TriedValue,
    length: float,
    is_whole: bool,
) -> Finding:
    """Halve a bracket until it gives the target, or the edge of a stretch that does, or a jump."""
    is_edge = not (a.side and b.side)
    width = length * (_EDGE_WIDTH if is_edge else _JUMP_WIDTH)
    while abs(b.value - a.value) > width:
        if (value := _round_middle(a.value, b.value, is_whole)) is None:
            break
        if not _is_allowed(trial, value):
            if is_edge:
                break
            words = (
                f"passes {{}} between {a} and {b}, where the scenario refuses {value_text(value)}"
            )
            return Finding("unresolved", (a, b), words)
        middle = trial(value)
        if not (is_edge or middle.side):
            return Finding("reached", (a, b), f"reaches {{}} at {value_text(value)}", middle)
        # Keep the end that gives the target, or else the two that lie on either side of it.
        is_like_a = middle.side == a.side or (not b.side and bool(middle.side))
        a, b = (middle, b) if is_like_a else (a, middle)
    if not is_edge:
        return Finding("jumps", (a, b), f"jumps over {{}} between {a} and {b}")
    if b.side:
        return Finding("reached", (a, b), f"is {{}} as far as {a}, but not at {b}", a)
    return Finding("reached", (a, b), f"reaches {{}} at {b}, but not yet at {a}", b)


def _round_middle(a: float, b: float, is_whole: bool) -> float | None:
    """Return a number with few digits near the middle, or None if none lies between the two."""
    gap = abs(b - a)
    digits = -math.floor(math.log10(gap / 2))
    middle = float(round((a + b) / 2, min(digits, 0) if is_whole else digits)) + 0.0
    return middle if min(a, b) < middle < max(a, b) else None
