"""The peaking plant's gross and net cost of new entry (CONE)."""

import numpy as np

from nyicap.energy.economics.annual_update import WINDOW_YEARS, window
from nyicap.energy.economics.going_forward import plant_economics
from nyicap.inputs.selection import Row
from nyicap.market import cone
from nyicap.market.curves import Figure
from nyicap.market.periods import capability_year
from nyicap.model.figures import Point


def cone_figures(point: Point) -> Row:
    """Net CONE, with each step to it. A step that is given or set hides the steps before it."""
    steps: Row = {}
    gross = point.input_or_derived("gross_cone_kw_yr", lambda: _gross_cone(point, steps))

    def net_cone() -> Figure:
        return np.maximum(
            0.0, gross - point.input_or_derived("net_eas_kw_yr", lambda: _net_eas(point))
        )

    net = point.input_or_derived("net_cone_kw_yr", net_cone)
    return steps | {"gross_cone_kw_yr": gross, "net_eas_kw_yr": gross - net, "net_cone_kw_yr": net}


def _gross_cone(point: Point, steps: Row) -> Figure:
    if point.latest_input("installed_cost_kw") or point.is_set("installed_cost_kw"):
        return _from_installed_cost(point, steps)
    value, year = _last_known(point, "gross_cone_kw_yr")
    return value if year == point.year else value * _inflation(point) ** (point.year - year)


def _inflation(point: Point) -> Figure:
    return 1 + point.latest_or_default("inflation_pct") / 100


def _from_installed_cost(point: Point, steps: Row) -> Figure:
    def escalated() -> Figure:
        value, year = _last_known(point, "installed_cost_kw")
        real_change = 1 + point.latest_or_default("real_cost_change_pct", 0.0) / 100
        return value * (_inflation(point) * real_change) ** (point.year - year)

    installed = point.with_changes("installed_cost_kw", escalated)
    tax = point.latest_or_default("tax_rate_pct") / 100
    wacc = cone.after_tax_wacc(
        point.latest_or_default("cost_of_debt_pct") / 100,
        point.latest_or_default("cost_of_equity_pct") / 100,
        point.latest_or_default("debt_share_pct") / 100,
        tax,
    )
    charge = cone.levelized_charge(
        wacc,
        _inflation(point) - 1,
        tax,
        point.latest_or_default("amortization_years"),
        round(point.latest_or_default("depreciation_years")),
    )
    steps.update(
        installed_cost_kw=installed,
        after_tax_wacc_pct=100 * wacc,
        levelized_charge_pct=100 * charge,
    )
    financed = installed * (1 + point.latest_or_default("capitalized_cost_pct", 0.0) / 100)
    carrying = installed * point.latest_or_default("carrying_cost_pct", 0.0) / 100
    return financed * charge + carrying + point.latest_or_default("fixed_cost_kw_yr", 0.0)


def _net_eas(point: Point) -> Figure:
    """Grow the last known net revenue, which the user's months give if they fill a window.

    A published or given figure also moves with the dispatch, if the scenario has `energy`.
    """
    own, given = _last_whole_window(point), point.latest_input("net_eas_kw_yr")
    if own and not (given and given[1] > own[1]):
        return _grown(point, *own)
    value, year = _last_known(point, "net_eas_kw_yr")
    if not (economics := plant_economics(point.figures.scenario, point.figures.inputs)):
        return _grown(point, value, year)
    change = economics.peakers.change(point.locality, point.plant, year, point.year)
    return np.maximum(0.0, _grown(point, value, year) + change)


def _grown(point: Point, net_eas_kw_yr: float, year: int) -> Figure:
    if year == point.year:
        return net_eas_kw_yr
    growth = 1 + point.latest_or_default("net_eas_growth_pct", 0.0) / 100
    return net_eas_kw_yr * growth ** (point.year - year)


def _last_whole_window(point: Point) -> tuple[float, int] | None:
    """Return a year's worth of monthly_net_eas in the last window that it fills, and its year."""
    if by_month := point.figures.monthly_net_eas.get(point.locality):
        for year in range(point.year, min(by_month).year + WINDOW_YEARS, -1):
            if all(month in by_month for month in window(year)):
                return sum(by_month[month] for month in window(year)) / WINDOW_YEARS, year
    return None


def net_eas_caveat(point: Point) -> str | None:
    """Say what stands in if the user's monthly_net_eas does not fill this year's window."""
    by_month, own = point.figures.monthly_net_eas.get(point.locality), _last_whole_window(point)
    if not by_month or (own and own[1] == point.year):
        return None
    if own:
        lacking = next(month for month in window(own[1] + 1) if month not in by_month)
        return (
            f"{point.locality}: monthly_net_eas lacks {lacking:%Y-%m}, so its last whole window is "
            f"that of {own[1]}. Net revenue grows from the last known figure."
        )
    return (
        f"{point.locality}: monthly_net_eas is not used, since it lacks some of the 36 months from "
        "September to August that end before the year."
    )


def _last_known(point: Point, name: str) -> tuple[float, int]:
    """The newest figure from the parameters or from NYISO's curves, with its year."""
    known = [last] if (last := point.latest_input(name)) else []
    if point.plant == point.figures.scenario.peaking_plant:
        for curve in reversed(point.curves_so_far):
            gross, net = curve["gross_cone_kw_yr"], curve["net_cone_kw_yr"]
            if gross is not None and net is not None:
                values = {"gross_cone_kw_yr": gross, "net_eas_kw_yr": gross - net}
                if name in values:
                    known.append((values[name], capability_year(curve["first_month"])))
    if not known:
        raise point.missing(name)
    return max(known, key=lambda figure: figure[1])
