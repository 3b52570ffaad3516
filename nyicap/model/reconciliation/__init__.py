"""Ties a modelled market to the real auctions, by a gap in each area's supply."""
