"""The nested auction as quadratic programs for HiGHS. It shares no arithmetic with the kernel."""

from collections.abc import Sequence

import highspy
import numpy as np

from nyicap.market.arrays import Floats
from nyicap.market.auction import Offers, Requirement

#: Taken off every offer, so that one at exactly the curve's price is bought, in $/kW-month.
_PREFERENCE = 1e-5


def clear_with_highs(
    requirements: Sequence[Requirement], offers: Offers
) -> dict[str, tuple[float, float]]:
    """Each area's price, and the MW that cleared at its own stage."""
    location, awarded = np.array(offers.location, dtype=str), np.zeros(len(offers.mw))
    stages = {}

    def clear_stage(curve: Requirement) -> np.ndarray:
        inside = location == curve.name
        for child in requirements:
            if child.parent == curve.name:
                inside |= clear_stage(child)
        left = (offers.mw - awarded)[inside].clip(0)
        price, bought = _solve(curve, awarded[inside].sum(), left, offers.price[inside])
        awarded[inside] += bought
        stages[curve.name] = price, awarded[inside].sum()
        return inside

    clear_stage(next(curve for curve in requirements if curve.parent is None))
    parent = {curve.name: curve.parent for curve in requirements}

    def nested_price(name: str | None) -> float:
        return max(stages[name][0], nested_price(parent[name])) if name else 0.0

    return {name: (nested_price(name), stages[name][1]) for name in parent}


def _solve(curve: Requirement, fixed_mw: float, mw: Floats, price: Floats) -> tuple[float, Floats]:
    """Maximize the area under the curve less the offers' cost. The price is the balance's dual."""
    crossing_mw = curve.requirement_mw * curve.zero_crossing_pct / 100
    slope = curve.reference_price / (crossing_mw - curve.requirement_mw)
    top = min(curve.max_price, slope * crossing_mw)
    sloped_mw = top / slope if slope else 0.0
    offers, columns = len(mw), len(mw) + 3

    # After the offers come the curve's pieces: flat at the cap, sloped, and zero beyond.
    model = highspy.HighsModel()
    lp = model.lp_
    lp.num_col_, lp.num_row_ = columns, 1
    lp.col_cost_ = np.r_[price - _PREFERENCE, -top, -top, 0.0]
    lp.col_lower_ = np.r_[np.zeros(offers), -1.0, 0.0, 0.0]  # -1 keeps the dual unique at no MW
    lp.col_upper_ = np.r_[mw, max(crossing_mw - sloped_mw, 0), sloped_mw, np.inf]
    lp.row_lower_ = lp.row_upper_ = np.array([-fixed_mw])
    lp.a_matrix_.start_ = np.arange(columns + 1)
    lp.a_matrix_.index_ = np.zeros(columns, dtype=int)
    lp.a_matrix_.value_ = np.r_[np.ones(offers), -1.0, -1.0, -1.0]
    if slope:
        model.hessian_.dim_ = columns
        model.hessian_.start_ = [0] * (offers + 2) + [1, 1]
        model.hessian_.index_, model.hessian_.value_ = [offers + 1], [slope]

    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("qp_regularization_value", 0.0)
    solver.setOptionValue("time_limit", 10.0)
    solver.passModel(model)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS ended with {solver.getModelStatus()}")
    solution = solver.getSolution()
    return solution.row_dual[0], np.array(solution.col_value[:offers])
