"""The year on a rolling horizon, where a tank or a producer stands away from the plant.

A day's plan must be carried out on the network as that plan makes it. Simulating one day takes nearly as long as
simulating a hundred at once, so the year is run in passes. The first plans every day on estimates of the network, and
all steps are then simulated. Each further pass keeps the plans that still work, makes the others again from what is
known on their day, and simulates the steps that changed. What has not settled by the last is simulated day by day.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dhncore.optimize.dispatch.execution import Execution, as_learnt
from dhncore.optimize.dispatch.foresight import Foresight
from dhncore.optimize.dispatch.horizon import FREE_CORRECTIONS, Horizon, Window, YearRun
from dhncore.optimize.dispatch.hub_tank import HubTank
from dhncore.optimize.dispatch.linear import new_solver
from dhncore.optimize.dispatch.linearisation import HubLinearisation, tightened
from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import History, Schedule, StorageBounds, StorageUnit, TerminalValue
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.dispatch.reserves import Reserves
from dhncore.optimize.dispatch.tariffs import TariffTerms, YearToDate
from dhncore.optimize.monitor import Monitor
from dhncore.physics.hub_network import HubNetwork
from dhncore.physics.hub_simulator import HubSimulator
from dhncore.physics.simulator import Trace
from dhncore.physics.tank import Zones, cycle_scale_mwh
from dhncore.study.arrays import Array

_PASSES = 10
_CORRECTIONS = 12  # of one plan in one pass
_SIMULATIONS = 60  # of one day in the last pass
_PATIENCE, _MARGIN = 5, 0.003  # after so many of those, each adds this to the margin of a new plan
# After so many, even a plan that works is made anew: with a tank at the end of its range, the simulations of one hour
# can take turns for ever.
_TRIES_OF_A_PLAN = 20
_HOPELESS = 6  # plans of one day in a row that fail before they are simulated: a wider margin would not mend the next
_FEW_DAYS = 0.12  # of the days: with no more left to settle, simulating them one by one is quicker than another pass
# The share of the spare heat that the reserves count on. A year that ends with too little in a tank is run again with
# the next, so that it begins to refill earlier.
_TRUST_IN_SPARE_HEAT = (1.0, 0.4, 0.1)
_CLOSED = 0.0045  # of a cycle's scale; the audit allows 0.005
_MOST_DOUBT = 0.04  # of a tank: within the room that it has when the year begins


class _Plan(NamedTuple):
    """A window's committed steps and its on/off decisions, made after a `history`, and each tank's `closing` then."""

    committed: Schedule
    decided: Array | None
    history: History
    closing: list[Array]


class _Day(NamedTuple):
    """A plan's committed steps as they were last carried out, after so many `simulations` of them."""

    execution: Execution
    traces: list[Trace]
    simulations: int


@dataclass(eq=False)
class _Run:
    """What lasts from pass to pass. Plans and days are by their first step. Unless it `corrects`, each is made once."""

    volume: float
    network: HubNetwork
    trust: float = 1.0
    corrects: bool = True
    plans: dict[int, _Plan] = field(default_factory=dict)
    days: dict[int, _Day] = field(default_factory=dict)
    solver: object = field(default_factory=new_solver)

    def keep(self, window: Window, execution: Execution, traces: list[Trace]) -> tuple[Execution, list[Trace]]:
        """Note how a window was carried out, which need not be done again while nothing in it changes."""
        self.days[window.steps.start] = _Day(execution, traces, self.network.simulations(window.steps))
        return execution, traces


