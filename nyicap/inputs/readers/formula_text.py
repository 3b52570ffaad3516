"""Text that a spreadsheet would take for a formula, which CSV guards with an apostrophe."""

import re

#: Text that has apostrophes already gets one more, so that all text reads back as it was.
FORMULA = r"^'*\s*[=+\-@][\s\S]"
_GUARDED = re.compile("'" + FORMULA.removeprefix("^"))


def unguarded(cell: str) -> str:
    """Return a CSV cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if _GUARDED.match(cell) else cell
