"""The model against real auctions: replaying them, and scoring forecasts of them."""

from nyicap.analysis.backtest.forecasts import forecast_errors, forecast_summary
from nyicap.analysis.backtest.replay import replay_auctions, replay_summary

__all__ = ["forecast_errors", "forecast_summary", "replay_auctions", "replay_summary"]
