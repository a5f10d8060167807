"""A linear plan for the producers and one tank, in heat alone, solved with HiGHS.

It starts the nonlinear model, scans the sizes so that no local optimum misleads, and plans whole years.
"""

from dataclasses import dataclass, fields
from typing import TypeVar

import highspy
import numpy as np
from scipy import sparse

from dhncore.errors import SolveError
from dhncore.study.arrays import Array


@dataclass(frozen=True, eq=False)
class Task:
    """What must be planned, with a column for each step. Costs are € per MW, already weighted."""

    hours: Array
    need_mw: Array
    cost: Array
    limit: Array
    ramp_mw: Array  # how far the first producer's heat may move from the step before
    charge_cost: Array
    charge_limit: Array
    discharge_least: Array
    discharge_limit: Array
    penalty: Array  # on heat that is missing or cannot be placed


@dataclass(frozen=True, eq=False)
class Room:
    """The heat that a tank may hold after each step (MWh above 0 °C), and what it loses meanwhile."""

    low: Array
    high: Array
    loss_mw: Array


@dataclass(frozen=True, eq=False)
class Plan:
    """Each producer's heat, and the tank's content after each step. `unmet_mw` is negative for surplus heat."""

    heat_mw: Array
    content_mwh: Array
    unmet_mw: Array
    cost: float


R = TypeVar("R", Task, Room)


def part(record: R, steps: slice) -> R:
    """Some of the steps."""
    return type(record)(*(getattr(record, field.name)[..., steps] for field in fields(record)))


class Program:
    """One task as a linear program, to be solved for one tank after another, each from the last one's basis.

    `previous` names each step's predecessor. A step with none (−1) starts from what `solve` is given. The content
    after the last step is worth `slices`: (MWh, € per MWh) pairs, from the bottom of the tank up.
    """

    def __init__(self, task: Task, previous: Array, slices: Array | None = None) -> None:
        self.task, self.previous = task, previous
        count, producers = len(previous), len(task.cost)
        steps, linked = np.arange(count), np.flatnonzero(previous >= 0)
        self.ramped = bool(np.isfinite(task.ramp_mw).any())
        slices = np.zeros((0, 2)) if slices is None else slices
        # Columns, a block of steps each: heat by producer; charge, discharge, content; heat that the network lacks,
        # that the tank lacks, and that is left over. Then the slices.
        charge, discharge, content, missing, lacking, surplus = (
            steps + (producers + block) * count for block in range(6)
        )
        self.content, self.missing, self.lacking, self.surplus = content, missing, lacking, surplus
        # Rows: the heat balance, the tank's balance, the ramp; then the slices within the last content.
        entries: list[tuple[Array, Array, float | Array]] = [
            (steps, steps + producer * count, 1.0) for producer in range(producers)
        ]
        entries += [(steps, charge, -1.0), (steps, discharge, 1.0), (steps, missing, 1.0), (steps, surplus, -1.0)]
        entries += [(count + steps, content, 1.0), (count + linked, content[previous[linked]], -1.0)]
        entries += [
            (count + steps, charge, -task.hours),
            (count + steps, discharge, task.hours),
            (count + steps, lacking, -task.hours),
        ]
        if self.ramped:
            entries += [(2 * count + steps, steps, 1.0), (2 * count + linked, previous[linked], -1.0)]
        last = (2 + self.ramped) * count
        entries += [(np.array([last]), content[-1:], 1.0)]
        entries += [(np.full(len(slices), last), surplus[-1] + 1 + np.arange(len(slices)), -1.0)]
        rows, columns = (np.concatenate([entry[axis] for entry in entries]) for axis in (0, 1))
        weights = np.concatenate([np.broadcast_to(entry[2], len(entry[0])) for entry in entries])
        matrix = sparse.csc_array((weights, (rows, columns)), shape=(last + 1, surplus[-1] + 1 + len(slices)))
        matrix.eliminate_zeros()

        nothing, endless = np.zeros(count), np.full(count, np.inf)
        costs = np.concatenate([*task.cost, task.charge_cost, nothing, nothing, *[task.penalty] * 3, -slices[:, 1]])
        self.unit = float(np.abs(task.cost).mean() + 1e-3 * task.penalty.mean())
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lowest = np.zeros(len(costs))
        lowest[discharge] = task.discharge_least
        lp.col_cost_, lp.col_lower_ = costs / self.unit, lowest
        lack = endless if task.discharge_least.any() or np.isfinite(task.charge_limit).any() else nothing
        limits = [*task.limit, task.charge_limit, task.discharge_limit, nothing, endless, lack, endless, slices[:, 0]]
        lp.col_upper_ = np.concatenate(limits)
        lp.row_lower_ = np.concatenate([task.need_mw, nothing, *([-task.ramp_mw] * self.ramped), [0.0]])
        lp.row_upper_ = np.concatenate([task.need_mw, nothing, *([task.ramp_mw] * self.ramped), [np.inf]])
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
        self.last_row = last
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex
        self.highs.passModel(lp)

    def solve(self, room: Room, content_mwh: float = 0.0, heat_mw: float | None = None) -> Plan:
        """The cheapest plan for a tank. The last two arguments are the state before a step with no predecessor."""
        task, count, highs = self.task, len(self.previous), self.highs
        # Contents count from the lowest allowed, which keeps the numbers small.
        floor = float(room.low.min())
        highs.changeColsBounds(count, self.content.astype(np.int32), room.low - floor, room.high - floor)
        balance = np.where(self.previous < 0, content_mwh - floor, 0.0) - task.hours * room.loss_mw
        highs.changeRowsBounds(count, np.arange(count, 2 * count, dtype=np.int32), balance, balance)
        highs.changeRowBounds(self.last_row, room.low[-1] - floor, np.inf)
        if self.ramped and self.previous[0] < 0:
            reach = np.inf if heat_mw is None else task.ramp_mw[0]
            highs.changeRowBounds(2 * count, (heat_mw or 0.0) - reach, (heat_mw or 0.0) + reach)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise SolveError(f"the linear plan ended as: {highs.modelStatusToString(highs.getModelStatus())}")
        found = np.array(highs.getSolution().col_value)
        return Plan(
            heat_mw=np.maximum(found[: task.cost.size], 0).reshape(task.cost.shape),
            content_mwh=found[self.content] + floor,
            unmet_mw=found[self.missing] + found[self.lacking] - self.ramped * found[self.surplus],
            cost=highs.getObjectiveValue() * self.unit,
        )
