"""The fleet that a Gold Book describes."""

from nyicap.model.fleet import Resource
from nyicap.model.inputs import Inputs
from nyicap.model.notes import Notes
from nyicap.scenario import Scenario


def gold_book_fleet(scenario: Scenario, inputs: Inputs, notes: Notes) -> list[Resource]:
    return []
