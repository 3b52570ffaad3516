"""The tables that say what became of each file of raw/, and of each part of one."""

from nyicap.schemas.provenance import FILE
from nyicap.schemas.table import Column, Table, text

INPUT_USE = Table(
    "input_use",
    "Each file of raw/, with the scenarios that use it or the reason that none does.",
    (
        FILE,
        text("scenarios", "Those that read it, with commas between; blank if none", optional=True),
        text("reason", "Why no scenario reads it; blank if one does", optional=True),
        text("unused_rows", "Of a file in use, the rows that no scenario reads", optional=True),
        text("warning", "What `nyicap run` says of it; blank for a shipped file", optional=True),
    ),
    key=("file",),
)

INPUT_OMISSIONS = Table(
    "input_omissions",
    "Each sheet, column or row of a file that was not read, or that another file's replaces.",
    (
        FILE,
        text("sheet", "Sheet of a workbook; blank in another file", optional=True),
        Column("file_row", "integer", "Row; blank for a whole sheet or column", optional=True),
        text("file_column", "Column; blank for a whole sheet or row", optional=True),
        text("reason", "Why it has no effect"),
    ),
)

TABLES = (INPUT_USE, INPUT_OMISSIONS)
