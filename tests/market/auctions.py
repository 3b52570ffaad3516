"""Auctions for the tests: seeded random ones, full of ties and corners, and small written ones."""

import math

import numpy as np

from nyicap.market.arrays import blank_records
from nyicap.market.auction import Offers, Requirement
from nyicap.market.kernel import AreaStage, AreaTree


def offers_of(*rows):
    """Offers from rows of name, location, MW, price and, optionally, policy."""
    return Offers(
        [row[0] for row in rows],
        [row[1] for row in rows],
        np.array([row[2] for row in rows], dtype=float),
        np.array([row[3] for row in rows], dtype=float),
        [row[4] if len(row) > 4 else None for row in rows],
    )


def random_auction(seed, with_policies=False):
    """Two in three have round figures, so that offers tie and land on the curves' corners."""
    rng = np.random.default_rng(seed)
    is_round = seed % 3 > 0

    def figure(low, high):
        return float(rng.integers(low, high + 1) if is_round else rng.uniform(low, high))

    def curve(name, parent, size, **more):
        reference = 0.0 if rng.random() < 0.03 else 2 * figure(1, 8)
        cap = math.inf if rng.random() < 0.4 else reference + figure(0, 4)
        crossing = float(rng.choice([112, 118, 125, 150, 200]))
        return Requirement(name, parent, 100 * figure(1, size), reference, crossing, cap, **more)

    areas = [curve("a0", None, 15)]
    for index in range(1, rng.integers(1, 7)):
        areas.append(curve(f"a{index}", f"a{rng.integers(index)}", 5))
    policies = []
    for index in range(rng.integers(1, 5) if with_policies else 0):
        parent = f"p{rng.integers(index)}" if index and rng.random() < 0.5 else None
        home = f"a{rng.integers(len(areas))}"
        policies.append(curve(f"p{index}", parent, 4, kind="policy", priced_in=home))

    rows = []
    for index in range(rng.choice([0, 2, 6, 15, 30, 60], p=[0.02, 0.08, 0.2, 0.3, 0.3, 0.1])):
        policy = f"p{rng.integers(len(policies))}" if policies and rng.random() < 0.5 else None
        price = 0.0 if rng.random() < 0.15 else 2 * figure(0, 10)
        rows.append((f"o{index}", f"a{rng.integers(len(areas))}", 50 * figure(0, 4), price, policy))
    return areas + policies, offers_of(*rows)


def shuffled(requirements, offers, seed):
    """The same auction in another order, and where each of its offers came from."""
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(offers.name))
    columns = offers.name, offers.location, offers.mw, offers.price, offers.policy
    rows = [[column[index] for column in columns] for index in order]
    return [requirements[i] for i in rng.permutation(len(requirements))], offers_of(*rows), order


def lineage(requirements, name):
    """A requirement and those that contain it."""
    parent = {curve.name: curve.parent for curve in requirements}
    return [name, *lineage(requirements, parent[name])] if name else []


def counted_mw(requirements, offers, awarded_mw):
    """The awarded MW that count toward each requirement."""
    total = {curve.name: 0.0 for curve in requirements}
    for location, policy, mw in zip(offers.location, offers.policy, awarded_mw, strict=True):
        for name in lineage(requirements, location) + lineage(requirements, policy):
            total[name] += mw
    return total


def as_arrays(requirements, offers):
    """The tree, the stages and each offer's area, as the kernel takes them."""
    number = {curve.name: area for area, curve in enumerate(requirements)}
    stages = blank_records(
        AreaStage,
        len(requirements),
        zero_crossing=[curve.zero_crossing_pct / 100 for curve in requirements],
        **{
            name: [getattr(curve, name) for curve in requirements]
            for name in ("requirement_mw", "reference_price", "max_price")
        },
    )
    tree = AreaTree.of([number.get(curve.parent, -1) for curve in requirements])
    return tree, stages, np.array([number[name] for name in offers.location], np.intp)
