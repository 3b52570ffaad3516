"""The ready entries: NYISO's addresses, as other projects give them. None has been tried."""

from datetime import date

from nyicap.inputs.readers.auction_checks import LAST_SHIPPED_MONTH
from nyicap.market.periods import add_months

#: NYISO's number for each season, by its first month. Others are looked up in SEASON_LIST.
SEASON_IDS = {date(2026, 5, 1): 705094, date(2026, 11, 1): 705521, date(2027, 5, 1): 705948}
SEASON_LIST = "/ucap/rest/seasons/public"


def ready_entries(today: date) -> dict[str, dict[str, object]]:
    """Return the keys of downloads.yaml that each ready entry stands for, by its name."""
    # The demand curves' revenue offset is measured over three years that end in August.
    prices = {"first_month": date(today.year - (3 if today.month >= 9 else 4), 9, 1)}
    energy = prices | {"table": "energy_prices"}
    load = {"first_month": date(today.year - 3, 1, 1), "table": "hourly_load"}
    documents, report = "https://www.nyiso.com/documents/20142", "ICAP-Market-Report-{Month}-{YYYY}"
    return {
        "auction_results": {
            "url": "https://icappublic.nyiso.com/ucap/public/auc_view_{auction}_detail.do"
            "?seasonId={season}&month={MM}/{YYYY}&display=Display",
            "file": "raw/market/auction_pages/{auction}-{YYYY}-{MM}.html",
            "first_month": min(add_months(LAST_SHIPPED_MONTH, 1), today),
            "pause_seconds": 1,
        },
        "market_report": {
            "url": f"{documents}/{{folder}}/{report}{{revision}}.xlsx",
            "file": f"raw/market/reports/{report}.xlsx",
            # Each report repeats the earlier auctions, so the newest is enough.
            "first_month": add_months(today, -1),
            "folders": {2024: "42146126", 2025: "48997190", 2026: "56195933"},
            "table": "market_results",
        },
        "queue": {
            "url": f"{documents}/1407078/NYISO-Interconnection-Queue.xlsx",
            "file": "raw/queue/NYISO-Interconnection-Queue.xlsx",
            "table": "queue",
        },
        "day_ahead_prices": _zips("energy", "damlbmp", "_zone") | energy | {"market": "day_ahead"},
        "real_time_prices": _zips("energy", "rtlbmp", "_zone") | energy | {"market": "real_time"},
        "reserve_prices": _zips("energy", "damasp") | prices | {"table": "reserve_prices"},
        "load": _zips("adequacy", "palIntegrated") | load,
        "five_minute_load": _zips("adequacy", "pal") | load,
    }


def _zips(source: str, report: str, suffix: str = "") -> dict[str, object]:
    """Return the address and the file of a report that NYISO zips by month."""
    file = f"{report}/{{YYYY}}{{MM}}01{report}{suffix}_csv.zip"
    return {"url": f"http://mis.nyiso.com/public/csv/{file}", "file": f"raw/{source}/{file}"}
