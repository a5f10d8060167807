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
    """The tank's variables, and the constraints of its balance. `lacking` and `excess` are the balance's slack.

    `charge` and `discharge` have a row for each band of the pumping's price. At the plant there is one.
    """

    hub: int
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
    count = len(problem)
    hours = problem.hours
    weight = problem.objective_weight
    bands = [f" band {band}" for band in range(problem.band_mw.shape[2])] if unit.hub else [""]
    charge = np.array([program.variables(f"{name}charge{band}", count) for band in bands])
    discharge = np.array([program.variables(f"{name}discharge{band}", count) for band in bands])
    content = program.variables(f"{name}content", count)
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
    flows = [
        *((-hours, band) for band in charge),
        *((hours, band) for band in discharge),
        (-hours, lacking),
        (hours, excess),
    ]
    balance = program.constraints(f"{name}storage balance", [*change, *flows], 0, 0)
    return StorageVariables(unit.hub, charge, discharge, content, lacking, excess, balance)


def set_storage_bounds(
    program: LinearProgram, problem: DispatchProblem, tank: StorageVariables, bounds: StorageBounds
) -> None:
    """low(t) ≤ e(t) ≤ high(t),    0 ≤ d(t) ≤ min(discharge limit, what the tank is hot enough to cover),
    0 ≤ c(t) ≤ min(charge limit, what its pipes let it take)

    Each MWh charged or discharged costs its pumping. The prices rise, so the bands fill in order.
    """
    most_mw = np.minimum(
        [problem.max_charge_mw, problem.max_discharge_mw], [bounds.max_charge_mw, bounds.max_discharge_mw]
    )
    band_mw = most_mw[:, None]
    if tank.hub:
        edge_mw = np.minimum(problem.band_mw[tank.hub - 1].cumsum(axis=1)[:, :-1], band_mw)
        band_mw = np.diff(edge_mw, axis=1, prepend=0.0, append=band_mw)
    eur_per_mwh = pumping_eur_per_mwh(problem, tank, bounds).copy()
    eur_per_mwh[0] += TIE_BREAK_EUR_PER_MWH
    flows = np.array([tank.charge, tank.discharge]).ravel()
    program.price(flows, (problem.objective_weight * eur_per_mwh).ravel())
    program.bound(flows, np.zeros(len(flows)), band_mw.ravel())
    program.bound(tank.content, bounds.low_mwh, bounds.high_mwh)
    program.equate(tank.balance, -problem.hours * bounds.loss_mw)


def pumping_eur_per_mwh(problem: DispatchProblem, tank: StorageVariables, bounds: StorageBounds) -> Array:
    """For charging and for discharging, by band and step. At the plant, discharging only spares the plant's pump."""
    if tank.hub:
        return np.asarray(problem.band_eur_per_mwh[tank.hub - 1])
    return np.array([[bounds.charging_eur_per_mwh], [np.zeros(len(problem))]])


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
