"""The recommendation: the best size, and the cost of every other."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dhncore.analyses.runner import Runner
from dhncore.analyses.sweeps import VOLUME, sizes_around
from dhncore.results.result import Result
from dhncore.results.sweep import Figures, Sweep, near_best
from dhncore.study.study import Study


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
        return near_best(self.figures, self.result.settings.economics)


@dataclass(frozen=True, eq=False)
class Assessment:
    """The views, with the one that the recommendation rests on first."""

    views: tuple[View, ...]

    @property
    def result(self) -> Result:
        """The recommended result."""
        return self.views[0].result

    def to_dict(self) -> dict[str, Any]:
        """The recommended result's key figures, with each view's beside them."""
        views = {
            view.name: view.result.to_dict()
            | {"near_best_m3": view.near_best_m3, "sizes": [vars(one) for one in view.figures]}
            for view in self.views
        }
        return self.result.to_dict() | {"basis": self.views[0].name, "views": views}


def _scanned(
    study: Study, view: View, runner: Runner, so_far: Callable[[View], object], sizes: Iterable[float]
) -> View:
    """The view with more sizes solved."""
    known = [point.changes[VOLUME] for point in view.scan.points]

    def grown(more: Sweep) -> View:
        return replace(view, scan=Sweep(view.scan.points + more.points))

    changes = [{VOLUME: size} for size in sizes if size not in known]
    return grown(runner.sweep(study, changes, lambda more: so_far(grown(more))))


def _with_sure_range(study: Study, view: View, runner: Runner, so_far: Callable[[View], object]) -> View:
    """Solve at the ends of the near-best range until they stay put, since the cost can bend sharply between sizes."""
    for _ in range(4):
        best, unsure = min((figures.total_cost_eur for figures in view.figures), default=0.0), []
        for end in view.near_best_m3 or ():
            nearest = view.figures[int(np.argmin([abs(end - figures.volume_m3) for figures in view.figures]))]
            if nearest.volume_m3 != end and abs(nearest.total_cost_eur - best - 0.01 * abs(best)) > 0.0015 * abs(best):
                unsure.append(end)
        view = _scanned(study, view, runner, so_far, (float(f"{end:.3g}") for end in unsure))
    return view


def assess(study: Study, *, runner: Runner | None = None) -> Assessment:
    """Size the tank, and scan the other sizes."""
    runner = runner or Runner()
    view = View("typical", runner.size(study), Sweep(()))

    def assembled(view: View) -> Assessment:
        return Assessment((view,))

    runner.show(assembled(view))
    view = _scanned(study, view, runner, assembled, sizes_around(study, view.result.volume_m3))
    return assembled(_with_sure_range(study, view, runner, assembled))
