"""The searches by the dispatch model where a tank or a producer stands away from the plant."""

from abc import abstractmethod
from functools import cached_property, partial

from dhncore.analyses.recall import recalled
from dhncore.analyses.search import Search
from dhncore.analyses.size_search import THOROUGH
from dhncore.analyses.typical_search import TypicalSearch
from dhncore.analyses.year_search import YearSearch
from dhncore.errors import InfeasibleError
from dhncore.optimize.dispatch.foresight import Foresight
from dhncore.optimize.dispatch.horizon import Horizon
from dhncore.optimize.dispatch.hub_cycles import run_cycles
from dhncore.optimize.dispatch.hub_rolling import HubHorizon
from dhncore.physics.hub_network import HubNetwork
from dhncore.results.operation import Operation


class _OnHubs(Search):
    """What the year and typical days share."""

    @cached_property
    def network(self) -> HubNetwork:
        """As far as it is known before any plan."""
        self.monitor.say("Finding what the pipes allow")
        work = partial(HubNetwork, self.case, self.base, self.relaxed.problem.feed_limit_mw)
        return recalled("network", (self.any_size, self.case.topology.hubs, len(self.case.sites)), work)

    def _without_tank(self) -> Operation:
        """That is the same wherever the new tank was to stand, and a case of its own if its site then goes."""
        case = self.case.with_only(())
        if len(case.sites) == len(self.case.sites):
            return recalled("no tank", self.any_size, self._as_built)
        anywhere = case.study.changed({"storage.site": None}).any_size_fingerprint
        year, central = case.timeline.unbroken, case.central
        kind = (YearSearch if central else HubYearSearch) if year else (TypicalSearch if central else HubCycleSearch)
        return recalled("as built", (anywhere, case.sites), lambda: kind(case, self.monitor, "fast")._without_tank())

    @abstractmethod
    def _as_built(self) -> Operation:
        """The operation of a case that has no new tank."""


class HubYearSearch(_OnHubs, YearSearch):
    """On every hour of a year. The relaxed year knows too little of the pipes to bound or to rank the sizes."""

    def _new_horizon(self, foresight: Foresight) -> Horizon:
        return HubHorizon(self.relaxed, foresight, self.monitor, self.network)

    def _as_built(self) -> Operation:
        return YearSearch._as_built(self)

    def _running_eur(self, volume: float, foresight: str | None = None) -> float:
        if isinstance(self.no_tank, InfeasibleError):
            return super()._running_eur(volume, foresight) if volume > self.case.existing_m3 else float("inf")
        if volume <= self.case.existing_m3:
            return self.no_tank.total_cost_eur
        return self.case.lifetime_years * self._horizon(foresight or self.foresights[0]).estimate_eur(volume)

    def bound_eur(self, volume: float) -> None:
        """There is none."""


class HubCycleSearch(_OnHubs):
    """On typical days."""

    effort = THOROUGH

    def _running_eur(self, volume: float) -> float:
        if volume <= self.case.existing_m3:
            return self.no_tank.total_cost_eur if isinstance(self.no_tank, Operation) else float("inf")
        if not self.relaxed.feasible(volume):
            return float("inf")
        run = run_cycles(self.relaxed, self.network, volume, estimate=True)
        works = run.feasible or isinstance(self.no_tank, Operation)
        return self.relaxed.lifetime_cost_eur(run.schedule) if works else float("inf")

    def _as_built(self) -> Operation:
        return self._closed(self.case.existing_m3, must_work=True)

    def _with_tank(self, volume: float, exactly: bool = False) -> Operation:
        return self._closed(volume, must_work=isinstance(self.no_tank, InfeasibleError))

    def _closed(self, volume: float, must_work: bool) -> Operation:
        """Periods that cannot be run as planned either raise `InfeasibleError`, or are left to fail their audit."""
        if must_work:
            self._require_relaxed_feasible(volume)
        run = run_cycles(self.relaxed, self.network, volume)
        if must_work and not run.feasible:
            raise self._fault(run.imbalance_mw, volume)
        return self._audited(run.schedule, run.controls, "HiGHS")
