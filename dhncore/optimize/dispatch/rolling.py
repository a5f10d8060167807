"""Runs a year as a control room would: plan a window from the simulated state, simulate it, commit a day, repeat."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from dhncore.optimize.dispatch.foresight import Foresight, merit_order_cost, planning_hours
from dhncore.optimize.dispatch.linear import new_solver
from dhncore.optimize.dispatch.linearisation import Linearisation, tightened
from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.pacing import YearToDate
from dhncore.optimize.dispatch.problem import DispatchProblem, History, Schedule, StorageBounds, StorageUnit
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.dispatch.reserves import Reserves
from dhncore.optimize.monitor import Monitor
from dhncore.physics.producers import cost_by_mode
from dhncore.physics.simulator import Simulator, Trace
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array

_TOLERANCE = 1e-3  # of an hour's need, or of the mean need if that is less: a third of what the audit allows
_LEAST_NEED = 0.05  # of the mean: the audit holds no hour's balance to less
_FREE_CORRECTIONS = 2  # after these, bounds that have failed only tighten, so that two schedules cannot take turns
_CORRECTIONS = 8
_LONGEST_RAMP_H = 96  # a ramp over the whole range that takes longer is looked ahead for as if it took this long
# A year must be able to end with as much heat as it began with, though its water will have cooled a little. So it
# begins short of full, and no hotter than the supply of its last two days.
_REFILL_HOURS = 48
_START_HEADROOM = 0.05


@dataclass(frozen=True, eq=False)
class YearRun:
    """The committed hours, and what the simulator made of them; with no tank there are no traces.

    `imbalance_mw` is the heat that was missing in each hour, where that is beyond the tolerance. Surplus is negative.
    """

    schedule: Schedule
    traces: list[Trace]
    imbalance_mw: Array

    @property
    def feasible(self) -> bool:
        """Whether every hour could be run as planned."""
        return not self.imbalance_mw.any()


@dataclass(frozen=True, eq=False)
class _Window:
    """One plan's steps. Counted from the first: those that are committed, have whole decisions, and are simulated."""

    steps: slice
    problem: DispatchProblem
    committed: int
    whole: int
    simulated: int


@dataclass(eq=False)
class _Tank:
    """The tank during a run."""

    volume: float
    unit: StorageUnit
    zones: Zones
    simulator: Simulator
    linearisation: Linearisation
    reserves: Reserves


