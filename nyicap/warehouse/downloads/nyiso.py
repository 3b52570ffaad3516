"""The ready entries: NYISO's addresses, as other projects give them. None has been tried."""

from datetime import date
from typing import Any


def ready_entries(today: date) -> dict[str, dict[str, Any]]:
    """Return the keys of downloads.yaml that each ready entry stands for, by its name."""
    # The demand curves' revenue offset is measured over three years that end in August.
    three_whole_years = date(today.year - (3 if today.month >= 9 else 4), 9, 1)

    def prices(folder: str, name: str) -> dict[str, Any]:
        file = f"{{YYYY}}{{MM}}01{name}_csv.zip"
        return {
            "url": f"http://mis.nyiso.com/public/csv/{folder}/{file}",
            "file": f"raw/energy/{folder}/{file}",
            "first_month": three_whole_years,
        }

    documents, report = "https://www.nyiso.com/documents/20142", "ICAP-Market-Report-{Month}-{YYYY}"
    return {
        "market_report": {
            "url": f"{documents}/{{folder}}/{report}{{revision}}.xlsx",
            "file": f"raw/market/reports/{report}.xlsx",
            # Each report repeats the earlier auctions, so the newest is enough.
            "first_month": add_months(today, -1),
            "folders": {2024: "42146126", 2025: "48997190", 2026: "56195933"},
        },
        "queue": {
            "url": f"{documents}/1407078/NYISO-Interconnection-Queue.xlsx",
            "file": "raw/queue/NYISO-Interconnection-Queue.xlsx",
        },
        "day_ahead_prices": prices("damlbmp", "damlbmp_zone"),
        "real_time_prices": prices("rtlbmp", "rtlbmp_zone"),
        "reserve_prices": prices("damasp", "damasp"),
    }


def add_months(day: date, months: int) -> date:
    """Return the first day of the month that lies this many months after the day's."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1)
