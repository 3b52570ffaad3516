"""When a Gold Book's tables were current, and which later news applies to them."""

from datetime import date

from nyicap.inputs.selection import Inputs, Row
from nyicap.schemas.publication import edition_month


def as_of(inputs: Inputs, table: str) -> date:
    """The month of the edition in use. One without a date counts as older than any other."""
    return edition_month(inputs.edition(table) or "") or date.min


def updates_to(inputs: Inputs, table: str, change: str) -> list[Row]:
    return [
        row
        for row in inputs.rows("fleet_updates")
        if row["change"] == change
        and (edition_month(row["edition"]) or date.max) > as_of(inputs, table)
    ]
