"""A study on its steps, as the arrays that the simulation and the optimisers work on."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dhncore.errors import InputError
from dhncore.periods.steps import Steps, Timeline
from dhncore.physics.costs import capex, ownership, present_value
from dhncore.physics.laws import Value, heat_per_m3_k, pump_mw
from dhncore.physics.producers import Conversion, conversion
from dhncore.physics.topology import Topology, build_topology
from dhncore.study.arrays import Array
from dhncore.study.producers import RULE_NAMES, OperatingRules, Producer
from dhncore.study.settings import MAIN_PRODUCER, Settings, Tank
from dhncore.study.study import Study

DESIGN_SPREAD_K = 30.0  # the temperature drop at which a substation's least flow is reckoned
_IDEAL_GAP_K = 1e-3  # an exchanger this good returns the water at the building's own temperature
_MIDNIGHT_BAND = 0.002  # of the tank, either side of half full: what a level control can hold


@dataclass(frozen=True, eq=False)
class HeatProducer:
    """A producer at one of the hubs, with its cost (€/MWh), its must-run `floor` and its `limit` (MW) in each step."""

    name: str
    kind: str
    hub: int
    cost: Array
    floor: Array
    limit: Array
    rules: OperatingRules
    conversion: Conversion

    def at(self, steps: Array) -> "HeatProducer":
        """Some of the steps."""
        return replace(self, cost=self.cost[steps], floor=self.floor[steps], limit=self.limit[steps])


@dataclass(frozen=True, eq=False)
class Site:
    """A place for a tank, and the sizes allowed there."""

    name: str
    hub: int
    tank: Tank

    @property
    def sizes(self) -> tuple[float, float]:
        """The smallest and the largest volume allowed."""
        fixed = self.tank.volume_m3
        return (0.0, self.tank.max_volume_m3) if fixed is None else (fixed, fixed)


@dataclass(frozen=True, eq=False)
class Case:
    """Everything that one optimisation or simulation needs. Hub 0 is the plant.

    `building_shift_k` is added to the buildings' temperatures, to match a measured return.
    """

    study: Study
    steps: Steps
    topology: Topology
    set_c: Array
    producers: tuple[HeatProducer, ...]
    sites: tuple[Site, ...]
    building_shift_k: float = 0.0

    @property
    def settings(self) -> Settings:
        """The study's settings."""
        return self.study.settings

    @property
    def timeline(self) -> Timeline:
        """The steps' durations, weights and cycles."""
        return self.steps.timeline

    @property
    def central(self) -> bool:
        """Whether every tank and producer stands at the plant."""
        return not any(producer.hub for producer in self.producers) and not any(site.hub for site in self.sites)

    @cached_property
    def max_bar(self) -> Array:
        """The largest pressure difference allowed at each hub."""
        plant = self.settings.plant.max_pressure_bar
        limits = np.full(len(self.topology.hubs), np.inf)
        for hub, limit in [(producer.hub, plant) for producer in self.producers] + [(0, plant)]:
            limits[hub] = limit
        for site in self.sites:
            limits[site.hub] = min(limits[site.hub], site.tank.max_pressure_bar or plant)
        return limits

    @cached_property
    def served(self) -> list[int]:
        """The nodes that need pressure for their valves: those with a consumer, a producer or a tank."""
        hubs = [0, *(producer.hub for producer in self.producers), *(site.hub for site in self.sites)]
        return sorted({*self.topology.consumer_node.tolist(), *(self.topology.hubs[hub] for hub in hubs)})

    @cached_property
    def rho_cp(self) -> float:
        """MWh per m³ and K."""
        return heat_per_m3_k(self.settings.water)

    @cached_property
    def ground_c(self) -> Array:
        """The temperature around the pipes."""
        given = self.settings.network.ground_c
        return self.steps.air_c if given is None else np.full(len(self.timeline), given)

    @cached_property
    def peak_mw(self) -> Array:
        """Each substation's design load, as a column."""
        return self.study.peak_kw[:, None] * (self.settings.network.demand_factor / 1000)

    @cached_property
    def min_flow(self) -> Array:
        """Each substation's least flow, as a column."""
        return self.settings.network.min_flow_share * self.peak_mw / (self.rho_cp * DESIGN_SPREAD_K)

    @property
    def given_return_c(self) -> float | None:
        """The return temperature, where it is measured and no pipes lie between: no substation is modelled then."""
        return None if self.study.network.pipes else self.settings.plant.return_c

    @cached_property
    def building_c(self) -> tuple[Array, Array]:
        """The supply and return temperatures of the buildings' own circuits, as columns."""
        pairs = np.array([(c.secondary_supply_c, c.secondary_return_c) for c in self.study.network.consumers])
        pairs = (
            pairs + self.building_shift_k if self.given_return_c is None else np.full(pairs.shape, self.given_return_c)
        )
        return pairs[:, :1], pairs[:, 1:]

    @cached_property
    def hot_share_bounds(self) -> tuple[Array, Array]:
        """The least and the largest hot share of a tank after each step.

        A year that is run in order, and must close a cycle each day, has the tank half full at every midnight.
        """
        storage, timeline = self.settings.storage, self.timeline
        low, high = (np.full(len(timeline), share) for share in (storage.min_hot_share, storage.max_hot_share))
        if self.half_full_at_midnight:
            before_midnight = timeline.times().hour == 23
            low[before_midnight], high[before_midnight] = 0.5 - _MIDNIGHT_BAND, 0.5 + _MIDNIGHT_BAND
        return low, high

    @property
    def tank_rates_mw(self) -> tuple[float, float]:
        """The most heat that all tanks together can take in, and give."""
        charge = sum(site.tank.max_charge_mw or np.inf for site in self.sites)
        discharge = sum(site.tank.max_discharge_mw or np.inf for site in self.sites)
        return charge, discharge

    @property
    def half_full_at_midnight(self) -> bool:
        """Whether daily cycles are run as one sequence."""
        return self.timeline.unbroken and self.settings.time.cycle == "day"

    @cached_property
    def lifetime_years(self) -> float:
        """How many of the first year's running costs the whole lifetime is worth today."""
        return present_value(self.settings.economics, growing=True)

    @cached_property
    def objective_weight(self) -> Array:
        """The present value of 1 €/h spent in each step, over the whole lifetime."""
        return self.lifetime_years * self.timeline.weight

    def gap_k(self, demand_mw: Array) -> Array:
        """Q/UA of each substation, where UA = peak / gap at peak · load^exponent."""
        if self.given_return_c is not None:
            return np.full_like(demand_mw, _IDEAL_GAP_K)
        network = self.settings.network
        load = np.maximum(demand_mw / self.peak_mw, 1e-9)
        return np.asarray(network.exchanger_k * load ** (1 - network.exchanger_exponent))

    def pumping(self, flow: Value, head_bar: Value) -> Value:
        """The cost of running a pump, in €/h."""
        economics = self.settings.economics
        return 1000 * economics.pump_eur_per_kwh * pump_mw(flow, head_bar, economics.pump_efficiency)

    def tank_cost(self, volume: Value, xp: Any = np) -> Value:
        """What owning a tank costs over the lifetime."""
        return ownership(volume, self.settings.economics, xp)

    def network_at(self, steps: Array) -> "Case":
        """Some of the steps, for simulating the network alone."""
        producers = tuple(producer.at(steps) for producer in self.producers)
        return replace(self, steps=self.steps.at(steps), set_c=self.set_c[steps], producers=producers)

    def with_only(self, sites: Collection[str]) -> "Case":
        """The case with the tanks at some sites, on a topology whose flow can reverse only where those need it to."""
        return replace(build_case(self.study, self.steps, only=sites), building_shift_k=self.building_shift_k)

    def without_tanks(self) -> "Case":
        """The same case with no tank."""
        return replace(self, sites=())


