"""What the routes from a design to its audited operation share."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple, Self

from dhncore.errors import InfeasibleError
from dhncore.optimize.diagnosis import heat_fault, pipe_fault, pressure_fault, require_usable_tank, require_warm_supply
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.dispatch.tangents import Tangents
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.operation.network import FixedNetwork, Network, Run
from dhncore.optimize.solution import Solution
from dhncore.physics.baseline import baseline
from dhncore.physics.case import Case
from dhncore.physics.investment import in_tanks
from dhncore.results.operation import Operation, evaluate
from dhncore.study.arrays import Array
from dhncore.study.design import Design


class Solved(NamedTuple):
    """An audited operation. Where some of its steps could not be run, the `fault` says why."""

    operation: Operation
    fault: InfeasibleError | None = None


class Route(ABC):
    """One case, for any design at its sites. All designs share its baseline and its relaxed dispatch."""

    def __init__(self, case: Case, name: str, monitor: Monitor) -> None:
        require_warm_supply(case)
        monitor.say("Simulating the network")
        self.case = case
        self.name = name
        self.monitor = monitor
        self.day_ahead = case.timeline.unbroken and case.settings.time.day_ahead
        self.base = baseline(case)
        require_usable_tank(case, self.base)
        self.relaxed = RelaxedDispatch.of(case, self.base)

    def with_foresight(self, day_ahead: bool) -> Self:
        """The same route a day ahead or with perfect foresight. It shares all that has been worked out."""
        route = copy.copy(self)
        route.day_ahead = day_ahead and self.case.timeline.unbroken
        return route

    def with_producers(self, built_mw: Mapping[str, float]) -> Self:
        """The same route, on which the producers that may be built stand at some sizes. It shares the baseline."""
        route = object.__new__(type(self))
        route.name = self.name
        route.monitor = self.monitor
        route.day_ahead = self.day_ahead
        route.base = self.base
        route.relaxed = self.relaxed.with_producers(built_mw)
        route.case = route.relaxed.case
        return route

    @cached_property
    def tangents(self) -> Tangents:
        """Of the running cost, by the sizes of the producers and the tank."""
        return Tangents(self.relaxed)

    def estimate_eur(self, design: Design) -> float:
        """A year's running cost by a linear program alone. Infinite if even that cannot meet the need."""
        return self.relaxed.yearly_cost_eur(design)

    @abstractmethod
    def solve(self, design: Design, free_sizes: bool = False) -> Solved:
        """A design's operation; with `free_sizes`, that of the best sizes near it. Raises if there is none."""

    def bound_eur(self, design: Design) -> float | None:
        """The relaxed year's running cost, where that bounds the design's."""
        return None

    def _require_pressure(self, design: Design) -> None:
        """Where a unit stands away from the plant, the dispatch shows whether it can relieve the plant's pump."""
        if self.case.central and (fault := pressure_fault(self.case.built(design), self.base)):
            raise fault

    def _require_relaxed_feasible(self, design: Design) -> None:
        if not self.relaxed.feasible(design):
            raise self._fault(self.relaxed.schedule(design).unmet_mw, design)

    def _fault(self, unmet_mw: Array, design: Design) -> InfeasibleError:
        """Why heat is missing, or cannot be placed."""
        problem = self.relaxed.problem
        volume = design.volume_m3
        if problem.has_pipes and (fault := pipe_fault(self.case, self.base, problem.feed_limit_mw, unmet_mw, volume)):
            return fault
        return heat_fault(self.case, self.base, unmet_mw, volume)

    def _as_relaxed(self, design: Design) -> Solved:
        """With no tank and no rule that ties the steps together, the relaxed schedule is the answer."""
        self._require_relaxed_feasible(design)
        network = FixedNetwork(self.relaxed, design)
        return self._audited(design, network, network.simulate(None, 0, self.relaxed.schedule(design), []), "HiGHS")

    def _audited(self, design: Design, network: Network, run: Run, status: str) -> Solved:
        """A run of the dispatch model, replayed from its controls."""
        self.monitor.say("Checking the answer")
        running_eur = self.case.lifetime_years * self.relaxed.problem.yearly_cost_eur(run.schedule)
        planned_eur = running_eur + in_tanks(design, self.case.settings).owning_eur
        solution = Solution(network.controls(run), planned_eur, status)
        operation = evaluate(self.case.built(design), solution, base=self.base)
        return Solved(operation, None if run.feasible else self._fault(run.imbalance_mw, design))