class RollingHorizon:
    """The years of one case, for a tank of any size."""

    def __init__(self, relaxed: RelaxedDispatch, foresight: Foresight, monitor: Monitor) -> None:
        self.relaxed, self.foresight, self.monitor = relaxed, foresight, monitor
        self.case, self.problem = relaxed.case, relaxed.problem
        self.days = planning_hours(self.case.timeline)
        self.binding_hours, self.backed_up = binding_hours(self.problem), backed_up(self.problem)
        mean_mw = self.problem.need_mw.mean()
        self.tolerance_mw = _TOLERANCE * np.clip(self.problem.need_mw, _LEAST_NEED * mean_mw, mean_mw)
        self._windows: dict[int, _Window] = {}

    def estimate_eur(self, volume: float) -> float:
        """A year's cost in half the time, for a plant whose producers can make up any imbalance at once.

        Each window is planned only once, and what the tank could not take or give counts at the hour's cost of heat.
        """
        year = self.run(volume, correct=False)
        balancing_eur = (year.imbalance_mw * merit_order_cost(self.problem)) @ self.problem.weight
        return self.problem.yearly_cost_eur(year.schedule) + float(balancing_eur)

    def run(self, volume: float, correct: bool = True) -> YearRun:
        """The year with a tank of one size, or with none."""
        history, tank, solver = History.before_the_year(self.problem), self._tank(volume), new_solver()
        so_far, schedules, traces, step = YearToDate(np.zeros(len(self.problem.rules))), [], [], 0
        pacing = self.foresight.pacing(volume)
        for day in self.days:
            self.monitor.say()
            while step < day.stop:
                window = self._window(range(step, day.stop))
                terms = pacing(window.steps, so_far) if self.problem.tariffs.apply else None
                build = partial(DispatchModel, window.problem, history=history, tariffs=terms, solver=solver)
                if tank is None:
                    model, no_tank = build(StorageUnit(), opening_mwh=0.0), StorageBounds.no_tank(len(window.problem))
                    schedule = model.solve(no_tank, window.whole).first(window.committed)
                else:
                    schedule, trace = self._plan_with(tank, window, build, correct)
                    tank.zones = Zones(*trace.zones[:, -1].tolist())
                    traces.append(trace)
                schedules.append(schedule)
                history, so_far = history.after(schedule), so_far.after(window.problem, schedule)
                step += len(schedule.unmet_mw)
        year = Schedule.joined(schedules)
        imbalance = np.concatenate([trace.imbalance_mw for trace in traces]) if traces else year.unmet_mw
        return YearRun(year, traces, np.where(np.abs(imbalance) > self.tolerance_mw, imbalance, 0.0))

    def _window(self, committed: range) -> _Window:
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
            self._windows[committed.start] = _Window(steps, problem, len(committed), whole, simulated)
        return self._windows[committed.start]

    def _plan_with(
        self, tank: _Tank, window: _Window, build: Callable[..., DispatchModel], correct: bool
    ) -> tuple[Schedule, Trace]:
        """The hours to commit, and their simulation.

        The model knows the tank by its bounds alone, and those depend on the temperatures that a schedule leads to. So
        the bounds are corrected from each simulation, until the tank can do what the schedule asks of it.
        """
        steps, problem, simulated = window.steps, window.problem, window.simulated
        bounds = tank.linearisation.standing(steps, tank.zones)
        market = self.foresight.terminal_value(steps, tank.volume, bounds.high_mwh[-1] - bounds.low_mwh[-1])
        terminal = tank.reserves.terminal_value(steps.stop, bounds, *market)
        opening_mwh = self.case.rho_cp * tank.zones.content(tank.volume)
        model = build(tank.unit, opening_mwh=opening_mwh, terminal=terminal)
        tolerance_mw, has_failed = self.tolerance_mw[steps][:simulated], np.zeros(len(problem), dtype=bool)
        holds_reserve = tank.reserves.held_at(steps.stop)  # which is measured from the bounds, so they must be right
        for correction in range(_CORRECTIONS):
            schedule = model.solve(bounds, window.whole)
            heat_mw = schedule.net_heat_mw[:simulated]
            trace = tank.simulator.run(steps.start, heat_mw, tank.zones)
            failed = np.abs(trace.imbalance_mw) > tolerance_mw
            if not correct or (not failed.any() and (correction or not holds_reserve)):
                return schedule.first(window.committed), trace.first(window.committed)
            corrected = tank.linearisation.around(steps, trace, heat_mw)
            bounds = corrected if correction < _FREE_CORRECTIONS else tightened(corrected, bounds, has_failed)
            has_failed[:simulated] |= failed
            if holds_reserve:
                model.move_terminal_edges(tank.reserves.terminal_value(steps.stop, bounds, *market))
        # Commit what works, and plan again from there. An hour that fails even so stays in the run, and fails it.
        whole_hours = int(failed.argmax()) // problem.steps_in(1)
        count = min(problem.steps_in(whole_hours) or window.committed, window.committed)
        return schedule.first(count), trace.first(count)

    def _tank(self, volume: float) -> _Tank | None:
        """The tank at the start of the year. It must end the year with as much heat."""
        if volume <= 0:
            return None
        storage = self.case.settings.storage
        reserves = Reserves(self.problem, self.relaxed.half_full_loss_mw(volume))
        if (fixed := self.relaxed.fixed_start(volume)) is not None:
            zones = Zones(*fixed[:, 0].tolist())
        else:
            hot_c, cold_c = (float(zone[-1]) for zone in self.relaxed.zone_temperatures(volume))
            hot_c = min(hot_c, float(self.case.charge_c[-self.problem.steps_in(_REFILL_HOURS) :].min()))
            working = storage.max_hot_share - storage.min_hot_share
            usable_mwh = max(self.case.rho_cp * working * volume * (hot_c - cold_c), 1e-9)
            wanted = min(self.foresight.opening_share(volume, self.backed_up), 1 - _START_HEADROOM)
            filled = reserves.opening_share(wanted, usable_mwh)
            zones = Zones(volume * (storage.min_hot_share + filled * working), hot_c, cold_c)
        reserves.closing_mwh = self.case.rho_cp * zones.content(volume)
        simulator = Simulator(self.relaxed.levels, volume)
        return _Tank(volume, self.relaxed.unit(volume), zones, simulator, Linearisation(simulator), reserves)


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
    most_mw = np.where(free, problem.limit_mw, problem.floor_mw).sum(axis=0)
    least_mw = problem.floor_mw.sum(axis=0) - problem.cooler_mw
    return bool(np.all((least_mw <= problem.need_mw) & (problem.need_mw <= most_mw)))
