"""The two-zone tank: a hot zone above a cold one, each perfectly mixed."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dhncore.physics.laws import Value
from dhncore.study.arrays import Array
from dhncore.study.settings import Settings, Storage

CYCLE_SPREAD_K = 30.0  # a usual one between the zones, at which a cycle's gain or loss of level counts as heat


class Zones(NamedTuple):
    """A tank's state."""

    hot_m3: Value
    hot_c: Value
    cold_c: Value

    def content(self, volume: Value) -> Value:
        """The heat held, in m³·K above 0 °C."""
        return self.hot_m3 * self.hot_c + (volume - self.hot_m3) * self.cold_c


def surroundings_c(settings: Settings, air_c: Array, weight: Array) -> Array:
    """What a tank loses heat to: the air; or for a pit the ground, which is at the air's yearly mean unless given."""
    if not settings.storage.kind.in_the_ground:
        return air_c
    given = settings.network.ground_c
    return np.full(len(air_c), np.average(air_c, weights=weight) if given is None else given)


def cycle_scale_mwh(rho_cp: float, volume: Value, heat_mwh: Value) -> Value:
    """What a cycle's gain or loss is measured against: a tankful, or 5 % of the cycle's heat if that is more."""
    return np.maximum(rho_cp * CYCLE_SPREAD_K * volume, 0.05 * heat_mwh)


def diameter_m(volume: Value, storage: Storage) -> Value:
    """The diameter of a tank of the study's shape."""
    return (4 * volume / (math.pi * storage.height_to_diameter)) ** (1 / 3)


@dataclass(frozen=True)
class Vessel:
    """A tank of one size. `lid` and `wall` are U·A/(ρ·cp) of one lid, and of the wall around one m³.

    Supply water hotter than `max_c` is mixed down with water from the cold zone before it is stored.
    """

    volume: Value
    lid: Value
    wall: Value
    max_c: float

    @classmethod
    def of(cls, volume: Value, storage: Storage, rho_cp: float) -> "Vessel":
        """The tank of a given volume, above zero."""
        diameter, u = diameter_m(volume, storage), storage.u_w_per_m2_k / 1e6 / rho_cp
        return cls(volume, u * math.pi / 4 * diameter**2, u * 4 / diameter, storage.max_c or math.inf)

    def losses(self, zones: Zones, ambient_c: Value) -> tuple[Value, Value]:
        """Heat lost by the hot and the cold zone, in m³·K/h: through its lid and its share of the wall."""
        hot, hot_c, cold_c = zones
        return (
            (self.lid + self.wall * hot) * (hot_c - ambient_c),
            (self.lid + self.wall * (self.volume - hot)) * (cold_c - ambient_c),
        )

    def mixed_down(self, supply_c: Value, cold_c: Value) -> Value:
        """The m³ at `max_c` that the hot zone gains for each m³ of hotter supply water."""
        return (supply_c - cold_c) / (self.max_c - cold_c)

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
        if charge and supply_c > self.max_c:
            charge, supply_c = charge * self.mixed_down(supply_c, zones.cold_c), self.max_c
        hot, hot_content, cold_content = self.step(zones, charge, discharge, supply_c, return_c, ambient_c, hours)
        return Zones(hot, hot_content / (hot or 1e-12), cold_content / (self.volume - hot or 1e-12))
