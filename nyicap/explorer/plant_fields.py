"""The fields that change single plants: projects, planned exits, retirements and new plants.

Each function returns a group of fields, or None if the scenario has nothing that they could change.
"""

from collections.abc import Iterator, Mapping
from datetime import date

import polars as pl

from nyicap.explorer.fields import (
    ChoiceField,
    FieldGroup,
    FormField,
    FormRow,
    MonthField,
    NumberField,
    ScenarioEntry,
    Slider,
)
from nyicap.explorer.live_case import LiveCase
from nyicap.explorer.market_fields import MOST_MW
from nyicap.inputs.scenario.fleet import LONGEST_DELAY_MONTHS, EntryChange
from nyicap.market.periods import add_months, month_number, months_of
from nyicap.model.explain.names import plain_name, technology_words
from nyicap.model.fleet.gold_book import gold_book_fleet
from nyicap.model.fleet.gold_book.exits import Deactivation, planned_deactivations
from nyicap.model.fleet.resources import Resource
from nyicap.model.notes import Notes
from nyicap.report import words
from nyicap.schemas.table import SEASONS

#: What is bought or deducted, and cannot be built.
_NO_PLANTS = ("import", "unsold")
_PLANS = {"": "As planned", "all_year": "Out all year", "stays": "It stays"}


def _text(month: date | None) -> str | None:
    return None if month is None else f"{month:%Y-%m}"


def _named(label: str, choices: Mapping[str, str]) -> ChoiceField:
    return ChoiceField("name", label, choices={"": "Choose one", **choices})


def _chosen(row: FormRow) -> str | None:
    """Return the row's plant, or None while nothing in the row has been filled in."""
    return row.required("name") if row.is_filled else None


def _first_month(start: LiveCase) -> MonthField:
    return MonthField("from", "From", _text(months_of(start.first_open_year)[0]) or "")


def _developers_months(start: LiveCase) -> dict[str, date]:
    """Return the month that each proposed project's developer gives, before any delay."""
    if (rules := start.scenario.fleet) is None:
        return {}
    undelayed = {"entries": (EntryChange(delay_months=0),), "timing": "month"}
    scenario = start.scenario.model_copy(update={"fleet": rules.model_copy(update=undelayed)})
    fleet = gold_book_fleet(scenario, start.inputs, Notes(scenario))
    return {each.resource: each.first_month for each in fleet if each.category == "addition"}


def projects(start: LiveCase) -> FieldGroup | None:
    proposed = _developers_months(start)
    added = {each.name: each for each in start.scenario.resources.add}
    listed = [
        each
        for each in start.run.start.fleet.roster.resources
        if each.resource in proposed or each.resource in added
    ]
    if not listed:
        return None

    def label(project: Resource) -> str:
        month = "" if project.first_month == date.min else f", {project.first_month:%b %Y}"
        size = f"{words.number(project.summer_icap_mw)} MW"
        chance = words.percent(project.completion_pct)
        return f"{plain_name(project.resource)}: {size}, {chance}{month}"

    def entries(row: FormRow) -> Iterator[ScenarioEntry]:
        name, month, share_pct = _chosen(row), row.month("from"), row.number("completion_pct")
        if name is None or (month is None and share_pct is None):
            return
        if name in added:
            # An addition of the same name replaces the one that it inherits.
            keys = added[name].model_dump(mode="json", by_alias=True, exclude_unset=True)
            for rating in keys.keys() & {"icap_mw", "winter_icap_mw"}:
                keys[rating] *= 1 if share_pct is None else share_pct / 100
            moved = {"from": _text(month)} if month else {}
            yield ScenarioEntry("resources.add", keys | moved, "from")
            return
        delay_months = month_number(month) - month_number(proposed[name]) if month else None
        if not 0 <= (delay_months or 0) <= LONGEST_DELAY_MONTHS:
            first, last = proposed[name], add_months(proposed[name], LONGEST_DELAY_MONTHS)
            raise row.error(
                "from", f"expected {first:%Y-%m}, its developer's date, to {last:%Y-%m}"
            )
        keys = {"name": name, "completion_pct": share_pct, "delay_months": delay_months}
        yield ScenarioEntry("fleet.entries", keys, "from")

    by_size = sorted(listed, key=lambda each: -each.summer_icap_mw)
    fields = [
        _named("Project", {each.resource: label(each) for each in by_size}),
        MonthField("from", "In service from", hint="YYYY-MM"),
        NumberField("completion_pct", "Chance", hint="as it is", unit="%", least=0, most=100),
    ]
    help_text = "Move a project, or set the chance that it is built. It counts for that share."
    return FieldGroup("project", "Projects", help_text, fields, entries, "Change a project")


