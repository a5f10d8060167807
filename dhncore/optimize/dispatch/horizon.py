"""What the rolling horizons share: the windows that a year is planned in, and the tank that it begins with."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from dhncore.optimize.dispatch.foresight import Foresight, planning_hours
from dhncore.optimize.dispatch.linearisation import Linearisation
from dhncore.optimize.dispatch.problem import DispatchProblem, Schedule
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.dispatch.reserves import Reserves
from dhncore.optimize.monitor import Monitor
from dhncore.physics.producers import cost_by_mode
from dhncore.physics.replay import Controls
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array

FREE_CORRECTIONS = 2  # after these, bounds that have failed only tighten, so that two schedules cannot take turns
_LONGEST_RAMP_H = 96  # a ramp over the whole range that takes longer is looked ahead for as if it took this long
# A year must be able to end with as much heat as it began with, though its water will have cooled a little. So it
# begins short of full, and no hotter than the supply of its last two days.
_REFILL_HOURS = 48
_START_HEADROOM = 0.05


@dataclass(frozen=True, eq=False)
class YearRun:
    """The committed hours, and the controls that repeat their simulation.

    `imbalance_mw` is the heat that was missing in each hour, where that is beyond the tolerance. Surplus is negative.
    """

    schedule: Schedule
    controls: Controls
    imbalance_mw: Array

    @property
    def feasible(self) -> bool:
        """Whether every hour could be run as planned."""
        return not self.imbalance_mw.any()


@dataclass(frozen=True, eq=False)
class Window:
    """One plan's steps. Counted from the first: those that are committed, have whole decisions, and are simulated."""

    steps: slice
    problem: DispatchProblem
    committed: int
    whole: int
    simulated: int

    def working(self, failed: Array) -> int:
        """How many steps to commit of a plan that fails in some: the hours before, to plan again from there.

        An hour that fails even so stays in the run, and fails it.
        """
        whole_hours = int(failed.argmax()) // self.problem.steps_in(1)
        return min(self.problem.steps_in(whole_hours) or self.committed, self.committed)


class Horizon(ABC):
    """The years of one case, for a tank of any size."""

    def __init__(self, relaxed: RelaxedDispatch, foresight: Foresight, monitor: Monitor) -> None:
        self.relaxed, self.foresight, self.monitor = relaxed, foresight, monitor
        self.case, self.problem = relaxed.case, relaxed.problem
        self.days = planning_hours(self.case.timeline)
        self.binding_hours, self.backed_up = binding_hours(self.problem), backed_up(self.problem)
        self.tolerance_mw = self.problem.tolerance_mw
        self._windows: dict[int, Window] = {}

    @abstractmethod
    def estimate_eur(self, volume: float) -> float:
        """A year's cost in less time than its run, for a plant whose producers can make up any imbalance at once."""

    @abstractmethod
    def run(self, volume: float) -> YearRun:
        """The year with one volume in all, or with no tank."""

    def _window(self, committed: range) -> Window:
        """A plan must see past the hours that its decisions bind. With no backup, all of it is simulated."""
        if committed.start not in self._windows:
            stop = max(
                self.foresight.horizon(committed), committed.stop + self.problem.steps_in(3 * self.binding_hours // 2)
            )
            steps = slice(committed.start, min(stop, len(self.problem)))
            price = self.foresight.prices(steps)
            costs = np.array([cost_by_mode(one.modes, price, steps).max(axis=0) for one in self.case.producers])
            problem = self.problem.window(steps, costs, eligible=price > 0)
            bound = min(len(committed) + problem.steps_in(self.binding_hours), len(problem))
            # With a backup, relaxed decisions mislead only about a ramp: half a stop would let the heat fall faster.
            ramped = any(rules.decides and rules.ramp_mw_per_h is not None for rules in problem.rules)
            whole = len(committed) if self.backed_up and not ramped else bound
            simulated = bound if self.backed_up else len(problem)
            self._windows[committed.start] = Window(steps, problem, len(committed), whole, simulated)
        return self._windows[committed.start]

    def _opening(self, volume: float, in_all: float, linearisation: Linearisation, reserves: Reserves) -> Zones:
        """A tank at the start of the year. Its reserves then see to it that it ends the year with as much heat."""
        storage = self.case.settings.storage
        if (fixed := self.relaxed.fixed_start(volume)) is not None:
            zones = Zones(*fixed[:, 0].tolist())
        else:
            hot_c, cold_c = (float(zone[-1]) for zone in self.relaxed.zone_temperatures(volume))
            hot_c = min(hot_c, float(linearisation.charge_c[-self.problem.steps_in(_REFILL_HOURS) :].min()))
            working = storage.max_hot_share - storage.min_hot_share
            usable_mwh = max(self.case.rho_cp * working * volume * (hot_c - cold_c), 1e-9)
            wanted = min(self.foresight.opening_share(in_all, self.backed_up), 1 - _START_HEADROOM)
            filled = reserves.opening_share(wanted, usable_mwh)
            zones = Zones(volume * (storage.min_hot_share + filled * working), hot_c, cold_c)
        reserves.closing_mwh = self.case.rho_cp * zones.content(volume)
        return zones


def binding_hours(problem: DispatchProblem) -> int:
    """For how long one hour's decisions can bind the next: by least hours on or off, or by a ramp."""
    hours = [0.0]
    for rules, limit in zip(problem.rules, problem.limit_mw, strict=True):
        if rules.decides:
            hours += [rules.min_up_h, rules.min_down_h]
        if rules.ramp_mw_per_h is not None:
            hours.append(min(limit.max() / max(rules.ramp_mw_per_h, 1e-9), _LONGEST_RAMP_H))
    return math.ceil(max(hours))


def backed_up(problem: DispatchProblem) -> bool:
    """Whether the producers that no such rule binds could balance every hour, with no help from a tank."""
    free = np.array([[not rules.links_hours] for rules in problem.rules])
    most_mw = problem.deliverable_mw(np.where(free, problem.limit_mw, problem.floor_mw))
    least_mw = problem.floor_mw.sum(axis=0) - problem.cooler_mw
    return bool(np.all((least_mw <= problem.need_mw) & (problem.need_mw <= most_mw)))
