"""The named figures behind a demand curve. Inputs give them, and scenarios change them."""

from nyicap.schemas.table import Column, cost, mw, pct, price


def _ratio(name: str, description: str, minimum: float) -> Column:
    return Column(name, "number", description, "ratio", minimum=minimum, maximum=1.5)


def _years(name: str, description: str) -> Column:
    return Column(name, "number", description, "years", minimum=1, maximum=60)


REQUIREMENT = (
    mw("peak_mw", "Forecast summer peak load", minimum=1),
    mw("transmission_limit_mw", "A locality's import limit, for transmission security"),
    pct(
        "security_derate_pct",
        "Forced outage rate of the locality's fleet, for transmission security",
        maximum=95,
        fraction_below=0.5,
    ),
    pct(
        "offshore_wind_security_pct",
        "Share of offshore wind's ICAP that counts in transmission security",
        fraction_below=1,
    ),
    mw(
        "security_adjustment_mw",
        "What transmission security needs beyond the peak less the import limit",
        minimum=None,
    ),
    pct(
        "floor_headroom_pct",
        "Points by which the last published LCR lay above what reliability needed",
        maximum=25,
    ),
    pct(
        "adequacy_change_pct",
        "Points by which the adequacy model moves the UCAP reserve margin that is kept",
        minimum=-25,
        maximum=25,
    ),
    pct(
        "ucap_reserve_margin_pct",
        "UCAP requirement over peak load, at portfolio-average capacity values",
        minimum=30,
        maximum=400,
    ),
    mw(
        "portfolio_adjustment_mw",
        "UCAP added to the fleet's when the portfolio-average factor is worked out",
        minimum=None,
    ),
    pct("transmission_relief_pct", "Points by which new transmission lowers the IRM or LCR"),
    pct(
        "requirement_pct",
        "ICAP requirement over peak load: the LCR, or 100 plus the IRM",
        minimum=30,
        maximum=400,
    ),
    mw("winter_peak_mw", "Forecast winter peak load", minimum=1),
    pct(
        "winter_requirement_pct",
        "Winter ICAP requirement over the winter peak, where the winter has its own",
        minimum=30,
        maximum=400,
    ),
    pct(
        "translation_factor_pct", "1 - UCAP/ICAP of the area's fleet", maximum=95, fraction_below=1
    ),
    mw("ucap_requirement_mw", "Minimum UCAP requirement", minimum=1),
    pct(
        "zero_crossing_pct",
        "Share of the requirement at which the price reaches zero",
        minimum=100.01,
        maximum=300,
    ),
    _ratio("winter_summer_ratio", "Winter ICAP over summer ICAP (WSR)", 0.5),
    _ratio("offer_winter_summer_ratio", "The WSR that shapes offers, where it differs", 0.5),
    _ratio("level_of_excess", "Supply over the requirement that the curve is set for (LOE)", 1),
)

FINANCING = (
    pct("cost_of_debt_pct", "Interest on the peaking plant's debt", fraction_below=1),
    pct("cost_of_equity_pct", "Return on its equity", fraction_below=1),
    pct("debt_share_pct", "Debt's share of its capital", fraction_below=1),
    pct("tax_rate_pct", "Combined income tax rate", maximum=90, fraction_below=1),
    pct("inflation_pct", "General inflation a year", maximum=30, fraction_below=0.2),
    _years("amortization_years", "Years over which the plant recovers its cost"),
    _years("depreciation_years", "MACRS recovery period"),
)

COSTS = (
    Column("installed_cost_kw", "number", "Peaking plant's installed cost", "$/kW", minimum=0),
    pct("real_cost_change_pct", "Real change of that cost a year", minimum=-30, fraction_below=0.2),
    pct("capitalized_cost_pct", "Capital financed on top of the installed cost"),
    pct("carrying_cost_pct", "Yearly charges that scale with the installed cost", minimum=-5),
    cost("fixed_cost_kw_yr", "Peaking plant's other fixed costs"),
    cost("gross_cone_kw_yr", "Gross cost of new entry", minimum=0),
    cost("net_eas_kw_yr", "Net energy and ancillary services revenue", minimum=0),
    pct("net_eas_growth_pct", "Growth a year of that revenue", minimum=-30, fraction_below=0.2),
    cost("net_cone_kw_yr", "Net cost of new entry", minimum=0),
)

PLANT = (
    mw("plant_mw", "Peaking plant's capacity", minimum=1),
    mw("plant_summer_mw", "Its summer DMNC", minimum=1),
    mw("plant_winter_mw", "Its winter DMNC", minimum=1),
    pct("plant_derate_pct", "Its derating factor", maximum=95, fraction_below=0.5),
    pct("plant_capacity_value_pct", "Its accreditation factor", minimum=1.01),
    pct("summer_risk_share_pct", "Summer's share of loss-of-load risk", fraction_below=1),
)

PRICES = (
    price("icap_reference_price", "ICAP price at the requirement"),
    price("icap_max_price", "Highest ICAP price"),
    price("ucap_reference_price", "UCAP price at the requirement"),
    price("ucap_max_price", "Highest UCAP price"),
)

PARAMETERS = {column.name: column for column in REQUIREMENT + FINANCING + COSTS + PLANT + PRICES}


def range_problem(column: Column, value: float) -> str | None:
    """Return why a value cannot be this parameter, or None if it can."""
    low, high = column.minimum, column.maximum
    as_fraction = column.unit == "%" and 0 < abs(value) < max(column.fraction_below or 0, low or 0)
    if as_fraction and value * 100 <= (high or 100):
        return f"{value:g} looks like a fraction; expected a percentage, such as {value * 100:g}"
    if column.unit == "ratio" and high is not None and value > 10:
        return f"{value:g} looks like a percentage; expected a ratio, such as {value / 100:g}"
    if low is not None and value < low:
        return f"expected at least {low:g}, found {value:g}"
    if high is not None and value > high:
        return f"expected at most {high:g}, found {value:g}"
    return None
