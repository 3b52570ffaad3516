from pathlib import Path

import click

from nyicap.cli._shared import format_option, print_rows, progress, workspace_option
from nyicap.inputs.shipped import SHIPPED


@click.command()
@workspace_option
@format_option
@click.option("--summary", "only_summary", is_flag=True, help="Print one row for each figure.")
def command(folder: Path, output_format: str, only_summary: bool) -> None:
    """Print the model's figures beside the published ones; exit 1 if one misses."""
    from nyicap.analysis.validation.compare_all import compare_all
    from nyicap.analysis.validation.comparison import summary

    if not (folder / "raw").is_dir():
        progress(f"{folder} has no raw/ folder, so this checks the inputs that nyicap ships.")
        folder = SHIPPED
    rows = compare_all(folder)
    if not only_summary:
        print_rows(rows, output_format, decimals=3)
    if only_summary or output_format == "table":
        click.echo("" if only_summary else "\n", nl=False)
        print_rows(summary(rows), output_format, decimals=3)
    progress(
        "\nA fit is no prediction: the inputs that the study leaves out were inferred from these "
        "same published figures. The results that were left out of the fit are no blind test "
        "either; docs/validation.md says why."
    )
    if misses := rows.height - rows["within_tolerance"].sum():
        raise click.ClickException(f"{misses} of {rows.height} figures are outside their tolerance")
