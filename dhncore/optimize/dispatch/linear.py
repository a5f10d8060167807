"""A linear program with named variables and constraints, on HiGHS.

A block of variables is the array of their column numbers, so slicing it shifts it in time. A year takes thousands of
small programs, for which a modelling language would spend longer writing each than HiGHS spends solving it.
"""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import highspy
import numpy as np

from dhncore.errors import SolveError
from dhncore.study.arrays import Array

Numbers = float | Array
Term = tuple[Numbers, Array]  # coefficients, and the variables that they multiply

_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",  # it would discard the basis that the next solve starts from
    "simplex_dual_edge_weight_strategy": 1,  # Devex: the fastest on these chains of balances
    "simplex_scale_strategy": 0,  # the coefficients are near one already
}
# An inherited basis can be too ill-conditioned to go on from, and penalties can make even a fresh start stall unscaled.
_RETRIES: tuple[dict[str, object], ...] = ({}, {"presolve": "on", "simplex_scale_strategy": 2})
# The heuristics that cost more than they find in programs of a few dozen decisions.
_MIP_OPTIONS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_rel_gap": 0.0,  # a relative gap misleads when a window's cost is near zero
    "mip_max_nodes": 2000,  # a count and not a time, so that every computer gets the same answer
}


class Optimum(NamedTuple):
    """The objective, and every variable's value."""

    objective: float
    values: Array


class _Block(NamedTuple):
    name: str
    first_label: int
    data: Array  # a row each for the lower bound, the upper bound and, for variables, the cost


def new_solver() -> highspy.Highs:
    """A HiGHS instance, which successive programs can share."""
    solver = highspy.Highs()
    for name, value in (_OPTIONS | _MIP_OPTIONS).items():
        solver.setOptionValue(name, value)
    return solver


class LastBasis:
    """What a year's program leaves for the next to start from. Its solver would take tens of megabytes to keep."""

    def __init__(self) -> None:
        self.shape = (0, 0)
        self.basis = highspy.HighsBasis()


Start: TypeAlias = highspy.Highs | LastBasis | None


@contextmanager
def _options_set(solver: highspy.Highs, options: Mapping[str, Any]) -> Iterator[None]:
    for name, value in options.items():
        solver.setOptionValue(name, value)
    yield
    for name in options:
        solver.setOptionValue(name, _OPTIONS[name])


