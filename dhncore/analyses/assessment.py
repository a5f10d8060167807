"""The recommendation: the best size on up to three views of the year, and the cost of every other size."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from dhncore.analyses.round_sizes import RoundSizes, solve_all
from dhncore.analyses.runner import Failure, Runner, as_point
from dhncore.analyses.sweeps import TYPICAL, VOLUME, type_is_in_question
from dhncore.errors import SolveError
from dhncore.results.result import Result
from dhncore.results.sweep import Figures, Sweep, near_best
from dhncore.study.study import Study
from dhncore.study.tank_types import BUILT_TYPES

_QUICK_CONSUMERS = 100  # with no more, and no rules that link hours, the year is so quick that no estimate is needed
_YEAR = {"time.mode": "full_year", "time.cycle": "year", "solver.route": "auto"}
# The settings of each view, the most realistic first.
VIEWS: dict[str, dict[str, Any]] = {
    "day_ahead": _YEAR | {"time.foresight": "day_ahead"},
    "typical": TYPICAL,
    "perfect": _YEAR | {"time.foresight": "perfect"},
}


def views_of(study: Study) -> dict[str, Study]:
    """The study on each view that its data allow."""
    if not study.can_run_a_year:
        return {"typical": study.changed(VIEWS["typical"])}
    views = {name: study.changed(changes) for name, changes in VIEWS.items()}
    if not study.central and study.settings.solver.route == "auto":  # beside the year, joint sizes would take too long
        views["typical"] = views["typical"].changed({"solver.route": "fast"})
    return views


def held_size(result: Result) -> dict[str, float]:
    """The change that fixes the tank at a result's size. With several tanks there is none."""
    return {} if result.settings.storage.extra_tanks else {VOLUME: round(result.volume_m3, 3)}


@dataclass(frozen=True, eq=False)
class View:
    """One way to model the year: its result, and its cost at other sizes."""

    name: str
    result: Result
    scan: Sweep

    @property
    def figures(self) -> list[Figures]:
        """The audited figures at every size solved, smallest first."""
        solved = [figures for _, figures in self.scan.solved]
        return solved or ([Figures.of(self.result)] if self.result.audit.passed else [])

    @property
    def near_best_m3(self) -> tuple[float, float] | None:
        """The sizes whose total cost is within 1 % of the best."""
        return near_best(self.figures)

    def at(self, volume_m3: float) -> Figures | None:
        """The figures at a size, if it was solved."""
        return next((figures for figures in self.figures if abs(figures.volume_m3 - volume_m3) < 0.51), None)


@dataclass(frozen=True, eq=False)
class Assessment:
    """The views, with the one that the recommendation rests on first. `failures` says why a view is missing.

    Where the supply is too hot for an open tank, `types` holds the best tank of each type, on the first view.
    """

    views: tuple[View, ...]
    failures: dict[str, str]
    finished: bool
    typical_only: bool
    types: Sweep = field(default_factory=lambda: Sweep(()))

    @property
    def result(self) -> Result:
        """The recommended result."""
        return self.views[0].result

    @property
    def rests_on_its_basis(self) -> bool:
        """Whether the result is no longer a first estimate, which another view will replace."""
        return self.typical_only or self.views[0].name == "day_ahead" or "day_ahead" in self.failures

    def view(self, name: str) -> View | None:
        """A view by name: day_ahead, typical or perfect."""
        return next((view for view in self.views if view.name == name), None)

    def to_dict(self) -> dict[str, Any]:
        """The recommended result's key figures, with each view's beside them."""
        views = {
            view.name: view.result.to_dict()
            | {"near_best_m3": view.near_best_m3, "sizes": [vars(one) for one in view.figures]}
            for view in self.views
        }
        types = {point["storage.type"]: vars(figures) for point, figures in self.types.solved}
        others = {"basis": self.views[0].name, "views": views, "failed_views": self.failures, "tank_types": types}
        return self.result.to_dict() | others


