"""All of a case's steps in one dispatch model, with on/off decisions relaxed and the tank's temperatures estimated.

It scans the sizes on typical days and starts the nonlinear model. On a year it guides perfect foresight, and bounds it.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dhncore.optimize.dispatch.linear import LastBasis
from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import (
    DispatchProblem,
    Schedule,
    StorageBounds,
    StorageUnit,
    charging_cost,
)
from dhncore.physics.baseline import Baseline, mean_return_c
from dhncore.physics.case import Case
from dhncore.physics.pipe_limits import Pipes
from dhncore.physics.supply_levels import SupplyLevels
from dhncore.physics.tank import Vessel, Zones
from dhncore.study.arrays import Array
from dhncore.study.design import Design

# A zone holds water of about the last tankful and a half of the network's flow, since not all of that passes the tank.
_TANKFULS_REMEMBERED = 1.5


class _Solved(NamedTuple):
    schedule: Schedule
    value_of_stored_heat: Array
    marginal_bonus: dict[int, float]


class RelaxedDispatch:
    """Relaxed schedules of one case, for any design."""

    def __init__(self, case: Case, base: Baseline, pipes: Pipes | None = None) -> None:
        """Without `pipes`, it is as if every unit stood at the plant."""
        self.case = case
        self.base = base
        self.pipes = pipes
        self.levels = SupplyLevels(case, base)
        self.problem = DispatchProblem.of(case, base, pipes)
        self._solved: dict[Design, _Solved] = {}
        self._last_basis = LastBasis()
        self._cycle_ends = [steps[-1] for steps in case.timeline.cycles()]

    @classmethod
    def of(cls, case: Case, base: Baseline) -> "RelaxedDispatch":
        """With the pipes, if any unit stands away from the plant."""
        return cls(case, base, None if case.central else Pipes.of(case, base))

    def with_producers(self, built_mw: Mapping[str, float]) -> "RelaxedDispatch":
        """For the same case, in which the producers that may be built stand at some sizes."""
        return RelaxedDispatch.of(self.case.with_producers(built_mw), self.base)

    def tanks(self, design: Design) -> tuple[list[StorageUnit], list[StorageBounds]]:
        """A design's tanks and their bounds. With no pipes between them, they are one."""
        if not design.tanks:
            return [StorageUnit()], [StorageBounds.no_tank(len(self.problem))]
        tanks = design.tanks
        if not self.pipes:
            tanks = (replace(tanks[0], new_m3=design.volume_m3 - tanks[0].existing_m3),)
        units = []
        bounds = []
        for tank in tanks:
            hub = self.case.site_of(tank).hub if self.pipes else 0
            vessel = self.case.vessel_of(tank)
            units.append(StorageUnit.of(self.case, self.base, vessel, hub))
            bounds.append(self._behind_pipes(self.bounds(vessel), hub))
        return units, bounds

    def _behind_pipes(self, bounds: StorageBounds, hub: int) -> StorageBounds:
        """Water that arrives cooler stores less."""
        if not (hub and self.pipes):
            return bounds
        heat_share = np.average(self.pipes.sites[hub].heat_share, weights=self.problem.weight)
        middle_mwh = (bounds.low_mwh + bounds.high_mwh) / 2
        half_mwh = heat_share * (bounds.high_mwh - middle_mwh)
        return bounds._replace(low_mwh=middle_mwh - half_mwh, high_mwh=middle_mwh + half_mwh)

    def _blend(self, temperature_c: Array, volume: float) -> Array:
        """The mean temperature of the network's flow over the last tankfuls or day, or over a typical period."""
        timeline = self.case.timeline
        water = self.base.flow * timeline.hours
        if np.ptp(temperature_c) == 0:
            return temperature_c
        if not timeline.unbroken:
            mean_c = np.bincount(timeline.period, water * temperature_c) / np.bincount(timeline.period, water)
            return np.asarray(mean_c[timeline.period])
        count = len(water)
        passed, carried = (np.cumsum(np.tile(values, 2)) for values in (water, water * temperature_c))
        now = np.arange(count, 2 * count)
        since = np.clip(
            np.searchsorted(passed, passed[now] - _TANKFULS_REMEMBERED * volume),
            now - count,
            now - 24 * timeline.steps_an_hour,
        )
        return np.asarray((carried[now] - carried[since]) / (passed[now] - passed[since]))

    def zone_temperatures(self, vessel: Vessel) -> tuple[Array, Array]:
        """The hot and the cold zone's likely temperatures."""
        hot_c = self._blend(self.case.charge_c(vessel), vessel.volume)
        return hot_c, np.minimum(self._blend(self.base.return_c, vessel.volume), hot_c)

    def fixed_start(self, vessel: Vessel) -> Array | None:
        """The zones (3, periods) of a tank that begins each period half hot. None if its start is free."""
        case = self.case
        if case.settings.storage.model != "paper" and not case.half_full_at_midnight:
            return None
        cold_c = mean_return_c(case, self.base)
        hot_c = case.charge_c(vessel)[[steps[0] for steps in case.timeline.cycles()]]
        return np.array([np.full(len(cold_c), vessel.volume / 2), hot_c, cold_c])

    def start(self, vessel: Vessel, content_mwh: Array) -> Array:
        """Zones (3, periods) that hold a schedule's state of charge when each period begins."""
        if (fixed := self.fixed_start(vessel)) is not None:
            return fixed
        case = self.case
        storage = case.settings.storage
        volume = vessel.volume
        hot_c, cold_c = (temperature_c[self._cycle_ends] for temperature_c in self.zone_temperatures(vessel))
        mean_c = content_mwh[self._cycle_ends] / case.rho_cp / volume
        share = np.clip(
            (mean_c - cold_c) / np.maximum(hot_c - cold_c, 1e-6), storage.min_hot_share, storage.max_hot_share
        )
        return np.array([volume * share, hot_c, cold_c])

    def bounds(self, vessel: Vessel) -> StorageBounds:
        """A tank at its likely temperatures."""
        case = self.case
        count = len(case.timeline)
        volume = vessel.volume
        hot_c, cold_c = self.zone_temperatures(vessel)
        low, high = (
            case.rho_cp * Zones(share * volume, hot_c, cold_c).content(volume) for share in case.hot_share_bounds
        )
        if case.settings.storage.model == "paper" and (start := self.fixed_start(vessel)) is not None:
            low[self._cycle_ends] = high[self._cycle_ends] = case.rho_cp * Zones(*start).content(volume)
        standing_loss_mw = vessel.wall * case.rho_cp * Zones(volume / 2, hot_c, cold_c).content(volume)
        loss_mw = self.half_full_loss_mw(vessel) - standing_loss_mw
        covered = self.levels.most_from_tank_mw(hot_c, slice(None))
        if not case.timeline.unbroken:  # the nonlinear model reheats only a tank that may not be as hot as the supply
            covered = np.where(case.charge_c(vessel) < case.set_c, covered, np.inf)
        return StorageBounds(
            low, high, loss_mw, covered, np.full(count, np.inf), charging_cost(case, self.base, cold_c)
        )

    def half_full_loss_mw(self, vessel: Vessel) -> Array:
        """All that a tank loses in each step, when half full."""
        zones = Zones(vessel.volume / 2, *self.zone_temperatures(vessel))
        return np.asarray(self.case.rho_cp * np.add(*vessel.losses(zones, self.case.ambient_c(vessel))))

    def _solve(self, design: Design) -> _Solved:
        """Each starts from the last tank's basis, and the first from that with no tank, which is quick to find."""
        if design not in self._solved:
            if design.tanks and not (self._solved or self.problem.has_pipes):
                self._solve(Design())
            units, bounds = self.tanks(design)
            start = self._last_basis if design.tanks or not self._solved else None
            model = DispatchModel(self.problem, units, start=start)
            schedule = model.solve(bounds)
            self._solved[design] = _Solved(schedule, model.value_of_stored_heat(), model.marginal_bonus())
        return self._solved[design]

    def schedule(self, design: Design) -> Schedule:
        """The cheapest schedule with all prices known."""
        return self._solve(design).schedule

    def value_of_stored_heat(self, design: Design) -> Array:
        """€/MWh after each step of that schedule."""
        return self._solve(design).value_of_stored_heat

    def marginal_bonus(self, design: Design) -> dict[int, float]:
        """€/MWh for each producer with a bonus: all of it while hours are left over, and less where they run out."""
        return self._solve(design).marginal_bonus

    def feasible(self, design: Design) -> bool:
        """Whether that schedule meets all demand and places all heat."""
        return self.schedule(design).feasible

    def yearly_cost_eur(self, design: Design) -> float:
        """What that schedule costs in a year. Infinite if it is not feasible."""
        return self.problem.yearly_cost_eur(self.schedule(design)) if self.feasible(design) else np.inf

    def lp_text(self, design: Design) -> str:
        """The model for one design, as an LP file."""
        units, bounds = self.tanks(design)
        return DispatchModel(self.problem, units).lp_text(bounds)


