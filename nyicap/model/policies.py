"""A scenario's policy requirements in each month, and the resources that count toward them."""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.pricing import PolicyRequirement
from nyicap.inputs.selection import Inputs
from nyicap.market.auction import Requirement
from nyicap.market.checks import requirement_problems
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
        #: The requirements that each class counts toward, innermost first.
        self._counts_toward: dict[str, list[PolicyRequirement]] = {}
        for policy in sorted(scenario.policies, key=lambda each: len(self._lineage(each))):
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
        """The innermost requirement in force that each policy class counts toward."""
        found = {name: _in_force(path, month) for name, path in self._counts_toward.items()}
        return {name: requirement for name, requirement in found.items() if requirement}

    def curves(self, month: date, areas: Sequence[Requirement]) -> list[Requirement]:
        area_price = {area.name: area.reference_price for area in areas}
        curves = []
        for policy in (each for each in self._by_name.values() if each.holds_in(month)):
            price = policy.reference_price
            if price is None:
                price = np.maximum(
                    0.0, area_price[self._at(policy)] + (policy.reference_premium or 0.0)
                )
            cap = price * policy.max_price_pct / 100 if policy.max_price_pct else policy.max_price
            curves.append(
                Requirement(
                    policy.name,
                    _in_force(self._lineage(policy)[1:], month),
                    policy.mw_in(month),
                    price,
                    policy.zero_crossing_pct,
                    math.inf if cap is None else cap,
                    "policy",
                    self._at(policy),
                )
            )
        return curves

    def _at(self, policy: PolicyRequirement) -> str:
        place = policy.priced_in or self._areas.root
        return self._areas.locality_of.get(place, place)

    def _lineage(self, policy: PolicyRequirement) -> list[PolicyRequirement]:
        return [policy, *(self._lineage(self._by_name[policy.parent]) if policy.parent else [])]


def _in_force(policies: Sequence[PolicyRequirement], month: date) -> str | None:
    return next((policy.name for policy in policies if policy.holds_in(month)), None)
