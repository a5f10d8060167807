"""Runs typical periods by the dispatch model. All are planned at once, and each must end as it began."""

import numpy as np

from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import Schedule, StorageBounds
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.operation.correction import corrected_run
from dhncore.optimize.operation.linearisation import Linearisation
from dhncore.optimize.operation.network import Run
from dhncore.optimize.operation.simulated_network import SimulatedNetwork
from dhncore.physics.simulator import Trace
from dhncore.physics.tank import CYCLE_SPREAD_K, Zones, cycle_scale_mwh
from dhncore.study.arrays import Array
from dhncore.study.design import Design

_MOST_PLANS = 30
_FREE_PLANS = 4  # after these, a tank may work only a little harder in a step than it did, so that the plans settle
_MOVE_LIMIT = 1.05
_FELL_SHORT = 1.002  # where it was planned to do so many times what it did, it may not work harder at all
_SETTLED = 0.25  # of the gain allowed: a zone that gains less keeps its temperature
_MOST_KEPT = 0.9999  # of a kelvin at the start, by the end: all of it is kept in an idle tank with no loss
_CLOSED = 0.003  # of a cycle's scale: how nearly a period must end as it began. The audit allows 0.005.


def operate_periods(relaxed: RelaxedDispatch, design: Design, network: SimulatedNetwork, monitor: Monitor) -> Run:
    """The periods of one design. One that does not close is left for the audit to fail."""
    return corrected_run(_PeriodPlanner(relaxed, design, network, monitor), _MOST_PLANS)


class _PeriodPlanner:
    """Each tank's `starts` are its zones at the start of each period: (3, periods)."""

    def __init__(self, relaxed: RelaxedDispatch, design: Design, network: SimulatedNetwork, monitor: Monitor) -> None:
        self.case = relaxed.case
        self.network = network
        self.monitor = monitor
        self.cycles = [slice(cycle.start, cycle.stop) for cycle in self.case.timeline.cycles()]
        self.lasts = [cycle.stop - 1 for cycle in self.cycles]
        self.tanks = [Linearisation(relaxed, network, index) for index in range(len(design.tanks))]
        units, self.bounds = relaxed.tanks(design) if design.tanks else ([], [])
        self.model = DispatchModel(relaxed.problem, units)
        self.starts = [
            relaxed.start(tank.vessel, own.low_mwh) for tank, own in zip(self.tanks, self.bounds, strict=True)
        ]
        self.free_start = self.case.settings.storage.model == "periodic"
        self.heat_mwh = np.bincount(self.case.timeline.period, relaxed.base.need_mw * self.case.timeline.hours)
        self.limited: list[StorageBounds] | None = None

    def plan(self) -> Schedule:
        """Within the move limits, unless the need cannot be met so."""
        self.monitor.say()
        self.network.inform(self.model, slice(None))
        if self.limited and (schedule := self.model.solve(self.limited)).feasible:
            return schedule
        return self.model.solve(self.bounds)

    def simulate(self, schedule: Schedule) -> Run:
        """A free start is at the state of charge that the plan gives it."""
        for tank, start, content_mwh in zip(self.tanks, self.starts, schedule.content_mwh, strict=True):
            if self.free_start:
                _, hot_c, cold_c = start
                mean_c = content_mwh[self.lasts] / tank.rho_cp / tank.volume
                hot_m3 = tank.volume * (mean_c - cold_c) / np.maximum(hot_c - cold_c, 1e-6)
                start[0] = np.clip(hot_m3, tank.empty_m3, tank.full_m3)
        return self.network.simulate(self.model, 0, schedule, [self._openings(start) for start in self.starts])

    def _openings(self, start: Array) -> dict[int, Zones]:
        return {cycle.start: Zones(*zones) for cycle, zones in zip(self.cycles, start.T.tolist(), strict=True)}

    def accepts(self, schedule: Schedule, run: Run, corrections: int) -> bool:
        """If it works and closes, once the bounds have had their corrections."""
        closed = all((self._gaps(index, trace) <= 1).all() for index, trace in enumerate(run.traces))
        return run.feasible and closed and (corrections >= _FREE_PLANS or not self.tanks)

    def _gaps(self, index: int, trace: Trace) -> Array:
        """Each period's gain over the most allowed: of heat, and with a free start of level and each zone's heat."""
        volume = self.tanks[index].volume
        start = Zones(*self.starts[index])
        end = Zones(*trace.after[:, self.lasts])
        gains = [end.content(volume) - start.content(volume)]
        if self.free_start:
            gains.append(CYCLE_SPREAD_K * (end.hot_m3 - start.hot_m3))
            gains.append(start.hot_m3 * (end.hot_c - start.hot_c))
            gains.append((volume - start.hot_m3) * (end.cold_c - start.cold_c))
        allowed_mwh = _CLOSED * cycle_scale_mwh(self.case.rho_cp, volume, self.heat_mwh)
        return np.asarray(self.case.rho_cp * np.abs(gains) / allowed_mwh)

    def correct(self, schedule: Schedule, run: Run, corrections: int) -> None:
        """Around the run, as it would be at the temperatures that its flows lead to."""
        limited = []
        for index, (tank, trace) in enumerate(zip(self.tanks, run.traces, strict=True)):
            stored_mw = run.stored_mw[index]
            if self.free_start:
                periodic = self._periodic(index, trace)
                # A flow that is held carries other heat at other temperatures.
                warmer_k = np.where(trace.tank_flow > 0, *(periodic.before[1:] - trace.before[1:]) * [[1], [-1]])
                stored_mw = stored_mw - tank.rho_cp * trace.tank_flow * warmer_k
                trace = periodic
            parts = [tank.around(cycle, trace.at(cycle), stored_mw[cycle]) for cycle in self.cycles]
            bounds = StorageBounds(*np.concatenate(parts, axis=1))
            if not self.free_start:
                opening_mwh = tank.content_mwh(Zones(*self.starts[index]))
                bounds.low_mwh[self.lasts] = opening_mwh
                bounds.high_mwh[self.lasts] = opening_mwh
            self.bounds[index] = bounds
            fell_short = np.abs(run.stored_mw[index]) < np.abs(schedule.tank_mw[index]) / _FELL_SHORT
            most_mw = -stored_mw * np.where(fell_short, 1.0, _MOVE_LIMIT)
            limited.append(
                bounds._replace(
                    max_discharge_mw=np.clip(most_mw, 0, bounds.max_discharge_mw),
                    max_charge_mw=np.clip(-most_mw, 0, bounds.max_charge_mw),
                )
            )
        self.limited = limited if corrections + 1 >= _FREE_PLANS else None

    def _periodic(self, index: int, trace: Trace) -> Trace:
        """Move each period's start to the temperatures that it would also end with, and run the same flows from there.

        With the flows held, each zone's last temperature is linear in its first.
        """
        start = self.starts[index]
        warmer = self.network.repeated(index, trace, self._openings(start + np.array([[0], [1], [1]])))
        end_c = trace.after[1:, self.lasts]
        kept = np.clip(warmer.after[1:, self.lasts] - end_c, 0, _MOST_KEPT)
        unsettled = self._gaps(index, trace)[2:] > _SETTLED
        start[1:] += np.where(unsettled, (end_c - start[1:]) / (1 - kept), 0.0)
        start[2] = np.minimum(start[2], start[1])
        return self.network.repeated(index, trace, self._openings(start))
