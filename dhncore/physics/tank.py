"""The two-zone tank: a hot zone above a cold one, each perfectly mixed."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from dhncore.physics.laws import Value
from dhncore.study.settings import Storage


class Zones(NamedTuple):
    """A tank's state."""

    hot_m3: Value
    hot_c: Value
    cold_c: Value

    def content(self, volume: Value) -> Value:
        """The heat held, in m³·K above 0 °C."""
        return self.hot_m3 * self.hot_c + (volume - self.hot_m3) * self.cold_c


def diameter_m(volume: Value, storage: Storage) -> Value:
    """The diameter of a tank of the study's shape."""
    return (4 * volume / (math.pi * storage.height_to_diameter)) ** (1 / 3)


@dataclass(frozen=True)
class Vessel:
    """A tank of one size. `lid` and `wall` are U·A/(ρ·cp) of one lid, and of the wall around one m³."""

    volume: Value
    lid: Value
    wall: Value

    @classmethod
    def of(cls, volume: Value, storage: Storage, rho_cp: float) -> "Vessel":
        """The tank of a given volume, above zero."""
        diameter, u = diameter_m(volume, storage), storage.u_w_per_m2_k / 1e6 / rho_cp
        return cls(volume, u * math.pi / 4 * diameter**2, u * 4 / diameter)

    def losses(self, zones: Zones, air_c: Value) -> tuple[Value, Value]:
        """Heat lost by the hot and the cold zone, in m³·K/h: through its lid and its share of the wall."""
        hot, hot_c, cold_c = zones
        return (
            (self.lid + self.wall * hot) * (hot_c - air_c),
            (self.lid + self.wall * (self.volume - hot)) * (cold_c - air_c),
        )

    def step(
        self,
        zones: Zones,
        charge: Value,
        discharge: Value,
        supply_c: Value,
        return_c: Value,
        air_c: Value,
        hours: Value,
    ) -> tuple[Value, Value, Value]:
        """One forward Euler step: the new hot volume, and the new contents (m³·K) of the hot and the cold zone."""
        hot, hot_c, cold_c = zones
        hot_loss, cold_loss = self.losses(zones, air_c)
        return (
            hot + hours * (charge - discharge),
            hot * hot_c + hours * (charge * supply_c - discharge * hot_c - hot_loss),
            (self.volume - hot) * cold_c + hours * (discharge * return_c - charge * cold_c - cold_loss),
        )

    def advance(
        self, zones: Zones, outflow: float, supply_c: float, return_c: float, air_c: float, hours: float
    ) -> Zones:
        """The state after a step with a net flow, which is positive when the tank discharges."""
        charge, discharge = (0.0, outflow) if outflow > 0 else (-outflow, 0.0)
        hot, hot_content, cold_content = self.step(zones, charge, discharge, supply_c, return_c, air_c, hours)
        return Zones(hot, hot_content / (hot or 1e-12), cold_content / (self.volume - hot or 1e-12))