class LinearProgram:
    """Add variables and constraints, `load` them into a solver, then solve and change bounds as often as needed."""

    def __init__(self) -> None:
        self._variables: list[_Block] = []
        self._constraints: list[_Block] = []
        self._coefficients: list[Array] = []
        self._columns: list[Array] = []
        self._variable_count = self._constraint_count = 0

    def variables(
        self, name: str, count: int, lower: Numbers = 0.0, upper: Numbers = np.inf, cost: Numbers = 0.0, first: int = 0
    ) -> Array:
        """A block of variables, labelled from step `first` on."""
        data = np.empty((3, count))
        data[0], data[1], data[2] = lower, upper, cost
        self._variables.append(_Block(name, first, data))
        self._variable_count += count
        return np.arange(self._variable_count - count, self._variable_count, dtype=np.int32)

    def constraints(
        self, name: str, terms: Sequence[Term], lower: Numbers = -np.inf, upper: Numbers = np.inf, first: int = 0
    ) -> Array:
        """A block of constraints lower ≤ Σ coefficient · variable ≤ upper, one for each entry of the terms."""
        count = len(terms[0][1])
        data, coefficients = np.empty((2, count)), np.empty((count, len(terms)))
        columns = np.empty((count, len(terms)), dtype=np.int32)
        data[0], data[1] = lower, upper
        for place, (coefficient, variables) in enumerate(terms):
            coefficients[:, place], columns[:, place] = coefficient, variables
        self._constraints.append(_Block(name, first, data))
        self._coefficients.append(coefficients)
        self._columns.append(columns)
        self._constraint_count += count
        return np.arange(self._constraint_count - count, self._constraint_count, dtype=np.int32)

    def total(self, name: str, terms: Sequence[Term], lower: float = -np.inf, upper: float = np.inf) -> Array:
        """One constraint on the sum of all the terms' entries."""
        self._constraints.append(_Block(name, 0, np.array([[lower], [upper]])))
        self._coefficients.append(np.concatenate([factor * np.ones(len(block)) for factor, block in terms])[None])
        self._columns.append(np.concatenate([block for _, block in terms])[None])
        self._constraint_count += 1
        return np.array([self._constraint_count - 1], dtype=np.int32)

    def load(self, start: Start = None) -> None:
        """Hand the program to a solver. It starts from the basis of the last one, if that had the same shape."""
        self._last = start if isinstance(start, LastBasis) else None
        self._solver = solver = start if isinstance(start, highspy.Highs) else new_solver()
        shape = (self._variable_count, self._constraint_count)
        basis = solver.getBasis() if (solver.getNumCol(), solver.getNumRow()) == shape else None
        if self._last and self._last.shape == shape:
            basis = self._last.basis
        self.lower, self.upper, cost = np.concatenate([block.data for block in self._variables], axis=1)
        row_lower, row_upper = np.concatenate([block.data for block in self._constraints], axis=1)
        values = np.concatenate([block.ravel() for block in self._coefficients])
        columns = np.concatenate([block.ravel() for block in self._columns])
        widths = np.repeat(*np.array([block.shape[::-1] for block in self._columns]).T)
        used = values != 0
        starts = np.concatenate([[0], np.cumsum(used)])[np.cumsum(widths) - widths].astype(np.int32)
        matrix = (starts, columns[used], values[used])
        layout = (len(matrix[1]), int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
        continuous = np.zeros(shape[0], dtype=np.int32)
        status = solver.passModel(
            *shape, *layout, cost, self.lower, self.upper, row_lower, row_upper, *matrix, continuous
        )
        if status == highspy.HighsStatus.kError:
            raise SolveError("The dispatch model holds a number that the solver cannot take. Check the study's units.")
        if basis is not None and basis.valid:
            solver.setBasis(basis)

    def bound(self, variables: Array, lower: Array, upper: Array) -> None:
        """Change the bounds of some variables."""
        self._solver.changeColsBounds(len(variables), variables, lower, upper)

    def price(self, variables: Array, cost: Array) -> None:
        """Change the cost of some variables."""
        self._solver.changeColsCost(len(variables), variables, cost)

    def equate(self, constraints: Array, right_side: Array) -> None:
        """Change the right-hand side of some equations."""
        self.limit(constraints, right_side, right_side)

    def limit(self, constraints: Array, lower: Array, upper: Array) -> None:
        """Change the bounds of some constraints."""
        self._solver.changeRowsBounds(len(constraints), constraints, lower, upper)

    def solve(self) -> Optimum | None:
        """The optimum, or None if the bounds allow no solution."""
        solver = self._solver
        solver.run()
        for options in _RETRIES:
            if solver.getModelStatus() in _DECIDED:
                break
            solver.clearSolver()
            with _options_set(solver, options):
                solver.run()
        status = solver.getModelStatus()
        if status not in _DECIDED:
            raise SolveError(f"The dispatch model could not be solved (HiGHS: {solver.modelStatusToString(status)}).")
        if self._last:
            self._last.shape = (self._variable_count, self._constraint_count)
            self._last.basis = solver.getBasis()
        return self._optimum() if status == highspy.HighsModelStatus.kOptimal else None

    def solve_mixed_integer(self, integers: Array, gap: float) -> Optimum | None:
        """The best solution that HiGHS's branch and cut finds with some variables whole, to within an absolute gap."""
        solver = self._solver
        solver.setOptionValue("mip_abs_gap", gap)
        self._declare(integers, highspy.HighsVarType.kInteger)
        with _options_set(solver, {"presolve": "on"}):
            solver.run()
        found = self._optimum() if solver.getSolution().value_valid else None
        self._declare(integers, highspy.HighsVarType.kContinuous)
        return found

    def duals(self, constraints: Array) -> Array:
        """What one unit more on the right-hand side of each constraint would cost, at the last optimum."""
        return np.asarray(np.array(self._solver.getSolution().row_dual)[constraints])

    def reduced_costs(self, variables: Array) -> Array:
        """What it would cost to raise each variable by one, with the bound that it lies on, at the last optimum."""
        return np.asarray(np.array(self._solver.getSolution().col_dual)[variables])

    def objective(self) -> float:
        """That of the last optimum."""
        return float(self._solver.getObjectiveValue())

    def lp_text(self, integers: Array) -> str:
        """The program in the LP file format, which any solver reads."""
        solver = self._solver
        for blocks, give_name in ((self._variables, solver.passColName), (self._constraints, solver.passRowName)):
            for number, name in enumerate(_names(blocks)):
                give_name(number, name)
        self._declare(integers, highspy.HighsVarType.kInteger)
        path = Path("dispatch.lp")  # without its folder: on Windows, HiGHS crashes on a user's name with an umlaut
        with tempfile.TemporaryDirectory(prefix="dhncore-") as folder, chdir(folder):
            solver.writeModel(str(path))
            text = path.read_text()
        self._declare(integers, highspy.HighsVarType.kContinuous)
        return text

    def _declare(self, variables: Array, kind: highspy.HighsVarType) -> None:
        self._solver.changeColsIntegrality(len(variables), variables, np.full(len(variables), int(kind), np.uint8))

    def _optimum(self) -> Optimum:
        values = self._solver.getSolution().col_value
        return Optimum(self._solver.getObjectiveValue(), np.fromiter(values, float, len(values)))


_DECIDED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)


def _names(blocks: list[_Block]) -> list[str]:
    """name(step), in the characters that the LP format allows. Steps before the first are written as m1, m2."""
    return [
        f"{re.sub('[^A-Za-z0-9]+', '_', block.name)}({str(step).replace('-', 'm')})"
        for block in blocks
        for step in range(block.first_label, block.first_label + block.data.shape[1])
    ]
