"""From the Gold Book's unit types to the model's technologies."""

from nyicap.errors import suggest
from nyicap.inputs.selection import Inputs, Row, row_error


class Technologies:
    def __init__(self, inputs: Inputs) -> None:
        self._rules = inputs.rows("unit_types")

    def of(self, row: Row, column: str = "unit_type") -> str:
        fuel = (row.get("fuel") or "").lower()
        of_type = [rule for rule in self._rules if rule["unit_type"].lower() == row[column].lower()]
        fitting = [
            rule
            for rule in of_type
            if (rule["fuel"] or fuel).lower() == fuel
            and _reaches(row.get("nameplate_mw"), rule["min_nameplate_mw"])
            and _reaches(row.get("duration_hours"), rule["min_duration_hours"])
        ]
        if fitting:
            return str(max(fitting, key=_specificity)["technology"])
        if of_type:
            cause = f"no row of the unit_types table fits '{row[column]}' with this fuel and size"
        else:
            known = {rule["unit_type"] for rule in self._rules}
            cause = f"'{row[column]}' is not in the unit_types table; {suggest(row[column], known)}"
        raise row_error(row, cause, column)


def _reaches(value: float | None, minimum: float | None) -> bool:
    return minimum is None or (value is not None and value >= minimum)


def _specificity(rule: Row) -> tuple[float, ...]:
    minimums = (rule["min_nameplate_mw"], rule["min_duration_hours"])
    return (bool(rule["fuel"]), *(-1 if minimum is None else minimum for minimum in minimums))
