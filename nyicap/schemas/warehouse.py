"""The tables that say where the warehouse's rows came from, and what it adds to the others."""

from nyicap.schemas import adequacy, diff, energy, portfolio, risk
from nyicap.schemas.provenance import FILE, INPUT_FILES, INPUT_OMISSIONS, INPUT_USE, ROW_PROVENANCE
from nyicap.schemas.registry import INPUT_TABLES, RESULT_TABLES
from nyicap.schemas.results import BY_YEAR, SCENARIO
from nyicap.schemas.table import Column, Table, flag, text

#: Raised when a table or column is removed or changes its meaning; not when one is added.
FORMAT_VERSION = 1

#: Published by other commands with storage.publish_derived. Each has scenario and year columns,
#: and a row is deleted when that partition is replaced or withdrawn.
DERIVED_TABLES = (*risk.SIMULATION_TABLES, adequacy.ADEQUACY_RESULTS)

#: Published with storage.append_log. Rows are only ever added.
LOG_TABLES = diff.TABLES

#: Published whole by each run, as they belong to no scenario.
WORKSPACE_TABLES = (
    INPUT_FILES,
    INPUT_USE,
    INPUT_OMISSIONS,
    *energy.DISPATCH_TABLES,
    *portfolio.PUBLISHED_TABLES,
)

RUN_ID = text("run_id", "Run that published the row, as in the runs table and in Dagster")
CHECKSUM = text("checksum", "SHA-256 of the file's bytes")
SOURCE = text("source", "Publication or method that the figures come from")
_VERSION = text("nyicap_version", "Release of nyicap")
_SCENARIO_CHECKSUM = text("scenario_checksum", "SHA-256 of the scenario's resolved definition")

WAREHOUSE_INFO = Table(
    "warehouse_info",
    "The format of this file, and the release that last wrote it.",
    (Column("format_version", "integer", "Version of the warehouse's format"), _VERSION),
)

RUNS = Table(
    "runs",
    "Each run that changed the warehouse.",
    (
        Column("run_number", "integer", "1 for the first run, and so on"),
        text("run_id", "The run's id, as in Dagster"),
        Column("published_at", "timestamp", "When it published, in UTC"),
        text("started_by", "A command, or sensor, schedule, backfill or dagster"),
        _VERSION,
        text("code_checksum", "SHA-256 of the library's source"),
    ),
    key=("run_id",),
)

PARTITIONS = Table(
    "partitions",
    "Each scenario and year that has results.",
    (
        *BY_YEAR,
        RUN_ID,
        _SCENARIO_CHECKSUM,
        text("fingerprint", "SHA-256 of the definition, the input files and the code together"),
    ),
    key=("scenario", "year", "run_id"),
)

#: Follow the columns of partitions in the history schema.
RETIREMENT = (
    text("retired_by_run_id", "Run that replaced or withdrew it; blank if current", optional=True),
    flag("has_resource_rows", "Whether its resource-by-resource rows are still kept"),
)

PARTITION_INPUTS = Table(
    "partition_inputs",
    "The input files and editions behind each scenario and year.",
    (*BY_YEAR, *INPUT_FILES.columns),
    key=("scenario", "year", *INPUT_FILES.key),
)

SCENARIO_DEFINITIONS = Table(
    "scenario_definitions",
    "The definition of each scenario that has results.",
    (
        SCENARIO,
        _SCENARIO_CHECKSUM,
        text("description", "What the scenario is"),
        text("definition", "Its settings as JSON, with those that it inherits"),
    ),
    key=("scenario", "scenario_checksum"),
)

WORKSPACE_FILES = Table(
    "workspace_files",
    "Every input and scenario file as it was when the results were published.",
    (FILE, CHECKSUM),
    key=("file",),
)


#: As in the warehouse, where each row carries its provenance or its run.
INPUTS = {name: t.extended(*ROW_PROVENANCE, SOURCE, CHECKSUM) for name, t in INPUT_TABLES.items()}
RESULTS = {t.name: t.extended(RUN_ID) for t in (*RESULT_TABLES.values(), PARTITION_INPUTS)}
DERIVED = {table.name: table.extended(RUN_ID) for table in DERIVED_TABLES}
LOGS = {table.name: table.extended(RUN_ID) for table in LOG_TABLES}
RECORDS = {
    table.name: table
    for table in (
        PARTITIONS,
        SCENARIO_DEFINITIONS,
        *WORKSPACE_TABLES,
        WORKSPACE_FILES,
        RUNS,
        WAREHOUSE_INFO,
    )
}

#: Every table of the main schema.
WAREHOUSE_TABLES = RESULTS | DERIVED | LOGS | INPUTS | RECORDS

#: The tables whose earlier rows stay in the history schema.
HISTORY_TABLES = (
    RESULTS
    | INPUTS
    | {
        PARTITIONS.name: PARTITIONS.extended(*RETIREMENT),
        SCENARIO_DEFINITIONS.name: SCENARIO_DEFINITIONS,
    }
)
