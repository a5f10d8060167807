"""The search where a CHP bonus ends within the lifetime. The plant is run differently before and after."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from dhncore.analyses.remote_search import RemoteSearch
from dhncore.analyses.search import Search
from dhncore.errors import InfeasibleError
from dhncore.physics.costs import present_value
from dhncore.results.audit import Audit
from dhncore.results.operation import Operation
from dhncore.study.study import Study


def phases_of(study: Study) -> list[tuple[slice, Study]]:
    """The spans of the lifetime in which the same bonuses are paid, each with the study as it is then."""
    ends, phases = study.settings.bonus_ends, []
    for first, end in pairwise(sorted({0, study.settings.economics.years, *ends.values()})):
        expired = {f"producers.{index}.bonus_years": 0 for index, years in ends.items() if years <= first}
        phases.append((slice(first, end), study.changed(expired) if expired else study))
    return phases


class PhasedSearch(Search):
    """Each phase is solved as if it lasted the whole lifetime, and counts by its share of the lifetime's present value.

    A result shows the first phase's steps. For remote tanks on the joint route, that phase alone chooses the sizes.
    """

    def __init__(self, study: Study, search_for: Callable[[Study], Search]) -> None:
        self.years, studies = zip(*phases_of(study), strict=True)
        self.searches, self.search_for = [search_for(one) for one in studies], search_for
        first, economics = self.searches[0], study.settings.economics
        self.case, self.monitor, self.route, self.base = first.case, first.monitor, first.route, first.base
        self.relaxed, self.effort, self.estimates, self.unsolved = first.relaxed, first.effort, {}, first.unsolved
        self.shares = [present_value(economics, True, years) / first.case.lifetime_years for years in self.years]

    def best(self) -> Operation:
        """The best operation among the sizes that the case allows."""
        if not isinstance(self.searches[0], RemoteSearch):
            return super().best()
        first = self.searches[0].best()
        if not first.volume_m3:
            return self._cheapest([], or_none=True)
        built = {tank.site: tank.volume_m3 - tank.existing_m3 for tank in first.tanks}
        keys = ["storage", *(f"storage.extra_tanks.{n}" for n in range(len(self.case.settings.storage.extra_tanks)))]
        sizes = {
            f"{key}.volume_m3": built.get(site, 0.0) for key, site in zip(keys, self.case.study.tanks, strict=True)
        }
        later = [self.search_for(search.case.study.changed(sizes)).best() for search in self.searches[1:]]
        return self._cheapest(
            [self._combined([first, *later])], or_none=not any(site.added[0] for site in self.case.sites)
        )

    def _running_eur(self, volume: float) -> float:
        return sum(share * one._running_eur(volume) for share, one in zip(self.shares, self.searches, strict=True))

    def _without_tank(self) -> Operation:
        runs = [search.no_tank for search in self.searches]
        for run in runs:
            if isinstance(run, InfeasibleError):
                raise run
        return self._combined([run for run in runs if isinstance(run, Operation)])

    def _with_tank(self, volume: float, exactly: bool = False) -> Operation:
        return self._combined([search._with_tank(volume, exactly=True) for search in self.searches])

    def bound_eur(self, volume: float) -> float | None:
        """The phases' bounds, weighted alike."""
        bounds = [search.bound_eur(volume) for search in self.searches]
        return (
            None if None in bounds else sum(share * (one or 0) for share, one in zip(self.shares, bounds, strict=True))
        )

    def _combined(self, runs: list[Operation]) -> Operation:
        checks, yearly = runs[0].audit.checks, []
        for years, run in zip(self.years, runs, strict=True):
            yearly.append(replace(run.yearly[0], first_year=years.start))
            later = run.audit.checks if years.start else ()
            checks += tuple(replace(one, name=f"{one.name}, from year {years.start + 1}") for one in later)
        return replace(runs[0].appraised(self.case.settings, yearly), audit=Audit(checks))
