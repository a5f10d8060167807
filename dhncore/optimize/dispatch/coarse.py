"""The relaxed year in steps of some hours, with no on/off rules. It solves ten to thirty times as fast as the hours."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import DispatchProblem, Schedule, StorageBounds
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.study.arrays import Array
from dhncore.study.design import Design

STEP_H = 3  # keeps a day's swing in price


class CoarseYear:
    """A case's `year`, at its own prices or at others."""

    def __init__(self, relaxed: RelaxedDispatch, year: DispatchProblem) -> None:
        self.relaxed = relaxed
        self.year = year
        self._starts = np.arange(0, len(year), year.steps_in(STEP_H))
        self._lengths = np.diff(self._starts, append=len(year))

    def solve(self, design: Design, solver: Any = None) -> tuple[DispatchModel, list[StorageBounds], Schedule]:
        """The model, its tanks' bounds and its cheapest schedule."""
        units, hourly_bounds = self.relaxed.tanks(design)
        bounds = [StorageBounds(*map(self._mean, own)) for own in hourly_bounds]
        model = DispatchModel(self._problem(design), units, solver=solver)
        return model, bounds, model.solve(bounds)

    def by_step(self, values: Array) -> Array:
        """A value of each coarse step, for each of the year's own."""
        return np.repeat(values, self._lengths, axis=-1)

    def _problem(self, design: Design) -> DispatchProblem:
        year = self.year
        if not design.tanks:  # with nowhere to put the surplus, a producer is off where its least load exceeds the need
            least_mw = np.array([[rules.min_heat_mw if rules.decides else 0.0] for rules in year.rules])
            outlet_mw = year.need_mw + year.cooler_mw - year.floor_mw.sum(axis=0)
            year = replace(year, limit_mw=np.where(least_mw > np.maximum(outlet_mw, 0), 0.0, year.limit_mw))
        means = {one.name: self._mean(getattr(year, one.name)) for one in fields(year) if one.type is Array}
        means["hours"] = np.add.reduceat(year.hours, self._starts)
        means["weight"] = np.add.reduceat(year.weight, self._starts)
        means["previous"] = np.roll(np.arange(len(self._starts)), 1)
        tariffs = replace(
            year.tariffs,
            eligible=self._mean(year.tariffs.eligible),
            bought_mwh=self._mean(year.tariffs.bought_mwh),
            steps_an_hour=1,
        )
        return replace(year, chronological=False, tariffs=tariffs, **means)  # type: ignore[arg-type]

    def _mean(self, values: Array) -> Array:
        return np.asarray(np.add.reduceat(values.astype(float), self._starts, axis=-1) / self._lengths)
