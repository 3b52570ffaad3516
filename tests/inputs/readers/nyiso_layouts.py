"""Small workbooks in NYISO's layouts, with made-up figures, as {sheet name: rows}."""

from datetime import date

from inputs.readers.workbook_builders import Formatted

#: Station, zone, PTID, unit type, fuel, then summer and winter CRIS and capability.
UNITS = [
    ("Riverside 1", "G", 101, "ST", "NG", 70.0, 71.0, 68.5, 69.5),
    ("Harbor GT (RET - 1/9/18)", "J", "102", "GT", "FO2", 20.0, 25.0, 0.0, 0.0),
    ("High Falls", "D", 103, "HY", "WAT", 5.0, 5.0, 4.5, 4.0),
    ("High Falls", "E", 103, "HY", "WAT", 1500.0, 1500.0, 1400.5, 1450.5),
]
NON_MARKET_UNITS = [("Landfill", "K", 104, "IC", "MTE", 0.0, 0.0, 0.0, 0.0)]


def cells(line):
    return [cell or None for cell in line.split("|")]


def unit_sheet(year=2019, units=UNITS, title="TABLE III - 2"):
    rows = [
        [],
        [None, title],
        [None, "EXISTING GENERATING FACILITIES"],
        cells(f"LINE|Owner,||||Location||Name|{year}||{year}||D||Fuel (U)||{year - 1}"),
        cells("REF.|Operator,|||||In-Service|Plate|CRIS (A)||Capability (B)||U||||Net (C)"),
        cells("NO.|and / or|||||Date|Rating (V)|MW||MW||A|Unit|Type|Type|Energy|Notes"),
        cells("|Billing Organization|Station  Unit|Zone|PTID|Town|YYYY-MM-DD|MW")
        + cells("SUM|WIN|SUM|WIN|L|Type|1|2|GWh"),
        list("abcdefghijklmnopqr"),
    ]
    for name, zone, ptid, unit_type, fuel, *mw in units:
        start = ["R1", "Power Co.", name, zone, ptid, "Town", date(1970, 6, 15), mw[0]]
        rows.append([*start, *mw, None, unit_type, fuel, None, 1.5])
    totals = [sum(row[place] for row in rows[8:]) for place in range(7, 12)]
    return [*rows, [], [None] * 7 + totals]


def generators(year=2019):
    notes = [
        [None, "NOTES FOR TABLE III - 2 (Existing Generating Facilities)"],
        cells("|Note|Owner / Operator|Station Unit|Zone|PTID||Description"),
        cells("|R|Various|Retired Generator|A-K|Various||This unit is retired."),
    ]
    return {"Gen_Codes": [["Table III-1: Codes"]], f"NYCA_{year}": unit_sheet(year), "Notes": notes}


def split_generators(year=2024):
    """From 2022, a sheet each for the market and the non-market units."""
    return {
        "Table III-2a": unit_sheet(year, title="Table III-2a: NYISO Market Generators"),
        "Table III-2b": unit_sheet(year, NON_MARKET_UNITS, "Table III-2b: Non-Market Generators"),
    }


def old_generators():
    """Up to 2017: one CRIS, three fuels, and no row of letters."""
    rows = [
        ["TABLE III - 2"],
        cells("Owner,|||||Name|SUM|2015||||Fuel|||2014"),
        cells("Operator||||In-Service|Plate|CRIS|Capability||Co-||Type|Type|Type|Net Energy"),
        cells(
            "|Station Unit|Zone|PTID|Date|(MW)|Cap (MW)|Summer|Winter|Gen Y/N|Unit Type|1|2|3|GWh"
        ),
    ]
    for name, zone, ptid, unit_type, fuel, cris, _, *mw in UNITS:
        rows.append(["Co.", name, zone, ptid, "1898-01-01", cris, cris, *mw, "N", unit_type, fuel])
    return {"Sheet1": [*rows, [None] * 7 + [1473.5, 1524.0]]}


def peak_mw(case, year, season, zone, coincident=True):
    growth = {"baseline": 10, "lower": 5, "higher": 20}[case]
    base = 1000 + 100 * "ABCDEFGHIJK".index(zone) - 300 * (season == "winter")
    return base + growth * (year - 2000) + (0 if coincident else 7)


def forecasts(edition=2024, case="baseline"):
    is_baseline = case == "baseline"
    name = "Baseline" if is_baseline else f"{case.title()} Demand Scenario"
    mark, span = ("", ", Historical and Forecast") if is_baseline else (f"-{case[0].upper()}", "")
    ahead = range(edition, edition + 13)

    def label(year, season):
        return year if season == "summer" else f"{year}-{(year + 1) % 100:02}"

    def block(caption, season, zones, total=None, coincident=True):
        rows = [[caption], [], ["Year", *zones, *filter(None, [total])]]
        for year in [*range(edition - 2 * is_baseline, edition), *ahead]:
            mw = [peak_mw(case, year, season, zone, coincident) for zone in zones]
            rows.append([label(year, season), *mw, *([sum(mw)] if total else [])])
        return rows

    def sheet(title, *blocks):
        """The blocks side by side."""
        width = max(len(row) for row in blocks[0]) + 1
        lines = zip(*blocks, strict=True)
        body = [
            [None, *(c for row in line for c in [*row, *[None] * width][:width])] for line in lines
        ]
        return [[], [None, title], [None, "Includes Large Loads"], *body, [], [None, "Note: 1."]]

    sheets, zones = {}, "ABCDEFGHIJK"
    for letter, season in (("a", "summer"), ("b", "winter")):
        of = f"{season.title()} {{}}Coincident Peak Demand"
        sheets[f"I-3{letter}"] = sheet(
            f"Table I-3{letter}{mark}: {name} {of.format('')}{span}",
            block("By Zone - MW", season, zones, "NYCA1"),
        )
        sheets[f"I-4{letter}"] = sheet(
            f"Table I-4{letter}{mark}: {name} {of.format('Non-')}{span}",
            block("By Zone - MW", season, zones, coincident=False),
        )
    sheets["I-5"] = sheet(
        f"Table I-5{mark}: {name} Peak Demand in G-to-J Locality{span}",
        *(block(f"{s} Peak Demand by Zone - MW", s, "GHIJ", "G-J") for s in ("summer", "winter")),
    )
    vehicles = [["Year", *zones, "NYCA"], *([year, *[1] * 11, 11] for year in ahead)]
    sheets["I-11c"] = sheet("Table I-11c: Electric Vehicle Summer Coincident Peak Demand", vehicles)
    if is_baseline:
        nyca = ([y, 9, sum(peak_mw("lower", y, "summer", zone) for zone in zones)] for y in ahead)
        sheets["I-15"] = sheet(
            "Table I-15b: Summary of NYCA Lower Demand Scenario Summer Coincident Peak Demand",
            [["Year", "(a)", "(j)"], [None, "EV Peak Demand", "Summer Peak Forecast"], *nyca],
        )
    return sheets


