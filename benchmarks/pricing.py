"""One auction with seven requirements, under each pricing rule."""

from dataclasses import replace
from functools import partial
from typing import get_args

import numpy as np

from benchmarks.clearing import AREAS, random_offers, seconds
from nyicap.market.auction import Offers, Pricing, Requirement
from nyicap.market.clearing import clear
from nyicap.market.equilibrium import incremental

POLICIES = [
    Requirement("renewable", None, 8_000, 20, 150, kind="policy"),
    Requirement("offshore_wind", "renewable", 2_000, 34, 150, kind="policy", priced_in="LI"),
    Requirement("storage", None, 2_500, 14, 125, kind="policy"),
]
SIZES, AUCTIONS = (150, 700, 1_000, 10_000), 10
TARGET_OFFERS, TARGET_SECONDS = 1_000, 1.0


def policy_offers(count: int, seed: int) -> Offers:
    """Each at a price of its own, with policy resources dear enough to need their adders."""
    rng = np.random.default_rng(seed)
    offers = random_offers(count, rng)
    kind = rng.choice(4, count, p=[0.68, 0.17, 0.07, 0.08])
    names = [None, *(policy.name for policy in POLICIES)]
    price = offers.price + np.array([0, 8, 20, 6])[kind]
    return replace(offers, price=price, policy=[names[index] for index in kind])


def main() -> None:
    print(f"Pricing rules, ms per auction: median (slowest) of {AUCTIONS}, seven requirements")
    print(f"  {'offers':>8}" + "".join(f"{pricing:>18}" for pricing in get_args(Pricing)))
    for count in SIZES:
        auctions = [policy_offers(count, seed) for seed in range(AUCTIONS)]
        line = f"  {count:8,}"
        for pricing in get_args(Pricing):
            curves = incremental(AREAS + POLICIES) if pricing == "additive" else AREAS + POLICIES
            times = [seconds(partial(clear, curves, offers, pricing), 2) for offers in auctions]
            line += f"{np.median(times) * 1e3:.1f} ({max(times) * 1e3:.1f})".rjust(18)
            if count == TARGET_OFFERS and max(times) >= TARGET_SECONDS:
                raise SystemExit(f"{count:,} offers took {max(times):.2f} s under {pricing}")
        print(line)


if __name__ == "__main__":
    main()
