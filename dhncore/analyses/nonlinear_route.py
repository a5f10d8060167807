"""The route by the paper's nonlinear model, on typical periods, from a schedule of the relaxed dispatch."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from dhncore.analyses.route import Route, Solved
from dhncore.errors import SolveError
from dhncore.optimize.diagnosis import heat_fault, pressure_fault
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.nlp.builder import Guess
from dhncore.optimize.nlp.ipopt import ATTEMPTS, Attempt
from dhncore.optimize.nlp.model import solve_fast, solve_joint
from dhncore.optimize.nlp.remote_start import settled, start_from
from dhncore.optimize.nlp.start import start_point
from dhncore.optimize.solution import Solution
from dhncore.physics.case import Case
from dhncore.physics.replay import replay
from dhncore.results.operation import Operation, evaluate
from dhncore.study.design import Design

# The start already relieves a bottleneck as far as one tank can. Past this use of the pump limit, do not try long.
_HOPELESS_UTILISATION = 1.25
_SHORT_ATTEMPT = (ATTEMPTS[0]._replace(options={**ATTEMPTS[0].options, "max_iter": 120}),)


class NonlinearRoute(Route):
    """On the `fast` route the network is held at least flow, and on the `joint` one it is optimised too."""

    _without_tank: Solution | None = None  # from a joint model that was compiled with one

    def solve(self, design: Design, free_sizes: bool = False) -> Solved:
        """The sizes are variables of the model, so it can move them within the study's limits."""
        case = self.case if free_sizes else self.case.built(design)
        monitor = self.monitor.within("With a tank" if design.tanks else "Without a tank")
        if not self.case.central:
            return Solved(self._away_from_the_plant(case, design, monitor))
        self._require_pressure(design)
        if not design.tanks and self.name == "fast":
            return self._as_relaxed(design)
        self._require_relaxed_feasible(design)
        return Solved(self._at_the_plant(case, design, monitor))

    def _at_the_plant(self, case: Case, design: Design, monitor: Monitor) -> Operation:
        bare = self._without_tank
        if bare and not design.tanks and (operation := evaluate(case, bare, keep_flows=True)).audit.passed:
            return operation
        guess = start_point(self.relaxed, design)
        fast = partial(solve_fast, case, self.base, guess)
        if self.name == "fast":
            return self._first_passing(case, fast, monitor)

        consumer_flow = self.base.consumer_flow
        if design.tanks and (near := next(_solutions(fast, monitor, []), None)) is not None:
            controls = near.controls
            consumer_flow = controls.consumer_flow
            guess = Guess(controls.volumes, controls.producer_flow, controls.tank_flow, replay(case, controls).before)
        # Without the tank, its pump's limit would go too.
        removable = bool(design.tanks) and not case.existing_m3 and case.sites[0].tank.max_pressure_bar is None
        joint = partial(solve_joint, case, self.base, guess, consumer_flow, also_without=removable and not bare)
        return self._first_passing(case, joint, monitor)

    def _away_from_the_plant(self, case: Case, design: Design, monitor: Monitor) -> Operation:
        """The relaxed dispatch knows the pipes only roughly, so it is asked what holds even without them."""
        without_pipes = RelaxedDispatch(self.case, self.base)
        if not without_pipes.feasible(design):
            raise heat_fault(case, self.base, without_pipes.schedule(design).unmet_mw, design.volume_m3)
        utilisation, guess, consumer_flow = settled(case, self.base, start_from(case, self.base, design))
        one_tank_alone = len(case.sites) == 1 and not any(producer.hub for producer in case.producers)
        attempts = _SHORT_ATTEMPT if one_tank_alone and utilisation > _HOPELESS_UTILISATION else ATTEMPTS
        try:
            return self._first_passing(
                case, partial(solve_joint, case, self.base, guess, consumer_flow), monitor, attempts
            )
        except SolveError:
            places = " and ".join(site.name for site in case.sites)
            if fault := pressure_fault(case, self.base):
                no_relief = f" The solver found no way for a tank at {places} to relieve this." if places else ""
                raise type(fault)(f"{fault}{no_relief}") from None
            if not (without_pipes.feasible(Design()) or self.relaxed.feasible(design)):
                fault = heat_fault(case, self.base, without_pipes.schedule(Design()).unmet_mw, 0.0)
                too_narrow = f"The pipes to {places} are too narrow for a tank there to make up for it."
                raise type(fault)(f"{fault} {too_narrow}") from None
            raise

    def _first_passing(
        self, case: Case, solve: Callable[..., Solution], monitor: Monitor, attempts: Sequence[Attempt] = ATTEMPTS
    ) -> Operation:
        statuses: list[str] = []
        failed = []
        for solution in _solutions(solve, monitor, statuses, attempts):
            self._without_tank = self._without_tank or solution.without_tank
            monitor.say("Checking the answer")
            operation = evaluate(case, solution, keep_flows=self.name == "joint")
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
