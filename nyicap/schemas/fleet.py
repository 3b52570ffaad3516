"""The tables of the fleet stage: which resources exist in which month, and why."""

from nyicap.schemas.inputs import TECHNOLOGY, ZONE
from nyicap.schemas.provenance import BASIS
from nyicap.schemas.results import BY_MONTH, RESOURCE
from nyicap.schemas.table import Table, flag, mw, text

MONTHLY_FLEET = Table(
    "monthly_fleet",
    "Each resource in each month between its entry and its exit, before accreditation.",
    (
        *BY_MONTH,
        RESOURCE,
        ZONE,
        TECHNOLOGY,
        text("category", "How it enters the supply, such as existing, addition or import"),
        flag("running", "False in a month that it sits out each year"),
        mw("summer_icap_mw", "Summer ICAP; below zero for a deduction", minimum=None),
        mw("winter_icap_mw", "Winter ICAP; below zero for a deduction", minimum=None),
        BASIS,
    ),
    key=("scenario", "month", "resource"),
)

TABLES = (MONTHLY_FLEET,)
