"""Poses a case to the linear program, and searches the sizes with it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar

from dhncore.optimize.linear import Plan, Program, Room, Task
from dhncore.optimize.monitor import Monitor
from dhncore.physics.baseline import Baseline, mean_return_c
from dhncore.physics.case import Case
from dhncore.physics.tank import Vessel, Zones
from dhncore.study.arrays import Array

UNMET_MW = 1e-6
_GRID = (0.004, 0.012, 0.03, 0.06, 0.11, 0.18, 0.27, 0.4, 0.56, 0.76, 1.0)
_COARSE_GRID = (0.03, 0.1, 0.22, 0.4, 0.66, 1.0)


def make_task(case: Case, base: Baseline) -> Task:
    """The case in heat alone, with the network as in its baseline."""
    timeline, objective_weight, ramp = case.timeline, case.objective_weight, case.producers[0].ramp_mw_per_h
    cost = np.array([producer.cost for producer in case.producers])
    ramp_mw = np.full(len(timeline), np.inf) if ramp is None else ramp * timeline.spacing[timeline.preceding]
    if timeline.unbroken:
        ramp_mw[0] = np.inf
    charge, discharge = (
        np.full(len(timeline), sum(getattr(site.tank, name) or np.inf for site in case.sites) or np.inf)
        for name in ("max_charge_mw", "max_discharge_mw")
    )
    # Charging adds its flow to both pumps; discharging moves flow from the plant's pump to the tank's.
    flow_per_mw = 1 / (case.rho_cp * np.maximum(case.set_c - base.return_c, 2.0))
    return Task(
        hours=timeline.hours,
        need_mw=base.need_mw,
        cost=cost * objective_weight,
        limit=np.array([producer.limit for producer in case.producers]),
        ramp_mw=ramp_mw,
        charge_cost=objective_weight * (case.pumping(2 * flow_per_mw, base.network.head_bar) + 1e-6),
        charge_limit=charge,
        discharge_least=np.zeros(len(timeline)),
        discharge_limit=discharge,
        penalty=np.full(len(timeline), 1e5 * objective_weight.mean())
        * np.maximum(objective_weight / objective_weight.mean(), 1.0),
    )


def share_out(case: Case, total_mw: Array, first_mw: Array) -> Array:
    """Each producer's heat: the cheapest first, except that a ramp-limited first producer keeps its own."""
    cost, limit = (np.array([getattr(producer, name) for producer in case.producers]) for name in ("cost", "limit"))
    heat, left, columns = np.zeros_like(cost), total_mw.copy(), np.arange(len(total_mw))
    if case.producers[0].ramp_mw_per_h is not None:
        heat[0], left, limit[0] = first_mw, np.maximum(total_mw - first_mw, 0), 0.0
    for producer in np.argsort(cost, axis=0, kind="stable"):
        consumer_flow = np.minimum(left, limit[producer, columns])
        heat[producer, columns] += consumer_flow
        left -= consumer_flow
    heat[0] += left  # past every limit: the audit reports it
    return heat


