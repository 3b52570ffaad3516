"""Every input and result table by name. A table listed here is ingested or published."""

from nyicap.schemas import (
    adequacy,
    bsm,
    energy,
    fleet,
    inputs,
    outlook,
    portfolio,
    pricing,
    reconciliation,
    response,
    results,
    risk,
    rules,
    workbooks,
)
from nyicap.schemas.table import Table


def _by_name(*tables: Table) -> dict[str, Table]:
    return {table.name: table for table in tables}


INPUT_TABLES = _by_name(
    *inputs.TABLES,
    *workbooks.TABLES,
    *outlook.TABLES,
    *rules.TABLES,
    *bsm.INPUT_TABLES,
    *energy.INPUT_TABLES,
    *reconciliation.INPUT_TABLES,
    *response.INPUT_TABLES,
    *adequacy.INPUT_TABLES,
    *portfolio.INPUT_TABLES,
)
FLEET_TABLES = _by_name(
    *fleet.TABLES, *bsm.FLEET_TABLES, *response.FLEET_TABLES, *reconciliation.FLEET_TABLES
)
SUPPLY_TABLES = _by_name(*results.SUPPLY_TABLES)
DEMAND_TABLES = _by_name(*results.DEMAND_TABLES, energy.PEAKER_REVENUES)
CLEARING_TABLES = _by_name(
    *results.CLEARING_TABLES, *pricing.TABLES, *bsm.CLEARING_TABLES, *risk.CLEARING_TABLES
)
RESULT_TABLES = FLEET_TABLES | SUPPLY_TABLES | DEMAND_TABLES | CLEARING_TABLES
