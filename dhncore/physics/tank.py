"""The two-zone tank: a hot zone above a cold one, each perfectly mixed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dhncore.physics.laws import Value, heat_per_m3_k
from dhncore.study.arrays import Array
from dhncore.study.settings import Settings, Storage
from dhncore.study.tank_types import TankTypeName

_NO_LOSS = 1e-12  # keeps the mean of two lossless vessels' surroundings defined
CYCLE_SPREAD_K = 30.0  # a usual one between the zones, at which a cycle's gain or loss of level counts as heat


class Zones(NamedTuple):
    """A tank's state."""

    hot_m3: Value
    hot_c: Value
    cold_c: Value

    def content(self, volume: Value) -> Value:
        """The heat held, in m³·K above 0 °C."""
        return self.hot_m3 * self.hot_c + (volume - self.hot_m3) * self.cold_c


def surroundings_c(vessel: "Vessel", settings: Settings, air_c: Array, weight: Array) -> Array:
    """What a tank loses heat to: the air; or for a pit the ground, which is at the air's yearly mean unless given."""
    given = settings.network.ground_c
    ground_c = np.average(air_c, weights=weight) if given is None else given
    return np.asarray(air_c + (ground_c - air_c) * np.array(vessel.ground_share))


def cycle_scale_mwh(rho_cp: float, volume: Value, heat_mwh: Value) -> Value:
    """What a cycle's gain or loss is measured against: a tankful, or 5 % of the cycle's heat if that is more."""
    return np.maximum(rho_cp * CYCLE_SPREAD_K * volume, 0.05 * heat_mwh)


def diameter_m(volume: Value, storage: Storage) -> Value:
    """The diameter of a tank of the study's shape."""
    return (4 * volume / (math.pi * storage.height_to_diameter)) ** (1 / 3)


@dataclass(frozen=True)
class Vessel:
    """A tank of one size. `lid` and `wall` are U·A/(ρ·cp) of one lid, and of the wall around one m³.

    `parts` are its vessels: each one's share of the volume, and its hottest water. Hotter water is mixed down with
    some from the cold zone. Water is stored at `production_c`, where the producers make it hotter than the supply.
    `ground_share` of the loss goes into the ground.
    """

    volume: Value
    lid: Value
    wall: Value
    parts: tuple[tuple[Value, float], ...]
    ground_share: Value
    production_c: float = -math.inf

    @classmethod
    def of(cls, volume: Value, storage: Storage, rho_cp: float) -> "Vessel":
        """The tank of a given volume, above zero."""
        diameter = diameter_m(volume, storage)
        u = storage.u_w_per_m2_k / 1e6 / rho_cp
        parts = ((1.0, storage.max_c or math.inf),)
        return cls(volume, u * math.pi / 4 * diameter**2, u * 4 / diameter, parts, float(storage.kind.in_the_ground))

    def beside(self, other: "Vessel") -> "Vessel":
        """Two vessels that are filled and emptied together, each in proportion to its volume."""
        volume = self.volume + other.volume
        both = (self, other)
        conductance = [2 * one.lid + one.wall * one.volume + _NO_LOSS for one in both]
        return Vessel(
            volume=volume,
            lid=self.lid + other.lid,
            wall=(self.wall * self.volume + other.wall * other.volume) / volume,
            parts=tuple((share * one.volume / volume, max_c) for one in both for share, max_c in one.parts),
            ground_share=(conductance[0] * self.ground_share + conductance[1] * other.ground_share) / sum(conductance),
        )

    @cached_property
    def max_c(self) -> float:
        """The hottest water that all its parts take."""
        return min(max_c for _, max_c in self.parts)

    def stores_as_it_comes(self, supply_c: float) -> bool:
        """Whether the hot zone gains water at the supply's own temperature."""
        return self.production_c <= supply_c <= self.max_c

    def stored_c(self, supply_c: Value) -> Value:
        """The temperature of the water that the hot zone gains."""
        made_c = np.maximum(supply_c, self.production_c)
        return sum(np.minimum(made_c, max_c) * share for share, max_c in self.parts)

    def losses(self, zones: Zones, ambient_c: Value) -> tuple[Value, Value]:
        """Heat lost by the hot and the cold zone, in m³·K/h: through its lid and its share of the wall."""
        hot, hot_c, cold_c = zones
        return (
            (self.lid + self.wall * hot) * (hot_c - ambient_c),
            (self.lid + self.wall * (self.volume - hot)) * (cold_c - ambient_c),
        )

    def stored_m3(self, supply_c: float, cold_c: float) -> float:
        """What the hot zone gains for the heat that takes one m³ from the cold zone to the supply temperature."""
        if self.stores_as_it_comes(supply_c):
            return 1.0
        return float((supply_c - cold_c) / (self.stored_c(supply_c) - cold_c))

    def step(
        self,
        zones: Zones,
        charge: Value,
        discharge: Value,
        supply_c: Value,
        return_c: Value,
        ambient_c: Value,
        hours: Value,
    ) -> tuple[Value, Value, Value]:
        """One forward Euler step: the new hot volume, and the new contents (m³·K) of the hot and the cold zone."""
        hot, hot_c, cold_c = zones
        hot_loss, cold_loss = self.losses(zones, ambient_c)
        return (
            hot + hours * (charge - discharge),
            hot * hot_c + hours * (charge * supply_c - discharge * hot_c - hot_loss),
            (self.volume - hot) * cold_c + hours * (discharge * return_c - charge * cold_c - cold_loss),
        )

    def advance(
        self, zones: Zones, outflow: float, supply_c: float, return_c: float, ambient_c: float, hours: float
    ) -> Zones:
        """The state after a step with a net flow, which is positive when the tank discharges."""
        charge, discharge = (0.0, outflow) if outflow > 0 else (-outflow, 0.0)
        if charge and not self.stores_as_it_comes(supply_c):
            charge *= self.stored_m3(supply_c, zones.cold_c)
            supply_c = float(self.stored_c(supply_c))
        hot, hot_content, cold_content = self.step(zones, charge, discharge, supply_c, return_c, ambient_c, hours)
        return Zones(hot, hot_content / (hot or 1e-12), cold_content / (self.volume - hot or 1e-12))


def vessel_at(
    settings: Settings, tank_type: TankTypeName, volume: Value, existing_m3: float, production_c: float | None
) -> Vessel:
    """A site's storage. An existing tank and an addition of its own type count as one vessel."""
    rho_cp = heat_per_m3_k(settings.water)
    old_type = settings.storage.existing_type or settings.storage.type
    if not existing_m3 or tank_type == old_type:
        vessel = Vessel.of(volume, settings.with_tank_type(tank_type).storage, rho_cp)
    else:
        vessel = Vessel.of(existing_m3, settings.with_tank_type(old_type).storage, rho_cp)
        if not isinstance(volume, float) or volume > existing_m3:
            vessel = vessel.beside(Vessel.of(volume - existing_m3, settings.with_tank_type(tank_type).storage, rho_cp))
    return replace(vessel, production_c=production_c) if production_c else vessel
