"""Open a file by what it holds, whatever its name ends in."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.formula_text import unguarded
from nyicap.inputs.readers.sheets import Cell, Sheet, check_size, clean, trimmed
from nyicap.inputs.readers.web_page import open_page, result_page_html

_EXPECTED = "expected CSV, TSV, .xlsx or .xls"
_SEPARATORS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def open_sheets(data: bytes, file: str) -> list[Sheet]:
    """Return every sheet that holds something. A text file is one sheet."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from nyicap.inputs.readers import excel  # Its libraries are slow to load.

        sheets = excel.open_workbook(data, file)
    elif data.startswith(b"%PDF"):
        raise InputError(f"is a PDF; {_EXPECTED}", file)
    elif html := result_page_html(data):
        sheets = [open_page(html, file)]
    else:
        sheets = [_split_text(decode(data, file), file)]
    if sheets := [sheet for sheet in sheets if any(sheet.rows)]:
        return sheets
    raise InputError("is empty; expected a header and rows", file)


def frame_sheet(frame: pl.DataFrame, name: str) -> Sheet:
    """Return a frame's header and rows, as a workbook would hold them."""

    def cell(value: object) -> Cell:
        if value is None or isinstance(value, bool | float):
            return value
        return clean(str(value))

    lines = (frame.columns, *frame.iter_rows())
    return Sheet(name, "", [trimmed([cell(value) for value in line]) for line in lines])


def decode(data: bytes, file: str) -> str:
    """Return a file's text, from UTF-8, UTF-16, UTF-32 or Windows-1252. Raise if it is binary."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 3:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding is None and _is_binary(data[:4096].decode("latin-1").rstrip("\x1a")):
        raise InputError(f"is neither text nor a workbook; {_EXPECTED}", file)
    try:
        text = data.decode(encoding or "utf-8").rstrip("\x1a")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"is damaged: its text is not valid {encoding}", file) from None
        # Only the bytes that are not UTF-8: a file may have been pasted together from both.
        text = re.sub("[\udc80-\udcff]", _from_windows, data.decode(errors="surrogateescape"))
        text = text.rstrip("\x1a")
        row = data.count(b"\n", 0, error.start) + 1
        cause = "is not UTF-8, so it was read as Windows-1252; save it as UTF-8 if names look wrong"
        notices.warn(InputError(cause, file, row))
    if _is_binary(text):
        raise InputError("is damaged: its text holds control characters", file)
    return text


def plain_line_ends(text: str) -> str:
    """Return the text with a line feed alone at the end of each line."""
    if "\r\r\n" in text:
        text = re.sub(r"(?<!\r)\r+\n", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _from_windows(byte: re.Match[str]) -> str:
    return byte[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _is_binary(text: str) -> bool:
    return re.search("[\x00-\x08\x0e-\x1b]", text) is not None


def _split_text(text: str, file: str) -> Sheet:
    """Split delimited text into a sheet, by the separator that it declares or that fits best."""
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError(f"is a web page or XML; {_EXPECTED}", file)
    text = plain_line_ends(text)
    text = re.sub(r"(?m)^```\w*$", "", text)  # The fence around a table that was pasted.
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _evenness(text, candidate))
    check_size(text.count("\n"), text.count(separator), file)
    rows: list[list[Cell]] = []
    try:
        # Strict parsing catches a quote that never closes, but refuses spaces after one.
        text = re.sub(f'" +(?={re.escape(separator)}|\n|$)', '"', text)
        lines = io.StringIO(text)
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            rows.append(trimmed([clean(_unwrap(cell)) for cell in row]))
    except (csv.Error, ValueError) as error:
        cause = f"cannot be split into cells ({error}); check its quotation marks"
        raise InputError(cause, file, len(rows) + 1) from None
    return Sheet(file, "", rows, separator)


def _unwrap(cell: str) -> str:
    """Return the text within ="007", which exports write to keep Excel from changing it."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else unguarded(cell)


def _evenness(text: str, separator: str) -> tuple[int, int]:
    """Count the first rows that this separator splits to one width, and give that width."""
    rows = islice(csv.reader(io.StringIO(text[:100_000]), delimiter=separator), 200)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))
