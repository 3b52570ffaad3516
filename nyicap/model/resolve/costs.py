"""The peaking plant's gross and net cost of new entry (CONE)."""

import math
from typing import NamedTuple

from nyicap.energy.economics.annual_update import WINDOW_YEARS, window
from nyicap.energy.economics.going_forward import plant_economics
from nyicap.market import cone
from nyicap.market.periods import capability_year
from nyicap.model.resolve.parameters import AreaMonth


class Cone(NamedTuple):
    """Net CONE and the steps to it, as the columns of monthly_demand_curves. NaN is unknown."""

    gross_cone_kw_yr: float
    net_cone_kw_yr: float
    installed_cost_kw: float = math.nan
    after_tax_wacc_pct: float = math.nan
    levelized_charge_pct: float = math.nan


def computed_cone(at: AreaMonth) -> Cone:
    """Work out net CONE. A step that is given or set hides the steps before it."""
    steps = Cone(math.nan, math.nan)

    def gross_cone() -> float:
        nonlocal steps
        if at.is_given("installed_cost_kw"):
            steps = _from_installed_cost(at)
            return steps.gross_cone_kw_yr
        value, year = _last_known(at, "gross_cone_kw_yr")
        return value if year == at.year else value * _inflation(at) ** (at.year - year)

    def net_cone() -> float:
        return max(0.0, gross - curve_net_eas_kw_yr(at))

    gross = at.input_or_derived("gross_cone_kw_yr", gross_cone)
    return Cone(gross, at.input_or_derived("net_cone_kw_yr", net_cone), *steps[2:])


def curve_net_eas_kw_yr(at: AreaMonth) -> float:
    """Return the peaking plant's net energy and ancillary revenue, as the curve counts it."""
    return at.input_or_derived("net_eas_kw_yr", lambda: _net_eas(at))


def _inflation(at: AreaMonth) -> float:
    return 1 + at.latest_or_default("inflation_pct") / 100


def _from_installed_cost(at: AreaMonth) -> Cone:
    def escalated() -> float:
        value, year = _last_known(at, "installed_cost_kw")
        real_change = 1 + at.latest_or_default("real_cost_change_pct", 0.0) / 100
        return value * (_inflation(at) * real_change) ** (at.year - year)

    installed = at.with_changes("installed_cost_kw", escalated)
    tax = at.latest_or_default("tax_rate_pct") / 100
    wacc = cone.after_tax_wacc(
        at.latest_or_default("cost_of_debt_pct") / 100,
        at.latest_or_default("cost_of_equity_pct") / 100,
        at.latest_or_default("debt_share_pct") / 100,
        tax,
    )
    charge = cone.levelized_charge(
        wacc,
        _inflation(at) - 1,
        tax,
        at.latest_or_default("amortization_years"),
        round(at.latest_or_default("depreciation_years")),
    )
    financed = installed * (1 + at.latest_or_default("capitalized_cost_pct", 0.0) / 100)
    carrying = installed * at.latest_or_default("carrying_cost_pct", 0.0) / 100
    gross = financed * charge + carrying + at.latest_or_default("fixed_cost_kw_yr", 0.0)
    return Cone(gross, math.nan, installed, 100 * wacc, 100 * charge)


def _net_eas(at: AreaMonth) -> float:
    """Grow the last known net revenue, which the user's months give if they fill a window.

    A published or given figure also moves with the dispatch, if the scenario has `energy`.
    """
    own, given = _last_whole_window(at), at.latest_input("net_eas_kw_yr")
    if own and not (given and given[1] > own[1]):
        return _grown(at, *own)
    value, year = _last_known(at, "net_eas_kw_yr")
    if not (economics := plant_economics(at.parameters.scenario, at.parameters.inputs)):
        return _grown(at, value, year)
    change = economics.peakers.change(at.locality, at.plant, year, at.year)
    return max(0.0, _grown(at, value, year) + change)


def _grown(at: AreaMonth, net_eas_kw_yr: float, year: int) -> float:
    if year == at.year:
        return net_eas_kw_yr
    growth = 1 + at.latest_or_default("net_eas_growth_pct", 0.0) / 100
    return net_eas_kw_yr * growth ** (at.year - year)


def _last_whole_window(at: AreaMonth) -> tuple[float, int] | None:
    """Return a year's worth of monthly_net_eas in the last window that it fills, and its year."""
    if by_month := at.parameters.given.monthly_net_eas.get(at.locality):
        for year in range(at.year, min(by_month).year + WINDOW_YEARS, -1):
            if all(month in by_month for month in window(year)):
                return sum(by_month[month] for month in window(year)) / WINDOW_YEARS, year
    return None


def net_eas_caveat(at: AreaMonth) -> str | None:
    """Say what stands in if the user's monthly_net_eas does not fill this year's window."""
    by_month, own = at.parameters.given.monthly_net_eas.get(at.locality), _last_whole_window(at)
    if not by_month or (own and own[1] == at.year):
        return None
    if own:
        lacking = next(month for month in window(own[1] + 1) if month not in by_month)
        return (
            f"{at.locality}: monthly_net_eas lacks {lacking:%Y-%m}, so its last whole window is "
            f"that of {own[1]}. Net revenue grows from the last known figure."
        )
    return (
        f"{at.locality}: monthly_net_eas is not used, since it lacks some of the 36 months from "
        "September to August that end before the year."
    )


def _last_known(at: AreaMonth, name: str) -> tuple[float, int]:
    """Return the newest figure from the parameters or from NYISO's curves, with its year."""
    known: list[tuple[float, int]] = [last] if (last := at.latest_input(name)) else []
    if at.plant == at.parameters.scenario.peaking_plant:
        for curve in reversed(at.curves_so_far):
            gross, net = curve["gross_cone_kw_yr"], curve["net_cone_kw_yr"]
            if gross is not None and net is not None:
                values = {"gross_cone_kw_yr": gross, "net_eas_kw_yr": gross - net}
                if name in values:
                    known.append((values[name], capability_year(curve["first_month"])))
    if not known:
        raise at.missing(name)
    return max(known, key=lambda figure: figure[1])
