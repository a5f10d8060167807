"""What the dispatch model is given, and what it answers. Arrays have a column for each step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case
from dhncore.physics.grid import GridConnection
from dhncore.physics.pipe_limits import Pipes
from dhncore.physics.producers import HeatProducer, cost_by_mode
from dhncore.physics.tank import Vessel
from dhncore.physics.tariffs import Tariffs
from dhncore.study.arrays import Array
from dhncore.study.producers import OperatingRules
from dhncore.study.settings import LEAST_SPREAD_K

NEGLIGIBLE_MW = 1e-6
# On heat that is missing or cannot be placed. It is above any real price, so that such heat marks an infeasible study.
PENALTY_EUR_PER_MWH = 1e6
TIE_BREAK_EUR_PER_MWH = 1e-4  # on charging and on dumping, so that no heat is moved or wasted for nothing
_TOLERANCE = 1e-3  # of a step's need, or of the mean need if that is less: a third of what the audit allows
_LEAST_NEED = 0.05  # of the mean: the audit holds no step's balance to less


@dataclass(frozen=True, eq=False)
class DispatchProblem:
    """A case in heat alone, with the network as in its baseline. Producers' arrays have a row for each.

    `weight` is the hours a year that a step stands for, and `previous` its predecessor in the tank's cycle.
    Steps are either `chronological`, or typical ones, on which on/off decisions are relaxed. `hubs` says where each
    producer stands, and `feed_limit_mw` has a row for each hub, or none where the pipes set no limit. The bands are
    those of `SiteResponse`, with a row for each hub but the plant. The cost of part load falls on what the running
    units, of `unit_mw` each, leave unused.
    """

    names: tuple[str, ...]
    rules: tuple[OperatingRules, ...]
    hubs: tuple[int, ...]
    chronological: bool
    cooler_mw: float
    unit_mw: tuple[float, ...]
    tariffs: Tariffs
    grid: GridConnection
    hours: Array
    weight: Array
    previous: Array
    need_mw: Array
    cost_eur_per_mwh: Array
    part_load_eur_per_mwh: Array
    floor_mw: Array
    limit_mw: Array
    pumping_eur_per_h: Array
    max_charge_mw: Array
    max_discharge_mw: Array
    feed_limit_mw: Array
    band_mw: Array
    band_eur_per_mwh: Array

    @classmethod
    def of(cls, case: Case, base: Baseline, pipes: Pipes | None = None) -> "DispatchProblem":
        """Pose a case, as if every unit stood at the plant or else with `pipes` between the hubs."""
        timeline = case.timeline
        producers = case.producers
        nothing = np.zeros((0, len(timeline)))
        return cls(
            names=tuple(producer.name for producer in producers),
            rules=tuple(producer.rules for producer in producers),
            hubs=tuple(producer.hub for producer in producers),
            chronological=timeline.unbroken,
            cooler_mw=case.settings.plant.cooler_mw,
            unit_mw=tuple(producer.rules.max_heat_mw for producer in producers),
            tariffs=case.tariffs,
            grid=case.grid,
            hours=timeline.hours,
            weight=timeline.weight,
            previous=timeline.preceding,
            need_mw=base.need_mw,
            cost_eur_per_mwh=np.array([producer.cost for producer in producers]),
            part_load_eur_per_mwh=cost_by_mode(tuple(one.part_load for one in producers), case.steps.price),
            floor_mw=np.array([producer.floor for producer in producers]),
            limit_mw=np.array([producer.limit for producer in producers]),
            pumping_eur_per_h=case.pumping(base.flow, base.network.head_bar),
            max_charge_mw=np.full(len(timeline), case.tank_rates_mw[0]),
            max_discharge_mw=np.full(len(timeline), case.tank_rates_mw[1]),
            feed_limit_mw=pipes.feed_limit_mw if pipes else nothing,
            band_mw=np.array([site.band_mw for site in pipes.sites[1:]]) if pipes else nothing,
            band_eur_per_mwh=np.array([site.band_eur_per_mwh for site in pipes.sites[1:]]) if pipes else nothing,
        )

    def __len__(self) -> int:
        return len(self.hours)

    def window(self, steps: slice, producers: Sequence[HeatProducer], price: Array) -> "DispatchProblem":
        """Some consecutive hours, at the electricity prices that are known or expected when they are planned."""
        arrays = {one.name: getattr(self, one.name)[..., steps] for one in fields(self) if one.type is Array}
        arrays["cost_eur_per_mwh"] = np.array([cost_by_mode(one.modes, price, steps).max(axis=0) for one in producers])
        arrays["part_load_eur_per_mwh"] = cost_by_mode(tuple(one.part_load for one in producers), price, steps)
        grid = self.grid._replace(fed_mwh=self.grid.fed_mwh[:, steps])
        return replace(self, tariffs=self.tariffs.window(steps, price > 0), grid=grid, **arrays)

    @cached_property
    def year_scale(self) -> float:
        """How many times a year a step comes, on average. The objective is a year's cost over this, for the solver."""
        return float(self.weight.sum() / self.hours.sum())

    @cached_property
    def objective_weight(self) -> Array:
        """The hours that each step counts for in the objective."""
        return self.weight / self.year_scale

    @property
    def tolerance_mw(self) -> Array:
        """How far out of balance each step may be when a schedule is carried out."""
        mean_mw = self.need_mw.mean()
        return np.asarray(_TOLERANCE * np.clip(self.need_mw, _LEAST_NEED * mean_mw, mean_mw))

    @property
    def has_pipes(self) -> bool:
        """Whether it matters where a unit stands."""
        return bool(len(self.feed_limit_mw))

    @cached_property
    def merit_order_cost(self) -> Array:
        """What one more MWh costs in each step with no tank: the cost of the producer that would make it."""
        steps = np.arange(len(self))
        order = np.argsort(self.cost_eur_per_mwh, axis=0)
        spare_mw = np.take_along_axis(self.limit_mw - self.floor_mw, order, axis=0)
        exhausted = np.cumsum(spare_mw, axis=0) < self.need_mw - self.floor_mw.sum(axis=0)
        marginal = order[exhausted[:-1].sum(axis=0), steps]
        return np.asarray(self.cost_eur_per_mwh[marginal, steps])

    def deliverable_mw(self, heat_mw: Array) -> Array:
        """How much of the producers' heat the grid connection allows, and the pipes can take from their hubs."""
        heat_mw = self.grid.within(heat_mw)
        if not self.has_pipes:
            return np.asarray(heat_mw.sum(axis=0))
        by_hub = [heat_mw[np.equal(self.hubs, hub)].sum(axis=0) for hub in range(len(self.feed_limit_mw))]
        return np.asarray(np.minimum(by_hub, self.feed_limit_mw).sum(axis=0))

    def steps_in(self, hours: float) -> int:
        """How many chronological steps last at least so many hours."""
        return math.ceil(hours * self.tariffs.steps_an_hour)

    def switches(self, producer: int) -> bool:
        """Whether a producer is either on or off in this problem."""
        return self.chronological and self.rules[producer].switches

    def yearly_cost_eur(self, schedule: "Schedule") -> float:
        """What a schedule of all steps costs in a year: heat, starts, pumping and the tariffs."""
        hourly = (self.cost_eur_per_mwh * schedule.heat_mw).sum(axis=0) + self.pumping_eur_per_h
        hourly += schedule.pumping_eur_per_h
        for index in filter(self.switches, range(len(self.rules))):
            if self.part_load_eur_per_mwh[index].any():
                unused_mw = self.unit_mw[index] * schedule.on[index] - schedule.heat_mw[index]
                hourly += self.part_load_eur_per_mwh[index] * unused_mw
        hourly += np.array([rules.start_eur for rules in self.rules]) @ schedule.starts / self.hours
        return float(hourly @ self.weight) + self.tariffs.yearly_eur(schedule.heat_mw, self.weight)


