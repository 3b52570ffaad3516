"""The tables of entry, exit and trade in answer to prices."""

from dataclasses import replace

from nyicap.schemas.bsm import NEIGHBORS as BSM_NEIGHBORS
from nyicap.schemas.inputs import TECHNOLOGY, ZONE
from nyicap.schemas.results import BY_MONTH, RESOURCE, SCENARIO
from nyicap.schemas.rows import EntryCandidatesRow
from nyicap.schemas.table import Column, RowProblem, Table, cost, flag, mw, pct, text, year


def _years(name: str, description: str, maximum: int) -> Column:
    return Column(name, "integer", description, "years", minimum=1, maximum=maximum)


def _check_build_limit(row: EntryCandidatesRow) -> RowProblem:
    if 0 < row["build_limit_mw"] < row["block_mw"]:
        return "build_limit_mw", f"expected 0, or at least one block of {row['block_mw']:g} MW"
    return None


ENTRY_CANDIDATES = Table(
    "entry_candidates",
    "The plants that may be built when prices cover their cost.",
    (
        TECHNOLOGY,
        ZONE,
        cost("gross_cost_kw_yr", "Levelized capital and fixed cost, per kW of ICAP", minimum=0),
        cost("net_eas_kw_yr", "Net energy revenue; blank takes the dispatch's", optional=True),
        cost("policy_adder_kw_yr", "Further revenue, such as credits", optional=True, default=0.0),
        year("dollar_year", "Year of these three figures, which then follow inflation_pct"),
        _years("life_years", "Years in service", 100),
        _years("lead_years", "Years from the decision to service", 10),
        mw("block_mw", "ICAP of one plant", minimum=1),
        mw("build_limit_mw", "Most ICAP that can enter in a year"),
        flag("allowed", "False if only a scenario can allow it", optional=True, default=True),
    ),
    key=("technology", "zone"),
    source="response",
    check_row=_check_build_limit,
)

EXIT_RULES = Table(
    "exit_rules",
    "The technologies whose existing units may leave when prices are low, and how readily.",
    (
        TECHNOLOGY,
        pct(
            "hurdle_pct",
            "A unit leaves if its revenue stays below this share of its going-forward cost",
            maximum=1000,
            fraction_below=2,
        ),
        _years("notice_years", "Years from the decision to the exit", 10),
    ),
    key=("technology",),
    source="response",
)

NEIGHBORS = replace(
    BSM_NEIGHBORS,
    name="neighbors",
    columns=(
        text("name", "Line, as in udrs, or control area, as in net_purchases"),
        *BSM_NEIGHBORS.columns[1:],
    ),
    source="response",
)

FLEET_DECISIONS = Table(
    "fleet_decisions",
    "Each entry and exit in answer to prices, with the figures behind it. Those are what was "
    "expected at the decision: discounted means over the years of foresight, per kW of ICAP.",
    (
        SCENARIO,
        year(description="Capability year from whose May the decision holds"),
        RESOURCE,
        ZONE,
        text("locality", "Innermost area that holds the resource"),
        TECHNOLOGY,
        text(
            "decision",
            "retained: it would leave, but its area would then be short in this year",
            choices=("entry", "exit", "retained"),
        ),
        year("decided_in", "Capability year at whose start it was decided"),
        mw("icap_mw", "Summer ICAP that enters, leaves or is retained"),
        mw("ucap_mw", "Its UCAP, as a mean over the year"),
        cost("revenue_kw_yr", "Capacity revenue with it in the market, policy adders included"),
        cost("cost_kw_yr", "An entrant's net cost, or a unit's going-forward cost"),
        cost("needed_kw_yr", "Revenue that it needs: that cost, times the hurdle for a unit"),
        flag("at_build_limit", "Whether more would have entered but for the yearly limit"),
    ),
    key=("scenario", "year", "resource", "decision"),
)

MONTHLY_EXITS = Table(
    "monthly_exits",
    "The capacity that is gone in each month, by the exits that fleet_decisions has up to then.",
    (*BY_MONTH, RESOURCE, ZONE, TECHNOLOGY, mw("icap_mw", "ICAP that it would have had besides")),
    key=("scenario", "month", "resource"),
)

FLEET_TABLES = (FLEET_DECISIONS, MONTHLY_EXITS)
INPUT_TABLES = (ENTRY_CANDIDATES, EXIT_RULES, NEIGHBORS)
