"""Solve the price equations of blended and additive pricing by following a path to their root.

There is one unknown for each requirement: an area's price or a policy's adder. Each equals its
parent's plus a premium, which is a piecewise-linear function of them all, through the supply that
they call forth. From any guess, the equations hold but for a residual. Shrinking that residual to
nothing traces a path of straight stretches, and each stretch takes one small linear solve. It is a
piecewise-linear homotopy, like Lemke's method for complementarity problems.

Call everything here within `localcontext(PRECISION)`.
"""

import random
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from itertools import pairwise

PRECISION = Context(prec=95)
ZERO, ONE = Decimal(0), Decimal(1)
#: A residual this small, as a share of the first, is the arithmetic's own noise.
_ARRIVED = Decimal("1e-55")
_STRETCHES_PER_KNOT = 200

Vector = list[Decimal]


class Polyline:
    """A continuous function, straight between its knots and flat beyond, unless `last_slope`."""

    def __init__(self, xs: Vector, ys: Vector, last_slope: Decimal = ZERO) -> None:
        self.xs, self.ys = xs, ys
        between = zip(pairwise(xs), pairwise(ys), strict=True)
        #: Piece `i` ends at knot `i`.
        self.slopes = [ZERO, *((y1 - y0) / (x1 - x0) for (x0, x1), (y0, y1) in between), last_slope]

    def __call__(self, x: Decimal) -> Decimal:
        piece = bisect_right(self.xs, x)
        knot = max(piece - 1, 0)
        return self.ys[knot] + self.slopes[piece] * (x - self.xs[knot])


@dataclass(frozen=True)
class ProductSupply:
    """One product's MW, against the sum of the unknowns `paid`."""

    curve: Polyline
    paid: tuple[int, ...]
    counts_toward: tuple[int, ...]


@dataclass(frozen=True)
class RequirementDemand:
    """A requirement's premium: what its curve pays beyond the sum of `net_of`, if anything."""

    curve: Polyline
    parent: int | None
    net_of: tuple[int, ...]


class _Cursor:
    """Where the path stands on one polyline, and how fast it is moving along it."""

    __slots__ = ("line", "piece", "rate", "slope", "x")

    def __init__(self, line: Polyline, x: Decimal) -> None:
        self.line, self.x, self.rate = line, x, ZERO
        self.enter(bisect_right(line.xs, x))

    def enter(self, piece: int) -> None:
        self.piece, self.slope = piece, self.line.slopes[piece]


_POSITIVE_PART = Polyline([ZERO], [ZERO], last_slope=ONE)


def solve(
    supplies: Sequence[ProductSupply], demands: Sequence[RequirementDemand], guess: Vector
) -> Vector | None:
    """Return the root, or None if the path turns back past the guess.

    From the guess of `far_below` it never does.
    """
    path = _Path(supplies, demands, _jittered(guess))
    knots = sum(len(cursor.line.xs) for cursor in path.cursors)
    for _ in range(_STRETCHES_PER_KNOT * knots):
        if not path.advance():
            break
        if path.left < _ARRIVED:
            return path.unknowns
    return None


def far_below(demands: Sequence[RequirementDemand]) -> Vector:
    """Return a guess that calls forth no supply, and whose residual no other point reaches."""
    depth = sum((demand.curve.ys[0] for demand in demands), ONE)
    return [-depth] * len(demands)


def _jittered(guess: Vector) -> Vector:
    """Shift the guess irregularly, so that the path never meets two unrelated knots at once."""
    digits = random.Random(0)
    return [value + Decimal(digits.getrandbits(100)).scaleb(-36) for value in guess]