class StorageUnit(NamedTuple):
    """What the model needs of a tank's size: the most that it can take in one step, and its standing loss.

    The wall loses a fixed share of the state of charge each hour, which is the heat in both zones in MWh above 0 °C.
    In a window of the year it holds `opening_mwh` at first, and has a `terminal` value; otherwise it runs in cycles.
    """

    capacity_mwh: float = 0.0
    standing_loss_per_h: float = 0.0
    hub: int = 0
    opening_mwh: float | None = None
    terminal: "TerminalValue | None" = None

    @classmethod
    def of(cls, case: Case, base: Baseline, vessel: Vessel, hub: int = 0) -> "StorageUnit":
        """A tank of one size."""
        storage = case.settings.storage
        spread_k = float(case.charge_c(vessel).max() - base.return_c.min())
        capacity_mwh = case.rho_cp * vessel.volume * (storage.max_hot_share - storage.min_hot_share) * spread_k
        return cls(capacity_mwh, float(vessel.wall), hub)


class StorageBounds(NamedTuple):
    """What depends on a tank's temperatures: the bounds on its state of charge after each step, its loss besides the
    standing loss, the most of the load that it can cover, the most that it can take, and the cost of pumping a MWh
    into it at the plant.
    """

    low_mwh: Array
    high_mwh: Array
    loss_mw: Array
    max_discharge_mw: Array
    max_charge_mw: Array
    charging_eur_per_mwh: Array

    @classmethod
    def no_tank(cls, count: int) -> "StorageBounds":
        """Nothing can be stored."""
        return cls(*np.zeros((len(cls._fields), count)))


