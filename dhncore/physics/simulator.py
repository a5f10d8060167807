"""Steps a two-zone tank through the heat that it is asked to give or take.

That heat is reckoned at the plant's temperatures, wherever the tank stands:

    heat = ρ·cp · flow · (T_hot − T_return) when it discharges,    ρ·cp · flow · (T_supply − T_cold) when it charges

What its level, its rate limits or the pipes do not allow is reported as the step's imbalance.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dhncore.physics.baseline import Baseline
from dhncore.physics.case import Case
from dhncore.physics.supply_levels import SupplyLevels
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array
from dhncore.study.design import TankDesign

_LEAST_SPREAD_K = 1e-3  # water this close to the return's temperature carries no heat
_ROUNDING = 1 + 1e-6
LEVEL_LEEWAY = 5e-4  # of the tank: how far past a bound a held flow may take it. The audit allows twice that.


class Task(NamedTuple):
    """What a tank is asked in each step, and how the network meets it. Heat and flow are positive when it discharges.

    `held_flow` is kept if the level allows it, whatever the heat; it is NaN where there is none. The pipes carry
    `most_drawn` and `most_fed` m³/h, and bring water at `supply_c` and `return_c`.
    """

    heat_mw: Array
    held_flow: Array
    most_drawn: Array
    most_fed: Array
    supply_c: Array
    return_c: Array


@dataclass(frozen=True, eq=False)
class Trace:
    """What a tank did in some steps. `before` and `after` hold its zones around each: (3, steps).

    `imbalance_mw` is heat that is missing; surplus is negative. `supply_level` is one of `SupplyLevels`.
    """

    tank_flow: Array
    supply_level: Array
    imbalance_mw: Array
    before: Array
    after: Array

    def at(self, steps: slice) -> "Trace":
        """Some of the steps."""
        return Trace(*(values[..., steps] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence["Trace"]) -> "Trace":
        """Consecutive traces as one."""
        return cls(
            *(np.concatenate(column, axis=-1) for column in zip(*(vars(one).values() for one in parts), strict=True))
        )

    @property
    def closing(self) -> Zones:
        """The state after the last step."""
        return Zones(*self.after[:, -1].tolist())


class Simulator:
    """One tank. With `levels`, the plant may send its water out a little cooler, in place of reheating it."""

    def __init__(self, case: Case, base: Baseline, tank: TankDesign, levels: SupplyLevels | None = None) -> None:
        self.rho_cp = case.rho_cp
        self.levels = levels if levels and levels.allowed_drop_k.any() else None
        self.vessel = case.vessel_of(tank)
        self.ambient_c = case.ambient_c(self.vessel)
        limits = case.site_of(tank).tank
        self.max_charge_mw = limits.max_charge_mw or np.inf
        self.max_discharge_mw = limits.max_discharge_mw or np.inf
        least_m3, most_m3 = tank.volume_m3 * np.array(case.hot_share_bounds)
        self._steps = np.array([base.return_c, case.set_c, self.ambient_c, case.timeline.hours, least_m3, most_m3])

    def run(self, first: int, task: Task, openings: Mapping[int, Zones], any_level: bool = False) -> Trace:
        """Step on from step `first`. `openings` hold the tank's state then, and wherever a period begins anew.

        With `any_level`, a held flow is kept even if it takes the tank past its bounds.
        """
        rho_cp = self.rho_cp
        vessel = self.vessel
        leeway_m3 = np.inf if any_level else LEVEL_LEEWAY * vessel.volume
        columns = np.vstack([*task, self._steps[:, first : first + len(task.heat_mw)]])
        zones = openings[first]
        log: list[float] = []
        for step, row in enumerate(columns.T.tolist(), first):  # plain floats are ten times faster one at a time
            heat, held, most_drawn, most_fed, supply_c, return_c, plant_return_c, set_c, ambient_c, hours, *ends = row
            zones = openings.get(step, zones)
            hot_m3, hot_c, cold_c = zones
            level = 0
            if self.levels and heat > max(_ROUNDING * rho_cp * most_fed * (hot_c - return_c), 0):
                level, more_mw, most_fed, return_c = self.levels.without_reheating(step, heat, hot_c)
                heat += more_mw
                plant_return_c = return_c

            # MW for each m³/h that the tank gives or takes.
            gives = rho_cp * max(hot_c - plant_return_c, _LEAST_SPREAD_K)
            takes = rho_cp * max(set_c - cold_c, _LEAST_SPREAD_K)
            if heat > 0:
                outflow = min(min(heat, self.max_discharge_mw) / gives, most_fed)
            else:
                outflow = -min(min(-heat, self.max_charge_mw) / takes, most_drawn)

            stored = vessel.stored_m3(supply_c, cold_c)
            room_m3 = ends[1] - hot_m3
            stock_m3 = hot_m3 - ends[0]
            if -(room_m3 + leeway_m3) / stored <= held * hours <= stock_m3 + leeway_m3:
                outflow = held
            else:
                # A tank that is a hair past a bound is left there.
                highest = 0.0 if -leeway_m3 <= stock_m3 < 0 else stock_m3 / hours
                lowest = 0.0 if -leeway_m3 <= room_m3 < 0 else -room_m3 / hours / (stored if room_m3 > 0 else 1.0)
                outflow = max(min(outflow, highest), lowest)

            imbalance = heat - outflow * (gives if outflow > 0 else takes)
            zones = vessel.advance(zones, outflow, supply_c, return_c, ambient_c, hours)
            log += (outflow, level, imbalance, hot_m3, hot_c, cold_c, *zones)
        table = np.array(log).reshape(-1, 9).T
        return Trace(table[0], table[1].astype(int), table[2], table[3:6], table[6:])
