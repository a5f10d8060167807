"""Finds the best audited operation of one case. What the routes share is here, and each has a subclass."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property, partial

import numpy as np

from dhncore.analyses.recall import recalled
from dhncore.analyses.size_search import Effort, SizeSearch
from dhncore.errors import InfeasibleError, InputError
from dhncore.optimize.diagnosis import heat_fault, pressure_fault, require_usable_tank, require_warm_supply
from dhncore.optimize.dispatch.problem import Schedule
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.solution import Solution
from dhncore.physics.baseline import baseline
from dhncore.physics.case import Case
from dhncore.physics.simulator import Trace, controls_for
from dhncore.results.operation import Operation, evaluate

MOST_JOINT_CELLS = 150_000  # nodes × steps; beyond it the joint model needs hours and many gigabytes
_MINIMA_SOLVED = 2


def choose_route(case: Case, route: str | None = None) -> str:
    """`fast` wherever it applies, unless the study asks for `joint`."""
    asked = route or case.settings.solver.route
    if asked == "fast" and not case.central:
        raise InputError('The fast route needs every tank and producer at the plant. Set solver.route to "auto".')
    route = "joint" if asked == "joint" or not case.central else "fast"
    if route == "joint" and case.timeline.unbroken:
        raise InputError(
            'The joint optimisation runs on typical days only. For the full year, set solver.route to "auto".'
        )
    if route == "joint" and (cells := len(case.topology.nodes) * len(case.timeline)) > MOST_JOINT_CELLS:
        raise InputError(
            f"The joint optimisation would have {cells:,} nodes × steps, and its limit is {MOST_JOINT_CELLS:,}. "
            "Use fewer typical days or segments" + (", or the fast route (solver.route)." if case.central else ".")
        )
    return route


class Search(ABC):
    """The work that all sizes of one case share: its baseline and its relaxed dispatch.

    `estimates` holds the total cost of each added size tried, and `unsolved` the tanks that had to be passed over.
    """

    effort: Effort

    def __init__(self, case: Case, monitor: Monitor, route: str | None = None) -> None:
        self.case, self.monitor, self.route = case, monitor, choose_route(case, route)
        require_warm_supply(case)
        monitor.say("Simulating the network")
        self.any_size = case.study.any_size_fingerprint
        self.base = recalled("baseline", (self.any_size, case.topology.nodes), partial(baseline, case))
        require_usable_tank(case, self.base)
        self.relaxed = RelaxedDispatch(case, self.base)
        self.estimates: dict[float, float] = {}
        self.unsolved: list[str] = []

    @abstractmethod
    def _without_tank(self) -> Operation:
        """The operation with no new tank. Raises `InfeasibleError` if there is none."""

    @abstractmethod
    def _with_tank(self, volume: float, exactly: bool = False) -> Operation:
        """The best operation at a size in all; or near it, where the route can move the size and may."""

    def _running_eur(self, volume: float) -> float:
        """What the search along the sizes goes by."""
        return self.relaxed.running_cost_eur(volume)

    def bound_eur(self, volume: float) -> float | None:
        """The relaxed year's total cost with an added volume, where that bounds the result."""
        return None

    @cached_property
    def no_tank(self) -> Operation | InfeasibleError:
        """The operation with no new tank, or why there is none."""
        try:
            return self._without_tank()
        except InfeasibleError as error:
            return error

    def best(self) -> Operation:
        """The best operation among the sizes that the case allows."""
        smallest, largest = self.case.sites[0].added
        if largest <= 0:
            return self._cheapest([], or_none=True)
        self._require_pressure(self.case)
        if smallest == largest:
            return self._with_tank(self.case.existing_m3 + largest)
        minima = self._promising_sizes(largest)
        if not minima and isinstance(self.no_tank, InfeasibleError):
            minima = [largest]  # which says why not even that one works
        return self._cheapest([self._with_tank(self.case.existing_m3 + size) for size in minima], or_none=True)

    def _promising_sizes(self, largest: float) -> list[float]:
        """The most promising volumes to add."""
        sizes = SizeSearch(self.case, self.base, self._running_eur, self.monitor)
        minima, self.estimates = sizes.minima(largest, self.effort), sizes.totals
        return minima[:_MINIMA_SOLVED]

    def _cheapest(self, tanks: Iterable[Operation], or_none: bool) -> Operation:
        """The cheapest of some tanks that passed the audit, or else no tank if that is allowed and cheaper.

        A tank that failed is never hidden: "build nothing" in its place could be a wrong answer.
        """
        found = sorted(tanks, key=lambda run: run.total_cost_eur)
        passed, failed = ([run for run in found if run.audit.passed == verdict] for verdict in (True, False))
        if or_none and isinstance(self.no_tank, Operation):
            if not passed or self.no_tank.total_cost_eur < passed[0].total_cost_eur:
                return failed[0] if failed else self.no_tank
        elif not found:
            assert isinstance(self.no_tank, InfeasibleError)
            raise self.no_tank
        if passed:
            self.unsolved += [
                f"That of {run.volume_m3:,.0f} m³ failed its audit. {run.audit.failures[0]}" for run in failed
            ]
        return (passed or failed)[0]

    def _require_pressure(self, case: Case) -> None:
        if fault := pressure_fault(case, self.base):
            raise fault

    def _require_relaxed_feasible(self, volume: float) -> None:
        if not self.relaxed.feasible(volume):
            raise heat_fault(self.case, self.base, self.relaxed.schedule(volume).unmet_mw, volume)

    def _audited(self, schedule: Schedule, volume: float, traces: list[Trace], status: str) -> Operation:
        """A schedule of the dispatch model, replayed and audited."""
        case = self.case if volume > self.case.existing_m3 else self.case.as_built()
        on = np.round(schedule.on) if case.timeline.unbroken else None
        controls = controls_for(self.relaxed.levels, schedule.heat_mw, schedule.cooler_mw, on, volume, traces)
        planned_eur = self.relaxed.lifetime_cost_eur(schedule) + float(case.tank_cost(volume - case.existing_m3))
        return evaluate(case, Solution(controls, planned_eur, status))
