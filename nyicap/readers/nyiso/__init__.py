"""NYISO's own workbooks, recognised by their titles and labels, whatever the file is called."""

from nyicap.readers.nyiso import (
    additions,
    forecasts,
    generators,
    market_report,
    queue,
    status_changes,
)
from nyicap.readers.reading import Reading
from nyicap.readers.sheets import Sheet


def recognise(sheets: list[Sheet]) -> list[Reading]:
    """The tables that these sheets hold in one of NYISO's layouts."""
    layouts = (generators, additions, status_changes, forecasts, market_report, queue)
    return [reading for layout in layouts if (reading := layout.recognise(sheets))]
