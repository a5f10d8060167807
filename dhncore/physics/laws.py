"""Pipe and substation laws, each written once for NumPy arrays and Pyomo expressions alike.

Units throughout the physics: flow m³/h, heat MW, temperature °C, pressure bar, time h, money €.
`xp` is the module that supplies exp, log10, sqrt and tanh.
"""

import math
from typing import Any

import numpy as np

from dhncore.study.arrays import Array
from dhncore.study.settings import Water

Value = Any  # a float, an array or a Pyomo expression


def heat_per_m3_k(water: Water) -> float:
    """ρ·cp in MWh per m³ and K."""
    return water.density_kg_per_m3 * water.heat_capacity_j_per_kg_k / 3.6e9


def pump_mw(flow: Value, head_bar: Value, efficiency: float) -> Value:
    """Electric power of a pump."""
    return flow * head_bar * (1e5 / 3600 / 1e6 / efficiency)


def heat_kept(loss_coefficient: Value, flow: Value, xp: Any = np) -> Value:
    """The share of its temperature above the surroundings that water keeps along a pipe.

    `loss_coefficient` is U·L/(ρ·cp).
    """
    return xp.exp(-loss_coefficient / flow)


def friction_terms(length_m: Value, bore_m: Value, roughness_m: Value, water: Water) -> tuple[Value, Value, Value]:
    """A pipe's constants for `pressure_loss`."""
    speed = 1 / 3600 / (math.pi * bore_m**2 / 4)
    reynolds = speed * bore_m * water.density_kg_per_m3 / water.viscosity_pa_s
    viscous = speed * water.viscosity_pa_s * length_m / (2 * bore_m**2) / 1e5
    return reynolds, viscous, (roughness_m / bore_m / 3.7) ** 1.11


def pressure_loss(flow: Value, reynolds: Value, viscous: Value, rough: Value, xp: Any = np) -> Value:
    """Darcy–Weisbach loss in one pipe, with the flow's sign.

    The friction factor passes smoothly from 64/Re to Haaland's formula around Re = 2,800. Adding 100² to Re² keeps
    it smooth through zero flow, where only the laminar part counts.
    """
    _, _, turbulent, weight = _friction(flow, reynolds, rough, xp)
    return viscous * flow * (64 + (turbulent - 64) / weight)


def _friction(flow: Value, reynolds: Value, rough: Value, xp: Any) -> tuple[Value, Value, Value, Value]:
    """Re², the argument of Haaland's logarithm, Re times his friction factor, and what that is weighted down by."""
    square = (reynolds * flow) ** 2 + 1e4
    number = xp.sqrt(square)
    inside = rough + 6.9 / number
    laminarity = 2800.0**2 / square
    weight = 1 + (laminarity * laminarity * laminarity if xp is np else laminarity**3)  # NumPy's cube is slow
    return square, inside, number / (1.8 * xp.log10(inside)) ** 2, weight


def pressure_loss_and_slope(flow: Array, reynolds: Array, viscous: Array, rough: Array) -> tuple[Array, Array]:
    """`pressure_loss`, and its derivative by the flow."""
    square, inside, turbulent, weight = _friction(flow, reynolds, rough, np)
    beyond_laminar = (turbulent - 64) / weight
    # By the logarithm of the Reynolds number: of the turbulent term, and of its weight.
    growth = turbulent * (1 + 2 * (1 - rough / inside) / np.log(inside)) + 6 * beyond_laminar * (weight - 1)
    per_flow = viscous * (64 + beyond_laminar)
    return per_flow * flow, per_flow + viscous * growth / weight * (1 - 1e4 / square)


def _phi(x: Value, xp: Any) -> Value:
    """x / (1 − e^−x), in a form that neither overflows nor divides by zero."""
    half = xp.sqrt(x * x / 4 + 1e-6)
    return x / 2 + half / xp.tanh(half)


def supply_margin_needed(drop_k: Value, building_k: Value, gap_k: Value, xp: Any = np) -> Value:
    """How far the supply must be above the building's own supply temperature: the ε-NTU relation.

    `drop_k` is Q/(ρ·cp·q), `building_k` the spread of the building's circuit, and `gap_k` is Q/UA.
    """
    return gap_k * _phi((drop_k - building_k) / gap_k, xp)


def supply_margin_slope(drop_k: Value, building_k: Value, gap_k: Value) -> Value:
    """The derivative of `supply_margin_needed` by `drop_k`."""
    x = (drop_k - building_k) / gap_k
    half = np.sqrt(x * x / 4 + 1e-6)
    coth = 1 / np.tanh(half)
    return 0.5 + x / (4 * half) * (coth - half * (coth * coth - 1))


def softplus(x: Value, width: float, xp: Any = np) -> Value:
    """max(x, 0), rounded over `width`, in a form that cannot overflow."""
    return (x + abs(x)) / 2 + width * xp.log(1 + xp.exp(-abs(x) / width))


def excess(x: Value, width: Value, xp: Any = np) -> Value:
    """max(x, 0). For the optimiser its corner is rounded over `width`, on the positive side only."""
    above = (x + abs(x)) / 2
    return above if xp is np else above**3 / (above**2 + width**2)


def smaller(one: Value, other: Value, width: Value, xp: Any = np) -> Value:
    """min(one, other), rounded in the same way."""
    return one - excess(one - other, width, xp)
