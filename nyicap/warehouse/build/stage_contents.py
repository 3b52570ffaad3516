"""What each stage before the clearing stores, and the checks of it that only warn."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from nyicap.inputs.selection import Frames
from nyicap.model.explain.security import short_margins
from nyicap.model.run import Run
from nyicap.schemas import registry
from nyicap.schemas.table import Table

#: Takes a scenario's run and the stage's stored tables, and returns a sentence on each fault.
WarningCheck = Callable[[Run, Frames], list[str]]


@dataclass(frozen=True)
class Stage:
    """The tables of a scenario's run that are stored together, for all its years at once."""

    tables: Mapping[str, Table]
    before: tuple[str, ...] = ()
    warnings: tuple[WarningCheck, ...] = ()


def response_is_an_equilibrium(run: Run, frames: Frames) -> list[str]:
    """Clearing again shows no further block that would profit, no entrant that loses, and no unit
    that leaves though it would cover its cost, beyond what the size of blocks explains."""
    found = run.audit(frames["fleet_decisions"])
    return [f"{run.scenario.name}, {each}" for each in found]


def localities_are_secure(run: Run, frames: Frames) -> list[str]:
    """Each locality can serve its summer peak with its imports at their limit."""
    return [f"{run.scenario.name}: {text}" for text, _ in short_margins(frames["security_margins"])]


STAGES = {
    "fleet": Stage(registry.FLEET_TABLES, (), (response_is_an_equilibrium,)),
    "supply": Stage(registry.SUPPLY_TABLES, ("fleet",)),
    "demand": Stage(registry.DEMAND_TABLES, ("fleet", "supply"), (localities_are_secure,)),
}
