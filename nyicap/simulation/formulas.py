"""Figures as sums of products of the random variables, evaluated for a block of draws at once."""

import math
from collections.abc import Iterable, Sequence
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
    """Formulas laid out as arrays. `rows` gives each variable's row in a block of draws."""

    def __init__(self, formulas: Sequence[Formula], rows: dict[Variable, int]) -> None:
        products = [product for formula in formulas for product in formula]
        factors = [factor for product in products for factor in product]
        self._count = len(formulas)
        self._layout = (
            np.cumsum([0, *map(len, formulas)]),
            np.array([value for formula in formulas for value in formula.values()], dtype=float),
            np.cumsum([0, *map(len, products)]),
            np.array([rows[factor.variable] for factor in factors], dtype=np.intp),
            np.array([factor[1:] for factor in factors], dtype=float).reshape(-1, 4),
        )

    def evaluate(self, values: Floats) -> Floats:
        """A row for each formula, and a column for each draw."""
        sums = np.zeros((self._count, values.shape[1]))
        compiled(_evaluate)(*self._layout, values, sums, np.empty(_TILE))
        return sums


def _evaluate(
    first_product: Any,
    coefficient: Any,
    first_factor: Any,
    row: Any,
    factors: Any,
    values: Any,
    sums: Any,
    term: Any,
) -> None:
    for begin in range(0, values.shape[1], len(term)):
        end = min(begin + len(term), values.shape[1])
        draws = range(end - begin)
        for formula in range(len(sums)):
            total = sums[formula, begin:end]
            for product in range(first_product[formula], first_product[formula + 1]):
                start = coefficient[product]
                for draw in draws:
                    term[draw] = start
                for factor in range(first_factor[product], first_factor[product + 1]):
                    offset, slope = factors[factor, 0], factors[factor, 1]
                    low, high = factors[factor, 2], factors[factor, 3]
                    drawn = values[row[factor], begin:end]
                    for draw in draws:
                        term[draw] *= min(max(offset + slope * drawn[draw], low), high)
                for draw in draws:
                    total[draw] += term[draw]
