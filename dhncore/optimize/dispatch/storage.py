"""The tank in the dispatch model. e is its state of charge, c its charging and d its discharging heat."""

from typing import NamedTuple

import numpy as np

from dhncore.optimize.dispatch.linear import LinearProgram, Term
from dhncore.optimize.dispatch.problem import (
    PENALTY_EUR_PER_MWH,
    TIE_BREAK_EUR_PER_MWH,
    DispatchProblem,
    StorageBounds,
    StorageUnit,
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


def add_storage(
    program: LinearProgram, problem: DispatchProblem, unit: StorageUnit, name: str = ""
) -> StorageVariables:
    """e(t) = (1 − h(t) · standing loss) · e(t−1) + h(t) · (c(t) − d(t) − other loss(t))

    Before the first step the tank holds its opening heat, or else each period ends as it began. What depends on the
    tank's temperatures is left to `set_storage_bounds`, so that it can be corrected without building the model again.
    """
    count, hours, weight = len(problem), problem.hours, problem.objective_weight
    charge = program.variables(f"{name}charge", count)
    discharge, content = program.variables(f"{name}discharge", count), program.variables(f"{name}content", count)
    # Dearer than the heat balance's own slack, which therefore shows a fault first, and in its own hour.
    lacking = program.variables(f"{name}tank lacking", count, cost=2 * weight * PENALTY_EUR_PER_MWH)
    excess = program.variables(f"{name}tank excess", count, cost=2 * weight * PENALTY_EUR_PER_MWH)
    kept = 1 - hours * unit.standing_loss_per_h
    change: list[Term]
    if unit.opening_mwh is None:
        alone = problem.previous == np.arange(count)  # a period of one step is its own predecessor
        change = [(1 - kept * alone, content), (-kept * ~alone, content[problem.previous])]
    else:
        opening = program.variables(f"{name}content", 1, unit.opening_mwh, unit.opening_mwh, first=-1)
        change = [(1.0, content), (-kept, np.concatenate([opening, content[:-1]]))]
    flows = [(-hours, charge), (hours, discharge), (-hours, lacking), (hours, excess)]
    balance = program.constraints(f"{name}storage balance", [*change, *flows], 0, 0)
    return StorageVariables(charge, discharge, content, lacking, excess, balance)


def set_storage_bounds(
    program: LinearProgram, problem: DispatchProblem, tank: StorageVariables, bounds: StorageBounds
) -> None:
    """low(t) ≤ e(t) ≤ high(t),    0 ≤ d(t) ≤ min(discharge limit, what the tank is hot enough to cover),
    0 ≤ c(t) ≤ min(charge limit, what its pipes let it take)

    Each MWh charged or discharged costs its pumping.
    """
    program.price(tank.charge, problem.objective_weight * (bounds.charging_eur_per_mwh + TIE_BREAK_EUR_PER_MWH))
    program.price(tank.discharge, problem.objective_weight * bounds.discharging_eur_per_mwh)
    nothing = np.zeros(len(problem))
    program.bound(tank.charge, nothing, np.minimum(problem.max_charge_mw, bounds.max_charge_mw))
    program.bound(tank.discharge, nothing, np.minimum(problem.max_discharge_mw, bounds.max_discharge_mw))
    program.bound(tank.content, bounds.low_mwh, bounds.high_mwh)
    program.equate(tank.balance, -problem.hours * bounds.loss_mw)


class TerminalBands(NamedTuple):
    """The bands of the last state of charge, and the constraint that adds them up."""

    bands: Array
    total: Array


def add_terminal_value(program: LinearProgram, tank: StorageVariables, value: TerminalValue) -> TerminalBands:
    """e(T) = first edge + Σ band(k), and each band earns its value. The values fall, so the bands fill in order."""
    bands = program.variables("terminal band", len(value.eur_per_mwh), *_band_bounds(value), -value.eur_per_mwh)
    terms = [(1.0, tank.content[-1:]), (-1.0, bands)]
    return TerminalBands(bands, program.total("terminal value", terms, value.edges_mwh[0], value.edges_mwh[0]))


def move_terminal_edges(program: LinearProgram, terminal: TerminalBands, value: TerminalValue) -> None:
    """The same values between other edges."""
    program.bound(terminal.bands, *_band_bounds(value))
    program.equate(terminal.total, value.edges_mwh[:1])


def _band_bounds(value: TerminalValue) -> tuple[Array, Array]:
    """The first band runs down from the first edge, and the last has no end."""
    edges = value.edges_mwh
    lower, upper = np.zeros((2, len(edges) + 1))
    lower[0], upper[1:-1], upper[-1] = -np.inf, edges[1:] - edges[:-1], np.inf
    return lower, upper
