"""Entry, exit and trade in answer to prices.

`options` and `trade` set out the choices before the search, which is `step/search.py`. `decisions`
turns its result into a fleet and a table, and checks it.
"""
