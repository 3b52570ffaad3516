"""Peak loads, translation factors, WSRs and plant costs, from the study's demand curves.

No clearing result is used here.
"""

from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from calibration import study
from calibration.study import YEARS, ZONES_IN, Row
from nyicap.analysis.scoring.validation import published
from nyicap.market import cone, curves

TURBINE, BATTERY = "gas_turbine", "battery_4h"
#: The rows of the printed supply that are no generators, and the one that sums them all.
_NOT_GENERATORS = ("SCRs", "UDRs", "Net Imports")
#: Table 16's financing under the risk premium: debt, equity, debt share.
_RISK_PREMIUM_PCT = (5.76, 14.58, 42.5)


def generators_mw(year: int, locality: str, pumped_mw: float) -> tuple[float, float]:
    """The summer ICAP and UCAP that count in the translation factor."""
    mw = sum(
        np.array(study.summer_mw(year, zone, name)) * (1 if name == "Total" else -1)
        for zone in ZONES_IN[locality]
        for name in ("Total", *_NOT_GENERATORS)
    )
    left_out_mw = pumped_mw if locality == "NYCA" else 0.0
    icap_mw, ucap_mw = mw - left_out_mw * np.array([1, study.availability("PUMPED STORAGE")])
    return icap_mw, ucap_mw


@cache
def pumped_storage_mw() -> float:
    """What NYCA's printed factors leave out, besides SCRs, UDRs and imports."""

    def misfit(pumped_mw: float) -> float:
        return max(
            abs(
                100 * (1 - ucap / icap) - float(study.curve(year, "NYCA")["translation_factor_pct"])
            )
            for year in YEARS
            for icap, ucap in [generators_mw(year, "NYCA", pumped_mw)]
        )

    return float(round(minimize_scalar(misfit, bounds=(0, 2000), method="bounded").x))


def unforced_share(year: int, locality: str, season: str) -> float:
    """1 - the translation factor. The requirements give winter's to more digits than printed."""
    icap_mw, ucap_mw = generators_mw(year, locality, pumped_storage_mw())
    own, summer = (
        study.curve(year, locality, s)["ucap_requirement_mw"] for s in (season, "summer")
    )
    return float(ucap_mw / icap_mw * own / summer)


def icap_requirement_mw(year: int, locality: str) -> float:
    ucap_mw: float = study.curve(year, locality)["ucap_requirement_mw"]
    return ucap_mw / unforced_share(year, locality, "summer")


def peak_mw(year: int, locality: str) -> float:
    share: float = study.curve(year, locality)["requirement_pct"] / 100
    return round(icap_requirement_mw(year, locality) / share, 1)


def _ucap_prices(year: int, locality: str, plant: str, gross: float, wsr: float) -> list[float]:
    """The reference and maximum price, before any capacity value."""
    plant_mw = study.parameter("plant_mw", locality, plant)
    ratings = [plant_mw] * 2
    if plant == TURBINE:
        ratings = [study.parameter(f"plant_{s}_mw", locality, plant) for s in ("summer", "winter")]
    level_of_excess = 1 + plant_mw / icap_requirement_mw(year, locality)
    zero_crossing = study.zero_crossing(locality)
    shares = [curves.price_share(zero_crossing, level_of_excess - 1 + r) for r in (0, wsr - 1)]
    net = gross - study.parameter("net_eas_kw_yr", locality, plant)
    available = 1 - study.parameter("plant_derate_pct", locality, plant) / 100
    reference = curves.annual_reference_price(net, *shares, *(mw / plant_mw for mw in ratings))
    return [reference / available, curves.annual_max_price(gross, level_of_excess, wsr) / available]


def _gross_for(reference: float, year: int, locality: str, plant: str, wsr: float) -> float:
    return float(
        brentq(lambda g: _ucap_prices(year, locality, plant, g, wsr)[0] - reference, 1, 900)
    )


def _installed_cost(year: int, locality: str, plant: str) -> float:
    growth = (1 + study.parameter("inflation_pct", locality) / 100) * (
        1 + study.parameter("real_cost_change_pct", locality, plant) / 100
    )
    first_year = 2022 if plant == TURBINE else 2026
    return study.parameter("installed_cost_kw", locality, plant) * growth ** (year - first_year)


