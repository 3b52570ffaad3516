"""A portfolio's tables: its cash by period, what it holds and owes, and with draws, its risk."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from nyicap.analysis.portfolio.assumptions import assumptions, log_warnings
from nyicap.analysis.portfolio.cash import PortfolioRun
from nyicap.analysis.portfolio.draws import PortfolioDraws
from nyicap.analysis.portfolio.periods import CashPeriods, Discounting
from nyicap.analysis.portfolio.spread import CashSpread, Sampling, spread_of
from nyicap.errors import InputError
from nyicap.inputs.selection import Frames
from nyicap.market.arrays import Floats
from nyicap.market.periods import capability_year, season_of
from nyicap.schemas import portfolio as schemas
from nyicap.schemas.portfolio import DISCOUNT_RATE_PCT, TOTAL
from nyicap.schemas.table import Table

_Row = Mapping[str, object]


def value(
    valued: PortfolioRun,
    by: Sequence[str],
    discount_rate_pct: float,
    sampling: Sampling,
) -> Frames:
    """Return the tables of a valuation by name, with a row of cash for each of these periods."""
    if not by:
        raise InputError(f"by: expected one or more of {', '.join(schemas.PERIODS)}")
    periods = [CashPeriods.of(kind, valued.months) for kind in dict.fromkeys(by)]
    discounting = Discounting.of(valued.months, valued.resolved.parameters, discount_rate_pct)
    log_warnings(valued)
    values = _values(valued, periods, discounting)
    tables: dict[Table, pl.DataFrame | list[_Row]] = {
        schemas.PORTFOLIO_VALUES: values,
        **_details(valued),
        schemas.PORTFOLIO_PRICES: list(_prices(valued)),
        schemas.PORTFOLIO_ASSUMPTIONS: list(assumptions(valued, discounting, sampling)),
    }
    if sampling.draws:

        def sums_of(cash_usd: Floats, _: Floats) -> Floats:
            """Return each draw's present values, and then its cash in the order of the rows."""
            cash_usd = _with_total(cash_usd)
            sums = [np.einsum("dpm,m->dp", cash_usd, discounting.present)]
            return np.hstack(sums + [p.sums(cash_usd).reshape(len(cash_usd), -1) for p in periods])

        names = _names(valued)
        spread = spread_of(PortfolioDraws(valued), sums_of, len(names), sampling)
        del tables[schemas.PORTFOLIO_VALUES]
        tables = _drawn_tables(values, names, spread) | tables
    return labelled(valued, tables)


def published_tables(valued: PortfolioRun) -> Frames:
    """Return the tables that the warehouse has, by every kind of period and without draws."""
    periods = [CashPeriods.of(kind, valued.months) for kind in schemas.PERIODS]
    discounting = Discounting.of(valued.months, valued.resolved.parameters, DISCOUNT_RATE_PCT)
    values = _values(valued, periods, discounting)
    return labelled(valued, {schemas.PORTFOLIO_VALUES: values, **_details(valued)})


def _details(valued: PortfolioRun) -> dict[Table, pl.DataFrame | list[_Row]]:
    return {
        schemas.PORTFOLIO_HOLDINGS: list(_holdings(valued)),
        schemas.PORTFOLIO_OBLIGATIONS: _obligations(valued),
    }


def labelled(
    valued: PortfolioRun, tables: Mapping[Table, pl.DataFrame | list[_Row]], **more: object
) -> Frames:
    """Return the tables by name, with the portfolio, the scenario and `more` in every row."""
    labels = {"portfolio": valued.portfolio.name, "scenario": valued.run.scenario.name, **more}
    frames = {}
    for table, rows in tables.items():
        frame = rows if isinstance(rows, pl.DataFrame) else table.from_rows(rows)
        own = (pl.Series(name, [label] * frame.height) for name, label in labels.items())
        frames[table.name] = table.conform(frame.with_columns(own))
    return frames


def _names(valued: PortfolioRun) -> list[str]:
    return [*(position.name for position in valued.portfolio.positions), TOTAL]


def _with_total(by_position: Floats) -> Floats:
    """Add the positions' sum to an array that ends in positions and months."""
    return np.concatenate([by_position, by_position.sum(axis=-2, keepdims=True)], axis=-2)


