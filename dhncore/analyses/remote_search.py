"""The search where a tank or a producer stands away from the plant. The network is always optimised with them."""

from functools import cached_property, partial

from dhncore.analyses.search import Search, cheapest
from dhncore.errors import InfeasibleError, SolveError
from dhncore.optimize.diagnosis import heat_fault, pressure_fault
from dhncore.optimize.nlp.ipopt import ATTEMPTS
from dhncore.optimize.nlp.model import solve_joint
from dhncore.optimize.nlp.remote_start import planner_for, settled, start_from
from dhncore.optimize.planner import Planner, local_optima, size_grid
from dhncore.physics.case import Case, Site, build_case
from dhncore.results.operation import Operation


class RemoteSearch(Search):
    """A concave investment favours one large tank over two small ones, so several are also tried each alone."""

    def _with(self, sites: tuple[Site, ...]) -> Case:
        """The case with some of its tanks, on a grid whose flow can turn only where those need it to."""
        return build_case(self.case.study, self.case.steps, only=[site.name for site in sites])

    @cached_property
    def no_tank(self) -> Operation | InfeasibleError:
        """The operation with no tank, or why there is none."""
        case = self._with(())
        if case.central:
            return Search(case, self.monitor, self.route).no_tank
        try:
            return self._solve(case, [planner_for(case, self.base, None)], [])
        except InfeasibleError as error:
            return error

    def best(self) -> Operation:
        """The best operation among the sizes that the case allows."""
        allowed = tuple(site for site in self.case.sites if site.sizes[1] > 0)
        fixed = tuple(site for site in allowed if site.sizes[0])
        choices = [allowed, *((*fixed, site) for site in allowed if site not in fixed), fixed]
        found, errors = list[Operation](), list[InfeasibleError | SolveError]()
        for sites in filter(None, {frozenset(site.name for site in sites): sites for sites in choices}.values()):
            try:
                found += self._best_with(sites)
            except (InfeasibleError, SolveError) as error:
                errors.append(error)
        if found and not cheapest(found).audit.passed:
            return cheapest(found)
        if not found and errors:
            raise errors[0]
        if not fixed and isinstance(self.no_tank, Operation):
            found.append(self.no_tank)
        return cheapest(found) if found else self.at(0.0)

    def _best_with(self, sites: tuple[Site, ...]) -> list[Operation]:
        """The optimum with all these tanks built, or nothing if the linear plan finds that one of them cannot pay."""
        case = self._with(sites)
        if case.central:
            return [Search(case, self.monitor, self.route).best()]
        planners, volumes = [planner_for(case, self.base, site) for site in case.sites], []
        for site, planner in zip(case.sites, planners, strict=True):
            smallest, largest = site.sizes
            alone = (
                [largest]
                if smallest
                else local_optima(planner.total, size_grid(self.base, largest), 0.02, self.monitor)
            )
            if not alone and isinstance(self.no_tank, Operation):
                return []
            volumes.append(smallest or (alone[0] if alone else largest / 20) / len(sites))
        return [self._solve(case, planners, volumes)]

    def _solve(self, case: Case, planners: list[Planner], volumes: list[float]) -> Operation:
        monitor = self.monitor.within("With a tank" if volumes else "Without a tank")
        whole = sum(site.sizes[1] for site in case.sites)
        if not any(self.planner.feasible(size) for size in (sum(volumes), whole)):
            raise InfeasibleError(heat_fault(case, self.base, self.planner.plan(whole), whole))
        utilisation, guess, consumer_flow = settled(case, self.base, start_from(planners, volumes, monitor))
        # The start already relieves a bottleneck as far as one tank can. If that is far from enough, do not try long.
        hopeless = utilisation > 1.25 and len(case.sites) == 1 and not any(producer.hub for producer in case.producers)
        attempts = ({**ATTEMPTS[0], "max_iter": 120},) if hopeless else ATTEMPTS
        try:
            return self._first_passing(
                case, partial(solve_joint, case, self.base, guess, consumer_flow), monitor, attempts
            )
        except SolveError:
            places = " and ".join(site.name for site in case.sites)
            if fault := pressure_fault(case, self.base):
                raise InfeasibleError(
                    fault + (f" The solver found no way for a tank at {places} to relieve this." if places else "")
                ) from None
            if not self.planner.feasible(0.0) and not all(one.feasible(whole) for one in planners):
                fault = heat_fault(case, self.base, self.planner.plan(0.0), 0.0)
                raise InfeasibleError(
                    f"{fault} The pipes to {places} are too narrow for a tank there to make up for it."
                ) from None
            raise
