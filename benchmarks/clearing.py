"""The batch kernel beside HiGHS and one pass over the offers, and a single auction."""

import timeit
from collections.abc import Callable
from dataclasses import replace
from time import process_time

import numba
import numpy as np

from benchmarks.highs_auction import clear_with_highs
from nyicap.market.auction import Floats, Offers, Requirement
from nyicap.market.batch import BatchAuction
from nyicap.market.clearing import clear

AREAS = [
    Requirement("NYCA", None, 35_000, 10, 112, 18),
    Requirement("G-J", "NYCA", 14_000, 15, 115, 24),
    Requirement("NYC", "G-J", 9_000, 22, 118, 32),
    Requirement("LI", "NYCA", 5_000, 18, 118, 28),
]
OFFERS, DRAWS, HIGHS_DRAWS = 700, 20_000, 20


def random_offers(count: int, rng: np.random.Generator) -> Offers:
    """Offers in no order, each at a price of its own: the kernel's slowest case."""
    location = rng.choice([area.name for area in AREAS], count, p=[0.5, 0.12, 0.24, 0.14])
    mw, price = rng.uniform(0, 100_000 / count, count), rng.uniform(0, 15, count)
    return Offers([f"offer {index}" for index in range(count)], location.tolist(), mw, price)


def seconds(call: Callable[[], object], repeats: int = 15) -> float:
    """The least CPU time of several runs, which is the one that other work disturbed least."""
    call()
    return min(timeit.repeat(call, timer=process_time, number=1, repeat=repeats))


@numba.njit(fastmath=True)
def vector_sums(mw: Floats) -> Floats:
    totals = np.empty(len(mw))
    for draw in range(len(mw)):
        total = 0.0
        for offer in range(mw.shape[1]):
            total += mw[draw, offer]
        totals[draw] = total
    return totals


def draws_of(count: int, draws: int) -> tuple[Offers, Floats]:
    rng = np.random.default_rng(1)
    offers = random_offers(count, rng)
    return offers, offers.mw * rng.uniform(0.7, 1.3, (draws, count))


def main() -> None:
    offers, mw = draws_of(OFFERS, DRAWS)
    auction = BatchAuction(AREAS, offers)
    prices = auction.clear(mw).price
    kernel = seconds(lambda: auction.clear(mw)) / DRAWS
    floor = seconds(lambda: mw.sum(axis=1)) / DRAWS
    vector_floor = seconds(lambda: vector_sums(mw)) / DRAWS

    drawn = [replace(offers, mw=row) for row in mw[:HIGHS_DRAWS]]
    highs = seconds(lambda: [clear_with_highs(AREAS, one) for one in drawn], 3) / HIGHS_DRAWS
    solved = [clear_with_highs(AREAS, one) for one in drawn]
    gap = np.abs(
        [[one[name][0] for name in auction.areas] for one in solved] - prices[:HIGHS_DRAWS]
    )
    if not gap.max() < 1e-4:
        raise SystemExit(f"The batch's prices differ from HiGHS's by up to {gap.max():g}")

    print(f"Clearing, per auction: {OFFERS} offers, {len(AREAS)} areas, {DRAWS:,} draws")
    print(f"  HiGHS, first {HIGHS_DRAWS} draws    {highs * 1e6:9,.0f} us", end="")
    print(f"   prices agree within ${gap.max():.5f}")
    few = mw[: DRAWS // 10]
    price = offers.price * few / offers.mw
    for label, time in (
        ("one auction, uncompiled", seconds(lambda: clear(AREAS, offers))),
        ("batch, each draw sorted", seconds(lambda: auction.clear(few, price=price), 3) / len(few)),
        ("batch, sorted beforehand", kernel),
    ):
        print(f"  {label:25}{time * 1e6:9,.2f} us   HiGHS takes {highs / time:,.0f} times that")
    for label, time in (("one pass, NumPy sum", floor), ("one pass, compiled sum", vector_floor)):
        print(f"  {label:25}{time * 1e6:9.2f} us   the kernel takes {kernel / time:.1f} times that")

    many_offers, many_mw = draws_of(10 * OFFERS, DRAWS // 10)
    larger = BatchAuction(AREAS, many_offers)
    time = seconds(lambda: larger.clear(many_mw)) / len(many_mw)
    print(f"  ten times the offers     {time * 1e6:9.2f} us   {time / kernel:.1f} times as long")


if __name__ == "__main__":
    main()