def _values(
    valued: PortfolioRun, periods: Sequence[CashPeriods], discounting: Discounting
) -> pl.DataFrame:
    names, cash_usd = _names(valued), _with_total(valued.cash_usd)
    ucap_mw = _with_total(valued.ucap_mw.sum(axis=1))
    return pl.concat(
        pl.DataFrame(
            {
                "position": [name for name in names for _ in own.labels],
                "period_kind": own.kind,
                "period": own.labels * len(names),
                "months": np.tile(own.months, len(names)),
                "ucap_mw": (own.sums(ucap_mw) / own.months).ravel(),
                "cash_usd": own.sums(cash_usd).ravel(),
                "cash_real_usd": own.sums(cash_usd * discounting.real).ravel(),
                "present_value_usd": own.sums(cash_usd * discounting.present).ravel(),
            }
        )
        for own in periods
    )


def _drawn_tables(
    values: pl.DataFrame, names: list[str], spread: CashSpread
) -> dict[Table, pl.DataFrame | list[_Row]]:
    present, cash = slice(len(names)), slice(len(names), None)
    drawn = pl.DataFrame({"cash_mean_usd": spread.mean[cash], **spread.percentiles("cash", cash)})
    risk = {
        "position": names,
        "present_value_mean_usd": spread.mean[present],
        "present_value_sd_usd": spread.sd[present],
        **spread.percentiles("present_value", present),
    }
    drivers: list[_Row] = [
        {
            "position": name,
            "rank": rank,
            "kind": driver.kind,
            "driver": driver.name,
            "variance_share_pct": 100 * share,
            "effect_usd": effect_usd,
        }
        for name, effects in zip(names, spread.effects(), strict=True)
        for rank, (driver, share, effect_usd) in enumerate(effects, 1)
    ]
    return {
        schemas.DRAWN_VALUES: values.hstack(drawn).with_columns(lender_p90_usd="cash_p10_usd"),
        schemas.PORTFOLIO_RISK: pl.DataFrame(risk),
        schemas.PORTFOLIO_DRIVERS: drivers,
    }


def _holdings(valued: PortfolioRun) -> Iterator[_Row]:
    roster = valued.resolved.fleet.roster
    for at, (rows, share) in valued.held.items():
        # A resource has a row for each span of its ratings.
        names, revenue_usd = roster.name[rows], valued.revenue_usd(at).sum(axis=1)
        for name, row in dict(zip(names, rows, strict=True)).items():
            yield {
                "position": valued.portfolio.positions[at].name,
                "resource": name,
                "owner": roster.resources[row].owner,
                "zone": roster.zone[row],
                "technology": roster.technology[row],
                "share_pct": 100 * share,
                "cash_usd": revenue_usd[names == name].sum(),
            }


def _obligations(valued: PortfolioRun) -> pl.DataFrame | list[_Row]:
    key = ["position", "year", "season", "requirement"]
    mw, usd = ["requirement_mw", "excess_mw"], ["charge_usd", "supplemental_fee_usd"]
    rows = [
        (
            *(valued.portfolio.positions[at].name, capability_year(month), season_of(month)),
            own.requirement,
            own.requirement_mw * peak_mw,
            (own.excess_mw - own.shortfall_mw) * peak_mw,
            own.charge_usd * peak_mw,
            own.supplemental_fee_usd * peak_mw,
        )
        for at, (area, peaks_mw) in valued.loads.items()
        for month, peak_mw, bill in zip(
            valued.months, peaks_mw.tolist(), valued.bills[area], strict=True
        )
        if peak_mw
        for own in bill
    ]
    if not rows:
        return []
    months = pl.DataFrame(rows, [*key, *mw, *usd], orient="row")
    return months.group_by(key, maintain_order=True).agg(pl.col(mw).mean(), pl.col(usd).sum())


def _prices(valued: PortfolioRun) -> Iterator[_Row]:
    seasons = CashPeriods.of("season", valued.months)
    means = seasons.sums(valued.price[:, 0]) / seasons.months
    for start, prices in zip(seasons.starts, means.T, strict=True):
        month = valued.months[start]
        when = {"year": capability_year(month), "season": season_of(month)}
        for locality, price in zip(valued.areas.names, prices, strict=True):
            yield when | {"locality": locality, "price": price}
