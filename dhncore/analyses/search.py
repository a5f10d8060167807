"""Finds the best audited operation of one case: chooses the route, the start points and the retries."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from dhncore.errors import InfeasibleError, InputError, SolveError
from dhncore.optimize.day_ahead import DayAhead
from dhncore.optimize.diagnosis import heat_fault, pressure_fault, require_warm_supply
from dhncore.optimize.follow import follow
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.nlp.builder import Guess
from dhncore.optimize.nlp.ipopt import ATTEMPTS, Attempts
from dhncore.optimize.nlp.model import Solution, solve_fast, solve_joint
from dhncore.optimize.planner import UNMET_MW, Planner, local_optima, size_grid
from dhncore.physics.baseline import baseline
from dhncore.physics.case import Case
from dhncore.physics.replay import replay
from dhncore.results.operation import Operation, evaluate

MOST_JOINT_CELLS = 150_000  # nodes × steps; beyond it the joint model needs hours and many gigabytes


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


def cheapest(operations: Iterable[Operation]) -> Operation:
    """The cheapest of those that passed the audit, or of all if none did."""
    return min(operations, key=lambda operation: (not operation.audit.passed, operation.total_cost_eur))


class Search:
    """The work that all sizes of one case share: its baseline and its linear program."""

    def __init__(self, case: Case, monitor: Monitor, route: str | None = None) -> None:
        self.case, self.monitor, self.route = case, monitor, choose_route(case, route)
        require_warm_supply(case)
        monitor.say("Simulating the network")
        self.base = baseline(case)
        self.planner = Planner(case, self.base)
        self.estimates: dict[float, float] = {}

    @cached_property
    def no_tank(self) -> Operation | InfeasibleError:
        """The operation with no tank, or why there is none."""
        case, plan = self.case.without_tanks(), self.planner.plan(0.0)
        if fault := pressure_fault(case, self.base):
            return InfeasibleError(fault)
        if not self.planner.feasible(0.0):
            return InfeasibleError(heat_fault(case, self.base, plan, 0.0))
        followed, _ = follow(self.planner, plan, 0.0, self.monitor)
        if self.route == "fast":
            return evaluate(case, followed)
        return self._joint(case, followed, self.monitor.within("Without a tank"))

    def best(self) -> Operation:
        """The best operation among the sizes that the case allows."""
        smallest, largest = self.case.sites[0].sizes
        if smallest == largest:
            return self.at(largest)
        self._require_feasible(self.case, largest)
        year = self.case.timeline.unbroken
        sizes = local_optima(self._estimate, size_grid(self.base, largest, year), 0.03 if year else 0.005, self.monitor)
        found = [self._optimise(self.case, size) for size in sizes[:2]]
        if isinstance(self.no_tank, Operation):
            found.append(self.no_tank)
        # A tank that failed the audit is shown as failed: "build nothing" in its place would be a wrong answer.
        tanks = found[: len(sizes)]
        return cheapest(tanks if tanks and not cheapest(tanks).audit.passed else found)

    def _estimate(self, volume: float) -> float:
        """The linear plan's lifetime cost with a tank, but for the pumping that no tank changes."""
        plan = self._day_ahead.year(volume).plan if self._day_ahead and volume else self.planner.plan(volume)
        total = plan.cost + float(self.case.tank_cost(volume))
        if np.abs(plan.unmet_mw).max() <= UNMET_MW:
            self.estimates[float(volume)] = total
        return total

    def at(self, volume: float) -> Operation:
        """The best operation with a tank of one size."""
        if volume <= 0:
            if isinstance(self.no_tank, InfeasibleError):
                raise self.no_tank
            return self.no_tank
        site = self.case.sites[0]
        case = replace(self.case, sites=(replace(site, tank=site.tank.model_copy(update={"volume_m3": volume})),))
        self._require_feasible(case, volume)
        return self._optimise(case, volume)

    def _require_feasible(self, case: Case, volume: float) -> None:
        if fault := pressure_fault(case, self.base):
            raise InfeasibleError(fault)
        if (
            self.base.need_mw.max() <= self.planner.task.limit.sum(axis=0).min()
            and case.producers[0].ramp_mw_per_h is None
        ):
            return
        # A very large tank can fail where a smaller one works, through its own heat loss.
        sizes = [volume] if case.sites[0].sizes[0] else size_grid(self.base, volume)
        if not any(self.planner.feasible(size) for size in sizes):
            raise InfeasibleError(heat_fault(case, self.base, self.planner.plan(volume), volume))

    def _large_enough(self, case: Case, planner: Planner, volume: float) -> float:
        """The search along the sizes can end just short of the smallest feasible one."""
        largest, growth = case.sites[0].sizes[1], 0.005
        while volume < largest and not isinstance(self.no_tank, Operation) and not planner.feasible(volume):
            volume, growth = min((1 + growth) * volume, largest), 1.3 * growth
        return volume

    @cached_property
    def _day_ahead(self) -> DayAhead | None:
        return DayAhead(self.planner, self.monitor) if self.case.settings.time.foresight == "day_ahead" else None

    def _through_the_year(self, case: Case, volume: float) -> Operation:
        """Follow the year's plan with the exact tank. If that breaks a limit, plan again with more kept in hand."""
        tried: list[Operation] = []
        planner, day_ahead = self.planner, self._day_ahead
        for caution in (0.0, 0.01, 0.02, 0.035, 0.06, 0.1, 0.2):
            if tried:
                stale = min(one.tanks[0].before[1].min() for one in tried) < case.set_c.min() - 2
                planner = self.planner.cautious(caution, keep_fresh=bool(stale))
                day_ahead = day_ahead and DayAhead(planner, self.monitor)
            self.monitor.say(f"Running the year with {volume:,.0f} m³")
            volume = self._large_enough(case, planner, volume)
            committed = day_ahead.year(volume) if day_ahead else None
            plan, start = (committed.plan, committed.start) if committed else (planner.plan(volume), None)
            tried.append(evaluate(case, follow(planner, plan, volume, self.monitor, start)[0]))
            if tried[-1].audit.passed:
                return tried[-1]
        return tried[0]

    def _optimise(self, case: Case, volume: float) -> Operation:
        """The nonlinear optimum, started from the linear plan for a size."""
        if case.timeline.unbroken:
            return self._through_the_year(case, volume)
        monitor, volume = self.monitor.within("With a tank"), self._large_enough(case, self.planner, volume)
        start, zones = follow(self.planner, self.planner.plan(volume), volume, monitor, rounds=2)
        guess = Guess(start.controls.volumes, start.controls.producer_flow, start.controls.tank_flow, zones)
        fast = partial(solve_fast, case, self.base, guess)
        if self.route == "fast":
            return self._first_passing(case, fast, monitor)
        return self._joint(case, next(_solutions(fast, monitor, []), start), monitor)

    def _joint(self, case: Case, start: Solution, monitor: Monitor) -> Operation:
        controls = start.controls
        guess = Guess(controls.volumes, controls.producer_flow, controls.tank_flow, replay(case, controls).before)
        return self._first_passing(case, partial(solve_joint, case, self.base, guess, controls.consumer_flow), monitor)

    def _first_passing(
        self, case: Case, solve: Callable[..., Solution], monitor: Monitor, attempts: Attempts = ATTEMPTS
    ) -> Operation:
        statuses: list[str] = []
        failed = []
        for solution in _solutions(solve, monitor, statuses, attempts):
            monitor.say("Checking the answer")
            operation = evaluate(case, solution, keep_flows=self.route == "joint")
            if operation.audit.passed:
                return operation
            failed.append(operation)
        if failed:
            return failed[0]
        raise SolveError(
            f"The solver found no answer (IPOPT: {'; '.join(statuses)}). The study is probably very close to a limit: "
            "try a higher heat or pump limit, a larger tank, or another number of typical days."
        )


def _solutions(
    solve: Callable[..., Solution], monitor: Monitor, statuses: list[str], attempts: Attempts = ATTEMPTS
) -> Iterator[Solution]:
    """The answers of each IPOPT setting that converges, one at a time. `statuses` collects the others' last words."""
    for options in attempts:
        try:
            yield solve(options, monitor)
        except SolveError as error:
            statuses.append(str(error))
