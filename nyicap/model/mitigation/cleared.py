"""MW that lose their offer floor during the study period, by clearing in twelve auctions."""

from datetime import date

from nyicap.market.auction import Clearing, Offers
from nyicap.market.periods import months_of
from nyicap.model.auctions import MonthlyAuction
from nyicap.model.mitigation.history import cleared_ucap_mw, past_sales_mw
from nyicap.model.mitigation.stack import CLEARED_BEFORE, Stack, part_name

#: Less than this, in MW, is the rounding of an award.
_NEGLIGIBLE_MW = 1e-6


class ClearedUcap:
    """The floored resources' sales so far, as one forecast goes through its months in order."""

    def __init__(self, stack: Stack) -> None:
        study = stack.study
        self._start = months_of(study.years[0])[0]
        # A project outside the mitigated zones offers its cost by choice, and has no floor to lose.
        self.floored = {
            entry.name
            for entry in stack.entries
            if study.rules.floors_lapse
            and entry.floor
            and entry.resource.category != "outside_project"
        }
        past_mw = past_sales_mw(study) if self.floored else {}
        self._sold_mw = {name: past_mw.get(name, []) for name in self.floored}

    def freed_shares(self, auction: MonthlyAuction) -> dict[str, float]:
        """Return the share of each resource's floored MW that has cleared twelve times by now."""
        offered_mw = dict(zip(auction.offers.name, auction.offers.mw.tolist(), strict=True))
        shares = {}
        for name, sold_mw in self._sold_mw.items():
            # What lost its floor before the study period is a resource of its own already.
            freed_mw = cleared_ucap_mw(sold_mw) - offered_mw.get(part_name(name, CLEARED_BEFORE), 0)
            if auction.month >= self._start and freed_mw > _NEGLIGIBLE_MW and offered_mw.get(name):
                is_whole = freed_mw > offered_mw[name] - _NEGLIGIBLE_MW
                shares[name] = 1.0 if is_whole else freed_mw / offered_mw[name]
        return shares

    def record(self, month: date, offers: Offers, clearing: Clearing) -> None:
        """Count a month's awards. The history covers the months before the study period."""
        if month >= self._start:
            awards = list(zip(offers.name, clearing.awarded_mw.tolist(), strict=True))
            for name, sold_mw in self._sold_mw.items():
                parts = name, part_name(name, CLEARED_BEFORE)
                sold_mw.append(sum(mw for seller, mw in awards if seller in parts))