def charging_cost(case: Case, base: Baseline, cold_c: Array, steps: slice = slice(None)) -> Array:
    """The €/MWh of pumping, for a tank whose cold zone is at `cold_c`. A warmer one takes more water for each MWh.

    Charging adds its flow to both pumps; discharging only moves flow from the plant's pump to the tank's.
    """
    flow_per_mw = 1 / (case.rho_cp * np.maximum(case.set_c[steps] - cold_c, LEAST_SPREAD_K))
    return np.asarray(case.pumping(2 * flow_per_mw, base.network.head_bar[steps]))


class TerminalValue(NamedTuple):
    """What the state of charge after the last step is worth: `eur_per_mwh` below, between and above the `edges_mwh`."""

    edges_mwh: Array
    eur_per_mwh: Array


class History(NamedTuple):
    """The producers before the first step: their status in the last steps, and their heat in the very last.

    A heat of NaN leaves the first step free of the ramp.
    """

    on: Array
    heat_mw: Array

    @classmethod
    def before_the_year(cls, problem: DispatchProblem) -> "History":
        """Each producer has been in its status for longer than any rule asks."""
        steps = max(problem.steps_in(max(rules.min_up_h, rules.min_down_h)) for rules in problem.rules) + 1
        running = np.array([rules.on_before_the_year for rules in problem.rules])
        units_on = np.array([[float(rules.units_on_before_the_year)] for rules in problem.rules])
        return cls(np.tile(units_on, steps), np.where(running, np.nan, 0.0))

    def after(self, schedule: "Schedule") -> "History":
        """The history once a schedule has been run."""
        return History(np.hstack([self.on, schedule.on])[:, -self.on.shape[1] :], schedule.heat_mw[:, -1])


@dataclass(frozen=True, eq=False)
class Schedule:
    """Which producer runs, and how hard. `on` counts its running units, and is 1 for one that does not switch.

    `tank_mw` is each tank's discharge less its charge, and `content_mwh` its state of charge after each step.
    `pumping_eur_per_h` is beyond the baseline's. `unmet_mw` is heat that is missing; surplus is negative.
    """

    heat_mw: Array
    on: Array
    starts: Array
    cooler_mw: Array
    pumping_eur_per_h: Array
    tank_mw: Array
    content_mwh: Array
    unmet_mw: Array

    @property
    def net_heat_mw(self) -> Array:
        """The heat for the network and the tank."""
        return np.asarray(self.heat_mw.sum(axis=0) - self.cooler_mw)

    @property
    def feasible(self) -> bool:
        """Whether all heat is supplied and placed."""
        return bool(np.abs(self.unmet_mw).max() <= NEGLIGIBLE_MW)

    def first(self, count: int) -> "Schedule":
        """The first steps."""
        return Schedule(*(values[..., :count] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: list["Schedule"]) -> "Schedule":
        """Consecutive schedules as one."""
        return cls(*(np.concatenate([getattr(part, one.name) for part in parts], axis=-1) for one in fields(cls)))
