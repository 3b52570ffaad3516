"""The files of a single auction, as `nyicap clear` reads them."""

from nyicap.schemas.table import Table, mw, pct, price, text

_LOCATION = text(
    "location",
    "Innermost area that holds it, or a load zone",
    aliases=("area", "locality", "zone"),
)
_POLICY = text("policy", "Innermost policy requirement that it counts toward", optional=True)
_LOAD = mw("load_mw", "Peak load in the location, outside the areas within it")

CURVES = Table(
    "curves",
    "The demand curves of areas and of policy requirements, in UCAP terms.",
    (
        text("name", "The area or the policy requirement"),
        text("parent", "The one of its kind that contains it; blank for none", optional=True),
        mw("requirement_mw", "Minimum UCAP requirement"),
        price("reference_price", "Price at the requirement"),
        pct(
            "zero_crossing_pct",
            "Share of the requirement at which the price reaches zero; above 100",
            maximum=None,
            fraction_below=10,
        ),
        price("max_price", "Cap on the curve; blank for none", optional=True),
        text(
            "kind",
            "What the requirement is for",
            optional=True,
            default="location",
            choices=("location", "policy"),
        ),
        text(
            "priced_in",
            "Area whose cost a policy's curve stands for; blank for the whole market",
            optional=True,
        ),
    ),
    key=("name",),
)

OFFERS = Table(
    "offers",
    "Offers to sell UCAP.",
    (
        text("offer", "The offer's name"),
        _LOCATION,
        mw("mw", "UCAP offered"),
        price("price", "Least price at which it sells"),
        _POLICY,
    ),
    key=("offer",),
)

LOADS = Table("loads", "The loads that costs are allocated to.", (_LOCATION, _LOAD), ("location",))

LSES = Table(
    "lses",
    "Each load-serving entity's load and certified capacity, by location.",
    (
        text("lse", "The load-serving entity"),
        _LOCATION,
        _LOAD,
        mw("certified_mw", "UCAP in the location that it certified before the auction"),
        _POLICY,
    ),
    key=("lse", "location", "policy"),
)
