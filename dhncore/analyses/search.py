"""Searches the designs for the lowest total cost: a linear program proposes, and a few audited solves decide.

The running cost takes a solve for each size, and falls ever more slowly as the tank grows. The investment is known at
every size, and is concave, so the total can have several minima. The search therefore draws the running cost through
estimates, moves that curve onto the audited costs, adds the exact investment, and solves next where the sum is lowest.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Protocol

import numpy as np

from dhncore.analyses.cautions import left_out
from dhncore.errors import InfeasibleError, SolveError
from dhncore.physics.investment import in_all
from dhncore.results.result import Result
from dhncore.results.sweep import running_curve
from dhncore.study.arrays import Array
from dhncore.study.design import Design
from dhncore.study.settings import Settings

Outcome = Result | InfeasibleError | SolveError

# From one estimated size to the next: every round size, since the cost has bends; but few among the very small.
_ESTIMATE_RATIO = 1.19
_ESTIMATE_RATIO_IF_SMALL = 1.9
_SMALL = 0.04  # of the largest size
_LARGER = 1.55  # times a size that cannot be run: the next to try
_CONTENDER = 0.01  # a local minimum of the estimates within this share of the lowest may still win
_MOST_SOLVES = 24  # three to ten do, and some more to find the smallest tank that a plant can be run with
_MOST_FAILURES = 3
_MOST_UNPAYING = 3  # sizes that are solved where none pays


class Designs(Protocol):
    """What the search needs of a route."""

    def estimate_eur(self, design: Design) -> float:
        """Cheaply, the running cost over the lifetime. Infinite if the design cannot be run."""

    def is_solved(self, design: Design) -> bool:
        """Whether `solve` has its answer already."""

    def solve(self, design: Design, free_sizes: bool = False) -> Result:
        """The audited result."""


@dataclass(frozen=True)
class Effort:
    """A further solve must promise the share `least_gain` of the cost.

    The estimates may be wrong, so the best size needs a solved one on either side at each ratio of `neighbours`.
    With `free_sizes`, each solve moves the sizes to the nearest optimum by itself. A `hopeful` search takes the
    estimates of sizes below all solved ones to be better than theirs.
    """

    least_gain: float
    neighbours: tuple[float, ...] = ()
    free_sizes: bool = False
    hopeful: bool = True


@dataclass(frozen=True, eq=False)
class Found:
    """The best result so far, if any, and every design's outcome. The search may not have `ended` yet."""

    result: Result | None
    outcomes: dict[Design, Outcome]
    ended: bool


class Search:
    """Among some series of designs, each of growing size."""

    def __init__(
        self, route: Designs, candidates: Sequence[Sequence[Design]], settings: Settings, effort: Effort
    ) -> None:
        self.route = route
        self.effort = effort
        self.outcomes: dict[Design, Outcome] = {}
        self.series = [_Series(route, designs, settings, effort, self.outcomes) for designs in candidates]
        self.ended = False

    def run(self, after_each: Callable[[], None] = lambda: None) -> Result:
        """Solve until no design promises more. Raises why, if none has a result."""
        for series in self.series:
            for design in [] if self.effort.free_sizes else series.designs:
                if self.route.is_solved(design):
                    self._solve(design, free_sizes=False)
            while (index := series.next_index()) is not None:
                self._solve(series.designs[index], self.effort.free_sizes and index > 0)
                after_each()
        self.ended = True
        if (result := self.found().result) is None:
            raise first_error(self.outcomes)
        return result

    def _solve(self, design: Design, free_sizes: bool) -> None:
        try:
            self.outcomes[design] = self.route.solve(design, free_sizes)
        except (InfeasibleError, SolveError) as error:
            self.outcomes[design] = error

    def found(self) -> Found:
        """A tank that failed is never hidden: "build nothing" in its place could be a wrong answer."""
        results = [one for one in self.outcomes.values() if isinstance(one, Result)]
        results.sort(key=lambda one: (not one.with_storage.audit.passed, one.total_cost_eur))
        failures = {design: text for design, one in self.outcomes.items() if design.new_m3 and (text := failure(one))}
        if results and not results[0].volume_m3 and failures:
            results = [one for one in results if one.volume_m3 and not one.with_storage.audit.passed]
        if not results or not (self.ended or any(design.new_m3 for design in self.outcomes)):
            return Found(None, dict(self.outcomes), self.ended)

        best = results[0]
        told = [left_out(f"That of {design.new_m3:,.0f} m³ {text}") for design, text in failures.items()]
        if any(series.gave_up for series in self.series):
            told.append(f"The search for the size was stopped after {_MOST_SOLVES} solves. Another may be better.")
        warnings = (*best.warnings, *told) if best.with_storage.audit.passed else best.warnings
        return Found(
            replace(best, warnings=warnings, estimates=self.series[0].totals()), dict(self.outcomes), self.ended
        )


