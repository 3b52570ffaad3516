"""The tables of a sweep, which varies one number of a scenario."""

from nyicap.schemas.inputs import LOCALITY
from nyicap.schemas.results import BY_SEASON, CLEARING_RESULTS
from nyicap.schemas.table import Column, Table, price, text

SWEEP_RESULTS = Table(
    "sweep_results",
    "The rows of clearing_results at each value of the number that `nyicap sweep` varies.",
    (Column("value", "number", "The number's value, in its own unit"), *CLEARING_RESULTS.columns),
    key=("value", *CLEARING_RESULTS.key),
)

SWEEP_TARGETS = Table(
    "sweep_targets",
    "Where a price first meets the target of `nyicap sweep --target`, and each jump over it "
    "before that.",
    (
        *BY_SEASON,
        LOCALITY,
        price("target", "The price that is sought; blank for the parent's", optional=True),
        text(
            "outcome",
            "throughout: every value gives the target; never: none that was tried gives or "
            "passes it; unresolved: it is passed among values that the scenario refuses",
            choices=("reached", "throughout", "jumps", "never", "unresolved"),
        ),
        Column("value", "number", "A value that gives the target to the cent", optional=True),
        price("price", "The price at that value", optional=True),
        Column("low_value", "number", "Lower end of the bracket that holds it, or of the search"),
        price("low_price", "The price there"),
        Column("high_value", "number", "Upper end"),
        price("high_price", "The price there"),
        text("finding", "The same in a sentence"),
    ),
    key=("scenario", "year", "season", "locality", "low_value"),
)

TABLES = (SWEEP_RESULTS, SWEEP_TARGETS)
