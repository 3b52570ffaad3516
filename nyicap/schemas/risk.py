"""The results of simulations, and of adding or removing capacity."""

from nyicap.schemas.inputs import LOCALITY
from nyicap.schemas.results import BY_MONTH, BY_SEASON, BY_YEAR
from nyicap.schemas.table import BASES, Column, Table, flag, mw, pct, price, text, usd

PERCENTILES = (5, 10, 25, 50, 75, 90, 95)

PRICE_SENSITIVITY = Table(
    "price_sensitivity",
    "Each area's price if one area had more or less UCAP at a price of zero, on the same demand "
    "curves: the mean of the season's six months.",
    (
        *BY_SEASON,
        text("changed_locality", "Area that gains or loses UCAP, outside the areas within it"),
        mw("change_ucap_mw", "UCAP gained, or lost if negative", minimum=None),
        text("locality", "Area whose price this is"),
        price("price", "Clearing price after the change"),
        price("price_change", "That price less the scenario's", minimum=None),
    ),
    key=("scenario", "year", "season", "changed_locality", "change_ucap_mw", "locality"),
)

_COST = "Consumer cost of the load in the area, outside the areas within it"
_PRICE_PERCENTILES = [
    price(f"price_p{p}", f"Clearing price: {p}th percentile") for p in PERCENTILES
]
_RUN = (
    Column("draws", "integer", "Number of draws", minimum=1),
    Column("seed", "integer", "Seed of the draws", minimum=0),
    text("basis", "Basis of the declared uncertainty; blank if none", choices=BASES, optional=True),
)
_DISTRIBUTION = (
    LOCALITY,
    price("price_mean", "Clearing price: mean of the draws"),
    price("price_sd", "Clearing price: standard deviation of the draws"),
    *_PRICE_PERCENTILES,
    usd("consumer_cost_mean_usd", f"{_COST}: mean of the draws"),
    *(usd(f"consumer_cost_p{p}_usd", f"{_COST}: {p}th percentile") for p in PERCENTILES),
    pct("shortfall_probability_pct", "Draws with awards below the requirement in any month"),
    mw("shortfall_mean_ucap_mw", "UCAP short of the requirement: mean of all months and draws"),
    usd(
        "supplemental_fee_mean_usd",
        "That load's supplemental supply fees, on top of its cost: mean of the draws",
        optional=True,
    ),
    pct(
        "separation_probability_pct",
        "Draws with a price above the parent's in any month; blank for the whole market",
        optional=True,
    ),
    *_RUN,
)

SIMULATION_RESULTS = Table(
    "simulation_results",
    "The simulated distribution of each season's mean price and total consumer cost.",
    (*BY_SEASON, *_DISTRIBUTION),
    key=("scenario", "year", "season", "locality"),
)

SIMULATION_ANNUAL_RESULTS = Table(
    "simulation_annual_results",
    "The simulated distribution of each year's mean price and total consumer cost.",
    (*BY_YEAR, *_DISTRIBUTION),
    key=("scenario", "year", "locality"),
)

SIMULATION_MONTHLY_RESULTS = Table(
    "simulation_monthly_results",
    "The percentiles of each month's price, from a simulation's first block of draws.",
    (*BY_MONTH, LOCALITY, *_PRICE_PERCENTILES, *_RUN),
    key=("scenario", "month", "locality"),
)

SIMULATION_DRIVERS = Table(
    "simulation_drivers",
    "The uncertain figures, ranked by how much of a simulated price's variance each explains.",
    (
        *BY_SEASON,
        LOCALITY,
        Column("rank", "integer", "1 for the driver that explains most", minimum=1),
        text("kind", "Its key under `uncertainty`, such as load or projects"),
        text("driver", "Its name in the scenario, or that of the project or unit"),
        pct("variance_share_pct", "Square of its correlation with the price"),
        price(
            "price_effect",
            "Change of price when it rises by one standard deviation; for a project or unit, "
            "when it is in service for longer",
            minimum=None,
        ),
        flag("is_significant", "Whether the correlation is over three standard errors from zero"),
    ),
    key=("scenario", "year", "season", "locality", "rank"),
)

#: The Parquet file of `nyicap simulate --keep-draws`. It is not in the warehouse.
SIMULATION_DRAWS = Table(
    "simulation_draws",
    "Each draw's result.",
    (
        *BY_SEASON,
        LOCALITY,
        Column("draw", "integer", "Number of the draw, from 0; the same future in every year"),
        price("price", "Clearing price: mean of the season's months"),
        usd("consumer_cost_usd", f"{_COST}, in the season"),
        mw("shortfall_ucap_mw", "UCAP short of the requirement: mean of the season's months"),
    ),
    key=("scenario", "year", "season", "locality", "draw"),
)

CLEARING_TABLES = (PRICE_SENSITIVITY,)
SIMULATION_TABLES = (
    SIMULATION_RESULTS,
    SIMULATION_ANNUAL_RESULTS,
    SIMULATION_MONTHLY_RESULTS,
    SIMULATION_DRIVERS,
)
