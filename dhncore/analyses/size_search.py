"""Searches the sizes for the lowest total cost.

The running cost takes a solve for each size, and falls ever more slowly as the tank grows. The investment is known at
every size, and is concave, so the total can have several minima. The search therefore interpolates the running cost
alone, adds the exact investment, and solves next where that sum is lowest.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from dhncore.optimize.monitor import Monitor
from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case
from dhncore.results.sweep import levelling
from dhncore.study.arrays import Array
from dhncore.study.study import Study

_SMALLEST_HOURS = 0.2  # of the network's mean flow; a smaller tank is a piece of pipe
_WORTH_A_SOLVE = 1e-4  # of the cost: the least gain that the interpolation must promise
_CLOSEST = 1.01  # sizes within this ratio count as one
_MOST_REFINEMENTS = 20
_CONTENDER = 0.01  # a local minimum within this share of the lowest cost may still win once it is solved in full
# Each is about a quarter above the last. A cost that is 1 % above the best is usually two or three steps away.
_ROUND = [
    step * 10.0**power / 100 for power in range(1, 6) for step in (100, 125, 150, 200, 250, 300, 400, 500, 600, 800)
]


def round_sizes(study: Study) -> list[float]:
    """The sizes that may be recommended, from 0 to the study's limit."""
    largest = study.largest_m3()
    smallest = min(_SMALLEST_HOURS * study.hourly_m3, largest / 20)
    return sorted({0.0, largest, *(size for size in _ROUND if smallest <= size < 0.9 * largest and size % 1 == 0)})


@dataclass(frozen=True)
class Effort:
    """The ratio of one scanned size to the next, and the ratio within which the best needs a solved size on each side.

    It needs none once the interpolation has foretold a solve to within the share `trusted_error`. A cost that is
    `smooth` is then taken at its interpolated minimum, with no further solve.
    """

    scan_ratio: float
    bracket_ratio: float
    trusted_error: float
    smooth: bool = False


THOROUGH = Effort(1.8, 1.02, 0.0)  # where a solve takes milliseconds, and few steps give the cost sharp bends
SPARING = Effort(3.0, 1.25, 1e-3)  # where a solve is a year of operation, and on/off decisions leave a little noise
SMOOTH = replace(SPARING, smooth=True)  # where no rule ties a year's hours together


