import re
from pathlib import Path

from nyicap.warehouse.dictionary import data_dictionary
from nyicap.warehouse.storage import query

PAGE = Path(__file__).resolve().parents[2] / "docs" / "reference" / "data-dictionary.md"


def test_the_page_is_current():
    is_current = PAGE.read_text(encoding="utf-8") == data_dictionary()
    assert is_current, "run: python -m nyicap.dictionary > docs/reference/data-dictionary.md"


def test_it_names_every_column_of_a_real_warehouse(built_workspace):
    page = data_dictionary()
    entries = dict(re.findall(r"^### (\w+)\n(.*?)(?=^#|\Z)", page, re.MULTILINE | re.DOTALL))
    inputs = page.partition("\n## Inputs\n")[2].partition("\n## ")[0]
    shared_by_inputs = inputs.partition("###")[0]
    columns = query(
        built_workspace,
        "SELECT table_name, column_name FROM duckdb_columns() "
        "WHERE database_name = 'nyicap' AND schema_name = 'main'",
    )
    assert columns.height > 300
    for table, column in columns.rows():
        shared = shared_by_inputs if f"### {table}\n" in inputs else ""
        assert f"`{column}`" in entries[table] + shared, f"{table}.{column}"
