"""With one area and blocks of a MW, the response against the welfare optimum."""

from itertools import pairwise

import highspy
import numpy as np
import pytest
from model.response.one_market import by_year, candidate, run

RATE = 0.08
FINE = """
foresight_years: 30
foresees_decisions: %s
exit: {block_mw: 1, retain_for_reliability: false}
"""


def optimum_mw(peaks, units, costs):
    """The MW bought in each year that maximize their discounted value less their cost."""
    highs = highspy.Highs()
    highs.silent()
    weights = (1 + RATE) ** -np.arange(len(peaks))
    # The value of the MW bought is quadratic, and those come first among the variables.
    bought = [highs.addVariable(0, 1.2 * p, -720 * w) for p, w in zip(peaks, weights, strict=True)]
    held = []
    for most_mw, cost in [*units, *((None, cost) for cost in costs)]:
        by_year_mw = [highs.addVariable(0, most_mw or 1e5, cost * weight) for weight in weights]
        highs.addConstr(by_year_mw[0] == (most_mw or 0))
        for before, after in pairwise(by_year_mw):
            highs.addConstr(after <= before if most_mw else after >= before)
        held.append(by_year_mw)
    for year, mw in enumerate(bought):
        highs.addConstr(mw <= sum(each[year] for each in held))
    count, years = highs.getNumCol(), len(peaks)
    starts = np.minimum(np.arange(count + 1), years)
    highs.passHessian(count, years, 1, starts, np.arange(years), 600 * weights / peaks)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(highs.vals(bought))


def assert_optimal(seed, peak_mw, growth, foresees):
    rng = np.random.default_rng(seed)
    peaks = (peak_mw * np.cumprod(1 + growth(rng.normal(0, 0.06, 7)))).round()
    old = [(int(rng.integers(500, 1500)), int(rng.integers(20, 90))) for _ in range(3)]
    units, costs = [(8000, 0), *old], rng.integers(95, 140, 2).tolist()
    candidates = [candidate(costs[0], 1), candidate(costs[1], 1, technology="other")]
    frames = run(peaks.tolist(), units, candidates, FINE % foresees)
    assert frames["fleet_decisions"].height
    bought_mw = np.minimum(by_year(frames, "offered_ucap_mw"), 1.2 * peaks)
    np.testing.assert_allclose(bought_mw, optimum_mw(peaks, units, costs), atol=1.01)
    return set(frames["fleet_decisions"]["decision"])


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("sign", "decision"), [(1, "entry"), (-1, "exit")])
def test_it_equals_the_optimum_where_units_only_enter_or_only_leave(seed, sign, decision):
    assert assert_optimal(seed, 11_000, lambda each: sign * abs(each), "false") == {decision}


@pytest.mark.parametrize("seed", [5, 6])
def test_where_units_both_enter_and_leave_it_does_if_it_foresees_those_decisions(seed):
    assert assert_optimal(seed, 10_000, lambda each: each, "true") == {"entry", "exit"}