def _turbine_gross(year: int, locality: str) -> float:
    """The one gross CONE at which some WSR gives both the printed reference price and the cap."""
    printed = study.curve(year, locality)

    def gross(wsr: float) -> float:
        return _gross_for(printed["ucap_reference_price"], year, locality, TURBINE, wsr)

    def cap_error(wsr: float) -> float:
        cap = _ucap_prices(year, locality, TURBINE, gross(wsr), wsr)[1]
        return float(cap - printed["ucap_max_price"])

    return gross(brentq(cap_error, 1.0, 1.11))


@cache
def _cost_line(locality: str, plant: str) -> tuple[float, float]:
    """Gross CONE as a straight line in installed cost: its slope and intercept."""
    if plant == TURBINE:
        gross = {year: _turbine_gross(year, locality) for year in YEARS}
    else:
        values = published("capacity_values").filter(technology=plant)
        gross = {
            year: _gross_for(
                study.curve(year, locality, scenario="bess_peaker")["ucap_reference_price"]
                * value_pct
                / 100,
                year,
                locality,
                plant,
                winter_summer_ratio(year, locality),
            )
            for year, value_pct in values.select("year", "summer_pct").iter_rows()
        }
    installed = [_installed_cost(year, locality, plant) for year in gross]
    slope, intercept = np.polyfit(installed, list(gross.values()), 1)
    return float(slope), float(intercept)


def _gross_on_line(year: int, locality: str) -> float:
    slope, intercept = _cost_line(locality, TURBINE)
    return slope * _installed_cost(year, locality, TURBINE) + intercept


@cache
def winter_summer_ratio(year: int, locality: str) -> float:
    printed, gross = study.curve(year, locality), _gross_on_line(year, locality)

    def error(wsr: float) -> float:
        reference = _ucap_prices(year, locality, TURBINE, gross, wsr)[0]
        return float(reference - printed["ucap_reference_price"])

    return float(brentq(error, 1.0, 1.11))


def _charge(locality: str, plant: str, financing_pct: tuple[float, ...] = ()) -> float:
    def given(name: str) -> float:
        return study.parameter(name, locality, plant)

    names = ("cost_of_debt_pct", "cost_of_equity_pct", "debt_share_pct")
    debt, equity, share = (pct / 100 for pct in financing_pct or map(given, names))
    tax = given("tax_rate_pct") / 100
    return cone.levelized_charge(
        cone.after_tax_wacc(debt, equity, share, tax),
        given("inflation_pct") / 100,
        tax,
        given("amortization_years"),
        round(given("depreciation_years")),
    )


def _capitalized_share(locality: str) -> float:
    """How much more capital than the installed cost the printed risk-premium curve finances."""
    year = 2026  # the year in which nothing but the financing moves that curve
    reference = study.curve(year, locality, scenario="wacc_risk_premium")["ucap_reference_price"]
    gross = _gross_for(reference, year, locality, TURBINE, winter_summer_ratio(year, locality))
    charge_rise = _charge(locality, TURBINE, _RISK_PREMIUM_PCT) - _charge(locality, TURBINE)
    installed = _installed_cost(year, locality, TURBINE)
    return (gross - _gross_on_line(year, locality)) / (installed * charge_rise) - 1


def cost_parameters() -> list[Row]:
    rows = []
    for plant in (TURBINE, BATTERY):
        for locality in ZONES_IN:
            slope, intercept = _cost_line(locality, plant)
            capitalized = _capitalized_share(locality) if plant == TURBINE else 0.0
            figures = {
                "capitalized_cost_pct": 100 * capitalized,
                "carrying_cost_pct": 100 * (slope - (1 + capitalized) * _charge(locality, plant)),
                "fixed_cost_kw_yr": intercept,
            }
            rows += [
                {"parameter": name, "locality": locality, "peaking_plant": plant, "value": value}
                for name, value in figures.items()
            ]
    return rows
