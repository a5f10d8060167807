"""The best of the round tank sizes. Those are the same whatever money costs, so a solved one serves every appraisal."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dhncore.analyses.cautions import at_the_limit, left_out
from dhncore.analyses.runner import Outcome, Runner, as_point
from dhncore.analyses.size_search import round_sizes
from dhncore.analyses.sweeps import VOLUME
from dhncore.physics.costs import ownership
from dhncore.results.result import Result
from dhncore.results.sweep import Sweep, running_curve
from dhncore.study.study import Study

_COARSE_STEP = 4  # every so many round sizes, from the largest down, give the shape of the curve
_FIRST_TANKS = 3  # of those, that are solved before any is looked at
_USUAL_H = (8, 96)  # in hours of the mean demand: the range in which the best usually lies


class RoundSizes:
    """One study at the round sizes solved so far. `sizes` are all those that may be, from 0 to its limit."""

    def __init__(self, study: Study) -> None:
        self.study, self.outcomes = study, dict[float, Outcome]()
        self.sizes = round_sizes(study)
        self.fixed = study.settings.storage.volume_m3

    @property
    def telling_size(self) -> float:
        """The size whose failure says why there is no result: the study's own, or else the largest."""
        return self.sizes[-1] if self.fixed is None else self.fixed

    def at(self, size: float) -> Study:
        """The study with a tank of one size."""
        return self.study.changed({VOLUME: size})

    def recall(self, runner: Runner) -> None:
        """Take in the sizes that have been solved before."""
        for size in {*self.sizes, *([] if self.fixed is None else [self.fixed])}:
            if (known := runner.known(self.at(size))) is not None:
                self.outcomes[size] = known

    @property
    def passed(self) -> dict[float, Result]:
        """The audited results, smallest first."""
        solved = sorted(self.outcomes.items())
        return {size: one for size, one in solved if isinstance(one, Result) and one.audit.passed}

    def coarse(self) -> list[float]:
        """The next sizes from the largest down, until a larger one is best or a tank would lose even if free."""
        tanks, passed = self.sizes[:0:-_COARSE_STEP], self.passed
        if self.fixed is not None and self.fixed not in self.outcomes:
            return [self.fixed]
        if first := self._unsolved([*tanks[:_FIRST_TANKS], 0.0]):
            return first
        last = min(size for size in tanks if size in self.outcomes) if tanks else 0.0
        if last not in passed:
            return []
        lowest, best = min((one.total_cost_eur, size) for size, one in passed.items())
        return self._unsolved(tanks)[:1] if best <= last and self._running(passed)[last] < lowest else []

    def near_best(self) -> list[float]:
        """After the coarse ones: the size at which the curve is lowest, and its two neighbours."""
        if (coarse := self.coarse()) or not self.passed:
            return coarse
        place = self.sizes.index(self.likely_best())
        return self._unsolved(self.sizes[max(place - 1, 0) : place + 2]) if place else []

    def usual(self) -> list[float]:
        """Every size in the range where the best usually lies, whatever money costs."""
        low, high = (hours * self.study.hourly_m3 for hours in _USUAL_H)
        return self._unsolved([size for size in self.sizes if min(low, self.sizes[-1] / 10) <= size <= high])

    def likely_best(self) -> float:
        """The round size with the lowest total, by interpolation among those that passed."""
        sizes = np.array([size for size in self.sizes if size in self.passed or size not in self.outcomes] or [0.0])
        totals = running_curve(self._running(self.passed), sizes) + ownership(sizes, self.study.settings)
        return float(sizes[np.nan_to_num(totals, nan=np.inf).argmin()])

    def _running(self, passed: dict[float, Result]) -> dict[float, float]:
        runs = {size: one.with_storage for size, one in passed.items()}
        return {size: run.total_cost_eur - run.storage_capex_eur - run.storage_upkeep_eur for size, run in runs.items()}

    def _unsolved(self, sizes: Sequence[float]) -> list[float]:
        return [size for size in sizes if size not in self.outcomes]

    @property
    def scan(self) -> Sweep:
        """A point for each size solved."""
        return Sweep(tuple(as_point({VOLUME: size}, one) for size, one in sorted(self.outcomes.items())))

    @property
    def outcome(self) -> Outcome:
        """Once the search has ended: its result, or why there is none."""
        return self.result or self.outcomes[self.telling_size]

    @property
    def result(self) -> Result | None:
        """That of the study's fixed size, or else the best so far. None before there is one to show.

        A tank that failed is never hidden: "build nothing" in its place could be a wrong answer.
        """
        if self.fixed is not None:
            return one if isinstance(one := self.outcomes.get(self.fixed), Result) else None
        passed = {size: one for size, one in self.passed.items() if size in self.sizes}
        failed = [one for one in self.outcomes.values() if isinstance(one, Result) and not one.audit.passed]
        if self.coarse() or not (passed or failed):
            return None
        best = min(passed.values(), key=lambda one: one.total_cost_eur, default=failed[0] if failed else None)
        assert best is not None
        best = failed[0] if failed and not best.volume_m3 else best
        told = [at_the_limit(self.sizes[-1])] * (0 < self.sizes[-1] <= best.volume_m3 + 0.5)
        if best.without_storage is not None and (lost := self.scan.failed) and best.audit.passed:
            told.append(left_out(f"That of {lost[0].changes[VOLUME]:,.0f} m³ has no result. {lost[0].error}"))
        estimates = tuple((size, one.total_cost_eur) for size, one in passed.items())
        return replace(best, settings=self.study.settings, warnings=(*told, *best.warnings), estimates=estimates)


def solve_all(
    searches: Sequence[RoundSizes],
    wanted: Callable[[RoundSizes], list[float]],
    runner: Runner,
    after_each: Callable[[], None] = lambda: None,
) -> None:
    """Solve the sizes that each search wants next, until none wants any."""
    while studies := {
        (one, size): one.at(size) for one in searches for size in wanted(one) if size not in one.outcomes
    }:
        for (search, size), outcome in runner.outcomes(studies):
            search.outcomes[size] = outcome
            after_each()
