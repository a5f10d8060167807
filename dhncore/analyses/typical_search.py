"""The search on typical days, by the nonlinear model, from the relaxed dispatch's best sizes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from dhncore.analyses.search import Search
from dhncore.analyses.size_search import THOROUGH
from dhncore.errors import SolveError
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.nlp.builder import Guess
from dhncore.optimize.nlp.ipopt import ATTEMPTS, Attempt
from dhncore.optimize.nlp.model import solve_fast, solve_joint
from dhncore.optimize.nlp.start import start_point
from dhncore.optimize.solution import Solution
from dhncore.physics.case import Case
from dhncore.physics.replay import replay
from dhncore.results.operation import Operation, evaluate


class TypicalSearch(Search):
    """Every tank and producer stands at the plant."""

    effort = THOROUGH
    _bare: Solution | None = None  # with no tank, from the joint model that was compiled with one

    def _without_tank(self) -> Operation:
        case = self.case.as_built()
        self._require_pressure(case)
        if case.existing_m3:
            return self._with_tank(case.existing_m3, exactly=True)
        self._require_relaxed_feasible(0.0)
        if self.route == "fast":
            schedule = self.relaxed.schedule(0.0)
            return self._audited(schedule, self.relaxed.controls(schedule, 0.0, []), "HiGHS")
        if self._bare and (run := evaluate(case, self._bare, keep_flows=True)).audit.passed:
            return run
        joint = partial(solve_joint, case, self.base, start_point(self.relaxed, 0.0), self.base.consumer_flow)
        return self._first_passing(case, joint, self.monitor.within("Without a tank"))

    def _with_tank(self, volume: float, exactly: bool = False) -> Operation:
        self._require_relaxed_feasible(volume)
        case = replace(self.case, sites=(self.case.sites[0].at(volume),)) if exactly else self.case
        monitor = self.monitor.within("With a tank")
        guess, consumer_flow = start_point(self.relaxed, volume), self.base.consumer_flow
        fast = partial(solve_fast, case, self.base, guess)
        if self.route == "fast":
            return self._first_passing(case, fast, monitor)
        if (near := next(_solutions(fast, monitor, []), None)) is not None:
            controls, consumer_flow = near.controls, near.controls.consumer_flow
            guess = Guess(controls.volumes, controls.producer_flow, controls.tank_flow, replay(case, controls).before)
        # Without the tank, its pump's limit would go too.
        also_without = not case.existing_m3 and case.sites[0].tank.max_pressure_bar is None and self._bare is None
        joint = partial(solve_joint, case, self.base, guess, consumer_flow, also_without=also_without)
        return self._first_passing(case, joint, monitor)

    def _first_passing(
        self, case: Case, solve: Callable[..., Solution], monitor: Monitor, attempts: Sequence[Attempt] = ATTEMPTS
    ) -> Operation:
        statuses: list[str] = []
        failed = []
        for solution in _solutions(solve, monitor, statuses, attempts):
            self._bare = self._bare or solution.without_tank
            monitor.say("Checking the answer")
            operation = evaluate(case, solution, keep_flows=self.route == "joint")
            if operation.audit.passed:
                return operation
            failed.append(operation)
        if failed:
            return failed[0]
        raise SolveError(
            f"The solver did not converge ({'; '.join(statuses)}). The study is probably very close to a limit: "
            "try a higher heat or pump limit, a larger tank, or another number of typical days."
        )


def _solutions(
    solve: Callable[..., Solution], monitor: Monitor, statuses: list[str], attempts: Sequence[Attempt] = ATTEMPTS
) -> Iterator[Solution]:
    """The answers of each IPOPT setting that converges, one at a time. `statuses` collects the others' last words."""
    for attempt in attempts:
        try:
            yield solve(attempt, monitor)
        except SolveError as error:
            statuses.append(str(error))
