"""A schedule as it is carried out on a network with several hubs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dhncore.optimize.dispatch.balancing import Balancing
from dhncore.optimize.dispatch.horizon import YearRun
from dhncore.optimize.dispatch.problem import DispatchProblem, Schedule
from dhncore.physics.hub_network import HubNetwork
from dhncore.physics.hub_simulator import HubSimulator
from dhncore.physics.hub_state import Duty
from dhncore.physics.replay import Controls, shares
from dhncore.physics.simulator import Trace
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array

_MOST_BALANCED = 0.05  # of the mean need: in a year, a larger imbalance is worth a new plan


class Execution:
    """The schedule covers the `problem`'s first steps, which begin at the case's step `first`.

    `trimmed_mw` is taken off the tanks' planned heat, and left to the producers.
    """

    def __init__(
        self,
        network: HubNetwork,
        problem: DispatchProblem,
        first: int,
        schedule: Schedule,
        tolerance_mw: Array,
        trimmed_mw: float | Array = 0.0,
    ) -> None:
        self.network, self.schedule = network, schedule
        self.steps = steps = np.arange(first, first + len(schedule.unmet_mw))
        self.tolerance_mw = tolerance_mw[steps]
        # The need may have been corrected since the plan. Tanks that work take that up, and idle ones stay idle.
        planned_mw = np.where(np.abs(schedule.tank_mw) > self.tolerance_mw, schedule.tank_mw, 0.0)
        unplanned_mw = network.need_mw[steps] - schedule.net_heat_mw - planned_mw.sum(axis=0)
        self.tank_mw = planned_mw + unplanned_mw * shares(np.abs(planned_mw), idle=0.0)
        trimmed_mw = trimmed_mw * (planned_mw != 0)
        self.tank_mw -= trimmed_mw
        self._unplanned_mw = np.where(planned_mw.any(axis=0), trimmed_mw.sum(axis=0), unplanned_mw)

        limits = network.limits
        self._too_fast_mw = np.abs(planned_mw) - np.where(
            planned_mw > 0, limits.discharge_mw[:, steps], limits.charge_mw[:, steps]
        )
        self._most_hub_mw = limits.feed_mw[:, steps]
        self._most_hub_mw[network.tank_hubs] -= self.tank_mw
        most_mw = _MOST_BALANCED * network.mean_need_mw if problem.chronological else np.inf
        self.balancing = Balancing(problem, schedule, self._most_hub_mw, most_mw)
        self._down_mw, self._up_mw = self.balancing.down_mw.sum(axis=0), self.balancing.up_mw.sum(axis=0)

    def traces(self, simulators: Sequence[HubSimulator], zones: Sequence[Zones]) -> list[Trace]:
        """What each tank does, from its state before the first step."""
        return [
            simulator.run(self.steps, tank_mw, own)
            for simulator, tank_mw, own in zip(simulators, self.tank_mw, zones, strict=True)
        ]

    def _missing_mw(self, traces: Sequence[Trace]) -> Array:
        return sum((trace.imbalance_mw for trace in traces), self._unplanned_mw)

    def imbalance_mw(self, traces: Sequence[Trace]) -> Array:
        """Heat that is missing after balancing, or that the pipes cannot take, where beyond the tolerance."""
        missing_mw = self._missing_mw(traces)
        left_mw = missing_mw - np.clip(missing_mw, -self._down_mw, self._up_mw)
        overflow_mw = np.vstack([self.balancing.hub_mw - self._most_hub_mw, self._too_fast_mw]).max(axis=0)
        left_mw = np.where(overflow_mw > self.tolerance_mw, -overflow_mw, left_mw)
        return np.asarray(np.where(np.abs(left_mw) > self.tolerance_mw, left_mw, 0.0))

    def spared_mw(self, traces: Sequence[Trace]) -> Array:
        """The heat that each tank did spare the producers."""
        return self.tank_mw - np.reshape([trace.imbalance_mw for trace in traces], self.tank_mw.shape)

    def duty(self, traces: Sequence[Trace]) -> Duty:
        """What the network is to be simulated with. An imbalance that finds no room goes to the busiest hub."""
        balancing, missing_mw = self.balancing, self._missing_mw(traces)
        moved_mw = balancing.at_hub @ balancing.moves(missing_mw)
        busiest = balancing.hub_mw.argmax(axis=0)
        moved_mw[busiest, np.arange(len(busiest))] += missing_mw - moved_mw.sum(axis=0)
        flow = np.reshape([trace.tank_flow for trace in traces], self.tank_mw.shape)
        hot_c, cold_c = (np.reshape([trace.zones[zone, :-1] for trace in traces], flow.shape) for zone in (1, 2))
        hub_mw, water_c = np.maximum(balancing.hub_mw + moved_mw, 0), np.where(flow > 0, hot_c, cold_c)
        return Duty(self.steps, hub_mw, self.spared_mw(traces), flow, water_c)

    def _as_simulated(self) -> Schedule:
        """The schedule with the heat and the pumping of the network's last simulation."""
        network, steps = self.network, self.steps
        pumping = network.pumping_eur_per_h[steps] - network.base_pumping[steps]
        return replace(self.balancing.schedule_for(network.hub_mw[:, steps]), pumping_eur_per_h=pumping)

    def outcome(self, traces: Sequence[Trace], volumes: Array, start: Array) -> YearRun:
        """For a schedule of all steps: its controls, given the tanks' zones at the start of each period.

        A step that the pipes could not carry counts as one whose heat is missing.
        """
        network, schedule, problem = self.network, self._as_simulated(), self.balancing.problem
        producer_flow = np.zeros_like(schedule.heat_mw)
        for hub in set(problem.hubs):
            here = np.equal(problem.hubs, hub)
            producer_flow[here] = network.hub_flow[hub] * shares(schedule.heat_mw[here], idle=1 / here.sum())
        controls = Controls(
            volumes=volumes,
            consumer_flow=network.consumer_flow,
            producer_flow=producer_flow,
            producer_mw=schedule.heat_mw,
            cooler_mw=schedule.cooler_mw,
            tank_flow=self.duty(traces).tank_flow,
            start=start,
            on=np.round(schedule.on) if problem.chronological else None,
        )
        return YearRun(schedule, controls, np.where(network.works, self.imbalance_mw(traces), network.need_mw))

    def as_estimated(self, traces: Sequence[Trace]) -> Schedule:
        """The schedule with the heat and the pumping that the tanks' responses suggest, before any simulation."""
        duty, pumping = self.duty(traces), np.zeros(len(self.steps))
        for tank, spared_mw in enumerate(duty.tank_mw):
            response = self.network.response_to(tank, self.steps, spared_mw)
            pumping += response.pumping_eur_per_h * spared_mw / np.where(response.asked_mw, response.asked_mw, np.inf)
        return replace(self.balancing.schedule_for(duty.hub_mw), pumping_eur_per_h=pumping)


def as_learnt(problem: DispatchProblem, network: HubNetwork, steps: slice = slice(None)) -> DispatchProblem:
    """A problem of some steps, with the need and the pipes' limits as they are known now."""
    return replace(problem, need_mw=network.need_mw[steps], feed_limit_mw=network.limits.feed_mw[:, steps])
