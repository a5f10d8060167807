"""A tank of many layers, with conduction and mixing, to check the two-zone tank against.

The layers move with the water. A fixed grid would smear the thermocline a little with every step; here only physics
does. Every operation conserves volume and heat exactly.
"""

import math

import numpy as np
from scipy.linalg import solve_banded
from scipy.optimize import isotonic_regression

from dhncore.physics.tank import Vessel, Zones, diameter_m
from dhncore.study.arrays import Array
from dhncore.study.settings import Storage

_THICKEST = 1 / 50  # of the tank
_MOST_LAYERS = 120
_FRONT = np.array([0, 0.25, 0.5, 1, 1.5, 2.25, 3.25, 5, np.inf])  # layer edges behind a stirred zone, in its volumes


class LayeredTank:
    """Layers from the top down, each with a volume (m³) and a temperature. Heat is in m³·K."""

    def __init__(self, vessel: Vessel, zones: Zones, storage: Storage, rho_cp: float) -> None:
        self.vessel = vessel
        volume = self.volume = vessel.volume
        area = math.pi / 4 * diameter_m(volume, storage) ** 2
        self.stirred = min(storage.mixing_depth_m * area, volume / 4)
        self.conductance = storage.conduction_w_per_m_k / 1e6 / rho_cp * area**2  # over the m³ between two layers
        self.sizes, self.temperature_c = (
            np.array([zones.hot_m3, volume - zones.hot_m3]),
            np.array(zones[1:], dtype=float),
        )
        self._regrid()

    @property
    def content(self) -> float:
        """The heat held, above 0 °C."""
        return float(self.sizes @ self.temperature_c)

    def warmer_than(self, least_c: float) -> float:
        """The volume at the top that is at least so warm."""
        return float(self.sizes[self.temperature_c >= least_c].sum())

    def profile(self, points: int) -> Array:
        """The temperature at evenly spaced heights, from the bottom up."""
        depths = (np.arange(points) + 0.5) / points * self.volume
        return self.temperature_c[np.searchsorted(np.cumsum(self.sizes), depths)][::-1]

    def push(self, amount: float, inflow_c: float, from_top: bool) -> float:
        """Let water in at one end and out at the other. Returns the heat in the water that left."""
        if amount < 1e-9 * self.volume:
            return 0.0
        way = 1 if from_top else -1
        sizes, temperature_c = self.sizes[::way], self.temperature_c[::way]
        fresh, fresh_c = np.array([amount]), np.array([inflow_c])
        if self.stirred > 1e-9 * self.volume:
            # The zone at the inlet is stirred: it tends to the inflow's temperature, and sheds layers on the way.
            inside = _first(sizes, self.stirred)
            excess = float(inside @ temperature_c) / self.stirred - inflow_c
            edges = np.unique(np.minimum(_FRONT, amount / self.stirred))
            shed = excess * -np.diff(np.exp(-edges)) / np.diff(edges)
            fresh = self.stirred * np.append(np.diff(edges), 1)[::-1]
            fresh_c, sizes = inflow_c + np.append(shed, excess * np.exp(-edges[-1]))[::-1], sizes - inside
        sizes, temperature_c = np.concatenate([fresh, sizes]), np.concatenate([fresh_c, temperature_c])
        staying = _first(sizes, self.volume)
        kept = staying > 1e-12 * self.volume
        self.sizes, self.temperature_c = staying[kept][::way], temperature_c[kept][::way]
        self._regrid()
        return float((sizes - staying * kept) @ temperature_c)

    def rest(self, air_c: float, hours: float) -> float:
        """Lose heat, conduct it, and let cooler water sink. Returns the heat lost."""
        losing = hours * self.vessel.wall * self.sizes
        # Each lid cools the outermost 2 % of the water, however thinly that is layered.
        for way in (1, -1):
            losing += (
                hours * self.vessel.lid * _first(self.sizes[::way], 0.02 * self.volume)[::way] / (0.02 * self.volume)
            )
        between = hours * self.conductance / ((self.sizes[1:] + self.sizes[:-1]) / 2)
        bands = np.zeros((3, len(self.sizes)))
        bands[0, 1:] = bands[2, :-1] = -between
        bands[1] = self.sizes + losing - bands[0] - bands[2]
        temperature_c = solve_banded(
            (1, 1), bands, self.sizes * self.temperature_c + losing * air_c, check_finite=False
        )
        self.temperature_c = isotonic_regression(temperature_c, weights=self.sizes, increasing=False).x
        return float(losing @ (temperature_c - air_c))

    def _regrid(self) -> None:
        """Split thick layers, and join the neighbours that differ least while there are too many."""
        thickest = _THICKEST * self.volume
        parts = np.ceil(self.sizes / thickest - 1e-9).astype(int).clip(1)
        sizes, temperature_c = np.repeat(self.sizes / parts, parts), np.repeat(self.temperature_c, parts)
        while len(sizes) > _MOST_LAYERS:
            joint = sizes[1:] + sizes[:-1]
            harm = np.where(joint <= thickest, sizes[1:] * sizes[:-1] / joint * np.diff(temperature_c) ** 2, np.inf)
            starts = np.ones(len(sizes) + 1, dtype=bool)
            for upper in np.argsort(harm)[: len(sizes) - _MOST_LAYERS].tolist():
                if starts[upper] and starts[upper + 2]:
                    starts[upper + 1] = False
            heat, sizes = (
                np.add.reduceat(values, np.flatnonzero(starts[:-1])) for values in (sizes * temperature_c, sizes)
            )
            temperature_c = heat / sizes
        self.sizes, self.temperature_c = sizes, temperature_c


def _first(sizes: Array, amount: float) -> Array:
    """How much of each layer lies within the first `amount` m³."""
    return np.asarray(np.clip(amount - (np.cumsum(sizes) - sizes), 0, sizes))
