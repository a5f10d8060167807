"""The relaxed year's cost at a design, and how it changes with each size.

That cost is convex in the sizes, so each tangent bounds it from below everywhere. A few dozen of them stand for the
linear program with the sizes as variables, for every combination and at any price of building (Benders' method).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dhncore.optimize.dispatch.coarse import CoarseYear
from dhncore.optimize.dispatch.linear import LastBasis
from dhncore.optimize.dispatch.model import DispatchModel
from dhncore.optimize.dispatch.problem import DispatchProblem, StorageBounds
from dhncore.optimize.dispatch.relaxed import RelaxedDispatch
from dhncore.study.arrays import Array
from dhncore.study.design import Design

_TRACE_MW = 1e-6  # a producer that is not built stays in the program at this size, so that it has a slope
_GROWTH = 1e-3  # of a tank: over which its bounds' slope is taken


class Tangent(NamedTuple):
    """A year's cost, with a penalty if it is not `feasible`; and its slope by each producer's MW and the tank's m³."""

    yearly_eur: float
    slopes: tuple[float, ...]
    feasible: bool


class Tangents:
    """For a case whose producers are at their largest size. With no tank the hours stand apart, so all are taken."""

    def __init__(self, relaxed: RelaxedDispatch) -> None:
        self.relaxed = relaxed
        self._with_a_tank = (CoarseYear(relaxed, relaxed.problem), LastBasis())
        self._with_none = (CoarseYear(relaxed, relaxed.problem, step_h=1), LastBasis())

    def at(self, design: Design) -> Tangent:
        """Each starts from the last one's basis."""
        relaxed = self.relaxed
        coarse, start = self._with_a_tank if design.tanks else self._with_none
        case = relaxed.case.with_producers({name: max(mw, _TRACE_MW) for name, mw in design.built_mw.items()})
        units, bounds = coarse.tanks(design)
        problem = coarse.coarsened(DispatchProblem.of(case, relaxed.base, relaxed.pipes))
        model = DispatchModel(problem, units, start=start)
        schedule = model.solve(bounds)

        slopes = [self._by_producer(coarse, model, name) for name in design.built_mw]
        slopes.append(_by_volume(coarse, model, design, schedule.content_mwh[0]) if design.new_m3 else 0.0)
        return Tangent(model.yearly_objective_eur(), tuple(slopes), schedule.feasible)

    def _by_producer(self, coarse: CoarseYear, model: DispatchModel, name: str) -> float:
        index = model.problem.names.index(name)
        producer = self.relaxed.case.producers[index]
        largest_mw = producer.rules.count * producer.rules.max_heat_mw
        floor = coarse.mean(producer.floor) / largest_mw
        limit = coarse.mean(producer.limit) / largest_mw
        allowance_h = self.relaxed.problem.tariffs.allowance_mwh[index] / largest_mw
        return model.value_of_capacity(index, floor, limit, allowance_h)


def _by_volume(coarse: CoarseYear, model: DispatchModel, design: Design, content_mwh: Array) -> float:
    """Of the first tank, which is the new one."""
    new, *others = design.tanks
    more_m3 = _GROWTH * new.volume_m3
    larger = replace(design, tanks=(replace(new, new_m3=new.new_m3 + more_m3), *others))
    (unit, *_), (bounds, *_) = coarse.tanks(design)
    (larger_unit, *_), (larger_bounds, *_) = coarse.tanks(larger)
    move = bounds._replace(
        **{name: getattr(larger_bounds, name) - getattr(bounds, name) for name in StorageBounds._fields[:3]}
    )
    standing_loss_mw = (larger_unit.standing_loss_per_h - unit.standing_loss_per_h) * content_mwh[
        model.problem.previous
    ]
    return model.cost_of_moving(0, move, np.asarray(standing_loss_mw)) / more_m3
