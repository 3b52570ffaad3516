"""The data dictionary, made from the tables' declarations and the views' SQL.

`python -m nyicap.dictionary > docs/reference/data-dictionary.md` writes it anew.
"""

import re
from collections.abc import Iterable, Iterator

import duckdb

from nyicap.schemas import adequacy, auction, diff, portfolio, sweep, warehouse
from nyicap.schemas.provenance import ROW_PROVENANCE
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.table import Column, Table
from nyicap.warehouse.storage.layout import lay_out, sql_type, views

_INTRODUCTION = f"""\
# Data dictionary

Every table and view of `warehouse/nyicap.duckdb` (format {warehouse.FORMAT_VERSION}), and the \
columns of the files that you supply.
Do not edit this page: `python -m nyicap.dictionary > docs/reference/data-dictionary.md` \
makes it from the declarations in `nyicap/schemas/` and `sql/views/`.

- Prices are in $/kW-month of UCAP unless a column says otherwise.
- Localities nest (NYC in G-J; G-J and LI in NYCA), so never add the MW of areas.
- No two rows of a table share its key.
"""


def data_dictionary() -> str:
    """Return the data dictionary as Markdown."""
    provenance = (*ROW_PROVENANCE, warehouse.SOURCE, warehouse.CHECKSUM)
    files = [table for table in vars(auction).values() if isinstance(table, Table)]
    groups = {
        "Results": _tables(
            warehouse.RESULTS.values(), "`nyicap run` publishes these for each scenario and year."
        ),
        "Simulations": _tables(
            warehouse.DERIVED.values(),
            "`nyicap simulate` and `nyicap adequacy` publish these. A row goes when its scenario's "
            "results change.",
        ),
        "Valuations": _tables(
            (
                portfolio.DRAWN_VALUES,
                *portfolio.PUBLISHED_TABLES[1:],
                *portfolio.UNPUBLISHED_TABLES,
            ),
            "`nyicap value` and `nyicap hedge` give these. The warehouse has the first three for "
            "the portfolios of `raw/`, without the columns of draws.",
        ),
        "Logs": _tables(warehouse.LOGS.values(), "Rows are only ever added to these."),
        "Questions": _tables(
            [diff.CHANGED_PLANTS, *sweep.TABLES],
            "Commands print these, and the warehouse does not keep them.",
        ),
        "Views": list(_views()),
        "Inputs": _tables(
            INPUT_TABLES.values(),
            "These are read from `raw/`. In the warehouse each also has these columns:\n\n"
            + _columns(provenance, False),
            supplied=True,
        ),
        "Records": _tables(
            (t for t in warehouse.RECORDS.values() if t not in portfolio.PUBLISHED_TABLES),
            "These say where the rows came from. The schema `history` has a view of the current "
            "and the earlier rows of each result and input table, and of `partitions` and "
            "`scenario_definitions`. `history.partitions` adds these columns:\n\n"
            + _columns(warehouse.RETIREMENT, False),
        ),
        "Files of a single auction": _tables(
            files, "`nyicap clear` and `nyicap settle` read these.", supplied=True
        ),
        "Files of any power system": _tables(
            (adequacy.SYSTEM_UNITS, adequacy.SYSTEM_LOAD, adequacy.SYSTEM_TIES),
            "`nyicap adequacy` reads these.",
            supplied=True,
        ),
    }
    contents = [
        (f"[{title}](#{title.lower().replace(' ', '-')})", ", ".join(_links(parts)))
        for title, parts in groups.items()
    ]
    page = [_INTRODUCTION.rstrip(), _markdown_table(("Group", "Tables"), contents)]
    for title, parts in groups.items():
        page += [f"## {title}", *parts]
    return "\n\n".join(page) + "\n"


def _links(parts: list[str]) -> list[str]:
    return [f"[{name}](#{name})" for part in parts for name in re.findall(r"^### (\w+)", part)]


def _tables(tables: Iterable[Table], introduction: str, supplied: bool = False) -> list[str]:
    parts = [introduction]
    for table in tables:
        key = f" Key: {_names(table.key)}." if table.key else ""
        folder = f" Folder: `raw/{table.source}/`." if table.source else ""
        parts += [f"### {table.name}", _escaped(table.description) + key + folder]
        parts.append(_columns(table.columns, supplied))
    return parts


def _columns(columns: Iterable[Column], supplied: bool) -> str:
    header = ("Column", "Type", "Unit", "Description", *(["In a file"] if supplied else []))
    rows = [
        (f"`{c.name}`", sql_type(c), c.unit, c.description, _rules(c))[: len(header)]
        for c in columns
    ]
    return _markdown_table(header, rows)


def _rules(column: Column) -> str:
    """Say what a user's file may hold in a column."""
    default = str(column.default).lower() if column.kind == "flag" else column.default
    rules = [
        "optional" if column.optional else "",
        f"default `{default}`" if column.default is not None else "",
        f"one of {_names(column.choices)}" if column.choices else "",
        f"at least {column.minimum:g}" if column.minimum is not None else "",
        f"at most {column.maximum:g}" if column.maximum is not None else "",
        f"also headed {_names(column.aliases)}" if column.aliases else "",
    ]
    return "; ".join(filter(None, rules))


def _views() -> Iterator[str]:
    """Yield the paragraphs that describe the views."""
    yield "Each is a query of the tables above, in a file of `sql/views/`."
    with duckdb.connect() as connection:
        connection.execute("ATTACH ':memory:' AS nyicap; USE nyicap")
        lay_out(connection)
        for view in sorted(views(), key=lambda view: view.name):
            yield f"### {view.name}"
            yield f"{_escaped(view.description)} [SQL](../../sql/views/{view.name}.sql)"
            yield f"Columns: {_names(connection.view(view.name).columns)}."


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _escaped(text: str) -> str:
    return text.replace("|", r"\|").replace("<", "&lt;")


def _markdown_table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(_escaped, line))} |" for line in lines)