class _Path:
    """The path from a guess to the root. `left` is the share of the first residual that remains."""

    def __init__(
        self, supplies: Sequence[ProductSupply], demands: Sequence[RequirementDemand], guess: Vector
    ) -> None:
        self.unknowns, self.left = guess, ONE
        self.supplies: list[tuple[ProductSupply, _Cursor]] = []
        counted_mw = [ZERO] * len(demands)
        for supply in supplies:
            price = _total(guess, supply.paid)
            self.supplies.append((supply, _Cursor(supply.curve, price)))
            for index in supply.counts_toward:
                counted_mw[index] += supply.curve(price)
        self.demands: list[tuple[RequirementDemand, _Cursor, _Cursor]] = []
        self.residual: Vector = []
        for demand, mw, value in zip(demands, counted_mw, guess, strict=True):
            premium = demand.curve(mw) - _total(guess, demand.net_of)
            self.demands.append(
                (demand, _Cursor(demand.curve, mw), _Cursor(_POSITIVE_PART, premium))
            )
            inherited = ZERO if demand.parent is None else guess[demand.parent]
            self.residual.append(value - inherited - _POSITIVE_PART(premium))
        self.cursors = [cursor for _, cursor in self.supplies]
        self.cursors += [cursor for _, *cursors in self.demands for cursor in cursors]
        #: The cursor that last passed a knot, and whether it was rising.
        self.turn: tuple[_Cursor, bool] | None = None

    def advance(self) -> bool:
        """Go to the next knot or to the root. False if the path leads back instead."""
        *rates, left_rate = _null_vector(self._equations())
        self._set_rates(rates)
        is_forward = (self.turn[0].rate > 0) == self.turn[1] if self.turn else left_rate < 0
        sign = 1 if is_forward else -1
        step = -self.left / left_rate if left_rate * sign < 0 else None
        self.turn = None
        for cursor in self.cursors:
            if cursor.rate:
                is_rising = (cursor.rate > 0) == is_forward
                knot = cursor.piece if is_rising else cursor.piece - 1
                if 0 <= knot < len(cursor.line.xs):
                    reach = (cursor.line.xs[knot] - cursor.x) / cursor.rate
                    if step is None or (reach < step if is_forward else reach > step):
                        step, self.turn = reach, (cursor, is_rising)
        if step is None:
            return False
        self.unknowns = [x + step * rate for x, rate in zip(self.unknowns, rates, strict=True)]
        self.left += step * left_rate
        for cursor in self.cursors:
            cursor.x += step * cursor.rate
        if self.turn:
            cursor, is_rising = self.turn
            cursor.enter(cursor.piece + (1 if is_rising else -1))
        return self.left <= 1

    def _equations(self) -> list[Vector]:
        """Return how each equation moves, on this stretch, with each unknown and with `left`."""
        rows, falls = [], []
        for index, (demand, quantity, premium) in enumerate(self.demands):
            row = [ZERO] * len(self.demands) + [-self.residual[index]]
            row[index] = ONE
            if demand.parent is not None:
                row[demand.parent] = -ONE
            if premium.slope:
                for other in demand.net_of:
                    row[other] += 1
            rows.append(row)
            falls.append(premium.slope and quantity.slope)
        for supply, cursor in self.supplies:
            for index in supply.counts_toward if cursor.slope else ():
                if change := falls[index] * cursor.slope:
                    for other in supply.paid:
                        rows[index][other] -= change
        return rows

    def _set_rates(self, rates: Vector) -> None:
        mw_rates = [ZERO] * len(rates)
        for supply, cursor in self.supplies:
            cursor.rate = _total(rates, supply.paid)
            if mw_rate := cursor.slope * cursor.rate:
                for index in supply.counts_toward:
                    mw_rates[index] += mw_rate
        for (demand, quantity, premium), rate in zip(self.demands, mw_rates, strict=True):
            quantity.rate = rate
            premium.rate = quantity.slope * rate - _total(rates, demand.net_of)


def _total(values: Vector, indices: tuple[int, ...]) -> Decimal:
    total = ZERO
    for index in indices:
        total += values[index]
    return total


def _null_vector(rows: list[Vector]) -> Vector:
    """Solve n equations in n + 1 unknowns with nothing on the right, by elimination."""
    free = list(range(len(rows) + 1))
    pivots = []
    for at, row in enumerate(rows):
        sizes = [row[column].copy_abs() for column in free]
        pivot = free.pop(sizes.index(max(sizes)))
        ratios = [(column, row[column] / row[pivot]) for column in free if row[column]]
        pivots.append((pivot, ratios))
        for below in rows[at + 1 :]:
            if factor := below[pivot]:
                for column, ratio in ratios:
                    below[column] -= factor * ratio
    solution = [ONE] * (len(rows) + 1)
    for pivot, ratios in reversed(pivots):
        solution[pivot] = -sum((ratio * solution[column] for column, ratio in ratios), ZERO)
    return solution
