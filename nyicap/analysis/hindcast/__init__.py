"""Forecasts of past auctions, each from what was public before it, and their scores."""
