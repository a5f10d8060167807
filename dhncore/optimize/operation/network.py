"""How the network answers a schedule. With every unit at the plant, that answer is fixed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import Schedule, charging_cost
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.periods.steps import Timeline
from dhncore.physics.replay import Controls, shares
from dhncore.physics.simulator import Simulator, Task, Trace
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array
from dhncore.study.design import Design

Openings = Sequence[Mapping[int, Zones]]  # for each tank, its state in the steps at which a run begins anew


@dataclass(frozen=True, eq=False)
class Run:
    """A schedule as it was carried out, with each tank's trace.

    `imbalance_mw` is the heat that was missing in each step, where that is beyond the tolerance; surplus is negative.
    `stored_mw` is, for each tank, what the producers made for it, or less because of it.
    """

    schedule: Schedule
    traces: list[Trace]
    imbalance_mw: Array
    stored_mw: Array

    @property
    def feasible(self) -> bool:
        """Whether every step could be run."""
        return not self.imbalance_mw.any()

    def first(self, count: int) -> "Run":
        """The first steps."""
        traces = [trace.at(slice(count)) for trace in self.traces]
        return Run(self.schedule.first(count), traces, self.imbalance_mw[:count], self.stored_mw[:, :count])

    @classmethod
    def joined(cls, parts: Sequence["Run"]) -> "Run":
        """Consecutive runs as one."""
        return cls(
            Schedule.joined([part.schedule for part in parts]),
            [Trace.joined(traces) for traces in zip(*(part.traces for part in parts), strict=True)],
            np.concatenate([part.imbalance_mw for part in parts]),
            np.concatenate([part.stored_mw for part in parts], axis=1),
        )


class Connection(NamedTuple):
    """What a tank can count on in each step: the temperature that it is charged to, the charging that surely gets to
    it, and its share in making up for what the producers lack or have to spare.
    """

    charge_c: Array
    sure_charge_mw: Array
    share: Array


class Exchange(NamedTuple):
    """The last fields of `StorageBounds`, which the network sets."""

    max_discharge_mw: Array
    max_charge_mw: Array
    charging_eur_per_mwh: Array


class Network(Protocol):
    """The network with one design's tanks, during one run through the case's steps."""

    simulators: list[Simulator]

    def connection(self, tank: int) -> Connection:
        """How a tank is connected."""

    def exchange(self, tank: int, steps: slice, hot_c: Array, cold_c: Array) -> Exchange:
        """What a tank at these temperatures can do."""

    def inform(self, model: DispatchModel, steps: slice) -> None:
        """Tell a model of some steps what has been learnt about them."""

    def simulate(self, model: DispatchModel, first: int, schedule: Schedule, openings: Openings) -> Run:
        """Carry out a schedule of the model's first steps, which begin at the case's step `first`."""

    def controls(self, run: Run) -> Controls:
        """The controls that repeat a run through all steps."""


class FixedNetwork:
    """With every unit at the plant, the network needs the same heat whoever makes it."""

    def __init__(self, relaxed: RelaxedDispatch, design: Design) -> None:
        self.case = relaxed.case
        self.base = relaxed.base
        self.levels = relaxed.levels
        self.design = design
        self.simulators = [Simulator(self.case, self.base, tank, self.levels) for tank in design.tanks]
        self._tolerance_mw = relaxed.problem.tolerance_mw

    def connection(self, tank: int) -> Connection:
        """Nothing stands between the tank and the producers."""
        count = len(self.case.timeline)
        return Connection(self.case.charge_c(self.simulators[tank].vessel), np.full(count, np.inf), np.ones(count))

    def exchange(self, tank: int, steps: slice, hot_c: Array, cold_c: Array) -> Exchange:
        """A tank that is cooler than the supply covers a share of the load."""
        eur_per_mwh = charging_cost(self.case, self.base, cold_c, steps)
        return Exchange(self.levels.most_from_tank_mw(hot_c, steps), np.full(len(hot_c), np.inf), eur_per_mwh)

    def inform(self, model: DispatchModel, steps: slice) -> None:
        """The model knows all from the start."""

    def simulate(self, model: DispatchModel | None, first: int, schedule: Schedule, openings: Openings) -> Run:
        """The tank gives whatever the producers make less than the need."""
        count = len(schedule.unmet_mw)
        steps = slice(first, first + count)
        base = self.base
        lacking_mw = base.need_mw[steps] - schedule.net_heat_mw
        no_flow = np.full(count, np.nan)
        no_limit = np.full(count, np.inf)
        task = Task(lacking_mw, no_flow, no_limit, base.flow[steps], self.case.set_c[steps], base.return_c[steps])
        traces = [simulator.run(first, task, own) for simulator, own in zip(self.simulators, openings, strict=True)]
        imbalance_mw = traces[0].imbalance_mw if traces else schedule.unmet_mw
        stored_mw = np.reshape([trace.imbalance_mw - lacking_mw for trace in traces], (len(traces), count))
        beyond_mw = np.where(np.abs(imbalance_mw) > self._tolerance_mw[steps], imbalance_mw, 0.0)
        return Run(schedule, traces, beyond_mw, stored_mw)

    def controls(self, run: Run) -> Controls:
        """The consumers take the least flow at the supply level of each step."""
        consumer_flow = self.base.consumer_flow
        supply_c = self.base.supply_c
        for trace in run.traces:
            for level in np.unique(trace.supply_level[trace.supply_level > 0]).tolist():
                used = trace.supply_level == level
                consumer_flow = np.where(used, self.levels[level].consumer_flow, consumer_flow)
                supply_c = np.where(used, self.levels[level].supply_c, supply_c)
        heat_mw = run.schedule.heat_mw
        plant_flow = np.maximum(consumer_flow.sum(axis=0) - sum(trace.tank_flow for trace in run.traces), 0)
        producer_flow = plant_flow * shares(heat_mw, idle=1 / len(heat_mw))
        return controls_of(self.case.timeline, self.design, run, consumer_flow, producer_flow, supply_c)


def controls_of(
    timeline: Timeline, design: Design, run: Run, consumer_flow: Array, producer_flow: Array, supply_c: Array | None
) -> Controls:
    """A run's controls, given the network's."""
    count = len(design.tanks)
    zones = np.reshape([trace.before for trace in run.traces], (count, 3, len(timeline)))
    return Controls(
        volumes=np.array([tank.volume_m3 for tank in design.tanks]),
        consumer_flow=consumer_flow,
        producer_flow=producer_flow,
        producer_mw=run.schedule.heat_mw,
        cooler_mw=run.schedule.cooler_mw,
        tank_flow=np.reshape([trace.tank_flow for trace in run.traces], (count, len(timeline))),
        start=zones[..., [steps[0] for steps in timeline.cycles()]],
        supply_c=supply_c,
        on=np.round(run.schedule.on) if timeline.unbroken else None,
        expected_zones=zones,
    )
