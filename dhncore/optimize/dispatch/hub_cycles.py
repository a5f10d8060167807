"""Typical days by the dispatch model, where a tank or a producer stands away from the plant.

All periods are planned at once, carried out and simulated, and the model's bounds are corrected from that. After a few
plans, the last is kept for as long as it works. Each period then begins again at the temperatures that it ended with,
and the tanks charge or discharge a little less, until it ends as it began.
"""

import numpy as np

from dhncore.optimize.dispatch.execution import Execution, as_learnt
from dhncore.optimize.dispatch.horizon import YearRun
from dhncore.optimize.dispatch.linear import new_solver
from dhncore.optimize.dispatch.linearisation import HubLinearisation
from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import Schedule, StorageBounds
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.physics.hub_network import HubNetwork
from dhncore.physics.hub_simulator import HubSimulator
from dhncore.physics.simulator import Trace
from dhncore.physics.tank import CYCLE_SPREAD_K, Zones, cycle_scale_mwh
from dhncore.study.arrays import Array

_PLANS, _ESTIMATE_ROUNDS, _ROUNDS = 4, 14, 80
_REPEATS = 10  # of a period in one round: a tank that does little takes many to reach its temperatures
_CLOSED = 0.002  # of a cycle's scale: how nearly a period must end as it began. The audit allows 0.005.


def run_cycles(relaxed: RelaxedDispatch, known: HubNetwork, volume: float, estimate: bool = False) -> YearRun:
    """The periods with tanks of one volume in all, or with none. An `estimate` may stop before they close."""
    network, problem, solver = known.copy(), relaxed.problem, new_solver()
    tanks = [_Tank(relaxed, HubSimulator(network, *one)) for one in enumerate(relaxed.case.volumes(volume))]
    units, plan_again = relaxed.tanks(volume)[0][: len(tanks)], True
    for round_ in range(1, _ROUNDS + 1):
        if plan_again:
            model = DispatchModel(as_learnt(problem, network), units, solver=solver)
            schedule = model.solve([tank.bounds for tank in tanks])
            for tank in tanks:
                tank.take_on(schedule)
        trimmed_mw = np.reshape([tank.trimmed_mw(schedule) for tank in tanks], schedule.tank_mw.shape)
        execution = Execution(network, problem, 0, schedule, problem.tolerance_mw, trimmed_mw)
        traces = [tank.run(execution, 1 if round_ <= _PLANS else _REPEATS) for tank in tanks]
        plan_again = round_ < _PLANS or bool(execution.imbalance_mw(traces).any())
        settled = not len(network.settle(execution.duty(traces))) and all(tank.closed for tank in tanks)
        if round_ == (_ESTIMATE_ROUNDS if estimate else _ROUNDS) or (settled and not plan_again):
            break
        for tank, spared_mw in zip(tanks, execution.spared_mw(traces), strict=True):
            tank.correct(spared_mw)
    start = np.reshape([tank.start for tank in tanks], (len(tanks), 3, relaxed.case.timeline.period[-1] + 1))
    return execution.outcome(traces, np.array([tank.volume for tank in tanks]), start)