def first_error(outcomes: dict[Design, Outcome]) -> InfeasibleError | SolveError:
    """A solver's failure, or else the largest design's reason, which says that not even that one works."""
    errors = {design: one for design, one in outcomes.items() if not isinstance(one, Result)}
    largest_first = sorted(errors, key=lambda design: (sum(design.built_mw.values()), design.new_m3), reverse=True)
    return min((errors[design] for design in largest_first), key=lambda error: isinstance(error, InfeasibleError))


def failure(outcome: Outcome) -> str:
    """Why a design that might work has no usable result."""
    if isinstance(outcome, SolveError):
        return f"could not be solved. {outcome}"
    if isinstance(outcome, Result) and not outcome.with_storage.audit.passed:
        return f"failed its audit. {outcome.with_storage.audit.failures[0]}"
    return ""


class _Series:
    """Designs of growing size, by their index. The first builds the least that the study allows."""

    def __init__(
        self,
        route: Designs,
        designs: Sequence[Design],
        settings: Settings,
        effort: Effort,
        outcomes: dict[Design, Outcome],
    ) -> None:
        self.route = route
        self.designs = designs
        self.effort = effort
        self.outcomes = outcomes
        self.sizes = np.array([design.new_m3 - designs[0].new_m3 for design in designs])
        self.owning_eur = np.array([in_all(design, settings).owning_eur for design in designs])
        self.estimates: dict[int, float] = {}
        self.gave_up = False
        self._proposed = 0

    def next_index(self) -> int | None:
        """The design to solve next, if any is worth it."""
        tried = self._tried()
        if len(self.designs) > 1 and not self.estimates:
            self._estimate()
        self._estimate_around_the_lowest()
        if self.effort.free_sizes and (starts := [index for index in self._starts() if index not in tried]):
            return starts[0]
        if 0 not in tried:
            return 0
        if len(self.designs) == 1 or sum(bool(failure(one)) for one in tried.values()) >= _MOST_FAILURES:
            return None
        index = None if self.effort.free_sizes else self._promising(tried)
        last = len(self.designs) - 1
        if index is None and last not in tried and all(isinstance(one, InfeasibleError) for one in tried.values()):
            return last  # which says why not even that one works
        if index is not None and self._proposed == _MOST_SOLVES:
            self.gave_up = True
            return None
        self._proposed += 1
        return index

    def totals(self) -> tuple[tuple[float, float], ...]:
        """The total cost of each size that was estimated or solved, and can be run."""
        if not self.estimates:
            return ()
        totals = self._totals_eur()
        known = sorted({*self.estimates, *self._tried()})
        return tuple((self.designs[index].new_m3, float(totals[index])) for index in known if totals[index] < np.inf)

    def _tried(self) -> dict[int, Outcome]:
        return {index: self.outcomes[design] for index, design in enumerate(self.designs) if design in self.outcomes}

    def _estimate(self) -> None:
        """From the largest size down, and then towards the smallest that works. Money has no say in which."""
        estimates = {}
        last_m3 = np.inf
        for index in reversed(range(len(self.designs))):
            ratio = _ESTIMATE_RATIO if last_m3 > _SMALL * self.sizes[-1] else _ESTIMATE_RATIO_IF_SMALL
            if index <= 1 or self.sizes[index] <= last_m3 / ratio:
                estimates[index] = self.route.estimate_eur(self.designs[index])
                last_m3 = self.sizes[index]
        works = min((index for index, cost in estimates.items() if cost < np.inf), default=0)
        fails = max((index for index in estimates if index < works), default=works)
        while works - fails > 1:
            middle = (works + fails) // 2
            estimates[middle] = self.route.estimate_eur(self.designs[middle])
            works, fails = (middle, fails) if estimates[middle] < np.inf else (works, middle)
        self.estimates = estimates

    def _estimate_around_the_lowest(self) -> None:
        """A bend in the cost may lie between two estimates, so the size that looks best gets its own."""
        while self.estimates and (lowest := int(self._totals_eur().argmin())) not in {*self.estimates, *self._tried()}:
            self.estimates[lowest] = self.route.estimate_eur(self.designs[lowest])

    def _estimated_eur(self) -> Array:
        """The running cost of every size, between the estimates. Infinite beyond those that work."""
        known = {self.sizes[index]: cost for index, cost in self.estimates.items() if cost < np.inf}
        return np.nan_to_num(running_curve(known, self.sizes), nan=np.inf)

    def _totals_eur(self) -> Array:
        """The total cost of every size: audited where it is solved, and else estimated and moved onto those."""
        running_eur = self._estimated_eur()
        tried = {} if self.effort.free_sizes else self._tried()
        audited = {index: one.with_storage.running_cost_eur for index, one in tried.items() if isinstance(one, Result)}
        errors = {
            self.sizes[index]: cost - running_eur[index]
            for index, cost in audited.items()
            if running_eur[index] < np.inf
        }
        running_eur = running_eur + _error_curve(errors, self.sizes, self.effort.hopeful)
        for index in tried:
            running_eur[index] = audited.get(index, np.inf)
        running_eur[: self._largest_too_small(tried) + 1] = np.inf
        return np.asarray(running_eur + self.owning_eur)

    def _largest_too_small(self, tried: dict[int, Outcome]) -> int:
        """Of a plant that needs a tank: the largest size below all that work which cannot be run. Else −1."""
        works = min((index for index, one in tried.items() if isinstance(one, Result)), default=len(self.designs))
        return max(
            (index for index, one in tried.items() if index < works and isinstance(one, InfeasibleError)), default=-1
        )

    def _scale_eur(self, index: int, totals: Array) -> float:
        """The money that changes hands at a size. Revenues can cancel the total itself."""
        return float(abs(totals[index] - self.owning_eur[index]) + self.owning_eur[index] + 1.0)

    def _starts(self) -> list[int]:
        """The two lowest local minima of the estimated total, as far as they may beat all other sizes.

        If there is none and the estimates may be wrong, the size that is nearest to paying.
        """
        if not self.estimates:
            return []
        totals = self._totals_eur()
        lowest = int(totals.argmin())
        around = np.concatenate([[np.inf], totals, [np.inf]])
        is_minimum = (totals < around[:-2]) & (totals <= around[2:])
        contends = totals <= totals[lowest] + _CONTENDER * self._scale_eur(lowest, totals)
        found = np.flatnonzero((is_minimum & contends)[1:]) + 1
        if not len(found) and self.effort.neighbours and np.isfinite(totals[[0, -1]]).all():
            return [self._best_return(totals)]
        return sorted(found.tolist(), key=totals.__getitem__)[:2]

    def _best_return(self, totals: Array) -> int:
        """The size that earns the most of its cost."""
        cost_eur = np.maximum(self.owning_eur - self.owning_eur[0], 1e-9)
        return int(((totals[0] - totals[1:]) / cost_eur[1:]).argmax()) + 1

    def _promising(self, tried: dict[int, Outcome]) -> int | None:
        """Where the curve promises a gain; or else where it is too little known beside the best."""
        totals = self._totals_eur()
        untried = np.array([index for index in range(len(totals)) if index not in tried and totals[index] < np.inf])
        if not len(untried):
            return None
        lowest = int(untried[totals[untried].argmin()])
        passed = [index for index, one in tried.items() if isinstance(one, Result) and not failure(one)]
        best = min(passed, key=totals.__getitem__, default=None)
        if best is None or totals[lowest] < totals[best] - self.effort.least_gain * self._scale_eur(best, totals):
            return self._clear_of_too_small(lowest, passed, tried)
        if best == 0:
            return self._nearest_to_paying(totals, tried)
        return self._neighbour(best, untried, tried)

    def _clear_of_too_small(self, index: int, passed: list[int], tried: dict[int, Outcome]) -> int:
        """The size just above one that cannot be run is likely to fail too, so the gap to one that works is halved."""
        too_small = self._largest_too_small(tried)
        if too_small <= 0:
            return index
        if passed:
            safer = (too_small + min(passed) + 1) // 2
        else:
            failures = sum(index > 0 for index in tried)  # each widens the next step
            larger_m3 = _LARGER**failures * self.sizes[too_small]
            safer = min(int(np.searchsorted(self.sizes, larger_m3)), len(self.sizes) - 1)
        return index if safer in tried else max(index, safer)

    def _nearest_to_paying(self, totals: Array, tried: dict[int, Outcome]) -> int | None:
        """Where no tank pays, the verdict on its price rests on the size that earns the most of its cost."""
        if len(tried) > (_MOST_UNPAYING if self.effort.neighbours else 1):
            return None
        nearest = self._best_return(totals)
        close = np.abs(np.log(self.sizes[[index for index in tried if index]] / self.sizes[nearest]))
        return None if totals[nearest] == np.inf or (close < np.log(1.15)).any() else nearest

    def _neighbour(self, best: int, untried: Array, tried: dict[int, Outcome]) -> int | None:
        """A size on a side of the best on which no solved one is near."""
        for ratio, side in product(self.effort.neighbours, (1, -1)):
            distance = side * np.log(np.maximum(self.sizes, 1e-9) / self.sizes[best]) / np.log(ratio)
            options = untried[distance[untried] > 0]
            if len(options) and not any(0 < distance[index] < 1.7 for index in tried):
                return int(options[np.abs(distance[options] - 1).argmin()])
        return None


def _error_curve(errors: dict[float, float], sizes: Array, hopeful: bool) -> Array:
    """By how much the estimates fall short at every size, from the sizes where that is known.

    Between no tank and the smallest solved, a small tank has most of it, as where pipes hold a tank back or on/off
    rules cost much. A `hopeful` curve also allows that only a large one has it, as where a tank lacks foresight.
    Beyond the largest it goes on as between the last two.
    """
    tanks = sorted(size for size in errors if size)
    if not tanks:
        return np.where(sizes == 0, errors.get(0.0, 0.0), 0.0)
    log_size = np.log(np.maximum(sizes, 1e-9))
    curve = np.interp(log_size, np.log(tanks), [errors[size] for size in tanks])
    if len(tanks) > 1:
        slope = (errors[tanks[-1]] - errors[tanks[-2]]) / np.log(tanks[-1] / tanks[-2])
        curve += slope * np.maximum(log_size - np.log(tanks[-1]), 0)
    if 0.0 in errors:
        share = np.minimum(sizes / tanks[0], 1)
        rise = errors[tanks[0]] - errors[0.0]
        early = rise * share**0.5
        curve += (np.minimum(rise * share**2, early) if hopeful else early) - rise
    return np.asarray(curve)
