"""From the Gold Book's unit types to the model's technologies."""

from collections.abc import Mapping
from typing import cast

from nyicap.errors import suggest
from nyicap.inputs.selection import Inputs, row_error
from nyicap.schemas.rows import InputRow, UnitTypesRow


class Technologies:
    """The rules of the unit_types table."""

    def __init__(self, inputs: Inputs) -> None:
        self._rules = inputs.rows(UnitTypesRow)

    def of(self, row: Mapping[str, object], column: str = "unit_type") -> str:
        """Return a unit's technology, by the most specific rule for its type, fuel and size."""
        unit_type, fuel = str(row[column]), str(row.get("fuel") or "").lower()
        of_type = [rule for rule in self._rules if rule["unit_type"].lower() == unit_type.lower()]
        fitting = [
            rule
            for rule in of_type
            if (rule["fuel"] or fuel).lower() == fuel
            and _reaches(row.get("nameplate_mw"), rule["min_nameplate_mw"])
            and _reaches(row.get("duration_hours"), rule["min_duration_hours"])
        ]
        if fitting:
            return max(fitting, key=_specificity)["technology"]
        if of_type:
            cause = f"no row of the unit_types table fits '{unit_type}' with this fuel and size"
        else:
            known = {rule["unit_type"] for rule in self._rules}
            cause = f"'{unit_type}' is not in the unit_types table; {suggest(unit_type, known)}"
        raise row_error(cast(InputRow, row), cause, column)


def _reaches(value: object, minimum: float | None) -> bool:
    return minimum is None or (isinstance(value, int | float) and value >= minimum)


def _specificity(rule: UnitTypesRow) -> tuple[float, ...]:
    minimums = (rule["min_nameplate_mw"], rule["min_duration_hours"])
    return (bool(rule["fuel"]), *(-1 if minimum is None else minimum for minimum in minimums))
