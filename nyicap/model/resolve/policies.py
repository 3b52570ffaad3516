"""A scenario's policy requirements in each month, and the resources that count toward them."""

import math
from collections.abc import Sequence
from datetime import date

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.pricing import PolicyRequirement
from nyicap.inputs.selection import Inputs
from nyicap.market.auction import Requirement
from nyicap.market.checks import requirement_problems
from nyicap.market.nesting import Nesting
from nyicap.model.step.auction import policy_prices
from nyicap.model.step.market import NONE, PolicyTerms
from nyicap.model.step.terms import Override
from nyicap.schemas.pricing import NO_POLICY


def policy_classes(inputs: Inputs) -> list[str]:
    return sorted({row["policy"] for row in inputs.technologies.values() if row["policy"]})


class Policies:
    """The scenario's `policies`, checked against each other and against its inputs."""

    def __init__(self, scenario: Scenario, inputs: Inputs) -> None:
        self._areas, self._by_name = inputs.areas, {each.name: each for each in scenario.policies}
        if NO_POLICY in (classes := policy_classes(inputs)):
            raise scenario.error(f"technologies: leave policy blank, not '{NO_POLICY}'", "inputs")
        areas = [Requirement(name, up, 1, 1, 200) for name, up in inputs.areas.parent.items()]
        links = [
            Requirement(each.name, each.parent, 1, 1, 200, kind="policy", priced_in=self._at(each))
            for each in scenario.policies
        ]
        for position, key, cause in requirement_problems(areas + links):
            raise scenario.policies[position - len(areas)].error(cause, key)
        #: The requirements, each after the one that contains it.
        self.each = sorted(scenario.policies, key=lambda each: len(self._lineage(each)))
        #: Every requirement, with a stand-in for its curve, for what depends on the nesting alone.
        self.nesting = Nesting(areas + links)
        #: The requirements that each class counts toward, innermost first.
        self._counts_toward: dict[str, list[PolicyRequirement]] = {}
        for policy in self.each:
            policy.require_known(
                "classes" if policy.classes else "name", policy.classes or [policy.name], classes
            )
            for name in policy.classes or [policy.name]:
                known = self._counts_toward.get(name)
                if known and known[0] not in self._lineage(policy):
                    cause = f"'{name}' counts toward '{known[0].name}' too; nest one in the other"
                    raise policy.error(cause, "classes")
                self._counts_toward[name] = self._lineage(policy)
        for name in sorted(set(classes) & self._by_name.keys() - self._counts_toward.keys()):
            raise self._by_name[name].error(f"expected '{name}' among its own classes", "classes")

    def requirement_of(self, month: date) -> dict[str, str]:
        """Return the innermost requirement in force that each policy class counts toward."""
        found = {name: _in_force(path, month) for name, path in self._counts_toward.items()}
        return {name: requirement for name, requirement in found.items() if requirement}

    def counted_toward(self, month: date) -> list[str | None]:
        """Return by `number_of` the innermost requirement in force that an offer counts toward."""
        return [None, *(_in_force(self._lineage(policy), month) for policy in self.each)]

    def number_of(self, policy_class: str | None) -> int:
        """Return the place in `each`, from 1, of a class's innermost requirement; 0 for none."""
        path = self._counts_toward.get(policy_class or "")
        return self.each.index(path[0]) + 1 if path else 0

    def terms(self, month: date) -> list[PolicyTerms]:
        """Return each requirement's curve in a month, as the step takes it."""
        return [
            PolicyTerms(
                self.each.index(self._by_name[policy.parent]) if policy.parent else NONE,
                self._areas.names.index(self._at(policy)),
                policy.holds_in(month),
                _in_force(self._lineage(policy), month) is not None,
                policy.mw_in(month),
                policy.zero_crossing_pct / 100,
                Override(True, 1.0, policy.reference_premium or 0.0)
                if policy.reference_price is None
                else Override(False, 0.0, policy.reference_price),
                Override(True, policy.max_price_pct / 100, 0.0)
                if policy.max_price_pct
                else Override(
                    False, 0.0, math.inf if policy.max_price is None else policy.max_price
                ),
            )
            for policy in self.each
        ]

    def curves(self, month: date, areas: Sequence[Requirement]) -> list[Requirement]:
        """Return the curves of the requirements in force, given the areas' curves."""
        if not self.each:
            return []
        area_price = {area.name: area.reference_price for area in areas}
        curves, terms = [], self.terms(month)
        for policy in (each for each in self._by_name.values() if each.holds_in(month)):
            own, area = terms[self.each.index(policy)], self._at(policy)
            price, cap = policy_prices(own, area_price[area])
            parent = _in_force(self._lineage(policy)[1:], month)
            figures = own.requirement_mw, price, policy.zero_crossing_pct, cap
            curves.append(Requirement(policy.name, parent, *figures, "policy", area))
        return curves

    def _at(self, policy: PolicyRequirement) -> str:
        place = policy.priced_in or self._areas.root
        return self._areas.locality_of.get(place, place)

    def _lineage(self, policy: PolicyRequirement) -> list[PolicyRequirement]:
        return [policy, *(self._lineage(self._by_name[policy.parent]) if policy.parent else [])]


def _in_force(policies: Sequence[PolicyRequirement], month: date) -> str | None:
    return next((policy.name for policy in policies if policy.holds_in(month)), None)
