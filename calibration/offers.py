"""Fits each zone's steps to the printed clearing results: one stack a year for all scenarios."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from itertools import product

import numpy as np
import polars as pl
from scipy.optimize import least_squares

from calibration import supply
from calibration.files import Fit
from calibration.study import LOCALITY, YEARS, ZONES_IN, Row
from calibration.supply import Steps, Zone
from nyicap.inputs.selection import Frames
from nyicap.market.arrays import Floats
from nyicap.market.auction import Offers, Requirement
from nyicap.market.clearing import clear
from nyicap.market.periods import months_of

#: How far each field of Steps may stray from the first guess for the cost of a 1 MW miss. These
#: decide only what the results leave open.
_LEEWAY = np.array([300.0, 5.0, 300.0, 300.0, 0.1])
_PRICE_MISS = 0.01
#: The results only bound the peakers' offer from below, and the other plants' from above.
_PEAKER_MARKUP, _OTHERS_MARKDOWN = 1.5, 0.95
_NEVER_CLEARS = 1e3
_CURVE = ("locality", "parent", "ucap_requirement_mw", "ucap_reference_price", "zero_crossing_pct")


@dataclass(frozen=True)
class Observation:
    """One printed auction, with the model's curves for it."""

    season: str
    requirements: tuple[Requirement, ...]
    #: UCAP that the scenario adds, by area.
    added_mw: tuple[tuple[str, float], ...]
    #: Price and cleared MW, by area.
    printed: tuple[tuple[str, tuple[float, float]], ...]

    def own_price(self, locality: str) -> float:
        curve = next(each for each in self.requirements if each.name == locality)
        return curve.price_at(dict(self.printed)[locality][1])


def _observations(frames: Frames, results: pl.DataFrame, year: int) -> list[Observation]:
    distinct: dict[object, Observation] = {}
    for (scenario, season), rows in results.filter(year=year).group_by(
        "scenario", "season", maintain_order=True
    ):
        first_month = months_of(year, str(season))[0]
        offers, curves = (
            frames[name].filter(scenario=scenario, month=first_month)
            for name in ("monthly_supply", "monthly_demand_curves")
        )
        cap = pl.col("ucap_max_price").fill_null(np.inf)
        requirements = tuple(Requirement(*row) for row in curves.select(*_CURVE, cap).rows())
        added = offers.filter(category="addition").select("locality", "ucap_mw")
        printed: list[Row] = rows.to_dicts()
        by_area = tuple((r["locality"], (r["price"], r["cleared_ucap_mw"])) for r in printed)
        observed = Observation(season, requirements, tuple(added.rows()), by_area)
        distinct.setdefault((season, by_area), observed)
    return list(distinct.values())


def _stack(zones: dict[str, Zone], season: str) -> Iterator[tuple[str, float, float]]:
    for name, zone in zones.items():
        total_mw = sum(zone.ucap_mw(technology, season) for technology in zone.summer_mw)
        steam_mw, peaker_mw = (zone.ucap_mw(t, season) for t in ("steam_turbine", "oil_peaker"))
        price = zone.steps.steam_price * (zone.steps.shaping if season == "winter" else 1)
        yield LOCALITY[name], total_mw - steam_mw - peaker_mw, 0.0
        yield LOCALITY[name], steam_mw, price
        yield LOCALITY[name], peaker_mw, _NEVER_CLEARS


def _misses(
    year: int, steps: dict[str, Steps], seen: list[Observation], area: str | None
) -> Floats:
    """One area's misses in MW, which no area around it can move; or all, with those in price."""
    zones = supply.zones_of(year, steps)
    stacks = {season: list(_stack(zones, season)) for season in ("summer", "winter")}
    misses = []
    for observed in seen:
        added = [(locality, mw, 0.0) for locality, mw in observed.added_mw]
        location, mw, price = zip(*stacks[observed.season], *added, strict=True)
        offers = Offers([str(i) for i in range(len(mw))], location, np.array(mw), np.array(price))
        areas = clear(observed.requirements, offers).areas
        for locality, (printed_price, printed_mw) in observed.printed:
            if area in (None, locality):
                misses.append(areas[locality].cleared_ucap_mw - printed_mw)
            if area is None:
                misses.append((areas[locality].price - printed_price) / _PRICE_MISS)
    return np.array(misses)


