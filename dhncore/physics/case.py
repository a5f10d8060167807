"""A study on its steps, as the arrays that the simulation and the optimisers work on."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from dhncore.errors import InputError
from dhncore.periods.steps import Steps, Timeline
from dhncore.physics.assets import present_value
from dhncore.physics.costs import capex, ownership
from dhncore.physics.grid import GridConnection
from dhncore.physics.laws import Value, heat_per_m3_k, pump_mw
from dhncore.physics.producers import HeatProducer, heat_producers
from dhncore.physics.tank import Vessel, surroundings_c, vessel_at
from dhncore.physics.tariffs import Tariffs
from dhncore.physics.topology import Topology, build_topology
from dhncore.study.arrays import Array
from dhncore.study.design import Design, TankDesign
from dhncore.study.settings import Settings, Tank
from dhncore.study.study import Study
from dhncore.study.tank_types import TankTypeName

DESIGN_SPREAD_K = 30.0  # the temperature drop at which a substation's least flow is reckoned
_IDEAL_GAP_K = 1e-3  # an exchanger this good returns the water at the building's own temperature
_MIDNIGHT_BAND = 0.002  # of the tank, either side of half full: what a level control can hold


@dataclass(frozen=True, eq=False)
class Site:
    """A place for a tank: what stands there already, and the smallest and the largest volume that may be added."""

    name: str
    hub: int
    tank: Tank
    type: TankTypeName
    added: tuple[float, float]
    existing_m3: float = 0.0

    @property
    def sizes(self) -> tuple[float, float]:
        """The smallest and the largest volume in all. An existing tank and its addition are run as one."""
        return self.existing_m3 + self.added[0], self.existing_m3 + self.added[1]

    def at(self, tank: TankDesign) -> "Site":
        """With one size."""
        return replace(self, added=(tank.new_m3, tank.new_m3))


@dataclass(frozen=True, eq=False)
class Case:
    """Everything that one optimisation or simulation needs. Hub 0 is the plant.

    `building_shift_k` is added to the buildings' temperatures in each step, to match a measured return.
    With `hasty_flows` the least flows need not be smooth in the temperatures, as they must for the nonlinear model.
    """

    study: Study
    steps: Steps
    topology: Topology
    set_c: Array
    producers: tuple[HeatProducer, ...]
    sites: tuple[Site, ...]
    building_shift_k: Array
    hasty_flows: bool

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
    def models_substations(self) -> bool:
        """False where the return is measured and no pipes lie between: the water then simply comes back at that."""
        return bool(self.study.network.pipes) or not self.settings.return_is_measured

    @cached_property
    def building_c(self) -> tuple[Array, Array]:
        """The supply and return temperatures of the buildings' own circuits, as columns, before their shift."""
        pairs = np.array([(c.secondary_supply_c, c.secondary_return_c) for c in self.study.network.consumers])
        pairs = pairs * self.models_substations
        return pairs[:, :1], pairs[:, 1:]

    def production_c(self, site: Site) -> float | None:
        """What a tank is charged with, if that may be hotter than the supply."""
        return None if site.hub else self.study.production_c

    def vessel(self, site: Site, volume: Value) -> Vessel:
        """The storage at a site, with so much volume in all."""
        return vessel_at(self.settings, site.type, volume, site.existing_m3, self.production_c(site))

    def vessel_of(self, tank: TankDesign) -> Vessel:
        """That of a design's tank."""
        return self.vessel(self.site_of(tank), tank.volume_m3)

    def ambient_c(self, vessel: Vessel) -> Array:
        """The temperature around a tank."""
        return surroundings_c(vessel, self.settings, self.steps.air_c, self.timeline.weight)

    def charge_c(self, vessel: Vessel) -> Array:
        """The temperature at which a tank stores water that comes straight from the plant."""
        return np.asarray(vessel.stored_c(self.set_c))

    @cached_property
    def hottest_c(self) -> float:
        """No water is hotter than the producers make it."""
        return float(max(self.set_c.max(), self.study.production_c or 0.0))

    @cached_property
    def coldest_c(self) -> float:
        """Water can cool to its surroundings or to the buildings' return, and no further."""
        buildings_c = self.building_c[1].min() + self.building_shift_k.min()
        return float(min(self.steps.air_c.min(), self.ground_c.min(), buildings_c))

    @cached_property
    def tariffs(self) -> Tariffs:
        """The CHP bonus and the peak fee."""
        return Tariffs.of(self.producers, self.settings.economics, self.steps.price, self.timeline.steps_an_hour)

    @cached_property
    def grid(self) -> GridConnection:
        """The limits on the producers' electricity."""
        return GridConnection.of(self.producers, self.settings.plant)

    @property
    def heat_limit_mw(self) -> Array:
        """The most that all producers together can give in each step."""
        return np.asarray(self.grid.within(np.array([producer.limit for producer in self.producers])).sum(axis=0))

    @property
    def existing_m3(self) -> float:
        """The volume that stands already."""
        return sum(site.existing_m3 for site in self.sites)

    def site_of(self, tank: TankDesign) -> Site:
        """The place where a design's tank stands."""
        node = self.study.node_of(tank.site)
        return next(site for site in self.sites if self.study.node_of(site.name) == node)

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
        return self.timeline.unbroken and self.settings.time.daily_cycles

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
        if not self.models_substations:
            return np.full_like(demand_mw, _IDEAL_GAP_K)
        network = self.settings.network
        load = np.maximum(demand_mw / self.peak_mw, 1e-9)
        return np.asarray(network.exchanger_k * load ** (1 - network.exchanger_exponent))

    def pumping(self, flow: Value, head_bar: Value) -> Value:
        """The cost of running a pump, in €/h."""
        economics = self.settings.economics
        return 1000 * economics.pump_eur_per_kwh * pump_mw(flow, head_bar, economics.pump_efficiency)

    def tank_cost(self, site: Site, volume: Value, xp: Any = np) -> Value:
        """What owning a new tank of this size costs over the lifetime."""
        return ownership(volume, self.settings.with_tank_type(site.type), xp)

    def network_at(self, steps: Array) -> "Case":
        """Some of the steps, for simulating the network alone."""
        producers = tuple(producer.at(steps) for producer in self.producers)
        return replace(
            self,
            steps=self.steps.at(steps),
            set_c=self.set_c[steps],
            producers=producers,
            building_shift_k=self.building_shift_k[steps],
        )

    def with_producers(self, built_mw: Mapping[str, float]) -> "Case":
        """The same case, in which the producers that may be built stand at some sizes."""
        producers = tuple(one.built_at(built_mw[one.name]) if one.rules.build else one for one in self.producers)
        return replace(self, study=self.study.as_built(built_mw), producers=producers)

    def built(self, design: Design) -> "Case":
        """The same case with a design's tanks, and no others."""
        return replace(self, sites=tuple(self.site_of(tank).at(tank) for tank in design.tanks))


