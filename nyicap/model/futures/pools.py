"""One year's resources, merged into the few pools and steps that any draw treats alike."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nyicap.market.accreditation import unforced_share
from nyicap.market.deductions import sum_by
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR
from nyicap.model.accreditation import OF_TECHNOLOGY
from nyicap.model.capacity_values import ON_A_CURVE
from nyicap.model.fleet.resources import Array, Service
from nyicap.model.floors import is_subject
from nyicap.model.futures.shocks import Exposure, presence_slots
from nyicap.model.offers import OfferTerms
from nyicap.model.ratios import OCTOBER, counted_in
from nyicap.model.supply import Supply

#: The first month of each season.
FIRSTS = [0, MONTHS_IN_SEASON]


class Sum(NamedTuple):
    """Some figures of every resource that are added up by group."""

    #: Each resource's group, or -1.
    group: Array
    #: By resource and figure, for a resource that is wholly there.
    figures: Array
    #: The slot of presence that multiplies each figure.
    slots: list[int]
    #: By group and figure, over the resources whose presence is certain.
    certain: Array


@dataclass(frozen=True, eq=False)
class Valuation:
    """A capacity value that a draw or a search can move, as the announced fleet has it."""

    #: One of its resources, which stands for all.
    row: int
    technology: str
    locality: str
    #: These two are by season, month in it and draw, with one month if all six agree.
    value_pct: Array
    on_a_curve: Array
    #: The summer's.
    average_pct: Array


@dataclass(frozen=True)
class Pool:
    #: One of its resources, which stands for all.
    row: int
    area: int
    step: int
    in_translation_factor: bool
    may_be_deduction: bool
    #: Whether blocks that a search adds or takes out can change its UCAP.
    is_movable: bool
    #: None where the capacity value is fixed, and so part of the sums.
    valuation: Valuation | None
    #: By season and month, what multiplies its UCAP before a triggering resource sells.
    interim: Array | None


class Steps(NamedTuple):
    """The auction's offers. The first are each area's price takers, in the order of the areas."""

    #: A resource that stands for each, or -1 if it has no price and no floor.
    row: Array
    area: Array
    #: Its area, or -1 if it bears no deductions.
    bearing: Array
    policy: list[str | None]
    #: The rest are by step and month, with an axis for draws.
    price: Array
    terms: OfferTerms
    floor_kw_yr: Array
    floor_shape: Array
    under_scenario_floor: Array


class Pools:
    """`sums` has three: `offers` by pool, `installed` by technology and `ratings` by area.

    A pool's figures are its MW by month, its ICAP in each season, and the MW that outages cost.
    """

    def __init__(self, supply: Supply, terms: OfferTerms, exposure: Exposure, year: int) -> None:
        fleet, roster, inputs = supply.fleet, supply.fleet.roster, supply.figures.inputs
        months, at = fleet.columns_of(year), fleet.years.index(year)
        self._supply, self._exposure = supply, exposure
        #: By resource and slot, as the scenario has it, but for the completion share.
        self.presence = presence_slots(Service(*(fleet[n][:, months] for n in Service._fields)))
        self._eventful = np.isin(np.arange(len(roster)), list(exposure.eventful))
        is_used = self.presence.any(axis=1) | self._eventful

        def in_season(by_season: Iterable[Array]) -> Array:
            summer, winter = (figure[:, months] for figure in by_season)
            return np.hstack([summer[:, :MONTHS_IN_SEASON], winter[:, MONTHS_IN_SEASON:]])

        factors, rated_mw = supply.factors, in_season(fleet.by_season("rated_mw"))
        value_pct, average_pct, derate_pct = (
            np.nan_to_num(in_season(each))
            for each in (factors.value_pct, factors.average_pct, factors.derate_pct)
        )
        method = supply.values.method[roster["technology_index"], roster["area"], at]
        on_a_curve = np.isin(method, ON_A_CURVE).repeat(MONTHS_IN_SEASON, axis=1)
        on_a_curve &= in_season(factors.source) == OF_TECHNOLOGY
        varies = on_a_curve.any(axis=1) | np.isin(np.arange(len(roster)), list(exposure.revalued))
        fixed_pct = np.where(varies[:, None], 100.0, value_pct)
        #: By resource and month: its UCAP, but for a capacity value that varies.
        self.unforced_mw = rated_mw * unforced_share(fixed_pct, derate_pct)

        shaping = supply.shaping[roster["area"], at][:, None]
        step_of, self.steps = self._steps(
            OfferTerms(*(t[:, months] for t in terms)), shaping, year, is_used
        )
        counted = counted_in(roster, "in_translation_factor") >= 0
        is_below, is_above = rated_mw.min(axis=1) < 0, rated_mw.max(axis=1) > 0
        values = np.hstack([value_pct, average_pct, on_a_curve])
        interim = supply.interim[:, months]
        is_interim = (interim != 1).max(axis=1)
        is_movable = _movable(supply, exposure, on_a_curve.max(axis=1))
        valuations: dict[Hashable, Valuation] = {}
        places: dict[Hashable, int] = {}
        self.pools: list[Pool] = []
        #: Each resource's pool, or -1.
        self.pool_of = np.full(len(roster), -1)
        for row in np.flatnonzero(is_used).tolist():
            kind = roster["technology"][row], roster["locality"][row]
            label, valuation = exposure.labels.get(row), None
            if varies[row] and not (
                valuation := valuations.get(like := (kind, label, values[row].tobytes()))
            ):
                by_month = _by_season(value_pct[row]), _by_season(on_a_curve[row])
                valuation = valuations[like] = Valuation(
                    row, *kind, *by_month, average_pct[row, :1]
                )
            terms_of_pool = step_of[row], counted[row], is_below[row], is_movable[row], valuation
            # What is a deduction in only some months cannot be netted with anything.
            alone = row if is_below[row] and is_above[row] else None
            key = terms_of_pool, label, alone, interim[row].tobytes()
            if key not in places:
                places[key] = len(places)
                own_interim = _by_season(interim[row]) if is_interim[row] else None
                self.pools.append(Pool(row, roster["area"][row], *terms_of_pool, own_interim))
            self.pool_of[row] = places[key]

        lost_mw = rated_mw * fixed_pct / 100 - self.unforced_mw
        by_month_slots = list(range(MONTHS_IN_YEAR))
        octobers = np.column_stack(
            [mw[:, months][:, OCTOBER] for mw in fleet.by_season("rated_mw")]
        )
        self.sums = {
            "offers": self._sum(
                self.pool_of,
                len(self.pools),
                np.hstack([self.unforced_mw, rated_mw[:, FIRSTS], lost_mw]),
                by_month_slots + FIRSTS + by_month_slots,
            ),
            "installed": self._sum(
                roster["technology_index"], len(inputs.technologies), rated_mw[:, FIRSTS], FIRSTS
            ),
            "ratings": self._sum(
                counted_in(roster, "in_winter_summer_ratio"),
                len(inputs.areas.names),
                octobers,
                [MONTHS_IN_YEAR, MONTHS_IN_YEAR + 1],
            ),
        }

    def _sum(self, group: Array, count: int, figures: Array, slots: list[int]) -> Sum:
        certain = self._supply.fleet.roster["completion_pct"] / 100 * ~self._eventful
        there = figures * self.presence[:, slots] * certain[:, None]
        return Sum(group, figures, slots, sum_by(group, count, there))

    def _steps(
        self, terms: OfferTerms, shaping: Array, year: int, is_used: Array
    ) -> tuple[dict[int, int], Steps]:
        """Return each resource's step, and the steps."""
        fleet, scenario = self._supply.fleet, self._supply.figures.scenario
        roster, months, floor = fleet.roster, fleet.columns_of(year), scenario.offer_floor
        price, floor_kw_yr = terms.price(shaping), fleet["floor_kw_yr"][:, months]
        subject = np.zeros(price.shape, dtype=bool)
        if floor:
            kinds = zip(roster["locality"], roster["category"], roster["policy"], strict=True)
            subject |= np.array([[is_subject(floor, roster.inputs, *kind)] for kind in kinds])
            subject &= fleet.during(floor)[months]
        has_floor = subject | ~np.isnan(floor_kw_yr)
        floor_shape = terms.floor_shape(shaping) * has_floor
        figures = np.hstack([price, floor_kw_yr, floor_shape, subject])
        is_priced = (has_floor | (price > 0)).max(axis=1)
        places: dict[Hashable, int] = {
            (area, True, None, None): area for area in range(len(roster.inputs.areas.names))
        }
        step_of, rows = {}, dict.fromkeys(places.values(), -1)
        for row in np.flatnonzero(is_used).tolist():
            # The response moves the WSR, and so each resource's offer in its own way.
            own = (
                row if scenario.response else figures[row].tobytes(),
                self._exposure.labels.get(row),
            )
            policy = roster["policy"][row] if scenario.policies else None
            key = (
                roster["area"][row],
                roster["bears_deductions"][row],
                policy,
                own if is_priced[row] else None,
            )
            step_of[row] = places.setdefault(key, len(places))
            rows.setdefault(step_of[row], row if is_priced[row] else -1)
        area, bears, policies, _ = zip(*places, strict=True)
        chosen = np.array(list(rows.values()))

        def of_steps(figure: Array, otherwise: float) -> Array:
            return np.where(chosen[:, None] < 0, otherwise, figure[chosen])[..., None]

        return step_of, Steps(
            chosen,
            np.array(area),
            np.where(bears, area, -1),
            list(policies),
            of_steps(price, 0.0),
            OfferTerms(*(of_steps(term, False) for term in terms)),
            of_steps(floor_kw_yr, np.nan),
            of_steps(floor_shape, 0.0),
            of_steps(subject, False),
        )


def _movable(supply: Supply, exposure: Exposure, on_a_curve: Array) -> Array:
    """Flag the rows that a search moves, and those whose capacity value follows them."""
    roster = supply.fleet.roster
    moved = np.isin(np.arange(len(roster)), list(exposure.movable))
    # All storage shares one penetration.
    kind = np.where(roster["storage_hours"].astype(bool), -1, roster["technology_index"])
    return np.asarray(moved | (on_a_curve & np.isin(kind, kind[moved])))


def _by_season(by_month: Array) -> Array:
    months = by_month.reshape(2, MONTHS_IN_SEASON, 1)
    return months[:, :1] if (months == months[:, :1]).all() else months
