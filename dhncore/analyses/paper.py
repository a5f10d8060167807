"""The paper's own method, beside the recommendation."""

from dataclasses import dataclass

from dhncore.analyses.assessment import VIEWS, as_recommended, recommended
from dhncore.analyses.runner import Runner
from dhncore.analyses.sweeps import TYPICAL, VOLUME
from dhncore.results.result import Result
from dhncore.results.sweep import Figures
from dhncore.study.study import Study


@dataclass(frozen=True, eq=False)
class PaperRun:
    """The joint model's result, and the recommendation. `on_the_year` is the joint model's tank, run as that one is."""

    result: Result
    recommended: Figures
    on_the_year: Figures | None


def paper_run(study: Study, *, runner: Runner | None = None) -> PaperRun:
    """Optimise the tank's size, the plant and every flow in the network together, on the study's typical days."""
    runner = runner or Runner()
    study = as_recommended(study, runner)
    result = runner.size(study.changed(TYPICAL | {"solver.route": "joint", VOLUME: None}))
    best, on_the_year = recommended(study, runner), None
    if best.timeline.unbroken and result.audit.passed:
        changes = VIEWS["day_ahead" if best.settings.time.day_ahead else "perfect"] | {VOLUME: round(result.volume_m3)}
        on_the_year = runner.sweep(study, [changes], lambda _: None).points[0].figures
    return PaperRun(result, Figures.of(best), on_the_year)
