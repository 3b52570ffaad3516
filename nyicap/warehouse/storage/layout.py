"""Giving a warehouse, new or from an older release, today's tables, comments and views.

Schema main holds the current rows, archive the earlier ones, and history has views over both.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import takewhile

from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.table import Column, Kind, Table
from nyicap.schemas.warehouse import HISTORY_TABLES, PARTITIONS, WAREHOUSE_TABLES
from nyicap.warehouse.storage.checksums import code_checksum, digest
from nyicap.warehouse.storage.database import Connection, identifier, literal

_SQL_TYPES: dict[Kind, str] = {
    "text": "VARCHAR",
    "integer": "BIGINT",
    "number": "DOUBLE",
    "flag": "BOOLEAN",
    "month": "DATE",
    "date": "DATE",
    "timestamp": "TIMESTAMP",
}


@dataclass(frozen=True)
class SqlView:
    name: str
    description: str
    query: str

    @property
    def reads(self) -> list[str]:
        """What it selects from: tables, other views, and parts of its own query."""
        return list(dict.fromkeys(re.findall(r"(?:FROM|JOIN) (\w+)", self.query)))


def views() -> list[SqlView]:
    """Return the views, each after those that it reads.

    Each file of sql/views/ has a comment that describes it, then a query.
    """
    found = {}
    for path in sorted((SHIPPED / "sql" / "views").glob("*.sql")):
        query = path.read_text(encoding="utf-8")
        comment = takewhile(lambda line: line.startswith("--"), query.splitlines())
        found[path.stem] = SqlView(path.stem, " ".join(line[2:].strip() for line in comment), query)
    reads = {name: [read for read in view.reads if read in found] for name, view in found.items()}
    return [found[name] for name in TopologicalSorter(reads).static_order()]


def layout_checksum() -> str:
    """Return a checksum of the tables' declarations and the views' SQL."""
    return digest(code_checksum(__name__), [(view.name, view.query) for view in views()])


def lay_out(connection: Connection) -> None:
    """Create or update every table, comment and view, keeping the rows that are there."""
    connection.begin()
    connection.execute("CREATE SCHEMA IF NOT EXISTS archive; CREATE SCHEMA IF NOT EXISTS history")
    present = _present_columns(connection)
    for schema, tables in (("main", WAREHOUSE_TABLES), ("archive", HISTORY_TABLES)):
        for table in tables.values():
            _match_columns(connection, schema, table, present[schema, table.name])
    statements = [line for table in WAREHOUSE_TABLES.values() for line in _comments(table)]
    statements += [line for table in HISTORY_TABLES.values() for line in _history_view(table)]
    connection.execute(";\n".join(statements))
    for view in views():
        name = f"main.{identifier(view.name)}"
        connection.execute(f"CREATE OR REPLACE VIEW {name} AS\n{view.query}")
        connection.execute(f"COMMENT ON VIEW {name} IS {literal(view.description)}")
    connection.commit()


def add_temporary_views(connection: Connection) -> None:
    """Give a read-only connection today's views, whichever release wrote its file.

    They see a table that the file lacks as empty, and a column that it lacks as blank.
    """
    present, queries = _present_columns(connection), {}
    for name, table in WAREHOUSE_TABLES.items():
        have = present["main", name]
        if any(column.name not in have for column in table.columns):
            declared = {column.name: sql_type(column) for column in table.columns}
            queries[name] = _with_columns(f"nyicap.main.{identifier(name)}", declared, have)
    for name, query in (queries | {view.name: view.query for view in views()}).items():
        connection.execute(f"CREATE OR REPLACE TEMPORARY VIEW {identifier(name)} AS\n{query}")


def describe(column: Column) -> str:
    """Return a column's description with its unit."""
    return f"{column.description} ({column.unit})" if column.unit else column.description


def sql_type(column: Column) -> str:
    return _SQL_TYPES[column.kind]


def _present_columns(connection: Connection) -> dict[tuple[str, str], dict[str, str]]:
    """Return the type of each column that the file has, by schema and table."""
    present: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for schema, name, column, kind in connection.execute(
        "SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns() "
        "WHERE database_name = 'nyicap' ORDER BY column_index"
    ).fetchall():
        present[schema, name][column] = kind
    return present


def _with_columns(name: str, wanted: dict[str, str], present: dict[str, str]) -> str:
    """Return a query of a table's rows with the wanted columns and types."""
    columns = ", ".join(
        f"CAST({identifier(column) if column in present else 'NULL'} AS {kind}) "
        f"AS {identifier(column)}"
        for column, kind in wanted.items()
    )
    return f"SELECT {columns} {f'FROM {name}' if present else 'LIMIT 0'}"


def _match_columns(
    connection: Connection, schema: str, table: Table, present: dict[str, str]
) -> None:
    """Give a table its declared columns and types, and keep any others after them."""
    declared = {column.name: sql_type(column) for column in table.columns}
    wanted = declared | {name: kind for name, kind in present.items() if name not in declared}
    if list(wanted.items()) == list(present.items()):
        return
    name = f"{schema}.{identifier(table.name)}"
    connection.execute(f"CREATE OR REPLACE TABLE {name} AS {_with_columns(name, wanted, present)}")


def _comments(table: Table) -> list[str]:
    """Return the statements that describe a table and its columns."""
    name = f"main.{identifier(table.name)}"
    return [
        f"COMMENT ON TABLE {name} IS {literal(table.description)}",
        *(
            f"COMMENT ON COLUMN {name}.{identifier(column.name)} IS {literal(describe(column))}"
            for column in table.columns
        ),
    ]


def _history_view(table: Table) -> list[str]:
    """Return the statements that make a table's view of current and earlier rows."""
    name = identifier(table.name)
    current = "*, true AS has_resource_rows" if table.name == PARTITIONS.name else "*"
    earlier = literal(f"The rows that have left {table.name}. Query history.{table.name}.")
    both = literal(f"The current and the earlier rows of {table.name}.")
    return [
        f"CREATE OR REPLACE VIEW history.{name} AS "
        f"SELECT {current} FROM main.{name} UNION ALL BY NAME SELECT * FROM archive.{name}",
        f"COMMENT ON TABLE archive.{name} IS {earlier}",
        f"COMMENT ON VIEW history.{name} IS {both}",
    ]
