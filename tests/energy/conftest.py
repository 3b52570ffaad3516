import io

import polars as pl
import pytest
from click.testing import CliRunner

from nyicap.cli import main
from nyicap.inputs.shipped import SHIPPED


@pytest.fixture
def nyicap():
    """Run a command, and return its rows and what it said on standard error."""

    def run(*arguments, exit_code=0):
        result = CliRunner().invoke(main, [*map(str, arguments), "--format", "csv"])
        assert result.exit_code == exit_code, result.output or result.exception
        rows = None if exit_code else pl.read_csv(io.StringIO(result.stdout), try_parse_dates=True)
        return rows, result.stderr

    return run


@pytest.fixture(scope="session")
def real_prices():
    if not (folder := SHIPPED.parent / "shared" / "energy").is_dir():
        pytest.skip("NYISO's price files are not beside the checkout")
    return folder