class HubHorizon(Horizon):
    """The years of one case with several hubs, for tanks of any volume in all."""

    def __init__(self, relaxed: RelaxedDispatch, foresight: Foresight, monitor: Monitor, network: HubNetwork) -> None:
        super().__init__(relaxed, foresight, monitor)
        self.network = network
        self._ramped = np.array([rules.ramp_mw_per_h is not None for rules in self.problem.rules])

    def estimate_eur(self, volume: float) -> float:
        """A year's cost by one pass. What that leaves out of balance counts at the hour's cost of heat.

        Correcting each plan would take half as long again, unless its on/off decisions take most of the time anyway.
        """
        execution, traces = self._pass(_Run(volume, self.network.copy(), corrects=bool(self.binding_hours)))
        balancing_eur = (execution.imbalance_mw(traces) * self.problem.merit_order_cost) @ self.problem.weight
        return self.problem.yearly_cost_eur(execution.as_estimated(traces)) + float(balancing_eur)

    def run(self, volume: float) -> YearRun:
        """The year with tanks of one volume in all, or with none."""
        for trust in _TRUST_IN_SPARE_HEAT:
            execution, traces = self._settled(_Run(volume, self.network.copy(), trust))
            if not (short_mwh := self._short_at_the_end_mwh(traces, volume)):
                break
        start = np.reshape([trace.zones[:, 0] for trace in traces], (len(traces), 3, 1))
        year = execution.outcome(traces, np.array(self.case.volumes(volume)), start)
        year.imbalance_mw[-1] += short_mwh / self.problem.hours[-1]
        return year

    def _short_at_the_end_mwh(self, traces: list[Trace], volume: float) -> float:
        """By how much the tanks end the year with less heat than they began with, where the audit would mind."""
        rho_cp, short_mwh = self.case.rho_cp, 0.0
        for trace, own in zip(traces, self.case.volumes(volume), strict=True):
            first_mwh, last_mwh = rho_cp * Zones(*trace.zones[:, [0, -1]]).content(own)
            allowed_mwh = _CLOSED * float(cycle_scale_mwh(rho_cp, own, self.problem.need_mw @ self.problem.hours))
            short_mwh += (first_mwh - last_mwh) * (first_mwh - last_mwh > allowed_mwh)
        return short_mwh

    def _settled(self, run: _Run) -> tuple[Execution, list[Trace]]:
        """Pass after pass, until every step has been simulated as it is run."""
        starts = [day.start for day in self.days]
        for _ in range(_PASSES):
            execution, traces = self._pass(run)
            simulated = run.network.settle(execution.duty(traces))
            if not len(simulated):
                return execution, traces
            if len(np.unique(np.searchsorted(starts, simulated, side="right"))) <= _FEW_DAYS * len(starts):
                break
        return self._pass(run, day_by_day=True)

    def _pass(self, run: _Run, day_by_day: bool = False) -> tuple[Execution, list[Trace]]:
        """The year's schedule, and each tank's trace."""
        history, tanks, step = History.before_the_year(self.problem), self._tanks(run), 0
        so_far, schedules, traces = YearToDate(np.zeros(len(self.problem.rules))), [], []
        for day in self.days:
            self.monitor.say()
            while step < day.stop:
                window = self._window(range(step, day.stop))
                terms = self.foresight.tariff_terms(window.steps, run.volume, so_far)
                attempt = partial(self._day, run, tanks, window, history, terms)
                execution, done = self._settled_day(run, attempt) if day_by_day else attempt(0.0)
                for tank, trace in zip(tanks, done, strict=True):
                    tank.zones = Zones(*trace.zones[:, -1].tolist())
                schedules.append(schedule := execution.schedule)
                traces.append(done)
                history, so_far = history.after(schedule), so_far.after(window.problem, schedule)
                step += len(schedule.unmet_mw)
        year = Execution(run.network, self.problem, 0, Schedule.joined(schedules), self.tolerance_mw)
        return year, [Trace.joined(parts) for parts in zip(*traces, strict=True)]

    def _settled_day(
        self, run: _Run, attempt: Callable[[float], tuple[Execution, list[Trace]]]
    ) -> tuple[Execution, list[Trace]]:
        """Plan a day with some margin and simulate it, until both agree. If they never do, it fails the audit."""
        failed_in_a_row = 0
        for tries in range(_SIMULATIONS):
            execution, traces = attempt(_MARGIN * max(tries - _PATIENCE, 0))
            failed_in_a_row = failed_in_a_row + 1 if execution.imbalance_mw(traces).any() else 0
            if not len(run.network.settle(execution.duty(traces))) or failed_in_a_row == _HOPELESS:
                break
            if (tries + 1) % _TRIES_OF_A_PLAN == 0:
                del run.plans[int(execution.steps[0])]
        return execution, traces

    def _day(
        self,
        run: _Run,
        tanks: list[HubTank],
        window: Window,
        history: History,
        terms: TariffTerms | None,
        margin: float,
    ) -> tuple[Execution, list[Trace]]:
        """The hours to commit, by the last plan if that still works, or else by a new one.

        Two plans can take turns, each failing on what the other's simulation showed. With a `margin`, a plan that works
        is therefore kept whatever it leaves in the tanks, and a new one stays so far within their limits.
        """
        steps, last = window.steps, run.plans.get(window.steps.start)
        if last is not None and self._same(last.history, history):
            day = run.days[steps.start]
            untouched = day.simulations == run.network.simulations(steps) and all(
                map(HubTank.begins, tanks, day.traces)
            )
            execution, traces = day[:2] if untouched else self._carried_out(run, tanks, window, last.committed)
            ends = zip(tanks, traces, last.closing, strict=True)
            on_course = margin > 0 or all(tank.on_course(trace, steps.stop, closing) for tank, trace, closing in ends)
            if on_course and not execution.imbalance_mw(traces).any():
                return run.keep(window, execution, traces)

        for tank in tanks:
            tank.linearisation.margin = margin
        bounds = [tank.linearisation.standing(steps, tank.zones) for tank in tanks]
        units = [self._unit(run, *one, steps) for one in zip(tanks, bounds, strict=True)]
        model = DispatchModel(as_learnt(window.problem, run.network, steps), units, history, terms, run.solver)
        # Other decisions would give the next day another history, so that one change could undo the rest of the year.
        model.decided = None if last is None else last.decided
        execution, traces = self._planned(run, tanks, window, model, bounds)
        closing = [tank.closing(trace, steps.stop) for tank, trace in zip(tanks, traces, strict=True)]
        run.plans[steps.start] = _Plan(execution.schedule, model.decided, history, closing)
        return run.keep(window, execution, traces)

    def _planned(
        self, run: _Run, tanks: list[HubTank], window: Window, model: DispatchModel, bounds: list[StorageBounds]
    ) -> tuple[Execution, list[Trace]]:
        """The hours to commit of a new plan, whose bounds are corrected until the tanks can carry it out."""
        steps, has_failed = window.steps, np.zeros(len(window.problem), dtype=bool)
        for correction in range(_CORRECTIONS):
            careful = (
                [tank.with_care(own, window) for tank, own in zip(tanks, bounds, strict=True)]
                if self.binding_hours
                else bounds
            )
            schedule = model.solve(careful, window.whole)
            execution, traces = self._carried_out(run, tanks, window, schedule.first(window.simulated))
            failed = (execution.imbalance_mw(traces) != 0) & run.corrects
            # The first bounds know nothing of what the pipes lose more or less while a tank works.
            if not (tanks and run.corrects) or (correction and not failed.any()):
                break
            stored_mw, free = -execution.spared_mw(traces), correction < FREE_CORRECTIONS
            for index, tank in enumerate(tanks):
                corrected = tank.linearisation.around(steps, traces[index], stored_mw[index])
                bounds[index] = corrected if free else tightened(corrected, bounds[index], has_failed)
                if tank.reserves.held_at(steps.stop):  # which are measured from the bounds
                    model.move_terminal_edges(self._terminal(run, tank, bounds[index], steps), index)
            has_failed[: window.simulated] |= failed
        if (count := window.working(failed)) < window.simulated:
            return self._carried_out(run, tanks, window, schedule.first(count))
        return execution, traces

    def _carried_out(
        self, run: _Run, tanks: list[HubTank], window: Window, schedule: Schedule
    ) -> tuple[Execution, list[Trace]]:
        execution = Execution(run.network, window.problem, window.steps.start, schedule, self.tolerance_mw)
        return execution, execution.traces([tank.simulator for tank in tanks], [tank.zones for tank in tanks])

    def _same(self, one: History, other: History) -> bool:
        """Whether the producers' rules allow the same after both."""
        heats = one.heat_mw[self._ramped], other.heat_mw[self._ramped]
        return np.array_equal(one.on, other.on) and np.array_equal(*heats, equal_nan=True)

    def _unit(self, run: _Run, tank: HubTank, bounds: StorageBounds, steps: slice) -> StorageUnit:
        return tank.unit._replace(
            opening_mwh=tank.content_mwh(tank.zones),
            terminal=self._terminal(run, tank, bounds, steps),
        )

    def _terminal(self, run: _Run, tank: HubTank, bounds: StorageBounds, steps: slice) -> TerminalValue:
        market = self.foresight.terminal_value(steps, run.volume, tank.unit.capacity_mwh)
        return tank.reserves.terminal_value(steps.stop, bounds, *market)

    def _tanks(self, run: _Run) -> list[HubTank]:
        """At the start of the year. They share the reserves by their size, but a bottleneck's is for the remote one."""
        problem, tanks = as_learnt(self.problem, run.network), []
        has_spare = problem.deliverable_mw(problem.limit_mw) > problem.need_mw
        for index, (site, volume) in enumerate(zip(self.case.sites, self.case.volumes(run.volume), strict=True)):
            relieves = ~run.network.limits.plant_alone_works & any(self.network.tank_hubs)
            share = np.where(relieves, bool(site.hub), volume / run.volume)
            # Of spare heat, only what gets through the pipes counts.
            share = share * np.where(has_spare, run.trust * run.network.trials[index].arriving_share, 1.0)
            through_pipes_mw = run.network.limits.sure_draw[index] * problem.need_mw / self.relaxed.base.flow
            most_mw = np.minimum(problem.max_charge_mw, through_pipes_mw * run.volume / volume)
            reserves = Reserves(replace(problem, max_charge_mw=most_mw), self.relaxed.half_full_loss_mw(volume), share)
            simulator = HubSimulator(run.network, index, volume)
            linearisation = HubLinearisation(simulator, self.relaxed.levels)
            zones = self._opening(volume, run.volume, linearisation, reserves)
            unit = self.relaxed.unit(volume)._replace(hub=site.hub)
            doubt = min(1 - float(np.median(run.network.trials[index].arriving_share)), _MOST_DOUBT)
            reserves.closing_mwh += doubt * unit.capacity_mwh  # the last days may refill the tank just in time
            tanks.append(HubTank(volume, unit, zones, simulator, linearisation, reserves, doubt))
        return tanks
