"""Runs a year as a control room would: plan a window from the simulated state, simulate it, commit a day, repeat."""

from dataclasses import dataclass, replace

import numpy as np

from dhncore.optimize.dispatch.linear import new_solver
from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import History, Schedule, StorageBounds, StorageUnit, TerminalValue
from dhncore.optimize.dispatch.tariffs import YearToDate
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.operation.carry_over import CarryOver
from dhncore.optimize.operation.correction import corrected_run
from dhncore.optimize.operation.linearisation import Linearisation, tightened
from dhncore.optimize.operation.network import Network, Run
from dhncore.optimize.operation.windows import Window, Windows
from dhncore.physics.tank import Zones, cycle_scale_mwh
from dhncore.study.arrays import Array
from dhncore.study.design import Design

_MOST_PLANS = 8  # of one window
_MOST_PLANS_ONCE_FAILED = 3  # in a year that has failed already, and is only run on to show where
_MOST_MARGIN = 0.02  # of a tank: by how much one failure narrows its bounds
_REMOTE_MARGIN = 0.03  # of a tank behind pipes: it aims to end the year so much fuller, as it charges less surely
_FREE_CORRECTIONS = 2  # after these, bounds that have failed only tighten, so that two schedules cannot take turns
_CORRECTIONS_BEFORE_IDLING = 4  # after these, a remote tank stands still where it has failed, which the pipes can do
# Of a tank's usable heat: how far a run may leave it from the plan. The first holds until the bounds have been
# corrected once, and the second wherever later hours depend on what it holds.
_DRIFT = 0.05
_DRIFT_BEFORE_A_CARRY_OVER = 0.003
# A year must be able to end with as much heat as it began with, though its water will have cooled a little. So it
# begins no hotter than the supply of its last two days, and short of full: by a share, and by what it loses in the
# time that the network takes to use its heat.
_REFILL_HOURS = 48
_START_HEADROOM = 0.05
_CLOSED = 0.0045  # of a cycle's scale: by how much less it may end with. The audit allows 0.005.


@dataclass(eq=False)
class _Tank:
    """A tank during a run."""

    unit: StorageUnit
    zones: Zones
    linearisation: Linearisation
    carry_over: CarryOver


def operate(windows: Windows, design: Design, network: Network, monitor: Monitor) -> Run:
    """The year of one design. An hour that cannot be run stays in it, with its imbalance."""
    year = windows.relaxed.problem
    tanks = [_at_new_year(windows, design, network, index) for index in range(len(design.tanks))]
    history = History.before_the_year(year)
    so_far = YearToDate(np.zeros(len(year.rules)))
    solver = new_solver()
    most_plans = _MOST_PLANS
    days = []
    step = 0
    for day in windows.days:
        monitor.say()
        while step < day.stop:
            window = windows.committing(range(step, day.stop))
            planner = _WindowPlanner(windows, window, design, network, tanks)
            planner.build(history, so_far, solver)
            run = corrected_run(planner, most_plans)
            run = run.first(window.to_commit(run.imbalance_mw != 0))

            days.append(run)
            for tank, trace in zip(tanks, run.traces, strict=True):
                tank.zones = trace.closing
            history = history.after(run.schedule)
            so_far = so_far.after(window.problem, run.schedule)
            step += len(run.imbalance_mw)
            if not run.feasible:
                most_plans = _MOST_PLANS_ONCE_FAILED
    run = Run.joined(days)
    run.imbalance_mw[-1] += _short_at_the_end_mwh(windows, tanks, run) / year.hours[-1]
    return run


def _at_new_year(windows: Windows, design: Design, network: Network, index: int) -> _Tank:
    """A tank at the start of the year. Its carry-over then sees to it that it ends the year with as much heat."""
    relaxed = windows.relaxed
    case = relaxed.case
    storage = case.settings.storage
    vessel = network.simulators[index].vessel
    volume = vessel.volume
    connection = network.connection(index)
    problem = replace(
        relaxed.problem, max_charge_mw=np.minimum(relaxed.problem.max_charge_mw, connection.sure_charge_mw)
    )
    loss_mw = relaxed.half_full_loss_mw(vessel)
    carry_over = CarryOver(problem, loss_mw, connection.share)
    linearisation = Linearisation(relaxed, network, index)

    if (fixed := relaxed.fixed_start(vessel)) is not None:
        zones = Zones(*fixed[:, 0].tolist())
    else:
        hot_c, cold_c = (float(zone[-1]) for zone in relaxed.zone_temperatures(vessel))
        hot_c = min(hot_c, float(connection.charge_c[-problem.steps_in(_REFILL_HOURS) :].min()))
        working = storage.max_hot_share - storage.min_hot_share
        usable_mwh = max(case.rho_cp * working * volume * (hot_c - cold_c), 1e-9)
        standing_h = min(usable_mwh / problem.need_mw.mean(), problem.hours.sum())
        headroom = _START_HEADROOM + loss_mw.mean() * standing_h / usable_mwh
        wanted = min(windows.foresight.opening_share(design, windows.backed_up), 1 - headroom)
        filled = carry_over.opening_share(wanted, usable_mwh)
        zones = Zones(volume * (storage.min_hot_share + filled * working), hot_c, cold_c)
    unit = StorageUnit.of(case, relaxed.base, vessel, case.site_of(design.tanks[index]).hub)
    carry_over.closing_mwh = linearisation.content_mwh(zones) + (_REMOTE_MARGIN * unit.capacity_mwh if unit.hub else 0)
    return _Tank(unit, zones, linearisation, carry_over)


