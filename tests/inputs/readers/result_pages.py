"""Small pages with the labels of NYISO's auction results, and figures that are made up."""

from datetime import date

from nyicap.market.periods import add_months, capability_year, months_of, season_of

AREAS = ("G-J Locality", "LI", "NYC", "NYCA")
#: Price, excess MW and excess share: requirements of 10,000, 5,000, 8,000 and 32,000 MW.
SPOT = {
    "G-J Locality": ("$2.60", "1,500.000", "15.00"),
    "LI": ("$3.50", "500.000", "10.00"),
    "NYC": ("$6.00", "1,000.000", "12.50"),
    "NYCA": ("$2.50", "2,400.000", "7.50"),
}
NOVEMBER = date(2026, 11, 1)


def _page(auction, body):
    menu = "".join(f"<a>View {kind} Auction Summary</a>" for kind in ("Strip", "Monthly", "Spot"))
    return (
        "<!DOCTYPE html>\n<html><head><script>var row = '<tr><td>NYC';</script></head><body>\n"
        f'{menu}<table><tr><td></td><td><div class="title">View {auction} Auction Summary<br></div>'
        f"\n{body}</td></tr></table></body></html>"
    ).encode()


def _results(auction, title, month, posted, rows):
    year = capability_year(month)
    season = f"Summer {year}" if season_of(month) == "summer" else f"Winter {year}-{year + 1}"
    posted = posted or add_months(month, -1).replace(
        day={"Spot": 28, "Monthly": 14}.get(auction, 2)
    )
    rows = [*rows, ["HQ"], ["Price ($/kW-M)", "$0.00"], ["Total Awarded (MW)", "1.0"]]
    cells = ("".join(f"<td>\n <img>{cell}&nbsp;</td>" for cell in row) for row in rows)
    table = "".join(f"<tr>{row}</tr>" for row in cells)
    return _page(
        auction,
        f"<table><tr><th>{season}<br>{title}<br>Posted Date:&nbsp;{posted:%m/%d/%Y} 10:00 AM</th>"
        f"</tr><tr><td><table>{table}</table></td></tr></table>",
    )


def not_posted(auction="Spot"):
    return _page(auction, "No data matches your filter criteria.<br>")


def spot(month=NOVEMBER, posted=None, **changes):
    rows = [[f"{month:%m/%Y}"]]
    for area, (price, excess_mw, excess_pct) in (SPOT | changes).items():
        rows += [[area], ["Awarded Deficiency (MW)", "1,234.5"], ["Awarded Excess (MW)", excess_mw]]
        rows += [["% Excess Above Requirement", excess_pct], ["Price ($/kW-M)", price]]
    title = f"{month:%m/%Y}&nbsp;Spot Market Auction Results - UCAP"
    return _results("Spot", title, month, posted, rows)


def _forward(auction, month, posted, rows, width):
    """The nth area's price is $n in the first month and ten cents more in each later one."""
    for number, area in enumerate(AREAS, 1):
        prices = [f"${number + later / 10:.2f}" for later in range(width)]
        awards = [f"{10 * number}.0"] * width
        rows += [[area], ["Awarded (MW)", *awards], ["Price ($/kW - Month)", *prices]]
    title = f"{auction} Auction Results for UCAP, Auction Starting {month:%m/%Y}"
    return _results(auction, title, month, posted, rows)


def monthly(month=NOVEMBER, posted=None):
    season = months_of(capability_year(month), season_of(month))
    names = [f"{each:%b}" for each in season if each >= month]
    return _forward("Monthly", month, posted, [["", *names]], len(names))


def strip(month=NOVEMBER, posted=None):
    return _forward("Strip", month, posted, [], 1)
