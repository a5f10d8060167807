"""Proposes packages: for each combination of what may be built, the sizes that promise the lowest total cost.

The running cost is the relaxed year's, known by its tangents, plus what audited years have shown that to leave out.
The investment is exact, with its fixed costs, its economies of scale and the budget.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from dhncore.study.arrays import Array

Sizes = tuple[float, ...]  # each producer's MW, and last the new tank's m³
Combination = tuple[bool, ...]  # which of them are built

_GRID_POINTS = 2500  # at each round of closing in on a minimum
_KEPT_RANGE = 0.3  # of the last round's, on either side of its best point
_WORTH_A_LOOK = 0.005  # of the cost: what a further part may seem to lose, before the others have made room for it
_LARGER = 1.04  # than sizes that cannot be run: what is tried next. It is squared with each failure.
# What the relaxed year leaves out is interpolated over the roots of the sizes, as a constant, a plane and a bump of
# this width around each audited year. The last weight allows for the noise of on/off decisions.
_ERROR_WEIGHTS = (10.0, 1.0, 0.3, 5e-4)
_ERROR_WIDTH = 0.5


class Axis(NamedTuple):
    """The sizes that one thing may have, what each costs, and a size that is `usual` for the study.

    A combination in which it is best no larger than `negligible` is better off without it.
    """

    sizes: Array
    owning_eur: Array
    capex_eur: Array
    usual: float
    negligible: float = 0.0


class Cut(NamedTuple):
    """The relaxed running cost over the lifetime at some sizes, and its slopes."""

    running_eur: float
    slopes: Array
    feasible: bool


class Proposal(NamedTuple):
    """Sizes, and the total cost that they promise."""

    total_eur: float
    sizes: Sizes


def combination_of(sizes: Sizes) -> Combination:
    """What is built."""
    return tuple(size > 0 for size in sizes)


class Proposals:
    """Either with a new tank, or with none. `cut_at` solves the relaxed year; `gap` is a share of the total cost."""

    def __init__(self, axes: Sequence[Axis], budget_eur: float, cut_at: Callable[[Sizes], Cut], gap: float) -> None:
        self.axes = axes
        self.budget_eur = budget_eur
        self.cut_at = cut_at
        self.gap = gap
        self.cuts: dict[Sizes, Cut] = {}
        self._errors_eur: dict[Sizes, float] = {}
        self._too_small: list[Array] = []
        self._usual = np.array([axis.usual for axis in axes])

    def cut(self, sizes: Sizes) -> Cut:
        """Solved once."""
        if sizes not in self.cuts:
            self.cuts[sizes] = self.cut_at(sizes)
        return self.cuts[sizes]

    def learn(self, sizes: Sizes, running_eur: float) -> None:
        """From an audited year."""
        if (cut := self.cut(sizes)).feasible:
            self._errors_eur[sizes] = running_eur - cut.running_eur

    def rule_out(self, sizes: Sizes) -> None:
        """Sizes that cannot be run, and so nothing that is smaller, or hardly larger."""
        failures = sum(combination_of(tuple(one)) == combination_of(sizes) for one in self._too_small)
        self._too_small.append(np.array(sizes) * _LARGER ** (2**failures))

    def is_exact_at(self, sizes: Sizes) -> bool:
        """Whether the relaxed year left nothing out there."""
        return abs(self._errors_eur.get(sizes, np.inf)) <= self.gap * self._scale_eur(sizes)

    def allows(self, sizes: Sizes) -> bool:
        """Whether the study does."""
        if not all(size in axis.sizes for size, axis in zip(sizes, self.axes, strict=True)):
            return False
        return bool(self._along_axes(np.array([sizes]), "capex_eur")[0] <= self.budget_eur)

    def total_eur(self, sizes: Array) -> Array:
        """For each row of sizes. It is too low wherever no tangent is near."""
        return np.asarray(self._relaxed_total_eur(sizes) + self._error_eur(sizes))

    def _relaxed_total_eur(self, sizes: Array) -> Array:
        cuts = self.cuts.values()
        slopes = np.array([cut.slopes for cut in cuts])
        at_nothing_eur = np.array([cut.running_eur for cut in cuts]) - (slopes * list(self.cuts)).sum(axis=1)
        total_eur = (sizes @ slopes.T + at_nothing_eur).max(axis=1)
        total_eur += self._along_axes(sizes, "owning_eur")
        left_out = self._along_axes(sizes, "capex_eur") > self.budget_eur
        for bound in self._too_small:
            left_out |= (sizes <= bound).all(axis=1)
        return np.where(left_out, np.inf, total_eur)

    def _along_axes(self, sizes: Array, money: str) -> Array:
        parts = (np.interp(own, axis.sizes, getattr(axis, money)) for own, axis in zip(sizes.T, self.axes, strict=True))
        return np.asarray(sum(parts))

    def _error_eur(self, sizes: Array) -> float | Array:
        if not self._errors_eur:
            return 0.0
        known = np.sqrt(np.array(list(self._errors_eur)) / self._usual)
        constant, plane, bump, noise = _ERROR_WEIGHTS

        def likeness(points: Array) -> Array:
            overlap = points @ known.T
            distance = (points**2).sum(axis=1)[:, None] - 2 * overlap + (known**2).sum(axis=1)
            return np.asarray(constant + plane * overlap + bump * np.exp(-distance / (2 * _ERROR_WIDTH**2)))

        weights = np.linalg.solve(likeness(known) + noise * np.eye(len(known)), list(self._errors_eur.values()))
        return np.asarray(likeness(np.sqrt(sizes / self._usual)) @ weights)

    def _scale_eur(self, sizes: Sizes) -> float:
        """The money that changes hands. Revenues can cancel the total itself."""
        return abs(self.cut(sizes).running_eur) + float(self._along_axes(np.array([sizes]), "owning_eur")[0]) + 1.0

    def gains(self, proposal: Proposal, over: Sizes, share: float) -> bool:
        """Whether a proposal promises to beat audited sizes by some share of their cost."""
        return bool(proposal.total_eur < self.total_eur(np.array([over]))[0] - share * self._scale_eur(over))

    def with_one_more(self, best: Sizes, place: int) -> Sizes | None:
        """Some sizes and one more part, where the relaxed year alone says that this may pay.

        What audited years far away have shown may be put down to the wrong part, and must not rule it out unseen.
        """
        axis = self.axes[place]
        options = np.tile(best, (len(axis.sizes), 1))
        options[:, place] = axis.sizes
        to_beat_eur = self._relaxed_total_eur(np.array([best]))[0] + _WORTH_A_LOOK * self._scale_eur(best)
        while True:
            total_eur = np.where(axis.sizes > 0, self._relaxed_total_eur(options), np.inf)
            sizes = tuple(options[total_eur.argmin()].tolist())
            if not total_eur.min() < to_beat_eur:
                return None
            if sizes in self.cuts:
                return sizes if sizes[place] > axis.negligible else None
            self.cut(sizes)

    def best(self, count: int) -> list[Proposal]:
        """Those of the best combinations, the lowest cost first."""
        if not self.cuts:
            self.cut(tuple(float(axis.sizes[np.abs(axis.sizes - axis.usual / 2).argmin()]) for axis in self.axes))
        found: list[Proposal] = []
        for bound, combination in sorted((self._lowest(one), one) for one in self._combinations()):
            to_beat_eur = found[-1].total_eur if len(found) == count else np.inf
            if bound.total_eur < to_beat_eur and (proposal := self._settled(combination, bound, to_beat_eur)):
                found = sorted([*found, proposal])[:count]
        # The smallest tank is no alternative worth showing, but it may still be better than none.
        return [*found[:1], *(one for one in found[1:] if not 0 < one.sizes[-1] <= self.axes[-1].negligible)]

    def _combinations(self) -> Iterator[Combination]:
        return product(*(sorted(set((axis.sizes > 0).tolist())) for axis in self.axes))

    def _settled(self, combination: Combination, bound: Proposal, to_beat_eur: float) -> Proposal | None:
        """Solve the relaxed year where the tangents promise most, until they promise no more than it has given."""
        while bound.total_eur < to_beat_eur:
            best = self._best_solved(combination)
            closed = best and best.total_eur - bound.total_eur <= self.gap * self._scale_eur(best.sizes)
            if closed or bound.sizes in self.cuts:
                return None if best is None or self._has_a_negligible_producer(best.sizes) else best
            self.cut(bound.sizes)
            bound = self._lowest(combination)
        return None

    def _best_solved(self, combination: Combination) -> Proposal | None:
        solved = [one for one, cut in self.cuts.items() if cut.feasible and combination_of(one) == combination]
        solved = [one for one in solved if self.allows(one)]
        best = min(map(Proposal, self.total_eur(np.array(solved)).tolist(), solved)) if solved else None
        return best if best and best.total_eur < np.inf else None

    def _has_a_negligible_producer(self, sizes: Sizes) -> bool:
        pairs = zip(sizes[:-1], self.axes[:-1], strict=True)
        return any(0 < size <= axis.negligible for size, axis in pairs)

    def _lowest(self, combination: Combination) -> Proposal:
        """On ever finer grids, each around the last one's best point."""
        ranges = [axis.sizes[(axis.sizes > 0) == built] for axis, built in zip(self.axes, combination, strict=True)]
        last = np.array([len(own) - 1 for own in ranges])
        points = max(int(_GRID_POINTS ** (1 / max(int((last > 0).sum()), 1))), 5)
        low = np.zeros(len(ranges), dtype=int)
        high = last
        best = Proposal(np.inf, tuple(float(own[0]) for own in ranges))
        while True:
            lines = [np.unique(np.linspace(*ends, points).round().astype(int)) for ends in zip(low, high, strict=True)]
            grid = np.reshape(np.meshgrid(*lines), (len(lines), -1))
            sizes = np.column_stack([own[places] for own, places in zip(ranges, grid, strict=True)])
            total_eur = self.total_eur(sizes)
            lowest = int(total_eur.argmin())
            best = min(best, Proposal(float(total_eur[lowest]), tuple(sizes[lowest].tolist())))
            if (high - low).max() < points:
                return best
            centre = np.array([np.searchsorted(own, size) for own, size in zip(ranges, best.sizes, strict=True)])
            half = np.maximum(_KEPT_RANGE * (high - low), (points - 1) // 2).astype(int)
            low = np.maximum(centre - half, 0)
            high = np.minimum(centre + half, last)
