"""Each area's fleet added up, for its translation factor, its WSR and its security floor."""

from nyicap.market.accreditation import scaled_value_pct
from nyicap.market.arrays import Floats
from nyicap.market.compiler import compilable, subroutine
from nyicap.market.kernel import AreaTree
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.model.step.market import (
    FIRM,
    ICAP_MW,
    INTERMITTENT,
    MONTHLY_ICAP_MW,
    NONE,
    OCTOBER_MW,
    OFFSHORE_WIND,
    OUTAGE_MW,
    UNFORCED_MW,
    SupplyArrays,
    Valuation,
)
from nyicap.model.step.state import FleetTotals, ScalingFactors, SupplyState
from nyicap.model.step.supply import after_outages_mw, value_pct

_SEPTEMBER = 4


@subroutine
def add_up_totals(supply: SupplyArrays, tree: AreaTree, year: int, state: SupplyState) -> None:
    """Add up each area's fleet in each season's first month, with the areas within it."""
    pools, shocks, factors = supply.pools, state.shocks[year], state.scalings[year, :]
    pool_mw, rows = state.pool_mw, state.pool_rows
    for season in range(2):
        month, totals = season * MONTHS_IN_SEASON, state.totals[year, :, season]
        valuations = supply.valuations[year, :, month]
        interim_share = state.value_share[year, :, month]
        for area in range(len(totals)):
            _clear(totals[area])
        for at in range(len(pools)):
            if rows[at] == NONE:
                continue
            pool, mw = pools[at], pool_mw[rows[at], at]
            total, share, average_share = totals[pool.area], 1.0, 1.0
            if pool.in_winter_summer_ratio:
                total.october_mw += mw[OCTOBER_MW + season]
                _add_months(mw, month, total)
            if pool.security_class > FIRM:
                total.not_firm_icap_mw += mw[ICAP_MW + season]
            if pool.security_class == OFFSHORE_WIND:
                total.offshore_wind_icap_mw += mw[ICAP_MW + season]
            if pool.in_translation_factor:
                if pool.is_revalued:
                    valuation, shock = valuations[at], shocks[pool.accreditation_target, month]
                    share = value_pct(valuation, factors[valuation.scaling], shock) / 100
                    average_share = _average_share(valuation, factors[valuation.scaling], share)
                shock = shocks[pool.outage_target, month]
                unforced_mw = after_outages_mw(
                    mw[UNFORCED_MW + month], mw[OUTAGE_MW + month], shock
                )
                total.icap_mw += mw[ICAP_MW + season]
                total.ucap_mw += unforced_mw * share
                total.interim_ucap_mw += unforced_mw * interim_share[at]
                total.portfolio_ucap_mw += unforced_mw * average_share
                if pool.security_class == FIRM:
                    whole_mw = (mw[UNFORCED_MW + month] + mw[OUTAGE_MW + month]) * share
                    total.firm_before_outages_mw += whole_mw
                    total.firm_outage_mw += whole_mw - unforced_mw * share
                elif pool.security_class == INTERMITTENT:
                    total.intermittent_ucap_mw += unforced_mw * share
        for place in range(len(totals) - 1):
            area = tree.inner_first[place]
            _add_inner(totals[area], totals[tree.parent[area]])


@compilable
def _average_share(valuation: Valuation, factors: ScalingFactors, drawn_share: float) -> float:
    """Return the portfolio's mean value as a share. A draw moves it as it does the marginal one."""
    average = scaled_value_pct(valuation.value_pct, factors.average) * valuation.fuel_share / 100
    undrawn_share = value_pct(valuation, factors, 1.0) / 100
    return average * (drawn_share / undrawn_share) if undrawn_share else average


@compilable
def _add_months(mw: Floats, first_month: int, total: FleetTotals) -> None:
    """Add a pool's ICAP of a season's months."""
    early_mw = late_mw = 0.0
    for month in range(first_month, first_month + MONTHS_IN_SEASON):
        if month < _SEPTEMBER:
            early_mw += mw[MONTHLY_ICAP_MW + month]
        else:
            late_mw += mw[MONTHLY_ICAP_MW + month]
    total.to_august_mw += early_mw
    total.from_september_mw += late_mw


@compilable
def _clear(total: FleetTotals) -> None:
    total.icap_mw = total.ucap_mw = total.portfolio_ucap_mw = total.interim_ucap_mw = 0.0
    total.october_mw = total.to_august_mw = total.from_september_mw = 0.0
    total.firm_before_outages_mw = total.firm_outage_mw = total.not_firm_icap_mw = 0.0
    total.offshore_wind_icap_mw = total.intermittent_ucap_mw = 0.0


@compilable
def _add_inner(inner: FleetTotals, total: FleetTotals) -> None:
    total.icap_mw += inner.icap_mw
    total.ucap_mw += inner.ucap_mw
    total.interim_ucap_mw += inner.interim_ucap_mw
    total.portfolio_ucap_mw += inner.portfolio_ucap_mw
    total.october_mw += inner.october_mw
    total.to_august_mw += inner.to_august_mw
    total.from_september_mw += inner.from_september_mw
    total.firm_before_outages_mw += inner.firm_before_outages_mw
    total.firm_outage_mw += inner.firm_outage_mw
    total.not_firm_icap_mw += inner.not_firm_icap_mw
    total.offshore_wind_icap_mw += inner.offshore_wind_icap_mw
    total.intermittent_ucap_mw += inner.intermittent_ucap_mw