def build_case(study: Study, steps: Steps, merge: bool = True, only: Collection[str] | None = None) -> Case:
    """Put a study on its steps, with all its tanks or `only` those at some sites. `merge` joins pipes in series."""
    settings, plant = study.settings, study.settings.plant
    _require_rising_capex(settings)
    tanks = {site: tank for site, tank in study.tanks.items() if only is None or site in only}
    hubs = list(dict.fromkeys([study.network.plant, *map(study.node_of, [*study.producer_sites, *tanks])]))
    curve = [plant.supply_c, plant.supply_c if plant.summer_supply_c is None else plant.summer_supply_c]
    set_c = np.interp(steps.air_c, [plant.curve_cold_c, plant.curve_warm_c], curve)
    return Case(
        study=study,
        steps=steps,
        topology=build_topology(study.network, settings, hubs, merge),
        set_c=set_c,
        producers=_producers(study, steps, set_c, hubs),
        sites=tuple(Site(site, hubs.index(study.node_of(site)), tank) for site, tank in tanks.items()),
    )


def _producers(study: Study, steps: Steps, set_c: Array, hubs: list[str]) -> tuple[HeatProducer, ...]:
    """The extraction CHP first, unless it has no heat to give and another producer stands at the plant."""
    settings, plant, producers = study.settings, study.settings.plant, []
    most = np.inf if plant.max_heat_mw is None else plant.max_heat_mw
    rules = plant.model_dump(include=set(RULE_NAMES)) if most else {}
    main = Producer.model_construct(
        name=MAIN_PRODUCER, kind="extraction_chp", max_heat_mw=most, power_loss=plant.power_loss, **rules
    )
    for number, producer in enumerate([main, *settings.producers]):
        hub = hubs.index(study.node_of(producer.site or study.network.plant))
        per_mwh = conversion(producer, settings.economics, set_c, steps.air_c)
        limit = steps.limits_mw.get(number, np.full(len(set_c), producer.max_heat_mw))
        cost, floor = per_mwh.cost_eur(steps.price), _must_run_floor(producer, limit)
        producers.append(HeatProducer(producer.name, producer.kind, hub, cost, floor, limit, producer, per_mwh))
    return tuple(producers[1:] if most == 0 and any(producer.hub == 0 for producer in producers[1:]) else producers)


def _must_run_floor(producer: Producer, limit: Array) -> Array:
    """The heat that must be taken in each step: all of a series, or the least load for as long as it is in service."""
    if not producer.must_run:
        return np.zeros_like(limit)
    if producer.series is not None:
        return limit
    in_service = limit / producer.max_heat_mw if 0 < producer.max_heat_mw < np.inf else limit > 0
    return np.asarray(producer.min_heat_mw * in_service)


def _require_rising_capex(settings: Settings) -> None:
    sizes = np.linspace(0, settings.storage.volume_m3 or settings.storage.max_volume_m3, 200)
    if (falling := np.diff(capex(sizes, settings.economics)) < -1e-6).any():
        raise InputError(
            f"With these coefficients the investment falls as the tank grows past {sizes[falling.argmax()]:,.0f} m³. "
            "Correct economics.capex_linear, capex_square and capex_cubic (set the last two to 0 for a price per m³), "
            "give quotes, or lower storage.max_volume_m3."
        )
