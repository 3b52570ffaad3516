"""The nested auction's kernel, as machine code and under Python, beside HiGHS."""

import timeit
from collections.abc import Callable
from dataclasses import replace
from time import process_time

import numpy as np

from benchmarks.highs_auction import clear_with_highs
from nyicap.market.arrays import Floats, blank_records
from nyicap.market.auction import Offers, Requirement
from nyicap.market.clearing import clear
from nyicap.market.kernel import AreaStage, AreaTree
from nyicap.market.nested import clear_batch

AREAS = [
    Requirement("NYCA", None, 35_000, 10, 112, 18),
    Requirement("G-J", "NYCA", 14_000, 15, 115, 24),
    Requirement("NYC", "G-J", 9_000, 22, 118, 32),
    Requirement("LI", "NYCA", 5_000, 18, 118, 28),
]
OFFERS, DRAWS, HIGHS_DRAWS = 700, 2_000, 20


def random_offers(count: int, rng: np.random.Generator) -> Offers:
    """Offers in no order, each at a price of its own: the kernel's slowest case."""
    location = rng.choice([area.name for area in AREAS], count, p=[0.5, 0.12, 0.24, 0.14])
    mw, price = rng.uniform(0, 100_000 / count, count), rng.uniform(0, 15, count)
    return Offers([f"offer {index}" for index in range(count)], location.tolist(), mw, price)


def seconds(call: Callable[[], object], repeats: int = 15) -> float:
    """The least CPU time of several runs, which is the one that other work disturbed least."""
    call()
    return min(timeit.repeat(call, timer=process_time, number=1, repeat=repeats))


def batch_prices(offers: Offers, price: Floats, mw: Floats) -> Floats:
    """Return the prices by draw and area."""
    number = {area.name: at for at, area in enumerate(AREAS)}
    curves = blank_records(
        AreaStage,
        len(mw),
        len(AREAS),
        requirement_mw=[area.requirement_mw for area in AREAS],
        reference_price=[area.reference_price for area in AREAS],
        zero_crossing=[area.zero_crossing_pct / 100 for area in AREAS],
        max_price=[area.max_price for area in AREAS],
    )
    tree = AreaTree.of([number.get(area.parent or "", -1) for area in AREAS])
    area = np.array([number[name] for name in offers.location])
    return clear_batch(tree, curves, area, price, mw)[0]["price"]


def main() -> None:
    rng = np.random.default_rng(1)
    offers = random_offers(OFFERS, rng)
    factors = rng.uniform(0.7, 1.3, (DRAWS, OFFERS))
    mw = offers.mw * factors

    drawn = [replace(offers, mw=row) for row in mw[:HIGHS_DRAWS]]
    highs = seconds(lambda: [clear_with_highs(AREAS, one) for one in drawn], 3) / HIGHS_DRAWS
    solved = [clear_with_highs(AREAS, one) for one in drawn]
    expected = [[one[area.name][0] for area in AREAS] for one in solved]
    gap = np.abs(expected - batch_prices(offers, offers.price, mw[:HIGHS_DRAWS]))
    if not gap.max() < 1e-4:
        raise SystemExit(f"The batch's prices differ from HiGHS's by up to {gap.max():g}")

    print(f"Clearing, per auction: {OFFERS} offers, {len(AREAS)} areas, {DRAWS:,} draws")
    print(f"  HiGHS, first {HIGHS_DRAWS} draws    {highs * 1e6:9,.0f} us", end="")
    print(f"   prices agree within ${gap.max():.5f}")
    price = offers.price * factors
    for label, time in (
        ("one auction, uncompiled", seconds(lambda: clear(AREAS, offers))),
        ("batch, prices change", seconds(lambda: batch_prices(offers, price, mw), 3) / DRAWS),
        ("batch, only MW change", seconds(lambda: batch_prices(offers, offers.price, mw)) / DRAWS),
    ):
        print(f"  {label:25}{time * 1e6:9,.2f} us   HiGHS takes {highs / time:,.0f} times that")


if __name__ == "__main__":
    main()
