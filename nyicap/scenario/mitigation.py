"""A scenario's buyer-side mitigation tests."""

from nyicap.scenario.base import Section


class Mitigation(Section):
    pass
