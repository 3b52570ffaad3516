"""What more or fewer MW in one area would do to prices."""

from nyicap.model.inputs import Frames, Inputs
from nyicap.scenario import Scenario


def price_sensitivity(scenario: Scenario, inputs: Inputs, frames: Frames) -> Frames:
    return {}
