"""The recommendation: the best size on up to three views of the year, and the cost of every other size."""

import contextlib
from dataclasses import dataclass, field, replace
from typing import Any

from dhncore.analyses.crew import Crew
from dhncore.analyses.lifetime import Lifetime, NotSolved
from dhncore.analyses.memo import Memo
from dhncore.analyses.runner import Failure, Runner, as_point
from dhncore.analyses.search import Found
from dhncore.analyses.sizing import Sizing, known_sizing
from dhncore.analyses.sweeps import TYPICAL, VOLUME, for_any_type, type_is_in_question
from dhncore.errors import InfeasibleError, InputError, SolveError
from dhncore.optimize.monitor import Monitor
from dhncore.results.result import Result
from dhncore.results.sweep import Figures, Point, Sweep, near_best
from dhncore.study.design import Design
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


def held_producers(result: Result) -> dict[str, Any]:
    """The changes that fix the producers as a result builds them, and leave the tank's size as the study has it."""
    changes = result.package.changes(result.settings)
    return {key: value for key, value in changes.items() if key != VOLUME}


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
    def total_eur(self) -> dict[float, float]:
        """The total cost by size: as audited, or else as estimated between those."""
        return dict(self.result.estimates) | {one.volume_m3: one.total_cost_eur for one in self.figures}

    @property
    def near_best_m3(self) -> tuple[float, float] | None:
        """The sizes whose total cost is within 1 % of the best."""
        return near_best(self.total_eur)

    def at(self, volume_m3: float) -> Figures | None:
        """The figures at a size, if it was solved."""
        return next((figures for figures in self.figures if abs(figures.volume_m3 - volume_m3) < 0.51), None)


@dataclass(frozen=True, eq=False)
class Assessment:
    """The views, with the one that the recommendation rests on first. `failures` says why a view is missing.

    Where the supply is too hot for an open tank, `types` holds the best tank of each type, on the first view.
    The result is `provisional` while the search on the most realistic view goes on.
    """

    views: tuple[View, ...]
    failures: dict[str, str]
    finished: bool
    typical_only: bool
    types: Sweep = field(default_factory=lambda: Sweep(()))
    provisional: bool = False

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


@dataclass(frozen=True)
class _Compared:
    """Marks that the other views and types have been compared with one recommended size."""


