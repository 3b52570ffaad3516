"""The columns and tables that say where each input row came from, and what became of each file."""

from nyicap.schemas.table import BASES, Column, Table, text

EDITION = text("edition", "Edition of the source, such as 2025")
BASIS = text("basis", "How far to trust the figure: " + ", ".join(BASES), choices=BASES)
FILE = text("file", "Path of the input file, from the workspace")
PUBLIC_ON = Column(
    "public_on", "date", "Day on which the figure became public; blank if not given", optional=True
)
FILE_ROW = Column("file_row", "integer", "Row in that file")

#: The source of a file that no provenance.yaml lists.
USERS_SOURCE = "supplied by the user"
#: The one edition of a series, such as hourly prices, however many files it comes in.
SERIES_EDITION = "series"

#: Follow the declared columns of every input table once it is read from raw/.
ROW_PROVENANCE = (EDITION, BASIS, FILE, FILE_ROW, PUBLIC_ON)

INPUT_FILES = Table(
    "input_files",
    "Each edition of each table read from each file in raw/, with its least trusted basis.",
    (
        FILE,
        text("table_name", "Input table that the file feeds"),
        text("source", "Publication or method that the figures come from"),
        EDITION,
        BASIS,
        text("checksum", "SHA-256 of the file's bytes"),
        Column("rows", "integer", "Rows read"),
    ),
    key=("file", "table_name", "edition"),
)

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
