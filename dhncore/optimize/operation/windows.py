"""The windows that a year is planned in."""

import math
from dataclasses import dataclass

import numpy as np

from dhncore.optimize.dispatch.problem import DispatchProblem
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.operation.foresight import Foresight, planning_hours
from dhncore.study.arrays import Array

_LONGEST_RAMP_H = 96  # a ramp over the whole range that takes longer is looked ahead for as if it took this long


@dataclass(frozen=True, eq=False)
class Window:
    """One plan's steps. Counted from the first: those that are committed, have whole decisions, and are simulated."""

    steps: slice
    problem: DispatchProblem
    committed: int
    whole: int
    simulated: int

    def to_commit(self, failed: Array) -> int:
        """How many steps to commit of a plan: if it fails in some, the hours before, to plan again from there.

        An hour that fails even so stays in the run, and fails it.
        """
        whole_hours = int(failed.argmax()) // self.problem.steps_in(1)
        return min(self.problem.steps_in(whole_hours) or self.committed, self.committed)


class Windows:
    """A case's year as one kind of foresight sees it. The windows are the same for every design."""

    def __init__(self, relaxed: RelaxedDispatch, foresight: Foresight) -> None:
        self.relaxed = relaxed
        self.foresight = foresight
        self.days = planning_hours(relaxed.case.timeline)
        self.backed_up = backed_up(relaxed.problem)
        self._binding_hours = binding_hours(relaxed.problem)
        self._windows: dict[int, Window] = {}

    def committing(self, committed: range) -> Window:
        """The window that commits some steps."""
        if committed.start not in self._windows:
            self._windows[committed.start] = self._window(committed)
        return self._windows[committed.start]

    def _window(self, committed: range) -> Window:
        """A plan must see past the hours that its decisions bind. With no backup, all of it is simulated."""
        year = self.relaxed.problem
        stop = max(self.foresight.horizon(committed), committed.stop + year.steps_in(3 * self._binding_hours // 2))
        steps = slice(committed.start, min(stop, len(year)))
        problem = year.window(steps, self.relaxed.case.producers, self.foresight.prices(steps))
        bound = min(len(committed) + problem.steps_in(self._binding_hours), len(problem))
        # With a backup, relaxed decisions mislead only about a ramp: half a stop would let the heat fall faster.
        ramped = any(rules.decides and rules.ramp_mw_per_h is not None for rules in problem.rules)
        whole = len(committed) if self.backed_up and not ramped else bound
        simulated = bound if self.backed_up else len(problem)
        if steps.stop == len(year):  # the tank must be refilled by then, and no later plan has time to make up for this
            whole = simulated = len(problem)
        return Window(steps, problem, len(committed), whole, simulated)


def binding_hours(problem: DispatchProblem) -> int:
    """For how long one hour's decisions can bind the next: by least hours on or off, or by a ramp."""
    hours = [0.0]
    for rules, limit in zip(problem.rules, problem.limit_mw, strict=True):
        if rules.decides:
            hours += [rules.min_up_h, rules.min_down_h]
        if rules.ramp_mw_per_h is not None:
            hours.append(min(limit.max() / rules.units / max(rules.ramp_mw_per_h, 1e-9), _LONGEST_RAMP_H))
    return math.ceil(max(hours))


def backed_up(problem: DispatchProblem) -> bool:
    """Whether the producers that no such rule binds could balance every hour, with no help from a tank."""
    free = np.array([[not rules.links_hours] for rules in problem.rules])
    most_mw = problem.deliverable_mw(np.where(free, problem.limit_mw, problem.floor_mw))
    least_mw = problem.floor_mw.sum(axis=0) - problem.cooler_mw
    return bool(np.all((least_mw <= problem.need_mw) & (problem.need_mw <= most_mw)))
