"""Every name that users may have written into a program, a script or a query, one to a line."""

import importlib.util
import inspect
from typing import get_args

import click
import duckdb
from nyicap.code_location import definitions
from pydantic import BaseModel

import nyicap
from nyicap.cli import main
from nyicap.inputs.scenario import Scenario

IMPORTS = (
    *(f"nyicap.{name}" for name in nyicap.__all__),
    "nyicap.market.allocation.allocate",
    "nyicap.market.auction.Offers",
    "nyicap.market.auction.Requirement",
    "nyicap.market.clearing.clear",
    "nyicap.market.settlement.Holding",
    "nyicap.market.settlement.settle",
    "nyicap.market.uniqueness.other_equilibrium",
    "nyicap.code_location.definitions",
    "nyicap.dagster_storage.WorkspaceStorage",
)
PROGRAMS = ("nyicap", "nyicap.dictionary", "nyicap.energy", "nyicap.hindcast.fleet_history")


def public_names(database):
    return {*_python(), *_commands(), *_keys(Scenario, ""), *_dagster(), *_columns(database)}


def _python():
    for name in PROGRAMS:
        spec = importlib.util.find_spec(name)
        if spec and (spec.parent != name or importlib.util.find_spec(f"{name}.__main__")):
            yield f"python -m {name}"
    for name in IMPORTS:
        module, _, attribute = name.rpartition(".")
        found = getattr(importlib.import_module(module), attribute)
        yield f"python {name}"
        signature = inspect.signature(found.__init__ if inspect.isclass(found) else found)
        for place, argument in enumerate(signature.parameters.values()):
            default = "" if argument.default is argument.empty else f"={argument.default!r}"
            yield f"python {name}({argument.name}{default})"
            if argument.kind is argument.POSITIONAL_OR_KEYWORD:
                yield f"python {name}({argument.name}) in place {place}"


def _commands():
    context = click.Context(main)
    for name in main.list_commands(context):
        yield f"command {name}"
        for parameter in main.get_command(context, name).params:
            is_option = isinstance(parameter, click.Option)
            for flag in (*parameter.opts, *parameter.secondary_opts) if is_option else ():
                yield f"command {name} {flag}"
                for choice in getattr(parameter.type, "choices", ()):
                    yield f"command {name} {flag} {choice}"


def _keys(annotation, path):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            if not field.exclude:
                yield f"key {path}{field.alias or name}"
                yield from _keys(field.annotation, f"{path}{field.alias or name}.")
    for argument in get_args(annotation):
        yield from _keys(argument, path)


def _dagster():
    repository = definitions().get_repository_def()
    for node in repository.asset_graph.asset_nodes:
        yield f"asset {node.key.to_user_string()}"
        yield from (f"check {key.to_user_string()}" for key in node.check_keys)
    yield from (f"job {job.name}" for job in definitions().jobs)
    yield from (f"sensor {sensor.name}" for sensor in definitions().sensors)
    yield from (f"schedule {schedule.name}" for schedule in definitions().schedules)


def _columns(database):
    with duckdb.connect(database, read_only=True) as connection:
        columns = connection.sql(
            "SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns() "
            "WHERE NOT internal AND schema_name != 'archive'"
        ).fetchall()
    return ("column {}.{}.{} {}".format(*column) for column in columns)
