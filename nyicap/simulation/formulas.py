"""Figures as sums of products of the random variables, evaluated for a block of draws at once."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from nyicap.market.auction import Floats
from nyicap.market.compiler import compiled
from nyicap.simulation.variables import Variable

#: Draws that are worked on together, so that their variables stay in the processor's cache.
_TILE = 512


class Factor(NamedTuple):
    """offset + slope x variable, kept between `low` and `high`."""

    variable: Variable
    offset: float = 0.0
    slope: float = 1.0
    low: float = -math.inf
    high: float = math.inf


def at_most(variable: Variable, months: int) -> Factor:
    """1 where an event's months are no more than these, and 0 elsewhere."""
    return Factor(variable, months + 1.0, -1.0, 0.0, 1.0)


def at_least(variable: Variable, months: int) -> Factor:
    return Factor(variable, 1.0 - months, 1.0, 0.0, 1.0)


Product = tuple[Factor, ...]
#: A sum, as the coefficient of each product.
Formula = dict[Product, float]


def add(formula: Formula, product: Product, coefficient: float) -> None:
    formula[product] = formula.get(product, 0.0) + coefficient


def add_multiple(formula: Formula, other: Formula, multiple: float, factors: Product = ()) -> None:
    for product, coefficient in other.items():
        add(formula, (*factors, *product), coefficient * multiple)


def variables_in(formulas: Iterable[Formula]) -> list[Variable]:
    factors = (factor for formula in formulas for product in formula for factor in product)
    return list(dict.fromkeys(factor.variable for factor in factors))


class Formulas:
    """Formulas laid out as arrays. `rows` gives each variable's row in a block of draws.

    Terms that several formulas share, as a season's months do, are summed once, as a subtotal.
    """

    def __init__(self, formulas: Sequence[Formula], rows: Mapping[Variable, int]) -> None:
        subtotals, remainders, uses = _split(formulas)
        parts = [*subtotals, *remainders]
        terms = [term for part in parts for term in part.items() if term[0]]
        factors = [factor for product, _ in terms for factor in product]
        self._subtotals, self._parts = len(subtotals), len(parts)
        self._layout = (
            np.array([part.get((), 0.0) for part in parts], dtype=float),
            np.cumsum([0] * (len(subtotals) + 1) + [len(used) for used in uses]),
            np.array([subtotal for used in uses for subtotal in used], dtype=np.intp),
            np.cumsum([0, *(len(part) - (() in part) for part in parts)]),
            np.array([coefficient for _, coefficient in terms], dtype=float),
            np.cumsum([0, *(len(product) for product, _ in terms)]),
            np.array([rows[factor.variable] for factor in factors], dtype=np.intp),
            np.array([factor[1:] for factor in factors], dtype=float).reshape(-1, 4),
        )

    def evaluate(self, values: Floats) -> Floats:
        """A row for each formula, and a column for each draw."""
        sums = np.empty((self._parts, values.shape[1]))
        compiled(_evaluate)(*self._layout, values, sums, np.empty(_TILE))
        return sums[self._subtotals :]


def _split(formulas: Sequence[Formula]) -> tuple[list[Formula], list[Formula], list[list[int]]]:
    """The subtotals, what is left of each formula, and the subtotals that each adds to that."""
    users: dict[tuple[Product, float], list[int]] = defaultdict(list)
    for index, formula in enumerate(formulas):
        for term in formula.items():
            users[term].append(index)
    shared: dict[tuple[int, ...], Formula] = defaultdict(dict)
    remainders: list[Formula] = [{} for _ in formulas]
    for (product, coefficient), indices in users.items():
        if product and len(indices) > 1:
            shared[tuple(indices)][product] = coefficient
        else:
            for index in indices:
                remainders[index][product] = coefficient
    uses: list[list[int]] = [[] for _ in formulas]
    for subtotal, sharing in enumerate(shared):
        for index in sharing:
            uses[index].append(subtotal)
    return list(shared.values()), remainders, uses


def _evaluate(
    constant: Any,
    first_use: Any,
    subtotal: Any,
    first_term: Any,
    coefficient: Any,
    first_factor: Any,
    row: Any,
    factors: Any,
    values: Any,
    sums: Any,
    product: Any,
) -> None:
    """The innermost loops run over draws, and so vectorize."""
    for begin in range(0, values.shape[1], len(product)):
        end = min(begin + len(product), values.shape[1])
        draws = range(end - begin)
        for part in range(len(sums)):
            total, start = sums[part, begin:end], constant[part]
            for draw in draws:
                total[draw] = start
            for use in range(first_use[part], first_use[part + 1]):
                shared = sums[subtotal[use], begin:end]
                for draw in draws:
                    total[draw] += shared[draw]
            for term in range(first_term[part], first_term[part + 1]):
                first, last, scale = (
                    first_factor[term],
                    first_factor[term + 1] - 1,
                    coefficient[term],
                )
                for factor in range(first, last + 1):
                    offset, slope = factors[factor, 0], factors[factor, 1]
                    low, high = factors[factor, 2], factors[factor, 3]
                    drawn = values[row[factor], begin:end]
                    for draw in draws:
                        value = min(max(offset + slope * drawn[draw], low), high)
                        value *= scale if factor == first else product[draw]
                        if factor == last:
                            total[draw] += value
                        else:
                            product[draw] = value
