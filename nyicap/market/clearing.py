"""Clear one auction."""

from collections.abc import Sequence

import numpy as np

from nyicap.errors import InputError
from nyicap.market.auction import Clearing, Offers, Pricing, Requirement
from nyicap.market.checks import check_requirements, offer_columns
from nyicap.market.nested import clear_nested
from nyicap.market.stack import area_tree


def clear(
    requirements: Sequence[Requirement], offers: Offers, pricing: Pricing = "comparative"
) -> Clearing:
    """Clear offers against the demand curves of nested areas."""
    check_requirements(requirements)
    mw, price = offer_columns(offers)
    if any(curve.kind == "policy" for curve in requirements):
        raise InputError("expected requirements of kind location only")
    tree = area_tree(requirements)
    curves = {curve.name: curve for curve in requirements}
    area = tree.locate(offers.location)
    results, awarded_mw = clear_nested(
        tree, [curves[name] for name in tree.names], offers.name, area, mw, price
    )
    paid = np.array([result.price for result in results])[area]
    return Clearing({name: results[tree.number[name]] for name in curves}, awarded_mw, paid)
