"""The inputs behind the newer market rules: sales by month, firm fuel and triggering resources."""

from nyicap.errors import suggest
from nyicap.schemas.inputs import LOCALITY, ZONE
from nyicap.schemas.parameters import PARAMETERS, range_problem
from nyicap.schemas.rows import TriggeringParametersRow
from nyicap.schemas.table import Column, RowProblem, Table, mw, pct, text, year

_FROM_YEAR = year(description="Capability year from which the row holds, until a later one")

MONTHLY_SALES = Table(
    "monthly_sales",
    "What a UDR line, a neighbour or a zone's SCRs sell in a calendar month, where that differs "
    "from the season's figure.",
    (
        text("seller", "A line of udrs, a control area of net_purchases, or such as J SCRs"),
        _FROM_YEAR,
        Column("calendar_month", "integer", "1 for January", minimum=1, maximum=12),
        mw("icap_mw", "ICAP sold; below zero for net exports", optional=True, minimum=None),
        mw("added_icap_mw", "Or the ICAP added to the season's", optional=True, minimum=None),
    ),
    key=("seller", "year", "calendar_month"),
    source="market",
    check_row=lambda row: (
        ("icap_mw", "expected either icap_mw or added_icap_mw")
        if (row["icap_mw"] is None) == (row["added_icap_mw"] is None)
        else None
    ),
)

FUEL_ELECTIONS = Table(
    "fuel_elections",
    "The share of each zone's existing fossil units that has no firm fuel for the winter.",
    (_FROM_YEAR, ZONE, pct("non_firm_pct", "Share of the ICAP", fraction_below=1)),
    key=("year", "zone"),
    source="market",
)

NON_FIRM_VALUE_PCT = pct(
    "non_firm_value_pct", "Accreditation factor of ICAP without firm fuel", fraction_below=1
)

NON_FIRM_FACTORS = Table(
    "non_firm_factors",
    "The accreditation factor of fossil units without firm fuel, by their innermost area.",
    (_FROM_YEAR, LOCALITY, NON_FIRM_VALUE_PCT),
    key=("year", "locality"),
    source="market",
)

#: The parameters that are accreditation factors. The others are those of demand_parameters.
_FACTORS = {
    "capacity_value_pct": pct("capacity_value_pct", "", fraction_below=1),
    NON_FIRM_VALUE_PCT.name: NON_FIRM_VALUE_PCT,
}


def _check_triggering(row: TriggeringParametersRow) -> RowProblem:
    """Check that a row's parameter is known, and that its other cells suit it."""
    name, known = row["parameter"], PARAMETERS | _FACTORS
    if name not in known:
        return "parameter", f"unknown parameter '{name}'; {suggest(name, known)}"
    if (name == "capacity_value_pct") != (row["technology"] is not None):
        return "technology", "expected one if and only if the parameter is capacity_value_pct"
    if name in _FACTORS and row["applies"] == "after":
        return "applies", "give such a factor in accreditation or non_firm_factors"
    problem = range_problem(known[name], row["value"])
    return ("value", f"{name}: {problem}") if problem else None


TRIGGERING_PARAMETERS = Table(
    "triggering_parameters",
    "Figures that depend on whether a triggering resource has first sold. They replace those of "
    "demand_parameters, accreditation and non_firm_factors of the same year or an earlier one.",
    (
        text("line", "The triggering resource, a line of udrs"),
        year(),
        text("applies", "before its first sale, or after", choices=("before", "after")),
        text("parameter", "One of demand_parameters, capacity_value_pct or non_firm_value_pct"),
        LOCALITY,
        text("technology", "Technology of a capacity_value_pct", optional=True),
        Column("value", "number", "The figure"),
    ),
    key=("year", "applies", "parameter", "locality", "technology"),
    source="market",
    check_row=_check_triggering,
)

TABLES = (MONTHLY_SALES, FUEL_ELECTIONS, NON_FIRM_FACTORS, TRIGGERING_PARAMETERS)
