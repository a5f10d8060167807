"""Typical days by the dispatch model, where a tank or a producer stands away from the plant.

All periods are planned at once, carried out, and simulated. The model's bounds are corrected from that, and each
period begins again at the temperatures that it ended with, until nothing changes.
"""

import numpy as np

from dhncore.optimize.dispatch.execution import Execution, as_learnt
from dhncore.optimize.dispatch.horizon import YearRun
from dhncore.optimize.dispatch.linear import new_solver
from dhncore.optimize.dispatch.linearisation import HubLinearisation
from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import StorageBounds
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.physics.hub_network import HubNetwork
from dhncore.physics.hub_simulator import HubSimulator
from dhncore.physics.simulator import Trace
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array

_ROUNDS = 60
_CLOSED_K = 0.05  # over the whole tank: how nearly a period must end as it began. The audit allows 0.15 K.
_SPREAD_K = 30.0  # at which a difference in the hot volume counts


def run_cycles(relaxed: RelaxedDispatch, known: HubNetwork, volume: float) -> YearRun:
    """The periods with tanks of one volume in all, or with none."""
    network, problem, solver = known.copy(), relaxed.problem, new_solver()
    tanks = [_Tank(relaxed, HubSimulator(network, *one)) for one in enumerate(relaxed.case.volumes(volume))]
    units = relaxed.tanks(volume)[0][: len(tanks)]
    for _ in range(_ROUNDS):
        schedule = DispatchModel(as_learnt(problem, network), units, solver=solver).solve([t.bounds for t in tanks])
        execution = Execution(network, problem, 0, schedule, problem.tolerance_mw)
        traces = [tank.run(execution, content) for tank, content in zip(tanks, schedule.content_mwh, strict=True)]
        imbalance_mw = execution.imbalance_mw(traces)
        if not (len(network.settle(execution.duty(traces))) or imbalance_mw.any()) and all(t.closed for t in tanks):
            break
        for tank, spared_mw in zip(tanks, execution.spared_mw(traces), strict=True):
            tank.correct(spared_mw)
    start = np.reshape([tank.start for tank in tanks], (len(tanks), 3, relaxed.case.timeline.period[-1] + 1))
    return execution.outcome(traces, np.array([tank.volume for tank in tanks]), start)


class _Tank:
    """One tank's bounds, and its zones (3, periods) at the start and the end of each period."""

    def __init__(self, relaxed: RelaxedDispatch, simulator: HubSimulator) -> None:
        self.case, self.simulator, self.volume = relaxed.case, simulator, simulator.vessel.volume
        self.linearisation, self.bounds = HubLinearisation(simulator, relaxed.levels), relaxed.bounds(self.volume)
        self.cycles = [slice(cycle.start, cycle.stop) for cycle in self.case.timeline.cycles()]
        self.lasts, self.fixed = [cycle.stop - 1 for cycle in self.cycles], relaxed.fixed_start(self.volume)
        self.start = self.end = relaxed.start(self.volume, self.bounds.low_mwh)
        self.traces: list[Trace] = []

    def run(self, execution: Execution, content_mwh: Array) -> Trace:
        """Each period from the state of charge that the schedule gives it, at the temperatures it last ended with."""
        if self.fixed is None:
            _, hot_c, cold_c = self.end
            hot_m3 = (content_mwh[self.lasts] / self.case.rho_cp - self.volume * cold_c) / np.maximum(
                hot_c - cold_c, 1e-6
            )
            self.start = np.array(
                [np.clip(hot_m3, self.linearisation.empty_m3, self.linearisation.full_m3), hot_c, cold_c]
            )
        tank_mw = execution.tank_mw[self.simulator.tank]
        self.traces = [
            self.simulator.run(execution.steps[cycle], tank_mw[cycle], Zones(*zones))
            for cycle, zones in zip(self.cycles, self.start.T.tolist(), strict=True)
        ]
        self.end = np.transpose([trace.zones[:, -1] for trace in self.traces])
        return Trace.joined(self.traces)

    @property
    def closed(self) -> bool:
        """Whether each period ended with the heat that it began with; and with a free start, in the same zones."""
        start, end = Zones(*self.start), Zones(*self.end)
        gaps = [(end.content(self.volume) - start.content(self.volume)) / self.volume]
        if self.fixed is None:
            share = start.hot_m3 / self.volume
            gaps += [_SPREAD_K * (end.hot_m3 / self.volume - share), share * (end.hot_c - start.hot_c)]
            gaps += [(1 - share) * (end.cold_c - start.cold_c)]
        return bool(np.abs(gaps).max() <= _CLOSED_K)

    def correct(self, spared_mw: Array) -> None:
        """Draw the bounds around the last run."""
        parts = [
            self.linearisation.around(cycle, trace, -spared_mw[cycle])
            for cycle, trace in zip(self.cycles, self.traces, strict=True)
        ]
        self.bounds = bounds = StorageBounds(*np.concatenate(parts, axis=1))
        if self.fixed is not None:
            held_mwh = self.case.rho_cp * Zones(*self.fixed).content(self.volume)
            bounds.low_mwh[self.lasts] = bounds.high_mwh[self.lasts] = held_mwh
