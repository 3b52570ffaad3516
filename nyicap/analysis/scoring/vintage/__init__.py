"""The outlook as of April 2020, scored against the auctions held since. It is one vintage.

`outlook` builds it from `april_2020/`, `months` sets its figures beside the real ones, `split`
divides each error among its causes, and `score` puts those together.
"""
