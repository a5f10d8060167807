"""Runs a year as a control room would: plan a window from the simulated state, simulate it, commit a day, repeat."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from dhncore.optimize.dispatch.horizon import FREE_CORRECTIONS, Horizon, Window, YearRun
from dhncore.optimize.dispatch.linear import new_solver
from dhncore.optimize.dispatch.linearisation import Linearisation, PlantLinearisation, tightened
from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import History, Schedule, StorageBounds, StorageUnit
from dhncore.optimize.dispatch.reserves import Reserves
from dhncore.optimize.dispatch.tariffs import YearToDate
from dhncore.physics.simulator import Simulator, Trace
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array

_CORRECTIONS = 8


@dataclass(eq=False)
class _Tank:
    """The tank during a run."""

    volume: float
    unit: StorageUnit
    zones: Zones
    simulator: Simulator
    linearisation: Linearisation
    reserves: Reserves


class RollingHorizon(Horizon):
    """With every tank and producer at the plant."""

    def estimate_eur(self, volume: float) -> float:
        """Each window is planned once. What the tank could not take or give counts at the hour's cost of heat."""
        schedule, _, imbalance_mw = self._roll(volume, correct=False)
        balancing_eur = (imbalance_mw * self.problem.merit_order_cost) @ self.problem.weight
        return self.problem.yearly_cost_eur(schedule) + float(balancing_eur)

    def run(self, volume: float) -> YearRun:
        """The year with a tank of one size, or with none."""
        schedule, traces, imbalance_mw = self._roll(volume, correct=True)
        return YearRun(schedule, self.relaxed.controls(schedule, volume, traces), imbalance_mw)

    def _roll(self, volume: float, correct: bool) -> tuple[Schedule, list[Trace], Array]:
        history, tank, solver = History.before_the_year(self.problem), self._tank(volume), new_solver()
        so_far, schedules, traces, step = YearToDate(np.zeros(len(self.problem.rules))), [], [], 0
        for day in self.days:
            self.monitor.say()
            while step < day.stop:
                window = self._window(range(step, day.stop))
                terms = self.foresight.tariff_terms(window.steps, volume, so_far)
                build = partial(DispatchModel, window.problem, history=history, tariffs=terms, solver=solver)
                if tank is None:
                    model, no_tank = build([StorageUnit(opening_mwh=0.0)]), StorageBounds.no_tank(len(window.problem))
                    schedule = model.solve([no_tank], window.whole).first(window.committed)
                else:
                    schedule, trace = self._plan_with(tank, window, build, correct)
                    tank.zones = Zones(*trace.zones[:, -1].tolist())
                    traces.append(trace)
                schedules.append(schedule)
                history, so_far = history.after(schedule), so_far.after(window.problem, schedule)
                step += len(schedule.unmet_mw)
        year = Schedule.joined(schedules)
        imbalance = np.concatenate([trace.imbalance_mw for trace in traces]) if traces else year.unmet_mw
        return year, traces, np.where(np.abs(imbalance) > self.tolerance_mw, imbalance, 0.0)

    def _plan_with(
        self, tank: _Tank, window: Window, build: Callable[..., DispatchModel], correct: bool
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
        model = build([tank.unit._replace(opening_mwh=opening_mwh, terminal=terminal)])
        tolerance_mw, has_failed = self.tolerance_mw[steps][:simulated], np.zeros(len(problem), dtype=bool)
        holds_reserve = tank.reserves.held_at(steps.stop)  # which is measured from the bounds, so they must be right
        for correction in range(_CORRECTIONS):
            schedule = model.solve([bounds], window.whole)
            heat_mw = schedule.net_heat_mw[:simulated]
            trace = tank.simulator.run(steps.start, heat_mw, tank.zones)
            failed = np.abs(trace.imbalance_mw) > tolerance_mw
            if not correct or (not failed.any() and (correction or not holds_reserve)):
                return schedule.first(window.committed), trace.first(window.committed)
            stored_mw = heat_mw - problem.need_mw[:simulated] + trace.imbalance_mw
            corrected = tank.linearisation.around(steps, trace, stored_mw)
            bounds = corrected if correction < FREE_CORRECTIONS else tightened(corrected, bounds, has_failed)
            has_failed[:simulated] |= failed
            if holds_reserve:
                model.move_terminal_edges(tank.reserves.terminal_value(steps.stop, bounds, *market))
        count = window.working(failed)
        return schedule.first(count), trace.first(count)

    def _tank(self, volume: float) -> _Tank | None:
        if volume <= 0:
            return None
        reserves = Reserves(self.problem, self.relaxed.half_full_loss_mw(volume))
        simulator = Simulator(self.relaxed.levels, volume)
        linearisation = PlantLinearisation(simulator)
        zones = self._opening(volume, volume, linearisation, reserves)
        return _Tank(volume, self.relaxed.unit(volume), zones, simulator, linearisation, reserves)
