"""The relaxed year in steps of some hours, with no on/off rules. It solves ten to thirty times as fast as the hours."""

from dataclasses import fields, replace

import numpy as np

from dhncore.optimize.dispatch.linear import Start
from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import DispatchProblem, Schedule, StorageBounds, StorageUnit
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.study.arrays import Array
from dhncore.study.design import Design

STEP_H = 3  # keeps a day's swing in price


class CoarseYear:
    """A case's `year`, at its own prices or at others. Typical steps are left as they are."""

    def __init__(self, relaxed: RelaxedDispatch, year: DispatchProblem, step_h: int = STEP_H) -> None:
        self.relaxed = relaxed
        self.year = year
        self._starts = np.arange(0, len(year), year.steps_in(step_h) if year.chronological else 1)
        self._lengths = np.diff(self._starts, append=len(year))

    def solve(self, design: Design, start: Start = None) -> tuple[DispatchModel, list[StorageBounds], Schedule]:
        """The model, its tanks' bounds and its cheapest schedule."""
        year = self.year
        if not design.tanks:  # with nowhere to put the surplus, a producer is off where its least load exceeds the need
            least_mw = np.array([[rules.min_heat_mw if rules.decides else 0.0] for rules in year.rules])
            outlet_mw = year.need_mw + year.cooler_mw - year.floor_mw.sum(axis=0)
            year = replace(year, limit_mw=np.where(least_mw > np.maximum(outlet_mw, 0), 0.0, year.limit_mw))
        units, bounds = self.tanks(design)
        model = DispatchModel(self.coarsened(year), units, start=start)
        return model, bounds, model.solve(bounds)

    def tanks(self, design: Design) -> tuple[list[StorageUnit], list[StorageBounds]]:
        """A design's tanks, and their bounds in the coarse steps."""
        units, hourly_bounds = self.relaxed.tanks(design)
        return units, [StorageBounds(*map(self.mean, own)) for own in hourly_bounds]

    def by_step(self, values: Array) -> Array:
        """A value of each coarse step, for each of the year's own."""
        return np.repeat(values, self._lengths, axis=-1)

    def coarsened(self, year: DispatchProblem) -> DispatchProblem:
        """A problem on the year's own steps, on the coarse ones."""
        if not year.chronological:
            return year
        means = {one.name: self.mean(getattr(year, one.name)) for one in fields(year) if one.type is Array}
        means["hours"] = np.add.reduceat(year.hours, self._starts)
        means["weight"] = np.add.reduceat(year.weight, self._starts)
        means["previous"] = np.roll(np.arange(len(self._starts)), 1)
        tariffs = replace(
            year.tariffs,
            eligible=self.mean(year.tariffs.eligible),
            bought_mwh=self.mean(year.tariffs.bought_mwh),
            steps_an_hour=1,
        )
        grid = year.grid._replace(fed_mwh=self.mean(year.grid.fed_mwh))
        return replace(year, chronological=False, tariffs=tariffs, grid=grid, **means)  # type: ignore[arg-type]

    def mean(self, values: Array) -> Array:
        """Over each coarse step."""
        return np.asarray(np.add.reduceat(values.astype(float), self._starts, axis=-1) / self._lengths)
