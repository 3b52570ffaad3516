"""What the dispatch reads of a workspace's tables, and how its results join them."""

from nyicap.model.inputs import Frames, Inputs, latest_rows
from nyicap.schemas import energy
from nyicap.schemas.inputs import AREAS, ZONES
from nyicap.schemas.outlook import FLEET, UNIT_TYPES
from nyicap.schemas.provenance import INPUT_FILES
from nyicap.schemas.workbooks import GENERATORS

#: The dispatch serves every scenario, so it reads the latest edition of each.
_DESCRIBE_PLANTS = (
    energy.MEAN_FUEL_PRICES,
    energy.ENERGY_ZONES,
    energy.PLANT_PARAMETERS,
    energy.HEAT_RATES,
    AREAS,
    ZONES,
    GENERATORS,
    FLEET,
    UNIT_TYPES,
)
TABLES_READ = (*energy.SERIES_TABLES, *_DESCRIBE_PLANTS)


def dispatch_inputs(raw: Frames) -> Inputs:
    """Return the tables of TABLES_READ as the dispatch uses them."""
    series = {table.name: raw[table.name] for table in energy.SERIES_TABLES}
    latest = {table.name: latest_rows(table.name, raw[table.name]) for table in _DESCRIBE_PLANTS}
    return Inputs(series | latest, INPUT_FILES.empty())
