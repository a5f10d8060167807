"""The recommendation: the best size on up to three views of the year, and the cost of every other size."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dhncore.analyses.runner import Runner, as_point
from dhncore.analyses.sweeps import TYPICAL, VOLUME, sizes_around
from dhncore.errors import InfeasibleError, InputError, SolveError
from dhncore.results.result import Result
from dhncore.results.sweep import Figures, Point, Sweep, near_best
from dhncore.study.study import Study

_YEAR = {"time.mode": "full_year", "time.cycle": "year", "solver.route": "auto"}
# The settings of each view, the most realistic first.
VIEWS: dict[str, dict[str, Any]] = {
    "day_ahead": _YEAR | {"time.foresight": "day_ahead"},
    "typical": TYPICAL,
    "perfect": _YEAR | {"time.foresight": "perfect"},
}


def views_of(study: Study) -> dict[str, Study]:
    """The study on each view that its data allow."""
    return {
        name: study.changed(changes) for name, changes in VIEWS.items() if name == "typical" or study.can_run_a_year
    }


@dataclass(frozen=True, eq=False)
class View:
    """One way to model the year: its result, and its cost at other sizes."""

    name: str
    result: Result
    scan: Sweep

    @property
    def figures(self) -> list[Figures]:
        """The audited figures at every size solved, smallest first."""
        own = [Figures.of(self.result)] if self.result.audit.passed else []
        return sorted([*own, *(figures for _, figures in self.scan.solved)], key=lambda figures: figures.volume_m3)

    @property
    def near_best_m3(self) -> tuple[float, float] | None:
        """The sizes whose total cost is within 1 % of the best."""
        return near_best(self.figures, self.result.settings)

    def at(self, volume_m3: float) -> Figures | None:
        """The figures at a size, if it was solved."""
        return next((figures for figures in self.figures if abs(figures.volume_m3 - volume_m3) < 0.51), None)


@dataclass(frozen=True, eq=False)
class Assessment:
    """The views, with the one that the recommendation rests on first. `failures` says why a view is missing."""

    views: tuple[View, ...]
    failures: dict[str, str]
    finished: bool
    typical_only: bool

    @property
    def result(self) -> Result:
        """The recommended result."""
        return self.views[0].result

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
        return self.result.to_dict() | {"basis": self.views[0].name, "views": views, "failed_views": self.failures}


class _Gathering:
    """The results of an assessment as they come in."""

    def __init__(self, studies: dict[str, Study], runner: Runner) -> None:
        self.studies, self.runner = studies, runner
        self.results: dict[str, Result] = {}
        self.points: dict[str, dict[float, Point]] = {name: {} for name in studies}
        self.failures: dict[str, str] = {}
        try:
            self.results["typical"] = runner.size(studies["typical"])
        except (InfeasibleError, InputError, SolveError) as error:
            if len(studies) == 1:
                raise
            # A peak day may be infeasible as a closed cycle, and feasible within the year.
            self.failures["typical"] = str(error)
            self.results["day_ahead"] = runner.size(studies["day_ahead"])
        runner.show(self.assessment())

    def assessment(self, finished: bool = False) -> Assessment:
        scans = {name: Sweep(tuple(points[size] for size in sorted(points))) for name, points in self.points.items()}
        views = tuple(View(name, self.results[name], scans[name]) for name in self.studies if name in self.results)
        return Assessment(views, dict(self.failures), finished, len(self.studies) == 1)

    def solve(self, stage: str, wanted: list[tuple[str, float | None]]) -> None:
        """Solve views at fixed sizes, or with None as the study itself asks."""
        studies = {
            (name, size): self.studies[name].changed({} if size is None else {VOLUME: size})
            for name, size in wanted
            if size not in self.points[name] and name not in self.failures
        }
        progress = self.runner.progress
        runner = replace(self.runner, progress=progress and (lambda text: progress(f"{stage}: {text.lower()}")))
        for (name, size), outcome in runner.outcomes(studies):
            point = as_point({VOLUME: size}, outcome)
            if size is not None:
                self.points[name][size] = point
            elif isinstance(outcome, Result) and not point.error:
                self.results[name] = outcome
            else:
                self.failures[name] = point.error
            self.runner.show(self.assessment())


def _unsure_ends(view: View) -> list[float]:
    """Ends of the near-best range that rest on interpolation alone. The cost can bend sharply between sizes."""
    best, unsure = min((figures.total_cost_eur for figures in view.figures), default=0.0), []
    for end in view.near_best_m3 or ():
        nearest = view.figures[int(np.argmin([abs(end - figures.volume_m3) for figures in view.figures]))]
        if nearest.volume_m3 != end and abs(nearest.total_cost_eur - best - 0.01 * abs(best)) > 0.0015 * abs(best):
            unsure.append(float(f"{end:.3g}"))
    return unsure


def assess(study: Study, *, runner: Runner | None = None) -> Assessment:
    """Size the tank on typical days, on the year run a day ahead, and on the year with perfect foresight.

    Day-ahead operation is the basis wherever there is a year of data. Each view is also solved at other sizes,
    among them the typical days' best and the recommended one.
    """
    work = _Gathering(views_of(study), runner or Runner())
    years = [name for name in work.studies if name not in work.results]
    work.solve("Sizing on the whole year", [(name, None) for name in years])
    if study.settings.storage.extra_tanks:  # a cost against one size means nothing for several tanks
        return work.assessment(finished=True)
    basis, *others = views = work.assessment().views
    best = {view.name: view.result.volume_m3 for view in views}
    best.setdefault("typical", best[basis.name])
    sizes = sizes_around(study, min(best[basis.name], best["typical"]) or best[basis.name])
    wanted = [(basis.name, size) for size in sizes]
    wanted += [(view.name, size) for view in others for size in sorted({*sizes[::2], sizes[-1]})]
    wanted += [
        (view.name, best[name]) for view in views for name in (basis.name, "typical") if view.at(best[name]) is None
    ]
    work.solve("Comparing sizes", list(wanted))
    for _ in range(4):
        work.solve(
            "Finding the near-best sizes", [(basis.name, size) for size in _unsure_ends(work.assessment().views[0])]
        )
    return work.assessment(finished=True)
