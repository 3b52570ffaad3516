"""Where each input row came from."""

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
