"""The tank in the dispatch model. e is its state of charge, c its charging and d its discharging heat."""

from typing import NamedTuple

import numpy as np

from dhncore.optimize.dispatch.linear import LinearProgram, Term
from dhncore.optimize.dispatch.problem import (
    PENALTY_EUR_PER_MWH,
    TIE_BREAK_EUR_PER_MWH,
    DispatchProblem,
    StorageBounds,
    TerminalValue,
)
from dhncore.study.arrays import Array


class StorageVariables(NamedTuple):
    """The tank's variables, and the constraints of its balance. `lacking` and `excess` are the balance's slack."""

    charge: Array
    discharge: Array
    content: Array
    lacking: Array
    excess: Array
    balance: Array


def add_storage(program: LinearProgram, problem: DispatchProblem, opening_mwh: float | None) -> StorageVariables:
    """e(t) = e(t−1) + h(t) · (c(t) − d(t) − loss(t)),    0 ≤ c(t) ≤ charge limit

    Before the first step the tank holds `opening_mwh`; without that, each period ends as it began. What depends on the
    tank's size and temperatures is left to `set_storage_bounds`, so that one program serves many tanks.
    """
    count, hours, weight = len(problem), problem.hours, problem.objective_weight
    charging = weight * (problem.charging_eur_per_mwh + TIE_BREAK_EUR_PER_MWH)
    charge = program.variables("charge", count, upper=problem.max_charge_mw, cost=charging)
    discharge, content = program.variables("discharge", count), program.variables("content", count)
    # Dearer than the heat balance's own slack, which therefore shows a fault first, and in its own hour.
    lacking = program.variables("tank lacking", count, cost=2 * weight * PENALTY_EUR_PER_MWH)
    excess = program.variables("tank excess", count, cost=2 * weight * PENALTY_EUR_PER_MWH)
    change: list[Term]
    if opening_mwh is None:
        linked = (problem.previous != np.arange(count)).astype(float)  # a period of one step stores nothing
        change = [(linked, content), (-linked, content[problem.previous])]
    else:
        opening = program.variables("content", 1, opening_mwh, opening_mwh, first=-1)
        change = [(1.0, content), (-1.0, np.concatenate([opening, content[:-1]]))]
    flows = [(-hours, charge), (hours, discharge), (-hours, lacking), (hours, excess)]
    balance = program.constraints("storage balance", [*change, *flows], 0, 0)
    return StorageVariables(charge, discharge, content, lacking, excess, balance)


def set_storage_bounds(
    program: LinearProgram, problem: DispatchProblem, tank: StorageVariables, bounds: StorageBounds
) -> None:
    """low(t) ≤ e(t) ≤ high(t),    least(t) ≤ d(t) ≤ min(discharge limit, what the tank is hot enough to cover)"""
    most_mw = np.maximum(np.minimum(problem.max_discharge_mw, bounds.max_discharge_mw), problem.min_discharge_mw)
    program.bound(tank.discharge, problem.min_discharge_mw, most_mw)
    program.bound(tank.content, bounds.low_mwh, bounds.high_mwh)
    program.equate(tank.balance, -problem.hours * bounds.loss_mw)


def add_terminal_value(program: LinearProgram, tank: StorageVariables, value: TerminalValue) -> None:
    """e(T) = first edge + Σ band(k), and each band earns its value. The values fall, so the bands fill in order."""
    edges = value.edges_mwh
    lower, upper = np.zeros(len(edges) + 1), np.concatenate([[0.0], np.diff(edges), [np.inf]])
    lower[0] = -np.inf
    bands = program.variables("terminal band", len(lower), lower, upper, -value.eur_per_mwh)
    terms = [(1.0, tank.content[-1:]), *((-1.0, band) for band in bands[:, None])]
    program.constraints("terminal value", terms, edges[0], edges[0])