def market_report(newest=date(2024, 6, 1)):
    """Three months. The nth area's requirement is 1,000 n MW, and its spot price n + month/100."""
    months = [newest.replace(month=newest.month - back) for back in range(3)]

    def sheet(labels, figures):
        pad = [None] * (len(labels) - 1)
        return [
            [None, *(cell for area in ("NYCA", "GHIJ", "NYC", "LI") for cell in (area, *pad))],
            ["Date", *labels * 4],
            *(
                [m, *(x for n in range(1, 5) for x in figures(n, n + m.month / 100))]
                for m in months
            ),
        ]

    prices = sheet(["Strip", "Monthly", "Spot"], lambda n, spot: [n + 0.5, n + 0.2, spot])
    prices[2] += [None, "Monthly prices are the Month/Month prices"]
    return {
        "ICAP Market Report": [
            cells("|UCAP Sales||New York Control Area|||G-J Locality"),
            [None, None, *[*months[:2], "Delta"] * 2],
            [
                None,
                "Locational EFORd",
                *(Formatted(x / 100, "0.00%") for x in (13, 10, 3, 6, 5, 1)),
            ],
        ],
        "UCAP Table": sheet(
            ["Requirements", "Excess", "Unsold", "Unoffered"],
            lambda n, _: [1000.0 * n, 100.0 * n, 7.5, "-"],
        ),
        "MCP Table": prices,
        "ROS Unsold Offers": [
            ["Month*", "Offer Capacity", "MCP**", "Unsold MW"],
            [newest, 1, 2, 1],
        ],
        "Summary Table": sheet(
            ["MW Cleared", "Requirements", "MW Cleared as Percentage of Requirement", "Spot MCP"],
            lambda n, spot: [1100.0 * n, 1000.0 * n, Formatted(1.1, "0.00%"), spot],
        ),
    }


def queue():
    header = "Queue Pos.|{}|Project Name|Date of IR|SP (MW)|WP (MW)|Type/ Fuel|Z|S|{}|Proposed COD"
    asked, updated = date(2020, 1, 30), date(2024, 10, 31)

    def project(position, mw, kind, zone, stage, cod=None):
        return [
            position,
            "Developer",
            f"Project {position}",
            asked,
            mw,
            mw,
            kind,
            zone,
            stage,
            updated,
            cod,
        ]

    return {
        "Interconnection Queue": [
            cells(header.format("Developer/Interconnection Customer", "Last Updated Date")),
            project("0276", 90, "S", "C", 11, "04-2026"),
            project("0396A", "N/A", "AC", "E-G", "9, 10", "N/A"),
            [],
            [None, "Number of new projects during October", None, 74],
            ["NOTES:", "The column labeled 'SP' refers to the summer output."],
        ],
        " Cluster Projects": [
            cells(header.format("Interconnection Customer Name", "Last Updated Date")),
            project("C24-001", "1,187.5", "OSW", "I; J", "1C", "12/2030"),
        ],
        "Withdrawn": [
            cells(header.format("Owner/Developer", "Last Update")),
            project("0031", "TBD", None, None, 0),
        ],
        "In Service": [
            cells("Queue|||Date|SP|WP|Type/|Z||Last Update|Proposed"),
            cells("Pos.|Owner/Developer|Project Name|of IR|(MW)|(MW)|Fuel||S||COD"),
            project(31, 20, "CC-NG", "F", 14, "I/S"),
        ],
    }


def peaker_rule():
    return {
        "Peaker Rule": [
            ["Table IV-6: Proposed Generator Status Changes to Comply with DEC Peaker Rule 1"],
            cells("OWNER / OPERATOR|STATION UNIT|ZONE|DATE|PTID|SUMMER CRIS (MW)|WINTER CRIS (MW)")
            + cells("SUMMER CAPABILITY (MW)|WINTER CAPABILITY (MW)|Notes"),
            ["Co.", "Creek GT", "G", date(2023, 5, 1), 201, 19.9, 26.0, 20.2, 23.9, 2],
            ["Co.", "Barge 1-1", "J", date(2025, 5, 1), 202, 19.1, 24.9, 18.8, 24.4, 3],
        ],
        "Notes": [
            ["1. No notice yet. 2. These units close. 3. These units rest in the ozone season."]
        ],
    }
