"""All that the draws of one scenario share."""

from datetime import date
from functools import cached_property
from itertools import groupby

from nyicap.market.batch import BatchAuction
from nyicap.market.periods import months_of
from nyicap.model.accreditation import values_as_changed
from nyicap.model.capacity_values import Value
from nyicap.model.futures.pools import Pools
from nyicap.model.futures.shocks import Exposure
from nyicap.model.policies import Policies
from nyicap.model.supply import Supply


class Market:
    """Each year's part is worked out when it is first needed. Threads may share one."""

    def __init__(self, supply: Supply, exposure: Exposure | None = None) -> None:
        self.supply, self.exposure = supply, exposure or Exposure()
        self.scenario, self.inputs = supply.figures.scenario, supply.figures.inputs
        self.areas = self.inputs.areas.names
        self.policies = Policies(self.scenario, self.inputs)
        #: Sorted offers, by the first month of their period.
        self.batches: dict[date, BatchAuction] = {}
        # On rated MW, so that a project that the scenario counts at 0% still has its price.
        self._terms = supply.terms_on("rated_mw")
        self._pools: dict[int, Pools] = {}
        self._periods: dict[int, list[list[date]]] = {}

    @cached_property
    def values(self) -> Value:
        """Each technology's value with the announced fleet, after the scenario's changes."""
        return values_as_changed(self.supply.values, self.supply.fleet, self.scenario)

    def pools(self, year: int) -> Pools:
        if year not in self._pools:
            self._pools[year] = Pools(self.supply, self._terms, self.exposure, year)
        return self._pools[year]

    def periods(self, year: int) -> list[list[date]]:
        """Split a year into runs of months that have the same curves and the same offer prices."""
        if year not in self._periods:
            months, steps = months_of(year), self.pools(year).steps

            def terms(month: date) -> tuple[object, ...]:
                prices = steps.price, steps.floor_kw_yr, steps.floor_shape
                return (
                    self.supply.figures.first_like(month),
                    sum(each <= month for each in self.exposure.breaks),
                    [policy.holds_in(month) for policy in self.scenario.policies],
                    [rule.holds_in(month) for rule in self.scenario.allocation],
                    [figure[:, months.index(month)].tobytes() for figure in prices],
                )

            self._periods[year] = [list(run) for _, run in groupby(months, terms)]
        return self._periods[year]
