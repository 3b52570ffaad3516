"""What a scenario declares to be uncertain, for `nyicap simulate`."""

from nyicap.scenario.base import Section


class Uncertainty(Section):
    pass
