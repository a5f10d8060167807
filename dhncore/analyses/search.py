"""Finds the best audited operation of one case. What the routes share is here, and each has a subclass."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property, partial

from dhncore.analyses.recall import recalled
from dhncore.analyses.size_search import Effort, SizeSearch
from dhncore.errors import InfeasibleError, InputError
from dhncore.optimize.diagnosis import heat_fault, pipe_fault, pressure_fault, require_usable_tank, require_warm_supply
from dhncore.optimize.dispatch.problem import DispatchProblem, Schedule
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.solution import Solution
from dhncore.physics.baseline import baseline
from dhncore.physics.case import Case
from dhncore.physics.replay import Controls
from dhncore.results.operation import Operation, evaluate
from dhncore.study.arrays import Array

MOST_JOINT_CELLS = 150_000  # nodes × steps; beyond it the joint model needs hours and many gigabytes
_MINIMA_SOLVED = 2


def choose_route(case: Case, route: str | None = None) -> str:
    """`fast`, unless the study asks for `joint`, or has a unit away from the plant and is on typical days."""
    asked = route or case.settings.solver.route
    if asked == "fast" and case.settings.storage.extra_tanks:
        raise InputError('Several new tanks are sized jointly with the network. Set solver.route to "auto".')
    by_default = "fast" if case.central or case.timeline.start_utc else "joint"
    route = by_default if asked == "auto" else asked
    if route == "joint" and case.timeline.unbroken:
        raise InputError(
            'The joint optimisation runs on typical days only. For the full year, set solver.route to "auto".'
        )
    if route == "joint" and (cells := len(case.topology.nodes) * len(case.timeline)) > MOST_JOINT_CELLS:
        raise InputError(
            f"The joint optimisation would have {cells:,} nodes × steps, and its limit is {MOST_JOINT_CELLS:,}. "
            "Use fewer typical days or segments, or the fast route (solver.route)."
        )
    return route


class Search(ABC):
    """The work that all sizes of one case share: its baseline and its relaxed dispatch.

    `estimates` holds the total cost of each added size tried, and `unsolved` the tanks that had to be passed over.
    """

    effort: Effort
    rounded = False  # whether to choose among the round sizes only

    def __init__(self, case: Case, monitor: Monitor, route: str | None = None) -> None:
        self.case, self.monitor, self.route = case, monitor, choose_route(case, route)
        require_warm_supply(case)
        monitor.say("Simulating the network")
        self.any_size = case.study.any_size_fingerprint
        self.base = recalled(
            "baseline", (self.any_size, case.topology.nodes, case.topology.hubs), partial(baseline, case)
        )
        require_usable_tank(case, self.base)
        with_pipes = self.route == "fast" and not case.central
        self.relaxed = RelaxedDispatch(case, self.base, DispatchProblem.of(case, self.base, with_pipes))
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
        minima = sizes.best_round(largest) if self.rounded else sizes.minima(largest, self.effort)
        self.estimates = sizes.totals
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
        """Where a unit stands away from the plant, the dispatch shows whether it can relieve the plant's pump."""
        if case.central and (fault := pressure_fault(case, self.base)):
            raise fault

    def _require_relaxed_feasible(self, volume: float) -> None:
        if not self.relaxed.feasible(volume):
            raise self._fault(self.relaxed.schedule(volume).unmet_mw, volume)

    def _fault(self, unmet_mw: Array, volume: float) -> InfeasibleError:
        """Why heat is missing, or cannot be placed."""
        problem = self.relaxed.problem
        blocked = (
            pipe_fault(self.case, self.base, problem.feed_limit_mw, unmet_mw, volume) if problem.has_pipes else None
        )
        return blocked or heat_fault(self.case, self.base, unmet_mw, volume)

    def _audited(self, schedule: Schedule, controls: Controls, status: str) -> Operation:
        """A schedule of the dispatch model, replayed from its controls and audited."""
        volume = float(controls.volumes.sum())
        case = self.case if volume > self.case.existing_m3 + 1e-9 else self.case.as_built()
        planned_eur = self.relaxed.lifetime_cost_eur(schedule) + float(case.tank_cost(volume - case.existing_m3))
        return evaluate(case, Solution(controls, planned_eur, status))
