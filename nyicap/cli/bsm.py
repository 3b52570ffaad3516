"""The command `bsm`, which runs the tests of buyer-side mitigation."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import format_option, print_rows, progress, show_progress, workspace_option
from nyicap.errors import InputError
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    from nyicap.inputs.scenario import Scenario
    from nyicap.inputs.selection import Frames

_TABLES = {
    "determinations": "bsm_determinations",
    "resources": "bsm_resources",
    "iterations": "bsm_iterations",
    "floors": "bsm_offer_floors",
    "costs": "mitigation_costs",
}


@click.command()
@click.option(
    "--scenario", "name", required=True, help="A scenario with mitigation, such as bsm_2019."
)
@click.option(
    "--facilities",
    type=click.Path(path_type=Path),
    help="A CSV or Excel table of facilities to test in place of the scenario's.",
)
@click.option(
    "--reform", is_flag=True, help="Apply the 2022 reform, and say what it saves consumers."
)
@click.option(
    "--show",
    type=click.Choice(list(_TABLES), case_sensitive=False),
    default="determinations",
    help="Which rows to print. costs compares the scenario without and with the reform.",
)
@workspace_option
@format_option
def bsm(
    name: str, facilities: Path | None, reform: bool, show: str, folder: Path, output_format: str
) -> None:
    """Run the buyer-side mitigation tests, and print each determination with its reasoning.

    The scenario is first brought up to date in the warehouse. With --facilities, --reform or
    --show costs it is worked out in memory instead, and nothing is saved.
    """
    workspace = Workspace(folder).require()

    from nyicap.inputs.scenario import load_scenario
    from nyicap.model.mitigation.supply import CAVEAT

    scenario = load_scenario(workspace.scenarios, name)
    if scenario.mitigation is None:
        cause = "has no `mitigation` section; extend one that has, such as bsm_2019"
        raise InputError(f"scenario '{name}' {cause}")
    if facilities or reform or show == "costs":
        frames = _in_memory(workspace, scenario, facilities, reform, reform or show == "costs")
    else:
        frames = _published(workspace, name, _TABLES[show])
    if output_format == "table" and show == "determinations":
        _print_determinations(frames)
    else:
        print_rows(frames[_TABLES[show]], output_format)
    notes = [*frames["supply_notes"]["note"], *frames["demand_notes"]["note"]]
    for note in dict.fromkeys(notes):
        # The caveat belongs with a table that may be passed on; csv and json stay clean.
        click.echo(f"\n{note}", err=output_format != "table" or note != CAVEAT)


def _published(workspace: Workspace, name: str, table: str) -> "Frames":
    """Bring the scenario up to date, and return this table and its notes from the warehouse."""
    from nyicap.schemas.registry import RESULT_TABLES
    from nyicap.warehouse.orchestration.runner import run_pipeline
    from nyicap.warehouse.storage import load_table

    show_progress()
    run_pipeline(workspace, [name])
    tables = (table, "supply_notes", "demand_notes")
    return {
        each: RESULT_TABLES[each].conform(load_table(workspace, each).filter(scenario=name))
        for each in tables
    }


def _in_memory(
    workspace: Workspace, scenario: "Scenario", facilities: Path | None, reform: bool, costs: bool
) -> "Frames":
    """Return the scenario's tables without saving them, and with `costs` what the reform saves."""
    from nyicap.analysis.mitigation import MitigationCase, mitigation_costs
    from nyicap.warehouse.build.in_memory import scenario_tables

    case = MitigationCase(scenario, scenario_tables(workspace, scenario))
    if facilities:
        case = case.with_facilities(facilities)
    if costs:
        mitigated, reformed = (case.with_reform(applies).results() for applies in (False, True))
        frames = reformed if reform else mitigated
        frames[_TABLES["costs"]] = mitigation_costs(mitigated, reformed)
    else:
        frames = case.results()
    progress("Worked out in memory; the warehouse is unchanged.")
    return frames


def _print_determinations(frames: "Frames") -> None:
    from nyicap.model.mitigation import summary

    rows = frames[_TABLES["determinations"]].sort("test_order", maintain_order=True)
    if rows.is_empty():
        click.echo("The scenario has no examined facilities; name an edition of bsm_facilities.")
        return
    click.echo(f"\n{summary.UNITS}\n")
    print_rows(summary.determination_table(rows))
    click.echo("\n".join(["", *summary.reasons(rows)]))
    if (costs := frames.get(_TABLES["costs"])) is not None:
        click.echo("\nWhat consumers pay for capacity, statewide, in $ million:\n")
        print_rows(summary.cost_table(costs), decimals=1)
        click.echo(f"\n{summary.COST_CAVEAT}")
