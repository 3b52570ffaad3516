"""Clearing one fleet again and again, on arrays with a last axis of draws.

A `Market` holds what all draws share. A `Future` is that market under one batch of shocks, and
clears any year with any blocks added or taken out. The search for entry and exit and the
simulation both work this way, on the formulas that a run uses.
"""

from nyicap.model.futures.auctions import Cleared
from nyicap.model.futures.future import Future
from nyicap.model.futures.market import Market
from nyicap.model.futures.shocks import Exposure, Presence, Shocks

__all__ = ["Cleared", "Exposure", "Future", "Market", "Presence", "Shocks"]
