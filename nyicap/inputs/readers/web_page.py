"""The tables of a page of auction results, however a browser saved it, as one sheet."""

import quopri
import re
from html.parser import HTMLParser

from nyicap.errors import InputError
from nyicap.inputs.readers.sheets import Sheet, clean, trimmed

#: A page has 20 kB, but a browser may save its scripts and pictures within it.
_MAX_PAGE_BYTES, _MAX_TAGS = 4 * 2**20, 100_000
_MAX_TAG_CHARACTERS = 2**17
#: No label or heading is longer, and the limit keeps every search of a cell short.
_MAX_CELL_CHARACTERS = 500
_UNSEEN = ("script", "style", "select", "title")
_WITHIN_A_WORD = ("a", "b", "em", "font", "i", "mark", "span", "strong", "u")


class WebPage(Sheet):
    """A page's table rows that hold text, in the order in which they are shown."""


def result_page_html(data: bytes) -> bytes | None:
    """Return the HTML of a page of auction results, or None for any other file.

    It may be a plain page, a single-file page (.mhtml) or Safari's .webarchive.
    """
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        data = data.decode("utf-16", errors="replace").encode()
    head = data[:4096].removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    if re.match(rb"(from|mime-version):", head) and b"multipart/related" in head:
        data = quopri.decodestring(data)
    elif not head.startswith((b"<", b"bplist")):
        return None
    return data if re.search(rb"(?i)Auction(\s|&nbsp;){1,99}(Summary|Results)", data) else None


def open_page(html: bytes, file: str) -> WebPage:
    """Return the rows of a page's tables. Those of a table within a cell follow that cell's row."""
    if len(html) > _MAX_PAGE_BYTES or html.count(b"<") > _MAX_TAGS:
        raise InputError("is too large for a page of results; save it as HTML only", file)
    parser = _TableParser()
    if not parser.read(html.decode(errors="replace").replace("\ufffd", " ")):
        raise InputError(f"is a web page that is damaged in line {parser.getpos()[0]}", file)
    rows = (
        trimmed([(text := clean("".join(cell))) and text[:_MAX_CELL_CHARACTERS] for cell in row])
        for row in parser.rows
    )
    return WebPage(file, "", [row for row in rows if row])


class _TableParser(HTMLParser):
    """Gathers the pieces of text of each cell of each row."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[list[str]]] = [[]]
        self._unseen: str | None = None

    def read(self, html: str) -> bool:
        """Parse a page, and return whether that could be done."""
        # In pieces, since one endless tag takes 200 times its size to parse. And never closed,
        # since that searches the rest of the page again for each unfinished tag.
        for start in range(0, len(html), _MAX_TAG_CHARACTERS):
            try:
                self.feed(html[start : start + _MAX_TAG_CHARACTERS])
            except (AssertionError, ValueError):
                return False
            if len(self.rawdata) > _MAX_TAG_CHARACTERS and re.match("<[a-zA-Z]", self.rawdata):
                return False
        return True

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append([])
        elif tag in _UNSEEN:
            self._unseen = self._unseen or tag
        elif tag not in _WITHIN_A_WORD:
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = None
        elif tag in ("tr", "table"):
            self.rows.append([])

    def handle_data(self, data: str) -> None:
        row = self.rows[-1]
        if not self._unseen and (row or data.strip()):
            if not row:
                row.append([])
            row[-1].append(data)
