"""The types of input rows against the tables' declarations."""

from datetime import date
from typing import get_type_hints

import pytest

from nyicap.schemas import rows
from nyicap.schemas.provenance import ROW_PROVENANCE
from nyicap.schemas.registry import INPUT_TABLES

TYPES = {"text": str, "integer": int, "number": float, "flag": bool, "month": date, "date": date}
KINDS = [kind for name, kind in vars(rows).items() if name.endswith("Row") and name != "InputRow"]


@pytest.mark.parametrize("kind", KINDS, ids=rows.table_of)
def test_a_rows_type_has_its_tables_columns(kind):
    declared = {
        column.name: TYPES[column.kind] | None
        if column.optional and column.default is None
        else TYPES[column.kind]
        for column in (*INPUT_TABLES[rows.table_of(kind)].columns, *ROW_PROVENANCE)
    }
    assert get_type_hints(kind) == declared
