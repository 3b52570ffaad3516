"""Which of a fleet's resources each position holds, and what share of them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from nyicap.analysis.portfolio.positions import Portfolio, PortfolioPosition
from nyicap.errors import InputError, suggest
from nyicap.inputs.readers.sheets import squash
from nyicap.inputs.scenario.changes import Selection
from nyicap.market.arrays import Flags, Indices
from nyicap.model.fleet.changes import selected
from nyicap.model.fleet.resources import Fleet, is_in, matching_names
from nyicap.schemas.reconciliation import CATEGORY

_ROUNDING = 1e-6


class HeldResources(NamedTuple):
    #: Of the fleet, before any decision on entry and exit.
    rows: Indices
    share: float


def held_resources(portfolio: Portfolio, fleet: Fleet) -> dict[int, HeldResources]:
    """Return what each resource and project holds, by its place among the positions."""
    roster = fleet.roster
    is_project = is_in(roster.name, (each.name for each in portfolio.of_kind("project").values()))
    # The MW that reconcile the fleet to real auctions belong to no one.
    is_for_sale = ~is_project & ~roster.is_deduction & (roster.category != CATEGORY)
    held = {}
    for at, position in portfolio.of_kind("resource", "project").items():
        if position.kind == "project":
            rows = np.flatnonzero(roster.name == position.name)
        else:
            rows = np.flatnonzero(_matching(position, fleet, is_for_sale))
        held[at] = HeldResources(rows, _share(position, fleet, rows))
    return held


def held_twice(
    portfolio: Portfolio, fleet: Fleet, held: Mapping[int, HeldResources]
) -> Iterator[InputError]:
    """Describe each position that takes the shares in a resource past the whole of it."""
    shares = np.zeros(fleet.present.shape)
    for at, (rows, share) in held.items():
        position = portfolio.positions[at]
        shares[rows] += share * position.during(fleet.months) * fleet.present[rows]
        for row in rows[shares[rows].max(axis=1) > 1 + _ROUNDING][:1]:
            yield position.error(
                f"with the rows above, the portfolio holds {shares[row].max():.0%} of "
                f"'{fleet.roster.name[row]}', so the total counts some of it twice"
            )


def _matching(position: PortfolioPosition, fleet: Fleet, is_for_sale: Flags) -> Flags:
    roster, name, owner = fleet.roster, position.resource, position.owner
    if not (name or owner):
        is_resource = matching_names(position.name, roster.name[is_for_sale])
        is_owner = not is_resource and _owned_by(position.name, fleet).any()
        name, owner = (None, position.name) if is_owner else (position.name, None)
    chosen = is_for_sale
    if owner and not (chosen := chosen & _owned_by(owner, fleet)).any():
        raise position.error(_no_such_owner(owner, fleet), "owner")
    keys = {"name": name or "*", "zone": position.zone, "technology": position.technology}
    try:
        chosen = selected(Selection.model_validate(keys), roster, chosen)
    except InputError as error:
        column = error.column and ("resource" if position.resource else "name")
        raise position.error(error.cause, column) from None
    is_there = (fleet.present * position.during(fleet.months)).any(axis=1)
    if not (chosen & is_there).any():
        raise position.error("none of the resources that match is in service in its months")
    return chosen


def _owners(fleet: Fleet) -> list[str]:
    return sorted({each.owner for each in fleet.roster.resources if each.owner})


def _owned_by(owner: str, fleet: Fleet) -> Flags:
    """Flag an owner's resources. The list of generators punctuates one owner in several ways."""
    owners = _owners(fleet)
    same = {squash(each) for each in matching_names(owner, owners)} or {squash(owner)}
    return np.array(
        [bool(each.owner) and squash(each.owner) in same for each in fleet.roster.resources]
    )


def _no_such_owner(owner: str, fleet: Fleet) -> str:
    if owners := _owners(fleet):
        near = matching_names(f"*{owner}*", owners)
        return f"no resource has the owner '{owner}'; {suggest(owner, near or owners)}"
    return (
        "the scenario's fleet has no owners; they come with NYISO's list of generators, once that "
        "is in raw/gold_book/ and no older than the fleet table"
    )


def _share(position: PortfolioPosition, fleet: Fleet, rows: Indices) -> float:
    if position.kind == "project" or position.mw is None:
        return 1.0 if position.share_pct is None else position.share_pct / 100
    is_there = fleet.present[rows] * position.during(fleet.months)
    whole_mw = float((fleet.rated_mw[0, rows] * is_there).sum(axis=0).max())
    if position.mw > whole_mw + _ROUNDING:
        raise position.not_mw(f"the summer ICAP of the resources that match, {whole_mw:,.1f} MW")
    return min(position.mw / whole_mw, 1.0) if whole_mw else 0.0
