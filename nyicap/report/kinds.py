"""What kind of figures a scenario gives, told from its inputs, so that no fit passes for more."""

from enum import Enum
from functools import cache
from typing import Any

import polars as pl

from nyicap.analysis.validation import published

_CALIBRATED_EDITION = "study-2021"

BASES = {
    "published": "Read in the publication itself.",
    "secondhand": "Read in a third party's transcription of the publication.",
    "inferred": "Worked back from published results. Matching those results proves nothing.",
    "unconfirmed": "No source was seen, but it is consistent with published prices.",
    "assumed": "A modelling choice or an illustration.",
}


class Kind(Enum):
    """In the order of the report. Each value says what the kind means."""

    FORECAST = (
        "The model works these prices forward from its inputs, and they hold only as far as those "
        "do."
    )
    HYPOTHETICAL = (
        "These prices are no forecast. They show today's market under a pricing rule or policy "
        "requirements that NYISO does not have."
    )
    SCHEDULE = (
        "These prices are no forecast. They follow from the Gold Book's schedule of entries and "
        "exits, which takes each project at its developer's word."
    )
    FITTED = (
        "These prices are no forecast. The inputs were inferred so that the model reproduces this "
        "scenario of Analysis Group's 2021 study, so a match with the study proves little."
    )
    PROJECTION = (
        "A change to the 2021 study's market, whose inputs were fitted to other scenarios. These "
        "prices were not fitted themselves, and are no forecast of today's market."
    )
    ILLUSTRATION = (
        "This scenario shows a method at work on stand-in figures. Its prices are no forecast, "
        "and nothing in it is a determination by NYISO."
    )

    @property
    def word(self) -> str:
        return self.name.capitalize()

    @property
    def family(self) -> "Kind":
        """Scenarios of one family describe the same market, and so can be compared."""
        if self in (Kind.HYPOTHETICAL, Kind.SCHEDULE):
            return Kind.FORECAST
        return Kind.FITTED if self is Kind.PROJECTION else self


def kind_of(scenario: str, definition: dict[str, Any], files: pl.DataFrame) -> Kind:
    """`files` holds the scenario's rows of partition_inputs."""

    def reads(*tables: str, **values: str) -> bool:
        return not files.filter(pl.col("table_name").is_in(tables), **values).is_empty()

    if reads("bsm_facilities", "bsm_units", basis="assumed"):
        return Kind.ILLUSTRATION
    if reads("capacity", "peak_forecast", edition=_CALIBRATED_EDITION):
        return Kind.FITTED if scenario in _calibrated_to() else Kind.PROJECTION
    if definition.get("policies") or definition.get("pricing", "comparative") != "comparative":
        return Kind.HYPOTHETICAL
    is_scheduled = (definition.get("fleet") or {}).get("timing") == "season"
    return Kind.SCHEDULE if is_scheduled else Kind.FORECAST


@cache
def _calibrated_to() -> set[str]:
    return set(published("clearing_results")["scenario"])
