"""The search where a tank or a producer stands away from the plant. The network is always optimised with them."""

from functools import partial

from dhncore.analyses.recall import recalled
from dhncore.analyses.size_search import SizeSearch
from dhncore.analyses.typical_search import TypicalSearch
from dhncore.errors import InfeasibleError, SolveError
from dhncore.optimize.diagnosis import heat_fault, pressure_fault
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.nlp.ipopt import ATTEMPTS
from dhncore.optimize.nlp.model import solve_joint
from dhncore.optimize.nlp.remote_start import dispatches_for, settled, start_from
from dhncore.physics.case import Case, Site
from dhncore.results.operation import Operation

_FALLBACK_SHARE = 0.05  # of the largest size: the start for a tank that is needed, though its own scan finds none
# The start already relieves a bottleneck as far as one tank can. Past this use of the pump limit, do not try long.
_HOPELESS_UTILISATION = 1.25
_SHORT_ATTEMPT = (ATTEMPTS[0]._replace(options={**ATTEMPTS[0].options, "max_iter": 120}),)


class RemoteSearch(TypicalSearch):
    """A concave investment favours one large tank over two small ones, so several are also tried each alone."""

    def _without_tank(self) -> Operation:
        case = self.case.with_only(())
        anywhere = case.study.changed({"storage.site": None, "storage.volume_m3": None, "storage.extra_tanks": []})
        return recalled("no tank", (anywhere.fingerprint, case.sites), partial(self._as_built, case))

    def _as_built(self, case: Case) -> Operation:
        if case.central:
            return TypicalSearch(case, self.monitor, self.route)._without_tank()
        return self._solve(case, dispatches_for(case), [site.existing_m3 for site in case.sites])

    def best(self) -> Operation:
        """The best operation among the sizes that the case allows."""
        allowed = tuple(site for site in self.case.sites if site.added[1] > 0)
        fixed = tuple(site for site in allowed if site.added[0])
        choices = [allowed, *((*fixed, site) for site in allowed if site not in fixed), fixed]
        found, errors = list[Operation](), list[InfeasibleError | SolveError]()
        for sites in filter(None, {frozenset(site.name for site in sites): sites for sites in choices}.values()):
            try:
                found += self._best_with(sites)
            except InfeasibleError as error:
                errors.append(error)
            except SolveError as error:
                errors.insert(0, error)
                self.unsolved.append(
                    f"That at {' and '.join(site.name for site in sites)} could not be solved. {error}"
                )
        if not found and errors:
            raise errors[0]
        best = self._cheapest(found, or_none=not fixed)
        if not best.volume_m3 and self.unsolved:
            raise errors[0]
        return best

    def _best_with(self, sites: tuple[Site, ...]) -> list[Operation]:
        """The optimum with all these tanks built, or nothing if the relaxed dispatch finds that one cannot pay."""
        case = self.case.with_only([site.name for site in sites])
        if case.central:
            return [TypicalSearch(case, self.monitor, self.route).best()]
        dispatches, volumes = dispatches_for(case), []
        for site, dispatch in zip(case.sites, dispatches, strict=True):
            smallest, largest = site.added
            sizes = SizeSearch(dispatch.case, self.base, dispatch.penalised_cost_eur, self.monitor)
            alone = [largest] if smallest == largest else sizes.minima(largest, self.effort)
            if not alone and isinstance(self.no_tank, Operation):
                return []
            added = smallest or (alone[0] if alone else _FALLBACK_SHARE * largest) / len(sites)
            volumes.append(site.existing_m3 + added)
        return [self._solve(case, dispatches, volumes)]

    def _solve(self, case: Case, dispatches: list[RelaxedDispatch], volumes: list[float]) -> Operation:
        monitor = self.monitor.within("With a tank" if volumes else "Without a tank")
        whole = sum(site.sizes[1] for site in case.sites)
        if not self.relaxed.feasible(sum(volumes)):
            self._require_relaxed_feasible(whole)
        utilisation, guess, consumer_flow = settled(case, self.base, start_from(dispatches, volumes))
        one_tank_alone = len(case.sites) == 1 and not any(producer.hub for producer in case.producers)
        attempts = _SHORT_ATTEMPT if one_tank_alone and utilisation > _HOPELESS_UTILISATION else ATTEMPTS
        joint = partial(solve_joint, case, self.base, guess, consumer_flow)
        try:
            return self._first_passing(case, joint, monitor, attempts)
        except SolveError:
            places = " and ".join(site.name for site in case.sites)
            if fault := pressure_fault(case, self.base):
                no_relief = f" The solver found no way for a tank at {places} to relieve this." if places else ""
                raise type(fault)(f"{fault}{no_relief}") from None
            if not self.relaxed.feasible(0.0) and not all(one.feasible(whole) for one in dispatches):
                fault = heat_fault(case, self.base, self.relaxed.schedule(0.0).unmet_mw, 0.0)
                raise type(fault)(
                    f"{fault} The pipes to {places} are too narrow for a tank there to make up for it."
                ) from None
            raise