def _short_at_the_end_mwh(windows: Windows, tanks: list[_Tank], run: Run) -> float:
    """By how much the tanks end the year with less heat than they began with, where the audit would mind."""
    case = windows.relaxed.case
    produced_mwh = run.schedule.heat_mw.sum(axis=0) @ case.timeline.hours
    total_mwh = 0.0
    for tank, trace in zip(tanks, run.traces, strict=True):
        short_mwh = tank.linearisation.content_mwh(Zones(*trace.before[:, 0])) - tank.linearisation.content_mwh(
            tank.zones
        )
        if short_mwh > _CLOSED * cycle_scale_mwh(case.rho_cp, tank.linearisation.volume, produced_mwh):
            total_mwh += short_mwh
    return total_mwh


class _WindowPlanner:
    """One window, planned from the tanks' state at its start.

    A tank's bounds depend on the temperatures that a schedule leads to, so they are corrected from each simulation.
    """

    def __init__(self, windows: Windows, window: Window, design: Design, network: Network, tanks: list[_Tank]) -> None:
        self.foresight = windows.foresight
        self.window = window
        self.design = design
        self.network = network
        self.tanks = tanks
        self.bounds = [tank.linearisation.standing(window.steps, tank.zones) for tank in tanks]
        usable_mwh = sum(own.high_mwh[-1] - own.low_mwh[-1] for own in self.bounds)
        self.market = self.foresight.terminal_value(window.steps, design, usable_mwh) if tanks else None
        self.has_failed = np.zeros(len(window.problem), dtype=bool)

    def build(self, history: History, so_far: YearToDate, solver: object) -> None:
        """Make the window's model."""
        units = [
            tank.unit._replace(opening_mwh=tank.linearisation.content_mwh(tank.zones), terminal=self._terminal(index))
            for index, tank in enumerate(self.tanks)
        ]
        terms = self.foresight.tariff_terms(self.window.steps, self.design, so_far)
        self.model = DispatchModel(self.window.problem, units, history, terms, solver)

    def _terminal(self, index: int) -> TerminalValue:
        assert self.market is not None
        return self.tanks[index].carry_over.terminal_value(self.window.steps.stop, self.bounds[index], *self.market)

    def plan(self) -> Schedule:
        """With whole on/off decisions in the steps that bind."""
        self.network.inform(self.model, self.window.steps)
        return self.model.solve(self.bounds, self.window.whole)

    def simulate(self, schedule: Schedule) -> Run:
        """The steps that are committed, and those that they bind."""
        first = self.window.steps.start
        openings = [{first: tank.zones} for tank in self.tanks]
        return self.network.simulate(self.model, first, schedule.first(self.window.simulated), openings)

    def accepts(self, schedule: Schedule, run: Run, corrections: int) -> bool:
        """If it works, and keeps the tanks near their plan."""
        if not run.feasible:
            return False
        for tank, trace, planned_mwh in zip(self.tanks, run.traces, schedule.content_mwh, strict=True):
            content_mwh = tank.linearisation.content_mwh(Zones(*trace.after))
            drift = np.abs(content_mwh - planned_mwh[: len(content_mwh)]).max() / tank.unit.capacity_mwh
            carry_over = tank.carry_over
            if carry_over.held_at(self.window.steps.stop) and not corrections:
                return False  # it is measured from the bounds, so they must be right
            if carry_over.binds_at(self.window.steps.stop, tank.unit.capacity_mwh):
                if drift > _DRIFT_BEFORE_A_CARRY_OVER and corrections < _FREE_CORRECTIONS + 1:
                    return False
            elif drift > _DRIFT and not corrections:
                return False
        return True

    def correct(self, schedule: Schedule, run: Run, corrections: int) -> None:
        """Around the run's traces."""
        steps = self.window.steps
        failed_before = self.has_failed.copy()
        self.has_failed[: self.window.simulated] |= run.imbalance_mw != 0
        for index, tank in enumerate(self.tanks):
            bounds = tank.linearisation.around(steps, run.traces[index], run.stored_mw[index])
            if corrections >= _FREE_CORRECTIONS:
                bounds = tightened(bounds, self.bounds[index], failed_before)
            if corrections > _FREE_CORRECTIONS:
                bounds = _clear_of_failure(bounds, run, self.window, tank.unit.capacity_mwh)
            if corrections >= _CORRECTIONS_BEFORE_IDLING and tank.unit.hub:
                bounds = _idle_where_it_failed(bounds, self.has_failed, self.window)
            self.bounds[index] = bounds
            if tank.carry_over.held_at(steps.stop):
                self.model.move_terminal_edges(self._terminal(index), index)


def _clear_of_failure(bounds: StorageBounds, run: Run, window: Window, capacity_mwh: float) -> StorageBounds:
    """Bounds that keep so much more heat, or room, as each step of a run has lacked."""
    lacked_mwh = np.zeros(len(window.problem))
    lacked_mwh[: window.simulated] = run.imbalance_mw * window.problem.hours[: window.simulated]
    margin_mwh = np.clip(lacked_mwh, -_MOST_MARGIN * capacity_mwh, _MOST_MARGIN * capacity_mwh)
    high_mwh = np.maximum(bounds.high_mwh + np.minimum(margin_mwh, 0), bounds.low_mwh)
    return bounds._replace(low_mwh=np.minimum(bounds.low_mwh + np.maximum(margin_mwh, 0), high_mwh), high_mwh=high_mwh)


def _idle_where_it_failed(bounds: StorageBounds, has_failed: Array, window: Window) -> StorageBounds:
    """Bounds that let a tank do nothing in the steps that have failed, if the producers can make the need there."""
    problem = window.problem
    idle = has_failed & (problem.deliverable_mw(problem.limit_mw) >= problem.need_mw)
    return bounds._replace(
        max_charge_mw=np.where(idle, 0.0, bounds.max_charge_mw),
        max_discharge_mw=np.where(idle, 0.0, bounds.max_discharge_mw),
    )