class Planner:
    """Linear plans for one case. Several tanks count as one here."""

    def __init__(self, case: Case, base: Baseline, task: Task | None = None, caution: float = 0.0) -> None:
        self.case, self.base = case, base
        self.task = task or make_task(case, base)
        self.caution = caution  # share of the tank kept in hand, when a plan has proved too tight to follow
        self._plans: dict[float, Plan] = {}

    def cautious(self, caution: float, keep_fresh: bool) -> "Planner":
        """A planner that keeps more in hand.

        Under flat prices a tank may stand for months, until its hot zone is too cool to serve a peak. To `keep_fresh`,
        a two-day ripple on the costs, just worth the pumping, makes the plan turn the water over.
        """
        ripple = 1.5 * self.task.charge_cost * np.sign(np.sin(np.cumsum(self.task.hours) * np.pi / 24))
        task = replace(self.task, cost=self.task.cost + keep_fresh * ripple, ramp_mw=self.task.ramp_mw * (1 - caution))
        return Planner(self.case, self.base, task, caution)

    @cached_property
    def _program(self) -> Program:
        return Program(self.task, self.case.timeline.preceding)

    def _blend(self, temperature_c: Array, volume: float) -> Array:
        """The mean temperature of the network's flow over the last tankful or day; on typical days, over the period."""
        timeline = self.case.timeline
        water = self.base.flow * timeline.hours
        if np.ptp(temperature_c) == 0:
            return temperature_c
        if not timeline.unbroken:
            return (np.bincount(timeline.period, water * temperature_c) / np.bincount(timeline.period, water))[
                timeline.period
            ]
        count = len(water)
        passed, carried = (np.cumsum(np.tile(values, 2)) for values in (water, water * temperature_c))
        now = np.arange(count, 2 * count)
        since = np.clip(np.searchsorted(passed, passed[now] - 1.5 * volume), now - count, now - 24)
        return np.asarray((carried[now] - carried[since]) / (passed[now] - passed[since]))

    def zone_temperatures(self, volume: float) -> tuple[Array, Array]:
        """The hot and the cold zone's likely temperatures."""
        hot_c = self._blend(self.case.set_c, volume)
        return hot_c, np.minimum(self._blend(self.base.return_c, volume), hot_c)

    def fixed_start(self, volume: float) -> Array | None:
        """The paper's tank begins each period half hot: its zones (3, periods). None if the start is free."""
        if self.case.settings.storage.model != "paper":
            return None
        cold_c = mean_return_c(self.case, self.base)
        hot_c = self.case.set_c[[steps[0] for steps in self.case.timeline.cycles()]]
        return np.array([np.full(len(cold_c), volume / 2), hot_c, cold_c])

    def free_room(self, volume: float) -> Room:
        """The heat that a tank of this size can hold."""
        case, storage = self.case, self.case.settings.storage
        if volume <= 0:
            return Room(*np.zeros((3, len(case.timeline))))
        hot_c, cold_c = self.zone_temperatures(volume)
        low, middle, high = (
            Zones(share * volume, hot_c, cold_c) for share in (storage.min_hot_share, 0.5, storage.max_hot_share)
        )
        empty, full = case.rho_cp * low.content(volume), case.rho_cp * high.content(volume)
        losses = Vessel.of(volume, storage, case.rho_cp).losses(middle, case.steps.air_c)
        return Room(empty, full - self.caution * (full - empty), case.rho_cp * (losses[0] + losses[1]))

    def room(self, volume: float) -> Room:
        """The same, less what is kept in hand, and pinned where the start is fixed."""
        room = self.free_room(volume)
        low, high = room.low + self.caution * (room.high - room.low), room.high.copy()
        if (start := self.fixed_start(volume)) is not None:
            ends = [steps[-1] for steps in self.case.timeline.cycles()]
            low[ends] = high[ends] = self.case.rho_cp * Zones(*start).content(volume)
        return Room(low, high, room.loss_mw)

    def plan(self, volume: float) -> Plan:
        """The cheapest plan with perfect foresight."""
        task = self.task
        if volume <= 0 and not (task.discharge_least.any() or np.isfinite(task.ramp_mw).any()):  # the steps are apart
            unmet = np.maximum(task.need_mw - task.limit.sum(axis=0), 0)
            heat = share_out(self.case, task.need_mw - unmet, unmet)
            return Plan(heat, np.zeros_like(unmet), unmet, float(np.sum(task.cost * heat) + task.penalty @ unmet))
        if volume not in self._plans:
            self._plans[volume] = self._program.solve(self.room(volume))
        return self._plans[volume]

    def feasible(self, volume: float) -> bool:
        """Whether the plan meets all demand."""
        return bool(np.abs(self.plan(volume).unmet_mw).max() <= UNMET_MW)

    def total(self, volume: float) -> float:
        """The plan's lifetime cost with the tank, but for the pumping that no tank changes."""
        return self.plan(volume).cost + float(self.case.tank_cost(volume))


def local_optima(
    total: Callable[[float], float], sizes: list[float], tolerance: float, monitor: Monitor
) -> list[float]:
    """The local minima of a cost over ascending sizes that begin at zero, refined and best first.

    The investment is concave, so there can be several.
    """
    costs = []
    for size in sizes:
        monitor.say(f"Trying {size:,.0f} m³")
        costs.append(total(size))
    found, best = {}, min(costs)
    for index in range(1, len(sizes)):
        last = index == len(sizes) - 1
        lowest = costs[index] < costs[index - 1] and (last or costs[index] <= costs[index + 1])
        if not lowest or costs[index] > best + 0.01 * abs(best):
            continue
        found[sizes[index]] = costs[index]
        if last and total(0.98 * sizes[index]) >= costs[index]:
            continue
        monitor.say(f"Refining near {sizes[index]:,.0f} m³")
        bounds = (sizes[index - 1], sizes[index + (not last)])
        refined = minimize_scalar(total, bounds=bounds, method="bounded", options={"xatol": tolerance * sizes[index]})
        if refined.fun < costs[index]:
            del found[sizes[index]]
            found[float(refined.x)] = float(refined.fun)
    return sorted(found, key=found.__getitem__)


def size_grid(base: Baseline, largest: float, coarse: bool = False) -> list[float]:
    """Sizes to scan, from none to the largest, reaching down to a few minutes of the network's flow.

    A year's cost is smooth in the size and dear to work out, so a `coarse` scan serves it.
    """
    sizes = [share * largest for share in (_COARSE_GRID if coarse else _GRID)]
    while sizes[0] > max((0.6 if coarse else 0.2) * float(base.flow.mean()), 1.0):
        sizes.insert(0, sizes[0] / 2.5)
    return [0.0, *sizes]
