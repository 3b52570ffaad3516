"""NYISO's own workbooks, recognised by their titles and labels, whatever the file is called."""

from nyicap.inputs.readers.nyiso import auction_page, forecasts, generators, market_report, queue
from nyicap.inputs.readers.nyiso.layout import filled
from nyicap.inputs.readers.nyiso.section_iv import recognise_additions, recognise_deactivations
from nyicap.inputs.readers.nyiso.unit_list import SECTION_IV
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.sheets import Sheet


def recognise(sheets: list[Sheet]) -> list[Reading]:
    """Return the tables that these sheets hold in one of NYISO's layouts."""
    if page := auction_page.recognise(sheets):
        return [page]
    recognisers = (
        generators.recognise,
        recognise_additions,
        recognise_deactivations,
        forecasts.recognise,
        market_report.recognise,
        queue.recognise,
    )
    readings = [reading for recogniser in recognisers if (reading := recogniser(sheets))]
    # NYISO's workbooks hold many other tables, but a user copies out only what is meant to count.
    if readings and all(reading.publication == SECTION_IV for reading in readings):
        for sheet in sheets:
            is_table = any(len(filled(cells)) > 2 for cells in sheet.rows)
            if is_table and not (recognise_additions([sheet]) or recognise_deactivations([sheet])):
                sheet.pass_over("was not read, as it is none of Tables IV-1 and IV-3 to IV-6")
    return readings
