"""Entry, exit and trade in answer to prices.

One rule decides every block that may enter and every unit that may leave: it is in the market if
it covers its cost at the prices that hold with it there. `horizon` sets the years, `options` the
choices, `prospects` what each can expect, `search` finds the fleet, `decisions` turns that into
tables, and `audit` checks the answer by clearing again.
"""