def _vector(steps: dict[str, Steps], zones: list[str]) -> Floats:
    return np.array([astuple(steps[zone])[:5] for zone in zones]).ravel()


def _solve(
    year: int, start: dict[str, Steps], zones: list[str], seen: list[Observation], area: str | None
) -> tuple[float, dict[str, Steps]]:
    guess = supply.first_guess()[year]
    usual, leeway = _vector(guess, zones), np.tile(_LEEWAY, len(zones))
    built = supply.zones_of(year, guess)
    low = np.ravel([[500, 0, 0, -built[zone].non_generator_ucap_mw(), 0.3] for zone in zones])
    high = np.ravel([[4500, 30, 1000, 1000, 1] for _ in zones])

    def steps_at(x: Floats) -> dict[str, Steps]:
        return start | {z: Steps(*v) for z, v in zip(zones, x.reshape(-1, 5).tolist(), strict=True)}

    found = least_squares(
        lambda x: np.concatenate([_misses(year, steps_at(x), seen, area), (x - usual) / leeway]),
        _vector(start, zones).clip(low + 1e-6, high - 1e-6),
        bounds=(low, high),
        x_scale=leeway,
        max_nfev=40,
    )
    return found.cost, steps_at(found.x)


def _starts(usual: Steps, seen: list[Observation], locality: str) -> Iterator[Steps]:
    """A step's price moves no result unless it is marginal, so try it at every price seen."""
    summer, winter = (
        sorted({round(each.own_price(locality), 2) for each in seen if each.season == season})
        for season in ("summer", "winter")
    )
    prices = [usual.steam_price, *summer, *(price / usual.shaping for price in winter)]
    yield from (replace(usual, steam_price=price) for price in [*prices, max(prices) * 1.1])
    for summer_price, winter_price in product(summer, winter):
        if abs(winter_price / summer_price - usual.shaping) < 0.15:
            yield replace(usual, steam_price=summer_price, shaping=winter_price / summer_price)


def fit_year(year: int, frames: Frames, results: pl.DataFrame) -> dict[str, Steps]:
    seen = _observations(frames, results, year)
    steps: dict[str, Steps] = {}
    guess = supply.first_guess()[year]
    for zone, built in supply.zones_of(year, guess).items():
        area = LOCALITY[zone]
        inner = {name: steps[name] for name in ZONES_IN[area] if name != zone}
        tries = [
            _solve(year, inner | {zone: start}, [zone], seen, area)
            for fall in (0.0, 0.3)
            for usual in [
                replace(guess[zone], winter_change_mw=-fall * built.non_generator_ucap_mw())
            ]
            for start in _starts(usual, seen, area)
        ]
        steps[zone] = min(tries, key=lambda each: round(each[0], 3))[1][zone]
    steps = _solve(year, steps, list(steps), seen, None)[1]
    return {zone: _with_bounded_prices(each, seen, LOCALITY[zone]) for zone, each in steps.items()}


def _with_bounded_prices(steps: Steps, seen: list[Observation], locality: str) -> Steps:
    """Price the steps that never set a price, from the summer equivalents of those printed."""
    prices = [
        dict(each.printed)[locality][0] / (steps.shaping if each.season == "winter" else 1)
        for each in seen
    ]
    own_prices = [
        each.own_price(locality) / (steps.shaping if each.season == "winter" else 1)
        for each in seen
    ]
    return replace(
        steps,
        peaker_price=_PEAKER_MARKUP * max(*prices, steps.steam_price),
        highest_other_price=_OTHERS_MARKDOWN * min(*own_prices, steps.steam_price),
    )


def fit_steps(frames: Frames, results: pl.DataFrame) -> Fit:
    """`frames` are the model's on the first guess: its curves do not depend on the steps."""
    return {year: fit_year(year, frames, results) for year in YEARS}