def exits(start: LiveCase) -> FieldGroup | None:
    rules = start.scenario.fleet
    planned = planned_deactivations(rules, start.inputs, Notes(start.scenario)) if rules else []
    if not planned:
        return None

    def label(plan: Deactivation) -> str:
        when = f"{plan.first_month:%b %Y}" if plan.out_from else "stays"
        when += f", in {min(plan.out_from)} only" if len(plan.out_from) == 1 else ""
        return f"{plan.row['unit']}: {words.number(plan.row['summer_capability_mw'])} MW, {when}"

    def entries(row: FormRow) -> Iterator[ScenarioEntry]:
        name, month, plan = _chosen(row), row.month("from"), row.texts["plan"]
        if plan == "stays" and month:
            raise row.error("from", "a plant that stays has no date to leave; clear it")
        if name and (month or plan):
            keys: dict[str, object] = {"name": name, "from": _text(month)}
            keys |= {"seasons": list(SEASONS)} if plan == "all_year" else {}
            keys |= {"stays": True} if plan == "stays" else {}
            yield ScenarioEntry("fleet.exits", keys, "from")

    by_size = sorted(planned, key=lambda each: -each.row["summer_capability_mw"])
    fields = [
        _named("Plant", {each.row["unit"]: label(each) for each in by_size}),
        MonthField("from", "Out from", hint="YYYY-MM"),
        ChoiceField("plan", "Plan", choices=_PLANS),
    ]
    help_text = "Move an announced exit, or call it off."
    return FieldGroup("exit", "Planned exits", help_text, fields, entries, "Change an exit")


def retirements(start: LiveCase) -> FieldGroup:
    plants = (
        start["monthly_supply"]
        .filter(pl.col("category").is_in(["existing", "udr", "clcpa"]), season="summer")
        .filter(pl.col("year") >= start.first_open_year, pl.col("icap_mw") > 0)
        .group_by("resource", "month")
        .agg(pl.sum("icap_mw"))
        .group_by("resource")
        .agg(pl.max("icap_mw"))
        .sort("resource")
    )

    def entries(row: FormRow) -> Iterator[ScenarioEntry]:
        if name := _chosen(row):
            keys = {"name": name, "icap_mw": row.number("icap_mw")}
            yield ScenarioEntry(
                "resources.retire", keys | {"from": _text(row.month("from"))}, "name"
            )

    fields = [
        _named(
            "Plant",
            {name: f"{plain_name(name)}: {words.number(mw)} MW" for name, mw in plants.rows()},
        ),
        _first_month(start),
        NumberField("icap_mw", "Size", hint="all", unit="MW", least=0, most=MOST_MW),
    ]
    help_text = "Take out any plant or line, or a part of it."
    return FieldGroup("retire", "Retirements", help_text, fields, entries, "Retire a plant")


def new_plants(start: LiveCase) -> FieldGroup:
    areas, inherited = start.areas, {each.name for each in start.scenario.resources.add}
    zones = {
        zone: f"{zone} ({area})"
        for zone, area in sorted(areas.locality_of.items())
        if zone not in areas.parent
    }
    kinds = {
        name: words.term(technology_words(name))
        for name in start.inputs.technologies
        if name not in _NO_PLANTS
    }

    def entries(row: FormRow) -> Iterator[ScenarioEntry]:
        name = row.texts["name"] or f"New plant {row.prefix.partition('.')[2]}"
        if name in inherited:
            raise row.error("name", f"{start.scenario.name} has a plant of this name already")
        keys: dict[str, object] = {"name": name}
        keys |= {key: row.texts[key] for key in ("zone", "technology")}
        keys |= {"icap_mw": row.number("icap_mw"), "from": _text(row.month("from"))}
        yield ScenarioEntry("resources.add", keys, "icap_mw")

    fields = [
        FormField("name", "Name", hint="New plant"),
        ChoiceField("zone", "Zone", "J" if "J" in zones else next(iter(zones)), choices=zones),
        ChoiceField("technology", "Technology", start.scenario.peaking_plant, choices=kinds),
        NumberField("icap_mw", "Size", "100", "", "MW", Slider(0, 2000, 10), least=0, most=MOST_MW),
        _first_month(start),
    ]
    help_text = "A new plant offers at zero, with its technology's accreditation."
    return FieldGroup("plant", "New plants", help_text, fields, entries, "Add a plant")