class SizeSearch:
    """The sizes here are added to the case's existing tank.

    `running_eur` gives the lifetime cost with a volume in all, but for the tank's own; infinity if it cannot be run.
    """

    def __init__(self, case: Case, base: Baseline, running_eur: Callable[[float], float], monitor: Monitor) -> None:
        self.case, self.running_eur, self.monitor = case, running_eur, monitor
        self.smallest_m3 = max(_SMALLEST_HOURS * float(base.flow.mean()), 1.0)
        self.running: dict[float, float] = {}

    @property
    def totals(self) -> dict[float, float]:
        """The total cost of each size that was solved and can be run, smallest first."""
        solved = sorted(self.running.items())
        return {size: cost + float(self.case.tank_cost(size)) for size, cost in solved if cost < np.inf}

    def minima(self, largest: float, effort: Effort) -> list[float]:
        """The tank sizes at local minima that may beat all others, and no tank too. The best comes first."""
        self._scan(largest, effort.scan_ratio)
        trusted = False
        for _ in range(_MOST_REFINEMENTS):
            if not any(self.totals) or (size := self._next_size(np.inf if trusted else effort.bracket_ratio)) is None:
                break
            expected = self._curve(np.array([size]))[0]
            if trusted and effort.smooth and expected < min(self.totals.values()):
                self.running[size] = expected - float(self.case.tank_cost(size))
                break
            self._solve(size)
            trusted = abs(self.totals.get(size, np.inf) - expected) < effort.trusted_error * self._scale()
        sizes, costs = list(self.totals), [np.inf, *self.totals.values(), np.inf]
        contending = min(costs) + _CONTENDER * self._scale() if sizes else 0.0
        found = [
            (cost, size)
            for size, before, cost, after in zip(sizes, costs, costs[1:], costs[2:], strict=False)
            if size and before > cost <= min(after, contending)
        ]
        return [size for _, size in sorted(found)]

    def best_round(self, largest: float) -> list[float]:
        """The round size that is lowest on the curve through a coarse scan, if it may beat no tank.

        Where the best lies beside a size that cannot be run, the round sizes between are solved.
        """
        self._scan(largest, SPARING.scan_ratio)
        if not any(self.totals):
            return []
        sizes, smallest = np.array(round_sizes(self.case.study)[1:]), min(self.totals)
        for size in sizes[sizes < smallest][::-1].tolist():
            if min(self.totals, key=self.totals.__getitem__) != smallest or self._solve(size) == np.inf:
                break
            smallest = size
        expected = np.where(
            sizes == largest, self.totals.get(largest, np.inf), np.nan_to_num(self._curve(sizes), nan=np.inf)
        )
        contending = self.totals.get(0.0, np.inf) + _CONTENDER * self._scale()
        return [float(sizes[expected.argmin()])] if expected.min() < contending else []

    def _solve(self, size: float) -> float:
        self.monitor.say(f"Trying {size:,.0f} m³")
        self.running[size] = self.running_eur(self.case.existing_m3 + size)
        return self.running[size]

    def _scan(self, largest: float, ratio: float) -> None:
        """From the largest size down, until a tank would lose even if it were free."""
        self._solve(0.0)
        size, larger = largest, np.inf
        while size == largest or size >= self.smallest_m3 / ratio:
            running = self._solve(size)
            if running > larger and running >= min(self.totals.values()):
                return
            size, larger = size / ratio, running

    def _scale(self) -> float:
        """The money that changes hands at the best size. Revenues can cancel the total itself."""
        best = min(self.totals, key=self.totals.__getitem__)
        return abs(self.running[best]) + float(self.case.tank_cost(best)) + 1.0

    def _curve(self, sizes: Array) -> Array:
        """The total cost between the solved sizes; NaN outside.

        A spline overshoots at a bend and a monotone cubic cuts it short, and their mean does better than either.
        """
        known = np.array(list(self.totals))
        if len(known) < 2:
            return np.full(len(sizes), np.nan)
        along, costs = levelling(known), [self.running[size] for size in known]
        curves = (kind(along(known), costs, extrapolate=False) for kind in (CubicSpline, PchipInterpolator))
        running = np.mean([curve(along(sizes)) for curve in curves], axis=0)
        return np.asarray(running + self.case.tank_cost(sizes))

    def _next_size(self, bracket_ratio: float) -> float | None:
        """Where the interpolation promises a gain; or else beside the best, where its neighbour is too far off."""
        totals, tried = self.totals, np.array(sorted(filter(None, self.running)))
        best = min(totals, key=totals.__getitem__)
        sizes = np.geomspace(tried[0], tried[-1], 800)
        apart = np.abs(np.log(sizes[:, None] / tried)).min(axis=1) > np.log(_CLOSEST)
        expected = np.where(apart, np.nan_to_num(self._curve(sizes), nan=np.inf), np.inf)
        if expected.min() < totals[best] - _WORTH_A_SOLVE * self._scale():
            return float(sizes[expected.argmin()])
        gaps = []
        for neighbour in [*tried[tried < best][-1:], *tried[tried > best][:1]] if best else ():
            # Towards a size that cannot be run there is nothing to interpolate, so that gap is always closed.
            allowed, ratio = (
                bracket_ratio if neighbour in totals else _CLOSEST**2,
                max(neighbour / best, best / neighbour),
            )
            if ratio > allowed * (1 + 1e-9):
                step = min(ratio**0.5, bracket_ratio) if ratio < allowed**4 and neighbour in totals else ratio**0.5
                gaps.append((ratio, float(best * step if neighbour > best else best / step)))
        return max(gaps)[1] if gaps else None
