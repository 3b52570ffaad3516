"""The compiled step: from a resolved market, its decisions and a draw's shocks to a year's prices.

A run, every draw and the search for entry and exit all call it. `market` and `terms` declare what
it reads, and `state` what it writes. `supply`, `totals`, `demand` and `auction` are its parts,
`year` calls them in turn, `search` repeats that, and `loop.play` is the one way in.

These are plain loops over arrays. Years, months, areas and pools are numbers, and there are no
dicts, dates or allocations. To debug them as Python, set NUMBA_DISABLE_JIT=1.
"""
