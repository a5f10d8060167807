"""Carries out a schedule of heat with the two-zone tank and the network, step by step. It takes no decisions.

The tank takes whatever the producers make beyond the network's need, and gives whatever they make less. What it
cannot take or give is reported as the step's imbalance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dhncore.physics.replay import Controls, shares
from dhncore.physics.supply_levels import DROPS_K, SupplyLevels
from dhncore.physics.tank import Vessel, Zones
from dhncore.study.arrays import Array

_LEAST_SPREAD_K = 1e-3  # water this close to the return's temperature carries no heat
_ROUNDING = 1 + 1e-6


@dataclass(frozen=True, eq=False)
class Trace:
    """What happened in some steps. `zones` (3, steps + 1) holds the tank's state before each, and after the last.

    `imbalance_mw` is heat that is missing; surplus is negative. `supply_level` is one of `SupplyLevels`.
    """

    tank_flow: Array
    supply_level: Array
    imbalance_mw: Array
    zones: Array

    def first(self, count: int) -> "Trace":
        """The first steps."""
        return Trace(
            self.tank_flow[:count], self.supply_level[:count], self.imbalance_mw[:count], self.zones[:, : count + 1]
        )

    @classmethod
    def joined(cls, parts: Sequence["Trace"]) -> "Trace":
        """Consecutive traces as one."""
        columns = zip(*((part.tank_flow, part.supply_level, part.imbalance_mw) for part in parts), strict=True)
        flow, level, imbalance_mw = map(np.concatenate, columns)
        return cls(flow, level, imbalance_mw, np.hstack([zones_before(parts), parts[-1].zones[:, -1:]]))


class Simulator:
    """One tank of a size above zero, at the plant."""

    def __init__(self, levels: SupplyLevels, volume: float) -> None:
        case, base = levels.case, levels[0]
        self.levels, self.rho_cp = levels, case.rho_cp
        self.vessel = Vessel.of(volume, case.settings.storage, case.rho_cp)
        self.max_charge_mw, self.max_discharge_mw = case.tank_rates_mw
        hot_m3 = (volume * share for share in case.hot_share_bounds)
        columns = (
            base.need_mw,
            base.flow,
            base.return_c,
            case.set_c,
            case.tank_ambient_c,
            case.timeline.hours,
            *hot_m3,
        )
        self._steps = np.transpose(columns)

    def run(self, first: int, heat_mw: Array, zones: Zones) -> Trace:
        """Step on from step `first` and the tank's state then. `heat_mw` is the producers' heat less the cooler's."""
        rho_cp, advance, max_c, log = self.rho_cp, self.vessel.advance, self.vessel.max_c, list[float]()
        rows = self._steps[first : first + len(heat_mw)].tolist()  # plain floats are ten times faster one at a time
        for step, heat in enumerate(heat_mw.tolist(), first):
            need, flow, return_c, set_c, ambient_c, hours, least_m3, most_m3 = rows[step - first]
            hot_m3, hot_c, cold_c = zones
            level = 0
            if need - heat > _ROUNDING * rho_cp * flow * (hot_c - return_c) and need > heat:
                level = self._level_without_reheating(step, heat, hot_c)
                if level:
                    network = self.levels[level]
                    need, flow, return_c = (
                        float(one[step]) for one in (network.need_mw, network.flow, network.return_c)
                    )

            # MW for each m³/h that the tank gives or takes.
            gives = rho_cp * max(hot_c - return_c, _LEAST_SPREAD_K)
            takes = rho_cp * max(set_c - cold_c, _LEAST_SPREAD_K)
            if need > heat:
                outflow = min(min(need - heat, self.max_discharge_mw) / gives, flow)
            else:
                outflow = -min(heat - need, self.max_charge_mw) / takes
            outflow = min(outflow, (hot_m3 - least_m3) / hours)
            stored = self.vessel.mixed_down(set_c, cold_c) if set_c > max_c and hot_m3 < most_m3 else 1.0
            outflow = max(outflow, (hot_m3 - most_m3) / hours / stored)
            imbalance = need - heat - outflow * (gives if outflow > 0 else takes)

            log += (outflow, level, imbalance, hot_m3, hot_c, cold_c)
            zones = advance(zones, outflow, set_c, return_c, ambient_c, hours)
        table = np.array([*log, 0, 0, 0, *zones]).reshape(-1, 6).T
        return Trace(table[0, :-1], table[1, :-1].astype(int), table[2, :-1], table[3:])

    def _level_without_reheating(self, step: int, heat_mw: float, hot_c: float) -> int:
        """The warmest supply level that the tank's water and the producers' heat reach together, or else level 0."""
        for level in range(1, len(DROPS_K)):
            if DROPS_K[level - 1] >= self.levels.allowed_drop_k[step]:
                break
            network = self.levels[level]
            if self.rho_cp * network.flow[step] * (network.supply_c[step] - hot_c) <= heat_mw:
                return level
        return 0


def controls_for(
    levels: SupplyLevels, heat_mw: Array, cooler_mw: Array, on: Array | None, volume: float, traces: list[Trace]
) -> Controls:
    """The controls that repeat a simulated schedule. `traces` cover all steps in order; with no tank there are none."""
    case, base, count = levels.case, levels[0], len(levels.case.timeline)
    consumer_flow, supply_c, tank_flow = base.consumer_flow, base.supply_c, np.zeros((0, count))
    start = np.zeros((0, 3, case.timeline.period[-1] + 1))
    if traces:
        tank_flow = np.concatenate([trace.tank_flow for trace in traces])[None]
        start = zones_before(traces)[None][..., [steps[0] for steps in case.timeline.cycles()]]
        used = np.concatenate([trace.supply_level for trace in traces])
        for level in np.unique(used[used > 0]).tolist():
            consumer_flow = np.where(used == level, levels[level].consumer_flow, consumer_flow)
            supply_c = np.where(used == level, levels[level].supply_c, supply_c)
    plant_flow = np.maximum(consumer_flow.sum(axis=0) - tank_flow.sum(axis=0), 0)
    return Controls(
        volumes=np.array([volume] if traces else []),
        consumer_flow=consumer_flow,
        producer_flow=plant_flow * shares(heat_mw, idle=1 / len(heat_mw)),
        producer_mw=heat_mw,
        cooler_mw=cooler_mw,
        tank_flow=tank_flow,
        start=start,
        supply_c=supply_c,
        on=on,
    )


def zones_before(traces: Sequence[Trace]) -> Array:
    """The tank's state before each step of consecutive traces: (3, steps)."""
    return np.concatenate([trace.zones[:, :-1] for trace in traces], axis=1)
