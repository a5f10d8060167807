"""Sizes the tank."""

import contextlib
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from dhncore.analyses.candidates import candidates
from dhncore.analyses.cautions import limit_warnings, over_budget
from dhncore.analyses.crew import Crew
from dhncore.analyses.lifetime import Lifetime, NotSolved
from dhncore.analyses.memo import Memo
from dhncore.analyses.packages import PackageSearch
from dhncore.analyses.routing import open_route
from dhncore.analyses.search import Effort, Found, Search
from dhncore.errors import HeatShortageError, InfeasibleError, SolveError
from dhncore.optimize.monitor import Monitor, Progress
from dhncore.periods.milestones import first_year_of
from dhncore.results.alternatives import best_of_each
from dhncore.results.result import Result
from dhncore.study.design import Design
from dhncore.study.study import Study

# The share of the cost that a further solve must promise: in a thorough search, and in a brief one.
_LEAST_GAIN = 1e-4
_LEAST_GAIN_IF_BRIEF = 2e-3
_FAR = (1.55,)  # two round sizes: far enough that the costs differ by more than on/off decisions' noise
_FAR_AND_NEAR = (*_FAR, 1.12, 1.03)  # a few typical days are quick to solve, and give the cost sharp bends


def size(
    study: Study, *, progress: Progress | None = None, cancel: threading.Event | None = None, rounded: bool = False
) -> Result:
    """Find the tank with the lowest lifetime cost, or assess the size that the study fixes, and compare with no tank.

    Producers with `build` are chosen together with it. Several years are shared among the cores.

    `progress` is called with a short text at each stage; setting `cancel` stops the run with `Cancelled`.
    A day ahead, the size is a round one. With `rounded` it is so on every view, and the search is briefer.
    Raises `InfeasibleError` if no operation meets the demand, and `SolveError` if the solver finds none.
    """
    with Crew() as crew:
        return size_with(Memo(crew=crew), study, Monitor(progress, cancel), rounded)


def size_with(memo: Memo, study: Study, monitor: Monitor, brief: bool = False) -> Result:
    """`size`, which takes from a memo what has been solved, and adds to it."""
    began = time.perf_counter()
    sizing = Sizing(Lifetime(study, monitor, memo), brief)
    try:
        result = sizing.run()
    except SolveError:
        settings = study.settings
        if sizing.lifetime.route.name != "joint" or settings.solver.route != "auto" or settings.storage.extra_tanks:
            raise
        fast = size_with(memo, study.changed({"solver.route": "fast"}), monitor, brief)
        told = "The joint optimisation did not converge, so this result is the dispatch model's."
        result = replace(fast, settings=settings, warnings=(*fast.warnings, told))
    return replace(result, seconds=time.perf_counter() - began)


class Sizing:
    """The search among one study's own candidates, for each type of tank that it allows."""

    def __init__(self, lifetime: Lifetime, brief: bool = False, rounded: bool = False) -> None:
        """The sizes are round ones if that is asked for, in a brief search, and a day ahead."""
        study = lifetime.study
        self.lifetime = lifetime
        rounded = rounded or brief or (study.runs_a_year and study.settings.time.day_ahead)
        rounded = rounded and not study.settings.storage.extra_tanks
        if lifetime.moves_sizes and not rounded:
            effort = Effort(_LEAST_GAIN, () if study.central else _FAR, free_sizes=True)
        elif brief:
            effort = Effort(_LEAST_GAIN_IF_BRIEF, hopeful=study.central)
        elif study.settings.chooses_producers:
            effort = Effort(_LEAST_GAIN, _FAR_AND_NEAR[:2])
        else:
            effort = Effort(_LEAST_GAIN, _FAR if rounded or study.runs_unbroken else _FAR_AND_NEAR)
        self.searches: list[Search | PackageSearch] = [
            PackageSearch(lifetime.of_type(name), rounded, effort)
            for name in study.settings.tank_types
            if study.settings.weighs_packages
        ]
        self.searches = self.searches or [Search(lifetime, candidates(study, rounded), study.settings, effort)]

    def run(self, after_each: Callable[[], None] = lambda: None) -> Result:
        """The best result. Raises why, if there is none."""
        errors = []
        for search in self.searches:
            try:
                search.run(after_each)
            except (InfeasibleError, SolveError) as error:
                errors.append(error)
        if (result := self.found().result) is not None:
            return result
        is_shortage = isinstance(errors[0], HeatShortageError) and not self.lifetime.study.settings.chooses_producers
        raise (over_budget(self.lifetime.study, errors[0]) if is_shortage else None) or errors[0]

    def found(self) -> Found:
        """What the search has found so far."""
        each = [search.found() for search in self.searches]
        ended = all(one.ended for one in each)
        results = [one.result for one in each if one.result]
        if not results:
            return replace(each[0], ended=ended)
        best = min(results, key=lambda one: (not one.audit.passed, round(one.total_cost_eur)))
        outcomes = next(one.outcomes for one in each if one.result is best)
        alternatives = best_of_each(one for result in results for one in result.alternatives)
        told = limit_warnings(replace(self.lifetime.study, settings=best.settings), best)
        return Found(replace(best, warnings=(*told, *best.warnings), alternatives=alternatives), outcomes, ended)


def known_sizing(memo: Memo, study: Study, brief: bool = False) -> Found:
    """As far as the search gets with no solve."""
    sizing = Sizing(Lifetime(study, Monitor(), memo, solves=False), brief)
    with contextlib.suppress(NotSolved, InfeasibleError):
        sizing.run()
    return sizing.found()


def dispatch_lp(study: Study, volume_m3: float, built_mw: Mapping[str, float] | None = None) -> str:
    """The dispatch model of the first year, with one volume added at its site, as the text of an LP file."""
    study = first_year_of(study)
    standing = {name: heat_mw for name, heat_mw in (built_mw or {}).items() if name in study.settings.candidates}
    design = Design.of(study, {next(iter(study.tanks)): volume_m3}, standing)
    return open_route(study, Monitor(), design.new_sites).with_producers(design.built_mw).relaxed.lp_text(design)