class _Gathering:
    """The views of an assessment, as their sizes come in. It begins with those that were solved before."""

    def __init__(self, study: Study, runner: Runner) -> None:
        self.runner, self.searches = runner, {name: RoundSizes(one) for name, one in views_of(study).items()}
        self.types: dict[str, RoundSizes] = {}
        if type_is_in_question(study):
            unquoted = next(iter(self.searches.values())).study.changed({"economics.quotes": []})
            self.types = {name: RoundSizes(unquoted.changed({"storage.type": name})) for name in BUILT_TYPES}
        for search in [*self.searches.values(), *self.types.values()]:
            search.recall(runner)

    def assessment(self, finished: bool = False) -> Assessment | None:
        """None while no view has a result."""
        results = {name: search.result for name, search in self.searches.items()}
        views = tuple(View(name, result, self.searches[name].scan) for name, result in results.items() if result)
        failures = {name: error for name in results if not results[name] and (error := self._failure(name))}
        ended = {name: search for name, search in self.types.items() if not search.near_best()}
        types = Sweep(tuple(as_point({"storage.type": name}, search.outcome) for name, search in ended.items()))
        return Assessment(views, failures, finished, len(self.searches) == 1, types) if views else None

    def _failure(self, name: str) -> str:
        search = self.searches[name]
        outcome = search.outcomes.get(search.telling_size)
        return (
            str(outcome) if isinstance(outcome, Failure) and (search.fixed is not None or not search.coarse()) else ""
        )

    def solve(self, stage: str, names: list[str], wanted: Callable[[RoundSizes], list[float]]) -> None:
        """Solve what some views want, unless they have failed."""
        searches = [self.searches[name] for name in names if not self._failure(name)]
        solve_all(searches, wanted, self._runner_for(stage), self._show)

    def solve_types(self) -> None:
        """Find the best size of each type of tank that is to be compared."""
        for search in self.types.values():
            search.recall(self.runner)
        solve_all(list(self.types.values()), RoundSizes.near_best, self._runner_for("Comparing types"), self._show)

    def _runner_for(self, stage: str) -> Runner:
        progress = self.runner.progress
        return replace(self.runner, progress=progress and (lambda text: progress(f"{stage}: {text.lower()}")))

    def _show(self) -> None:
        if self.runner.partial and (found := self.assessment()):
            self.runner.show(found)

    def basis(self) -> str:
        """Find the best size on the most realistic view that has one, and return that view's name."""
        first = next(iter(self.searches.values())).study
        if first.settings.links_hours or len(first.network.consumers) > _QUICK_CONSUMERS:
            self.solve("A first estimate", ["typical"], RoundSizes.coarse)
        for name, search in self.searches.items():
            self.solve("Sizing the tank", [name], RoundSizes.near_best)
            if search.result:
                return name
        search = next(iter(self.searches.values()))
        self.runner.size(search.at(search.telling_size))  # which raises why
        raise SolveError(self._failure(next(iter(self.searches))))


def _of_several_tanks(study: Study, runner: Runner) -> Assessment:
    """They are sized together, on typical days. A cost against one size means nothing for them."""
    return Assessment((View("typical", runner.size(study.changed(TYPICAL)), Sweep(())),), {}, True, True)


def assess(study: Study, *, runner: Runner | None = None) -> Assessment:
    """Find the best round size on the year run a day ahead, on typical days, and on the year with perfect foresight.

    Day-ahead operation is the basis wherever there is a year of data. With a runner that has a cache, a change of the
    tank's price, the subsidy or the discounting reuses the sizes that are solved.
    """
    runner = runner or Runner()
    if study.settings.storage.extra_tanks:
        return _of_several_tanks(study, runner)
    work = _Gathering(study, runner)
    basis = work.basis()
    search, others = work.searches[basis], [name for name in work.searches if name != basis]

    def to_compare(one: RoundSizes) -> list[float]:
        """The basis at its usual sizes; the other views at the recommended size and at their own best."""
        if one is search:
            return one.usual() + one.near_best()
        recommended_m3 = [held_size(best)[VOLUME]] if (best := search.result) else []
        return recommended_m3 + (one.coarse() or [one.likely_best()])

    # All together and the slowest first, so that no core waits for the last size of one view.
    work.solve("Comparing sizes", [basis, *others[::-1]], to_compare)
    if typical := work.searches["typical"].result:
        work.solve("Comparing sizes", [basis], lambda _: [held_size(typical)[VOLUME]])
    work.solve_types()
    found = work.assessment(finished=True)
    assert found is not None
    return found


def recommended(study: Study, runner: Runner) -> Result:
    """The result that `assess` recommends, without its other views."""
    if study.settings.storage.extra_tanks:
        return _of_several_tanks(study, runner).result
    work = _Gathering(study, replace(runner, partial=None))
    result = work.searches[work.basis()].result
    assert result is not None
    return result


def known_assessment(study: Study, runner: Runner) -> Assessment | None:
    """What the sizes that are solved already give, with no solve. None unless they include the most realistic view."""
    found = None if study.settings.storage.extra_tanks else _Gathering(study, runner).assessment()
    return found if found and found.rests_on_its_basis else None