class RelaxedByTheHour(RelaxedDispatch):
    """For a year of quarter-hours, whose one linear program would take seven times as long and a gigabyte.

    Its schedules are those of the `hourly` year, repeated. They guide the windows, but bound nothing.
    """

    def __init__(self, case: Case, base: Baseline, pipes: Pipes | None, hourly: RelaxedDispatch) -> None:
        super().__init__(case, base, pipes)
        self.hourly = hourly

    def with_producers(self, built_mw: Mapping[str, float]) -> RelaxedDispatch:
        """The hours likewise."""
        quarters = super().with_producers(built_mw)
        return RelaxedByTheHour(quarters.case, self.base, quarters.pipes, self.hourly.with_producers(built_mw))

    def _solve(self, design: Design) -> _Solved:
        steps_stand_apart = not (design.tanks or self.case.settings.links_hours)
        if steps_stand_apart:  # which is quick, and is the answer
            return super()._solve(design)
        if design not in self._solved:
            schedule, value, bonus = self.hourly._solve(design)
            repeated = partial(np.repeat, repeats=self.case.timeline.steps_an_hour, axis=-1)
            quarters = Schedule(*map(repeated, vars(schedule).values()))
            quarters = replace(quarters, starts=quarters.starts / self.case.timeline.steps_an_hour)
            self._solved[design] = _Solved(quarters, repeated(value), bonus)
        return self._solved[design]
