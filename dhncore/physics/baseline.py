"""The network at least flow, fed from the plant: what the plant and a tank beside it must deliver together."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from dhncore.physics.case import Case
from dhncore.physics.laws import supply_margin_needed
from dhncore.physics.least_flow import least_flows
from dhncore.physics.simulation import Boundary, Outline, chunks, outline
from dhncore.study.arrays import Array


@dataclass(frozen=True, eq=False)
class Baseline:
    """The network's answer in each step to the supply temperature `supply_c`."""

    supply_c: Array
    consumer_flow: Array
    network: Outline
    need_mw: Array

    @property
    def flow(self) -> Array:
        """The flow that the network takes."""
        return self.network.plant_flow

    @property
    def return_c(self) -> Array:
        """The temperature at which it comes back."""
        return np.asarray(self.network.return_c[0])


def baseline(case: Case) -> Baseline:
    """Simulate at the plant's own supply temperature."""
    return _simulated(case, case.set_c, None)


def _simulated(case: Case, supply_c: Array, guess: Array | None) -> Baseline:
    boundary = Boundary.plant_alone(case.topology, supply_c)
    consumer_flow = least_flows(case, boundary, guess)
    network = outline(case, consumer_flow, boundary)
    return Baseline(
        supply_c, consumer_flow, network, case.rho_cp * network.plant_flow * (supply_c - network.return_c[0])
    )


def shifted(case: Case, near: Baseline, supply_c: Array, within_k: float = 0.0) -> Baseline:
    """A baseline at other supply temperatures. Only steps that move by more than `within_k` are simulated again."""
    steps = np.flatnonzero(np.abs(supply_c - near.supply_c) > within_k)
    if not len(steps):
        return near
    fresh = _simulated(case.network_at(steps), supply_c[steps], near.consumer_flow[:, steps])

    def merged(old: Any, new: Any) -> Any:
        if not isinstance(old, np.ndarray):
            return type(old)(*(merged(getattr(old, field.name), getattr(new, field.name)) for field in fields(old)))
        values = old.copy()
        values[..., steps] = new
        return values

    result: Baseline = merged(near, fresh)
    return result


def coldest_usable(case: Case) -> tuple[Array, Array]:
    """The supply temperature below which no flow serves everyone, and the consumer who sets it, in each step."""
    (hot, cold), parts = case.building_c, []
    for steps in chunks(case.topology, len(case.timeline)):
        demand = case.steps.demand_mw[:, steps]
        needed = np.where(
            demand > 0,
            hot + case.building_shift_k[steps] + supply_margin_needed(0.0, hot - cold, case.gap_k(demand)),
            0.0,
        )
        parts.append((needed.max(axis=0), needed.argmax(axis=0)))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def mean_return_c(case: Case, base: Baseline) -> Array:
    """The mean return temperature of each period, at which the paper's tank starts its cold zone."""
    period, hours = case.timeline.period, case.timeline.hours
    return np.asarray(np.bincount(period, base.return_c * hours) / np.bincount(period, hours))
