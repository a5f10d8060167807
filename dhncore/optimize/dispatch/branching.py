"""Finds whole on/off decisions by branching on the linear program, each solve starting from the last one's basis.

A window's relaxation is nearly whole, so a first dive and a little backtracking come within a fraction of a per cent.
HiGHS's own branch and cut takes several times longer to set up than that takes in all.
"""

import numpy as np

from dhncore.optimize.dispatch.linear import LinearProgram, Optimum
from dhncore.study.arrays import Array

_WHOLE = 1e-6
_BACKTRACKING_SOLVES = 12  # after the first whole solution; more gains under 0.1 % of a year's cost
_MOST_SOLVES = 500  # for a dive that keeps running into contradictions


class BranchAndBound:
    """A depth-first search over some 0/1 variables. It gives up a branch that cannot gain more than `gap`.

    It settles first the variable that is furthest from whole, weighed by its `stakes`.
    """

    def __init__(self, program: LinearProgram, decisions: Array, stakes: Array, gap: float) -> None:
        self.program, self.decisions, self.stakes, self.gap = program, decisions, stakes, gap
        self.lower, self.upper = program.lower[decisions], program.upper[decisions]
        self.best: Optimum | None = None
        self._solves_left = _MOST_SOLVES

    def search(self, relaxed: Optimum) -> Optimum | None:
        """The best whole solution found below the relaxed optimum."""
        self._descend(relaxed)
        self.program.bound(self.decisions, self.lower, self.upper)
        return self.best

    def _descend(self, node: Optimum) -> None:
        values = node.values[self.decisions]
        doubt = np.abs(values - np.round(values))
        if doubt.max() <= _WHOLE:
            self.best, self._solves_left = node, min(self._solves_left, _BACKTRACKING_SOLVES)
            return
        place = int(np.argmax((doubt > _WHOLE) * doubt * self.stakes))
        nearer = float(values[place] >= 0.5)
        children = {nearer: self._solve(place, nearer)}
        if _objective(children[nearer]) > node.objective + self.gap:  # rounding costs something, so see the other side
            children[1 - nearer] = self._solve(place, 1 - nearer)
        cheaper = min(children, key=lambda value: _objective(children[value]))
        for value in (cheaper, 1 - cheaper):
            if value not in children and self._promising(node):
                children[value] = self._solve(place, value)
            if (child := children.get(value)) is not None and self._promising(child):
                self.lower[place] = self.upper[place] = value
                self._descend(child)
        self.lower[place], self.upper[place] = 0.0, 1.0

    def _promising(self, node: Optimum) -> bool:
        return self._solves_left > 0 and node.objective < _objective(self.best) - self.gap

    def _solve(self, place: int, value: float) -> Optimum | None:
        self.lower[place] = self.upper[place] = value
        self.program.bound(self.decisions, self.lower, self.upper)
        self._solves_left -= 1
        return self.program.solve()


def _objective(optimum: Optimum | None) -> float:
    return np.inf if optimum is None else optimum.objective