def build_case(study: Study, steps: Steps, merge: bool = True, only: Collection[str] | None = None) -> Case:
    """Put a study on its steps, with all new tanks or `only` those at some sites. `merge` joins pipes in series."""
    settings, plant = study.settings, study.settings.plant
    tanks = {site: tank for site, tank in study.tanks.items() if only is None or site in only}
    hubs = list(dict.fromkeys([study.network.plant, *map(study.node_of, [*study.producer_sites, *tanks])]))
    curve = [plant.supply_c, plant.supply_c if plant.summer_supply_c is None else plant.summer_supply_c]
    set_c = steps.named.get("supply", np.interp(steps.air_c, [plant.curve_cold_c, plant.curve_warm_c], curve))
    return Case(
        study=study,
        steps=steps,
        topology=build_topology(study.network, settings, hubs, merge),
        set_c=set_c,
        producers=heat_producers(study, steps, set_c, hubs),
        sites=_sites(study, tanks, hubs),
        building_shift_k=np.zeros(len(set_c)),
        hasty_flows=steps.timeline.unbroken,
    )


def _sites(study: Study, tanks: dict[str, Tank], hubs: list[str]) -> tuple[Site, ...]:
    """The new tanks' sites. An existing tank joins the one at the plant, or is a site of its own."""
    storage, sites = study.settings.storage, []
    for name, tank in tanks.items():
        hub, fixed = hubs.index(study.node_of(name)), tank.volume_m3
        added = (0.0, study.largest_m3(tank)) if fixed is None else (fixed, fixed)
        sites.append(Site(name, hub, tank, study.type_at(name), added, 0.0 if hub else storage.existing_m3))
    if storage.existing_m3 and all(site.hub for site in sites):
        # The study's rate and pump limits are those of the tank at the plant only if its new tank stands there too.
        at_plant = study.node_of(storage.site or study.network.plant) == study.network.plant
        limits = storage if at_plant else Tank()
        sites.append(Site(study.network.plant, 0, limits, storage.type, (0.0, 0.0), storage.existing_m3))
    return tuple(sites)


def require_rising_capex(study: Study) -> None:
    """Refuse coefficients by which a larger tank costs less."""
    settings = study.settings
    sizes = np.linspace(0, settings.storage.volume_m3 or study.largest_m3(), 200)
    if (falling := np.diff(capex(sizes, settings)) < -1e-6).any():
        raise InputError(
            f"With these coefficients the investment falls as the tank grows past {sizes[falling.argmax()]:,.0f} m³. "
            "Correct economics.capex_linear, capex_square and capex_cubic (set the last two to 0 for a price per m³), "
            "give quotes, or lower storage.max_volume_m3."
        )
