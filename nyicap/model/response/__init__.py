"""Entry, exit and trade in answer to prices.

One rule decides every block that may enter and every unit that may leave: it is in the market if
it covers its cost at the prices that hold with it there. `horizon` sets the years and `options` the
choices. `appraisal` values each in one year and `prospects` over several. `search` finds the fleet
and enters it in the `ledger`, `decisions` turns that into tables, and `audit` checks them.
"""
