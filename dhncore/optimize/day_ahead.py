"""Runs a year as a control room can: each noon it plans to the end of tomorrow, and commits until the next noon.

Demand and weather are taken as known. Prices are known only as far as they are published.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dhncore.optimize.follow import Follower, allowed_cooling
from dhncore.optimize.linear import Plan, Program, Room, part
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.planner import Planner, share_out
from dhncore.periods.steps import Timeline
from dhncore.physics.tank import Zones
from dhncore.study.arrays import Array

# Heat left at the end of tomorrow is worth what it would cost to make again. The bottom fifth of the tank counts at
# the median cost of heat in the last two weeks, and each further fifth at a cheaper tenth of those hours.
REFILL_PERCENTILES = (50, 40, 30, 20, 10)
MEMORY_HOURS = 14 * 24


def windows(timeline: Timeline) -> list[tuple[int, int, int]]:
    """For each plan: its first hour, the end of the hours that it commits, and the end of the published prices."""
    times = timeline.times().tz_localize(None)
    day = np.asarray((times.normalize() - times[0].normalize()).days)
    starts = [0, *(hour for hour in np.flatnonzero(times.hour == 12).tolist() if hour), len(times)]
    return [
        (first, end, int(np.searchsorted(day, day[first] + (times[first].hour >= 12), side="right")))
        for first, end in pairwise(starts)
    ]


@dataclass(frozen=True, eq=False)
class Committed:
    """The hours as committed, and the zones (3, 1) that the year starts from."""

    plan: Plan
    start: Array


class DayAhead:
    """Day-ahead operation of one case, for any size."""

    def __init__(self, planner: Planner, monitor: Monitor) -> None:
        self.planner, self.monitor, task = planner, monitor, planner.task
        self.windows, self.cooling = windows(planner.case.timeline), allowed_cooling(planner.case, planner.base)
        # What one more MWh costs in each hour, from the producer that would make it.
        order = np.argsort(task.cost, axis=0)
        covered = np.cumsum(np.take_along_axis(task.limit, order, axis=0), axis=0) < task.need_mw
        marginal = np.take_along_axis(task.cost, order, axis=0)[covered[:-1].sum(axis=0), np.arange(len(task.hours))]
        self.values = [
            np.percentile(marginal[max(known - MEMORY_HOURS, 0) : known], REFILL_PERCENTILES)
            for _, _, known in self.windows
        ]
        self._years: dict[float, Committed] = {}

    def year(self, volume: float) -> Committed:
        """The year with a tank of one size."""
        if volume not in self._years:
            self._years[volume] = self._roll(volume)
        return self._years[volume]

    def _reserve(self, room: Room, at_end: float) -> Array:
        """The heat to hold after each hour for the coming hours that the producers cannot cover alone."""
        task = self.planner.task
        lacking = np.maximum(task.need_mw + room.loss_mw - task.limit.sum(axis=0), -task.charge_limit)
        held, reserve = at_end, []
        for deficit in (lacking * np.where(lacking > 0, 1.03, 0.97))[::-1].tolist():
            reserve.append(held)
            held = max(held + deficit, 0.0)
        return np.array([held, *reserve[::-1]])

    def _start(self, volume: float, room: Room) -> Array:
        """Empty, but for the reserve; or the paper's half."""
        if (fixed := self.planner.fixed_start(volume)) is not None:
            return fixed
        storage = self.planner.case.settings.storage
        filled = min(self._reserve(room, 0.0)[0] / max(room.high[0] - room.low[0], 1e-9) + self.planner.caution, 1.0)
        share = storage.min_hot_share + filled * (storage.max_hot_share - storage.min_hot_share)
        return np.array(
            [[share * volume], *(temperature_c[:1] for temperature_c in self.planner.zone_temperatures(volume))]
        )

    def _roll(self, volume: float) -> Committed:
        planner, task, case = self.planner, self.planner.task, self.planner.case
        room, count, storage = planner.free_room(volume), len(task.hours), case.settings.storage
        start, follower = self._start(volume, room), Follower(planner, planner.base, volume, self.cooling)
        zones, heat_before, tracks = Zones(*start[:, 0].tolist()), None, []
        opening = case.rho_cp * zones.content(volume)
        reserve = self._reserve(room, max(opening - room.low[-1], 0.0))[1:]
        for (first, end, known), values in zip(self.windows, self.values, strict=True):
            self.monitor.say()
            ahead = slice(first, known)
            # The real zones say how much of the content can be used, whatever the plan for the year assumed.
            content = case.rho_cp * zones.content(volume)
            spread = zones.hot_c - np.average(planner.base.return_c[ahead], weights=planner.base.flow[ahead])
            empty = content - case.rho_cp * (zones.hot_m3 - storage.min_hot_share * volume) * max(spread, 0.0)
            high = np.maximum(room.high[ahead], content - np.cumsum(task.need_mw[ahead]) / 2)
            low = empty + reserve[ahead] + planner.caution * (room.high[ahead] - empty)
            slices = np.column_stack([np.full(len(values), max(high[-1] - low[-1], 0) / len(values)), values])
            if known == count:  # the year ends with what it began with, and gets nothing for more
                low[-1], slices = max(low[-1], opening), slices[:0]
            program = Program(part(task, ahead), np.arange(-1, known - first - 1), slices)
            plan = program.solve(Room(np.minimum(low, high), high, room.loss_mw[ahead]), content, heat_before)
            tracks.append(follower.run(range(first, end), plan.heat_mw, plan.content_mwh, zones, heat_before))
            zones, heat_before = tracks[-1].end, float(tracks[-1].first_mw[-1])

        total, first_mw, before = (
            np.concatenate([getattr(track, name) for track in tracks], axis=-1)
            for name in ("total_mw", "first_mw", "zones")
        )
        heat = share_out(case, total, first_mw)
        contents = case.rho_cp * np.append(Zones(*before).content(volume)[1:], zones.content(volume))
        unmet = np.maximum(total - task.limit.sum(axis=0), 0)
        cost = np.sum(task.cost * heat) + task.charge_cost @ np.maximum(total - task.need_mw, 0) + task.penalty @ unmet
        return Committed(Plan(heat, contents, unmet, float(cost)), start)
