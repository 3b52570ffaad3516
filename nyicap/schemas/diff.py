"""The tables that say why prices differ between two results, as after a refresh."""

from dataclasses import replace

from nyicap.schemas.inputs import LOCALITY, TECHNOLOGY, ZONE
from nyicap.schemas.provenance import FILE
from nyicap.schemas.results import SCENARIO
from nyicap.schemas.table import Column, Table, month, mw, price, season, text, year

#: What a price change is split among.
PARTS = {
    "load": "forecast peak load",
    "requirement": "the UCAP required for each MW of peak load",
    "demand_curve": "the curves' reference prices, caps and zero crossings",
    "accreditation": "the UCAP that resources get for each MW of ICAP",
    "entry": "new resources and more ICAP, as the inputs or the scenario give them",
    "exit": "resources that left and less ICAP, as the inputs or the scenario give them",
    "imports": "imports, exports and existing UDRs",
    "offers": "offer prices and floors, and unoffered and unsold MW",
    "rules": "the pricing rule, policy requirements and minimum price",
}
#: Rows that the first release logged are blank in these.
_LATER_PARTS = {
    "reconciliation": "the gap between modelled supply and that of real auctions",
    "decided_entry": "more or less entry in answer to prices",
    "decided_exit": "more or less exit in answer to prices",
    "trade": "imports, exports and UDR sales that answer to prices",
}
PARTS |= _LATER_PARTS
#: The parts that are shared out among named plants and lines.
PLANT_PARTS = ("entry", "exit", "imports", "decided_entry", "decided_exit")

_COMPARED = (
    SCENARIO,
    text("after_run_id", "Run that published the scenario's results"),
    text("before_scenario", "Scenario that it is compared with; itself, after a refresh"),
    text("before_run_id", "Run that published those results"),
)
_KEY = ("scenario", "after_run_id", "before_scenario", "before_run_id")

PRICE_CHANGES = Table(
    "price_changes",
    "Each price before and after a refresh, and the parts of its change, which sum to it.",
    (
        *_COMPARED,
        year(),
        season(),
        LOCALITY,
        price("price_before", "Clearing price before"),
        price("price_after", "Clearing price after"),
        price("change", "After less before", minimum=None),
        *(
            price(f"from_{name}", f"Part due to {why}", minimum=None, optional=name in _LATER_PARTS)
            for name, why in PARTS.items()
        ),
        price(
            "unexplained",
            "What clearing again does not reproduce: zero, unless a release changed the clearing",
            minimum=None,
        ),
    ),
    key=(*_KEY, "year", "season", "locality"),
)

CHANGED_FIGURES = Table(
    "changed_figures",
    "The figures that changed most in a refresh, for each part of the price change.",
    (
        *_COMPARED,
        text("part", "Part of the change that it belongs to", choices=tuple(PARTS)),
        Column("rank", "integer", "1 for the largest change of its part", minimum=1),
        text("item", "Resource or area"),
        text("figure", "Name of the figure, which ends in its unit"),
        year(description="Capability year of its largest change"),
        season(),
        Column("before", "number", "Its mean in that season before", optional=True),
        Column("after", "number", "And after", optional=True),
    ),
    key=(*_KEY, "part", "rank"),
)

CHANGED_FILES = Table(
    "changed_files",
    "The input files and scenario keys that differ after a refresh.",
    (
        *_COMPARED,
        FILE,
        text("item", "Input table and edition that it feeds, or the scenario's key"),
        text("change", "How it differs", choices=("added", "removed", "changed")),
    ),
    key=(*_KEY, "file", "item"),
)

CHANGED_PLANTS = Table(
    "changed_plants",
    "The plants and lines behind a price change, each with its share of its part. `nyicap diff` "
    "gives them.",
    (
        *_COMPARED,
        year(),
        season(),
        replace(LOCALITY, description="Area whose price it moves"),
        text("part", "Part of the change that it belongs to", choices=PLANT_PARTS),
        text("plant", "Plant, project, line or group of units"),
        ZONE,
        TECHNOLOGY,
        text(
            "cause",
            "The input tables, a change in the scenario, or a decision in answer to prices",
            choices=("inputs", "scenario", "prices"),
        ),
        month("since", "First month in which it differs; between two years, that of the change"),
        Column("months", "integer", "Months of the season in which it differs", minimum=1),
        mw("icap_mw", "ICAP after less before, as a mean of those months", minimum=None),
        mw("ucap_mw", "The UCAP of that", minimum=None),
        price("price_effect", "Its share of the part; a part's shares sum to it", minimum=None),
        text("resources", "The resources that it stands for, with semicolons between them"),
    ),
    key=(
        *_KEY,
        "year",
        "season",
        "locality",
        "part",
        "plant",
        "zone",
        "technology",
        "cause",
        "since",
    ),
)

#: Those that a refresh logs.
TABLES = (PRICE_CHANGES, CHANGED_FIGURES, CHANGED_FILES)
COMPARISON_TABLES = (*TABLES, CHANGED_PLANTS)


def without_runs(table: Table) -> Table:
    """Return the table as results in memory give it, which no run has published."""
    return replace(table, columns=table.columns[len(_COMPARED) :], key=table.key[len(_KEY) :])
