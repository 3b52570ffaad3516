"""Checks that an auction's demand curves and offers are well formed."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nyicap.errors import InputError, suggest
from nyicap.market.arrays import Floats
from nyicap.market.auction import Offers, Requirement


class Problem(NamedTuple):
    #: The place of the requirement at fault.
    position: int
    column: str
    cause: str


def requirement_problems(requirements: Sequence[Requirement]) -> Iterator[Problem]:
    """Yield the faults in the curves and their nesting. Later ones may follow from the first."""
    by_name: dict[str, Requirement] = {}
    for position, curve in enumerate(requirements):
        if curve.name in by_name:
            yield Problem(position, "name", f"'{curve.name}' is named twice")
        by_name[curve.name] = curve
        if fault := _curve_fault(curve):
            yield Problem(position, *fault)
    for position, curve in enumerate(requirements):
        if fault := _link_fault(curve, by_name):
            yield Problem(position, *fault)
    root = None
    for position, curve in enumerate(requirements):
        path, outer = [curve.name], curve.parent
        while outer in by_name and outer not in path:
            path.append(outer)
            outer = by_name[outer].parent
        if outer == curve.name:
            loop = " -> ".join([*path, outer])
            yield Problem(position, "parent", f"{loop} is a loop: none may lie inside itself")
        if curve.kind == "location" and curve.parent is None:
            if root is not None:
                cause = f"expected a parent for '{curve.name}': '{root}' is the whole market"
                yield Problem(position, "parent", cause)
            root = curve.name


def _curve_fault(curve: Requirement) -> tuple[str, str] | None:
    """Return the column and the cause of a fault in a curve's own figures, or None."""
    if curve.kind not in ("location", "policy"):
        return "kind", f"expected location or policy, got '{curve.kind}'"
    if not 0 < curve.requirement_mw < math.inf:
        return "requirement_mw", f"expected MW above 0, got {curve.requirement_mw:g}"
    if not 0 <= curve.reference_price < math.inf:
        return "reference_price", f"expected a price of 0 or more, got {curve.reference_price:g}"
    if not 100 < curve.zero_crossing_pct < math.inf:
        cause = f"expected a percentage above 100, such as 112, got {curve.zero_crossing_pct:g}"
        return "zero_crossing_pct", cause
    if not curve.max_price >= 0:
        return "max_price", f"expected a price of 0 or more, got {curve.max_price:g}"
    return None


def _link_fault(curve: Requirement, by_name: dict[str, Requirement]) -> tuple[str, str] | None:
    """Return the column and the cause of a fault in a curve's `parent` or `priced_in`, or None."""
    if curve.kind == "location" and curve.priced_in not in (None, curve.name):
        return "priced_in", "expected a blank, unless the row's kind is policy"
    links = (("parent", curve.parent, curve.kind), ("priced_in", curve.priced_in, "location"))
    for column, name, kind in links:
        if name is None or (name in by_name and by_name[name].kind == kind):
            continue
        noun = "area" if kind == "location" else "policy"
        if name in by_name:
            return column, f"'{name}' is of kind {by_name[name].kind}: expected one of kind {kind}"
        known = [other.name for other in by_name.values() if other.kind == kind]
        return column, f"unknown {noun} '{name}': {suggest(name, known)}"
    return None


def check_requirements(requirements: Sequence[Requirement]) -> None:
    """Raise at the first fault in the curves, or if none is an area's."""
    if not requirements:
        raise InputError("expected the demand curve of at least one area")
    for position, column, cause in requirement_problems(requirements):
        raise InputError(f"{column} of '{requirements[position].name}': {cause}")
    if not any(curve.kind == "location" for curve in requirements):
        raise InputError("expected the demand curve of at least one area")


def offer_columns(offers: Offers) -> tuple[Floats, Floats]:
    """Return the offers' MW and prices. Raise if any is missing, negative or not finite."""
    count = len(offers.name)
    if len(offers.location) != count or (offers.policy is not None and len(offers.policy) != count):
        raise InputError(f"expected a location, and a policy if any, for each of {count} offers")
    return _column(offers, "mw"), _column(offers, "price")


def _column(offers: Offers, column: str) -> Floats:
    values = np.asarray(getattr(offers, column), dtype=np.float64)
    if values.shape != (len(offers.name),):
        raise InputError(f"expected one {column} for each of {len(offers.name)} offers")
    if len(values) and not 0 <= values.min() <= values.max() < math.inf:
        bad = int(np.argmin(np.isfinite(values) & (values >= 0)))
        raise InputError(
            f"{column} of offer '{offers.name[bad]}': "
            f"expected a finite number of 0 or more, got {values[bad]:g}"
        )
    return values
