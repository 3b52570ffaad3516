"""The report: the warehouse's results as one HTML page, or as a workbook.

`write` is the way in. `results` reads the warehouse, `sections` turns it into `content`, `outline`
puts that in order, and `page` and `workbook` render it.
"""

FORMATS = ("html", "xlsx")
DEFAULT_TITLE = "Capacity prices and what drives them"
#: Leads a report, and ends a run, for which no scenarios are named.
DEFAULT_SCENARIO = "outlook"
#: For the bands of a scenario that has no published simulation.
DEFAULT_DRAWS = 1000
