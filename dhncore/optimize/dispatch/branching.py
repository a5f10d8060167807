"""Finds whole on/off decisions by branching on the linear program, each solve starting from the last one's basis.

A window's relaxation is mostly whole already, so a few dives come within a fraction of a per cent of the optimum.
HiGHS's own branch and cut takes longer to set up than they take in all. It does far better, though, where least loads
lie well above the need and the relaxation says little, so such a window is handed to it.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from dhncore.optimize.dispatch.linear import LinearProgram, Optimum
from dhncore.study.arrays import Array

_WHOLE = 1e-6
_MOST_SOLVES = 500  # for dives that keep running into contradictions
# After the first whole solution, a further solve is spent for each `gap` by which a better one may exist, up to this.
_FURTHER_SOLVES = 40
_WIDE = 150  # gaps between the first whole solution and the relaxation, from which on diving is no longer reliable
_MOST_FOR_HIGHS = 80  # decisions; with more, it takes seconds a window
_HIGHS_GAPS = 10  # within which it stops


class _Node(NamedTuple):
    """Some decisions fixed by their bounds, and the relaxed optimum of the rest."""

    lower: Array
    upper: Array
    optimum: Optimum


class BranchAndBound:
    """Dives to a whole solution, and then again from the most promising branch that it passed by.

    It settles first the decision that is furthest from whole, weighed by its `stakes`, and gives up a branch that
    cannot gain more than `gap`.
    """

    def __init__(self, program: LinearProgram, decisions: Array, stakes: Array, gap: float) -> None:
        self.program = program
        self.decisions = decisions
        self.stakes = stakes
        self.gap = gap
        self.best: Optimum | None = None
        self._passed_by: list[tuple[float, int, _Node]] = []
        self._order = count()
        self._solves = 0

    def search(self, relaxed: Optimum) -> Optimum | None:
        """The best whole solution found below the relaxed optimum."""
        root = _Node(self.program.lower[self.decisions], self.program.upper[self.decisions], relaxed)
        self._dive(root)
        while self.best is None and self._passed_by and self._solves < _MOST_SOLVES:
            self._dive(heapq.heappop(self._passed_by)[-1])
        self._solves = 0
        if self.best is not None and self._is_hard(self.best, relaxed):
            self.program.bound(self.decisions, root.lower, root.upper)
            return self.by_highs(self.best)
        while self.best is not None and self._passed_by:
            bound, _, node = heapq.heappop(self._passed_by)
            if self._solves >= min((self.best.objective - bound) / self.gap - 1, _FURTHER_SOLVES):
                break
            self._dive(node)
        self.program.bound(self.decisions, root.lower, root.upper)
        return self.best

    def _is_hard(self, found: Optimum, relaxed: Optimum) -> bool:
        return found.objective - relaxed.objective > _WIDE * self.gap and len(self.decisions) <= _MOST_FOR_HIGHS

    def by_highs(self, found: Optimum | None) -> Optimum | None:
        """The better of a solution and that of HiGHS's branch and cut."""
        searched = self.program.solve_mixed_integer(self.decisions, _HIGHS_GAPS * self.gap)
        return min(filter(None, [found, searched]), key=lambda optimum: optimum.objective, default=None)

    def _dive(self, node: _Node) -> None:
        while self.best is None or node.optimum.objective < self.best.objective - self.gap:
            values = node.optimum.values[self.decisions]
            fraction = np.abs(values - np.round(values))
            if fraction.max() <= _WHOLE:
                self.best = node.optimum
                return
            place = int(np.argmax(np.where(fraction > _WHOLE, fraction * self.stakes, 0.0)))
            up_is_nearer = bool(values[place] % 1 >= 0.5)
            children = self._branch(node, place, up_is_nearer)
            if not children or children[0].optimum.objective > node.optimum.objective + self.gap:
                children += self._branch(node, place, not up_is_nearer)  # rounding costs, so see the other side
            if not children:
                return
            node, *others = sorted(children, key=lambda child: child.optimum.objective)
            for other in others:
                heapq.heappush(self._passed_by, (other.optimum.objective, next(self._order), other))

    def _branch(self, node: _Node, place: int, up: bool) -> list[_Node]:
        """The node with one decision rounded up or down, unless that leaves no solution."""
        lower = node.lower.copy()
        upper = node.upper.copy()
        value = node.optimum.values[self.decisions[place]]
        if up:
            lower[place] = np.ceil(value)
        else:
            upper[place] = np.floor(value)
        self.program.bound(self.decisions, lower, upper)
        self._solves += 1
        optimum = self.program.solve()
        return [] if optimum is None else [_Node(lower, upper, optimum)]