class _Tank:
    """One tank's bounds, and its zones (3, periods) at the start and the end of each period.

    `trim` is the share by which it charges less than planned in a period; or, below zero, discharges less.
    """

    def __init__(self, relaxed: RelaxedDispatch, simulator: HubSimulator) -> None:
        self.case, self.simulator, self.volume = relaxed.case, simulator, simulator.vessel.volume
        self.linearisation, self.bounds = HubLinearisation(simulator, relaxed.levels), relaxed.bounds(self.volume)
        self.cycles = [slice(cycle.start, cycle.stop) for cycle in self.case.timeline.cycles()]
        self.lasts, self.fixed = [cycle.stop - 1 for cycle in self.cycles], relaxed.fixed_start(self.volume)
        self.start = self.end = relaxed.start(self.volume, self.bounds.low_mwh)
        self.trim, self.traces = np.zeros(len(self.cycles)), list[Trace]()
        heat_mwh = self._by_period(relaxed.base.need_mw)
        self.allowed = _CLOSED * cycle_scale_mwh(self.case.rho_cp, self.volume, heat_mwh) / self.case.rho_cp

    def _by_period(self, rate: Array) -> Array:
        return np.bincount(self.case.timeline.period, rate * self.case.timeline.hours)

    def take_on(self, schedule: Schedule) -> None:
        """A free start is at the state of charge that a new plan gives it."""
        self.trim[:] = 0.0
        if self.fixed is None:
            _, hot_c, cold_c = self.start
            mean_c = schedule.content_mwh[self.simulator.tank, self.lasts] / self.case.rho_cp / self.volume
            hot_m3 = self.volume * (mean_c - cold_c) / np.maximum(hot_c - cold_c, 1e-6)
            self.start[0] = np.clip(hot_m3, self.linearisation.empty_m3, self.linearisation.full_m3)

    def trimmed_mw(self, schedule: Schedule) -> Array:
        """What is taken off its planned heat. An idle plant stays idle if it can, or it would warm the trunk."""
        planned_mw, period = schedule.tank_mw[self.simulator.tank], self.case.timeline.period
        plant_runs = schedule.heat_mw[[not one.hub for one in self.case.producers]].any(axis=0)
        trimmed_mw = planned_mw * (planned_mw * self.trim[period] < 0)
        beside_plant_mw = trimmed_mw * plant_runs
        wanted_mwh = np.abs(self.trim * self._by_period(trimmed_mw))
        first = np.minimum(wanted_mwh, np.abs(self._by_period(beside_plant_mw)))
        parts = (beside_plant_mw, first), (trimmed_mw - beside_plant_mw, wanted_mwh - first)
        return np.sum(
            [mw * (mwh / np.maximum(np.abs(self._by_period(mw)), 1e-12))[period] for mw, mwh in parts], axis=0
        )

    def run(self, execution: Execution, repeats: int) -> Trace:
        """All periods. With a free start, one that ends at other temperatures begins again at those."""
        tank_mw = execution.tank_mw[self.simulator.tank]
        for _ in range(repeats):
            if self.fixed is None:
                unsettled = np.abs(self._gains()[2:]).max(axis=0) > self.allowed / 4
                self.start[1:, unsettled] = self.end[1:, unsettled]
            self.traces = [
                self.simulator.run(execution.steps[cycle], tank_mw[cycle], Zones(*zones))
                for cycle, zones in zip(self.cycles, self.start.T.tolist(), strict=True)
            ]
            self.end = np.transpose([trace.zones[:, -1] for trace in self.traces])
            if self.fixed is not None or self.closed:
                break
        return Trace.joined(self.traces)

    def _gains(self) -> Array:
        """By period, in m³·K. With a fixed start only the heat counts. Otherwise the level comes first."""
        start, end = Zones(*self.start), Zones(*self.end)
        heat = end.content(self.volume) - start.content(self.volume)
        if self.fixed is not None:
            return np.array([heat])
        zones = start.hot_m3 * (end.hot_c - start.hot_c), (self.volume - start.hot_m3) * (end.cold_c - start.cold_c)
        return np.array([CYCLE_SPREAD_K * (end.hot_m3 - start.hot_m3), heat, *zones])

    @property
    def closed(self) -> bool:
        """Whether each period ended as it began."""
        return bool((np.abs(self._gains()) <= self.allowed).all())

    def correct(self, spared_mw: Array) -> None:
        """Draw the bounds around the last run, and move the trim towards closing each period."""
        parts = [
            self.linearisation.around(cycle, trace, -spared_mw[cycle])
            for cycle, trace in zip(self.cycles, self.traces, strict=True)
        ]
        self.bounds = bounds = StorageBounds(*np.concatenate(parts, axis=1))
        gains, moved_m3 = self._gains(), self._by_period(np.abs(Trace.joined(self.traces).tank_flow))
        open_ = np.abs(gains).max(axis=0) > self.allowed / 2
        self.trim = np.clip(self.trim + open_ * gains[0] / np.maximum(CYCLE_SPREAD_K * moved_m3, 1e-9), -1, 1)
        if self.fixed is not None:
            held_mwh = self.case.rho_cp * Zones(*self.fixed).content(self.volume)
            bounds.low_mwh[self.lasts] = bounds.high_mwh[self.lasts] = held_mwh
