"""The fields that change the market as a whole: load, lines, import limits, net CONE and the gap.

Each function returns a group of fields, or None if the scenario has nothing that they could change.
"""

from collections.abc import Iterator

import polars as pl

from nyicap.explorer.fields import (
    ChoiceField,
    FieldGroup,
    FormRow,
    NumberField,
    ScenarioEntry,
    Slider,
)
from nyicap.explorer.live_case import LiveCase
from nyicap.market.periods import MONTHS_IN_SEASON, capability_year
from nyicap.report import words
from nyicap.report.sections import outside_inner_areas
from nyicap.schemas.rows import UdrsRow

#: More than the whole state's peak, so that only a slip such as kW is refused.
MOST_MW = 50_000


def _from_year(start: LiveCase, default: int | None = None) -> ChoiceField:
    years = {str(year): words.year_name(year) for year in start.scenario.years}
    return ChoiceField("from", "From", str(default or start.first_open_year), choices=years)


def _mw(key: str, label: str, slider: Slider, hint: str = "0") -> NumberField:
    return NumberField(
        key, label, hint=hint, unit="MW", slider=slider, least=-MOST_MW, most=MOST_MW
    )


def load(start: LiveCase) -> FieldGroup:
    areas = start.areas

    def entries(row: FormRow) -> Iterator[ScenarioEntry]:
        for area in filter(row.number, areas.names):
            keys = {"localities": area, "from": int(row.texts["from"])}
            yield ScenarioEntry("demand", keys | {"add_load_mw": row.number(area)}, area)

    def slider(area: str) -> Slider:
        return Slider(-1000, 1000, 10) if areas.parent[area] else Slider(-3000, 3000, 50)

    fields = [_mw(area, outside_inner_areas(areas, area), slider(area)) for area in areas.names]
    help_text = "Summer peak load to add. It counts in the areas around it too."
    return FieldGroup("load", "Load", help_text, [*fields, _from_year(start)], entries)


def winter_sales(start: LiveCase) -> FieldGroup | None:
    """Return a field for each line that the inputs count in summer only, as they do CHPE."""
    rows = start.inputs.rows(UdrsRow) if start.scenario.fleet else ()
    rights_mw = {row["line"]: row["rights_mw"] for row in rows if row["season"] == "summer"}
    if not rights_mw:
        return None
    first_year = capability_year(start.first_open_month)
    winter = start["monthly_supply"].filter(season="winter", year=first_year)

    def field(line: str) -> NumberField:
        mean_mw = float(winter.filter(resource=line)["icap_mw"].sum()) / MONTHS_IN_SEASON
        return _mw(line, line, Slider(0, rights_mw[line], 10, mean_mw), f"{mean_mw:.0f}")

    def entries(row: FormRow) -> Iterator[ScenarioEntry]:
        for line in rights_mw:
            if (icap_mw := row.number(line)) is not None:
                keys = {"name": line, "seasons": "winter", "from": int(row.texts["from"])}
                yield ScenarioEntry("fleet.sales", keys | {"icap_mw": icap_mw}, line)

    return FieldGroup(
        "winter_sales",
        f"{words.listed(rights_mw)} in winter",
        f"ICAP sold in each winter month. In grey is the mean of {words.year_name(first_year)}.",
        [*map(field, rights_mw), _from_year(start, first_year)],
        entries,
    )


def import_limits(start: LiveCase) -> FieldGroup | None:
    curves = start["monthly_demand_curves"].drop_nulls("transmission_limit_mw")
    limits_mw = dict(curves["locality", "transmission_limit_mw"].rows())
    if not (limits_mw and start.scenario.rules.transmission_security):
        return None

    def entries(row: FormRow) -> Iterator[ScenarioEntry]:
        for area in filter(row.number, limits_mw):
            keys = {"localities": area, "from": int(row.texts["from"])}
            added = {"add": {"transmission_limit_mw": row.number(area)}}
            yield ScenarioEntry("demand", keys | added, area)

    fields = [
        _mw(area, f"{area}, from {words.number(mw)}", Slider(-1000, 1000, 25))
        for area, mw in limits_mw.items()
    ]
    help_text = "MW to add to what a locality can import. More lowers the floor under its LCR."
    return FieldGroup("limit", "Import limits", help_text, [*fields, _from_year(start)], entries)


def net_cone(start: LiveCase) -> FieldGroup:
    def entries(row: FormRow) -> Iterator[ScenarioEntry]:
        if change_pct := row.number("pct"):
            keys = {"localities": row.texts["localities"] or None, "from": int(row.texts["from"])}
            scaled = {"scale": {"net_cone_kw_yr": round(1 + change_pct / 100, 10)}}
            yield ScenarioEntry("demand", {**keys, **scaled}, "pct")

    areas = {"": "Every area"} | {name: name for name in start.areas.names}
    fields = [
        NumberField("pct", "Change", "", "0", "%", Slider(-50, 50, 1), least=-100, most=900),
        ChoiceField("localities", "In", choices=areas),
        _from_year(start),
    ]
    help_text = "The net cost of a new peaking plant, which sets the height of the demand curves."
    return FieldGroup("net_cone", "Net CONE", help_text, fields, entries)


def gap(start: LiveCase) -> FieldGroup | None:
    ahead = start["reconciliation"].filter(pl.col("month") >= start.first_open_month)
    if ahead.is_empty():
        return None
    areas = start.areas
    own_mw = dict(ahead.group_by("locality").agg(pl.mean("own_gap_ucap_mw")).rows())

    def field(area: str) -> NumberField:
        reach_mw = 500 if areas.parent[area] else 2000
        slider = Slider(-reach_mw, reach_mw, 10, own_mw[area])
        return _mw(area, outside_inner_areas(areas, area), slider, words.number(own_mw[area]))

    def entries(row: FormRow) -> Iterator[ScenarioEntry]:
        fading = {"fade_years": row.number("fade_years")}
        given = [area for area in areas.names if row.number(area) is not None]
        for area in given:
            keys = {"localities": area, "set_mw": row.number(area)}
            yield ScenarioEntry("gap", {**keys, **fading}, area)
        if not given and fading["fade_years"] is not None:
            yield ScenarioEntry("gap", {**fading}, "fade_years")

    return FieldGroup(
        "gap",
        "The gap",
        "Real less modelled supply in UCAP, after the last auction. In grey is the estimate's "
        "mean. It fades to the MW given, or to zero everywhere if none are.",
        [
            *map(field, areas.names),
            NumberField("fade_years", "Fade over", hint="no fade", unit="years", least=0, most=100),
        ],
        entries,
    )