class _Gathering:
    """The views of an assessment, as their sizes come in. With no `crew`, it takes only what was solved before."""

    def __init__(self, study: Study, runner: Runner, crew: Crew | None) -> None:
        self.runner = runner
        self.solves = crew is not None
        self.memo = Memo(runner.cache, crew=crew)
        self.studies = views_of(study)
        self.found: dict[str, Found] = {}
        self.errors: dict[str, InfeasibleError | SolveError | InputError] = {}
        self.others: dict[str, dict[Design, Any]] = {name: {} for name in self.studies}
        self.types: list[Point] = []

    def assessment(self, finished: bool = False) -> Assessment | None:
        """None while no view has a result."""
        views = []
        for name in self.studies:
            if (found := self.found.get(name)) and found.result:
                views.append(View(name, found.result, _scan(self.others[name] | found.outcomes)))
        if not views:
            return None
        failures = {name: str(error) for name, error in self.errors.items()}
        basis = self.found.get(next(name for name in self.studies if name not in self.errors))
        provisional = not (basis and basis.ended)
        return Assessment(
            tuple(views), failures, finished, len(self.studies) == 1, Sweep(tuple(self.types)), provisional
        )

    def basis(self) -> str:
        """Find the best size on the most realistic view that has one, and return that view's name."""
        name, first = next(iter(self.studies.items()))
        slow = first.settings.links_hours or not first.central or len(first.network.consumers) > _QUICK_CONSUMERS
        slow = slow and not first.settings.weighs_packages  # whose first years come as soon as any estimate would
        if slow and self.runner.partial and name != "typical" and not self._has_begun(first):
            self.size("typical", "A first estimate", brief=True)
        for name in self.studies:
            self.size(name, "Sizing the tank")
            if name not in self.errors:
                return name
        raise self.errors[next(iter(self.studies))]

    def _has_begun(self, study: Study) -> bool:
        return known_sizing(self.memo, study).result is not None

    def size(self, name: str, stage: str, brief: bool = False) -> None:
        """Search one view, and show each result as it comes."""
        sizing = self._sizing(self.studies[name], stage, brief)

        def note() -> None:
            self.found[name] = sizing.found()
            self._show()

        try:
            sizing.run(note)
        except NotSolved:
            pass
        except (InfeasibleError, SolveError) as error:
            self.errors[name] = error
        note()

    def compare(self, basis: str) -> None:
        """The other views at the recommended size and at their own best; other sizes; and other types of tank."""
        best = self.found[basis].result
        if best is None:
            return
        if best.settings.weighs_packages:  # the alternatives are its comparison
            self._types(self.studies[basis], held_producers(best))
            return
        # While other money leaves the recommended size where it was, the comparisons are not searched again.
        design = Design.of(self.studies[basis], {tank.site: best.volume_m3 for tank in best.with_storage.tanks[:1]})
        lifetime = Lifetime(self.studies[basis], Monitor(), self.memo)
        fixed_m3 = best.settings.storage.volume_m3
        key = lifetime.key(f"compared {self.studies['typical'].operation_fingerprint} {fixed_m3}", design)
        ever_key = lifetime.key(f"compared {self.studies[basis].operation_fingerprint}", Design())
        compared_before = self.memo.get(ever_key, _Compared) is not None
        self.solves = self.solves and self.memo.get(key, _Compared) is None
        for name, study in sorted(self.studies.items()):  # the years first, which share their route
            if name != basis and name not in self.errors:
                self._also(name, study.changed(held_size(best)))
                self.size(name, "Comparing views", brief=True)
        study = self.studies[basis]
        if not compared_before and (typical := self.found.get("typical")) and typical.result:
            self._also(basis, study.changed(held_size(typical.result)))  # what that tank would really save
        if study.settings.storage.volume_m3 is not None:
            self._also(basis, study.changed({VOLUME: None}))
        self._types(study, {})
        if self.solves and not self.errors:
            self.memo.put(key, _Compared())
            self.memo.put(ever_key, _Compared())

    def _also(self, name: str, study: Study) -> None:
        """Add further sizes to a view."""
        sizing = self._sizing(study, "Comparing sizes", brief=True)
        with contextlib.suppress(NotSolved, InfeasibleError, SolveError):
            sizing.run()
        self.others[name] |= sizing.found().outcomes
        self._show()

    def _types(self, study: Study, held: dict[str, Any]) -> None:
        for name in BUILT_TYPES if type_is_in_question(study) else ():
            self._type(for_any_type(study.changed(held)).changed({"storage.type": name}))

    def _type(self, study: Study) -> None:
        changes = {"storage.type": study.settings.storage.type}
        sizing = self._sizing(study, "Comparing types", brief=True)
        try:
            self.types.append(as_point(changes, sizing.run()))
        except NotSolved:
            known = sizing.found().result
            self.types.append(as_point(changes, known) if known else Point(changes))
        except (InfeasibleError, SolveError, InputError) as error:
            self.types.append(as_point(changes, Failure.of(error)))
        self._show()

    def _sizing(self, study: Study, stage: str, brief: bool) -> Sizing:
        monitor = Monitor(self.runner.progress, self.runner.cancel).within(stage)
        return Sizing(Lifetime(study, monitor, self.memo, self.solves), brief, rounded=True)

    def _show(self) -> None:
        if self.solves and self.runner.partial and (found := self.assessment()):
            self.runner.show(found)


def _scan(outcomes: dict[Design, Any]) -> Sweep:
    """A point for each size solved, smallest first."""
    by_size = {design.new_m3: one if isinstance(one, Result) else Failure.of(one) for design, one in outcomes.items()}
    return Sweep(tuple(as_point({VOLUME: size}, by_size[size]) for size in sorted(by_size)))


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
    with runner.crew() as crew:
        work = _Gathering(study, runner, crew)
        work.compare(work.basis())
    found = work.assessment(finished=True)
    assert found is not None
    return found


def recommended(study: Study, runner: Runner) -> Result:
    """The result that `assess` recommends, without its other views."""
    if study.settings.storage.extra_tanks:
        return _of_several_tanks(study, runner).result
    with runner.crew() as crew:
        work = _Gathering(study, replace(runner, partial=None), crew)
        result = work.found[work.basis()].result
    assert result is not None
    return result


def as_recommended(study: Study, runner: Runner) -> Study:
    """For analyses of the tank alone: the study with the producers and the type of tank that `assess` recommends."""
    settings = study.settings
    if not (settings.chooses_producers or settings.storage.other_types):
        return study
    return with_package_of(study, recommended(study, runner))


def with_package_of(study: Study, result: Result) -> Study:
    """The study with a result's producers and type of tank, if it leaves those open."""
    settings = study.settings
    if not (settings.chooses_producers or settings.storage.other_types):
        return study
    return study.changed(held_producers(result) | settings.type_changes(result.settings.storage.type))


def known_assessment(study: Study, runner: Runner) -> Assessment | None:
    """What the sizes that are solved already give, with no solve. None unless they include the most realistic view."""
    if study.settings.storage.extra_tanks:
        return None
    try:
        work = _Gathering(study, replace(runner, partial=None), crew=None)
        work.compare(work.basis())
    except (InfeasibleError, InputError):
        return None
    found = work.assessment()
    return found if found and found.rests_on_its_basis else None
