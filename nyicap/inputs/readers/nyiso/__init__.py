"""NYISO's own workbooks, recognised by their titles and labels, whatever the file is called."""

from nyicap.inputs.readers.nyiso import (
    additions,
    forecasts,
    generators,
    market_report,
    queue,
    status_changes,
)
from nyicap.inputs.readers.nyiso.layout import filled
from nyicap.inputs.readers.nyiso.unit_list import SECTION_IV
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.sheets import Sheet


def recognise(sheets: list[Sheet]) -> list[Reading]:
    """The tables that these sheets hold in one of NYISO's layouts."""
    layouts = (generators, additions, status_changes, forecasts, market_report, queue)
    readings = [reading for layout in layouts if (reading := layout.recognise(sheets))]
    # NYISO's workbooks hold many other tables, but a user copies out only what is meant to count.
    if readings and all(reading.publication == SECTION_IV for reading in readings):
        for sheet in sheets:
            is_table = any(len(filled(cells)) > 2 for cells in sheet.rows)
            if is_table and not (additions.recognise([sheet]) or status_changes.recognise([sheet])):
                sheet.pass_over("was not read, as it is none of Tables IV-1 and IV-3 to IV-6")
    return readings
