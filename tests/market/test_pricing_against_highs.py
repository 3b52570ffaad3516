"""Perturbed copies of Example 2, against programs that share no arithmetic with the library."""

from dataclasses import replace

import highspy
import numpy as np
import pytest
from market.auctions import lineage
from pytest import approx

from nyicap.analysis.auctions.files import read_curves, read_offers
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.clearing import clear
from nyicap.market.equilibrium import incremental

#: Above any price, or any gap between prices, in these auctions.
BIG = 400


@pytest.fixture(scope="module")
def auctions():
    curves = read_curves(SHIPPED / "examples/example_2/curves.csv")
    offers = read_offers(SHIPPED / "examples/example_2/offers.csv", curves)
    rng = np.random.default_rng(0)
    return [
        (
            [replace(c, requirement_mw=c.requirement_mw * rng.uniform(0.9, 1.1)) for c in curves],
            replace(
                offers,
                mw=offers.mw * rng.uniform(0.7, 1.3, 10),
                price=offers.price * rng.uniform(0.7, 1.3, 10),
            ),
        )
        for _ in range(10)
    ]


def members(requirements, offers, name):
    places = zip(offers.location, offers.policy, strict=True)
    return np.array([any(name in lineage(requirements, at) for at in each) for each in places])


def line(curve):
    """The curve's price at no MW, and its fall per MW."""
    slope = curve.reference_price / (curve.requirement_mw * (curve.zero_crossing_pct / 100 - 1))
    return slope * curve.requirement_mw * curve.zero_crossing_pct / 100, slope


def awards_by_integer_program(requirements, offers, pricing):
    """The equilibrium conditions, with a binary for each either-or."""
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_feasibility_tolerance", 1e-9)

    def greatest(*terms):
        result, chosen = solver.addVariable(0, BIG), [solver.addBinary() for _ in terms]
        solver.addConstr(solver.qsum(chosen) == 1)
        for term, is_chosen in zip(terms, chosen, strict=True):
            solver.addConstrs(result >= term, result <= term + BIG * (1 - is_chosen))
        return result

    share = [solver.addVariable(0, 1) for _ in offers.name]
    price = {None: 0}
    for curve in requirements:
        inside = members(requirements, offers, curve.name).nonzero()[0]
        top, slope = line(curve)
        on_curve = top - solver.qsum(share[i] * float(slope * offers.mw[i]) for i in inside)
        if curve.kind == "policy" and pricing == "blended":
            on_curve = on_curve - price[curve.priced_in]
        price[curve.name] = greatest(price[curve.parent], on_curve)
    for i, (area, policy) in enumerate(zip(offers.location, offers.policy, strict=True)):
        if pricing == "blended":
            margin = price[area] + price[policy] - float(offers.price[i])
        else:
            margin = greatest(price[area], price[policy]) - float(offers.price[i])
        some, whole = solver.addBinary(), solver.addBinary()
        solver.addConstrs(share[i] <= some, margin >= BIG * (some - 1))
        solver.addConstrs(share[i] >= whole, margin <= BIG * whole)
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.vals(share) * offers.mw


def awards_by_quadratic_program(requirements, offers):
    """The most area under the curves, less the offers' cost."""
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("qp_regularization_value", 0.0)
    valued = [solver.addVariable(0, obj=-line(curve)[0]) for curve in requirements]
    awards = [solver.addVariable(0, mw, p) for mw, p in zip(offers.mw, offers.price, strict=True)]
    for curve, mw in zip(requirements, valued, strict=True):
        inside = members(requirements, offers, curve.name).nonzero()[0]
        solver.addConstr(mw <= solver.qsum(awards[i] for i in inside))
    count, columns = len(valued), len(valued) + len(awards)
    starts, slopes = np.minimum(np.arange(columns + 1), count), [line(c)[1] for c in requirements]
    solver.passHessian(
        columns, count, highspy.HessianFormat.kTriangular, starts, range(count), slopes
    )
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.vals(awards)


@pytest.mark.parametrize("pricing", ["comparative", "blended"])
def test_awards_agree_with_the_conditions_as_an_integer_program(auctions, pricing):
    for auction in auctions:
        expected = awards_by_integer_program(*auction, pricing)
        assert clear(*auction, pricing).awarded_mw == approx(expected, abs=0.01)


def test_additive_awards_maximize_the_area_under_the_curves(auctions):
    for curves, offers in auctions:
        for used in (curves, incremental(curves)):
            expected = awards_by_quadratic_program(used, offers)
            assert clear(used, offers, "additive").awarded_mw == approx(expected, abs=0.01)
