"""Score the model against real auctions and published figures.

`hindcast`, `backtest` and `validation` each set the model's figures beside real ones, and `scores`
turns those rows into errors and summaries. Import nothing here: a run must not load `validation`,
which reads the published results.
"""
