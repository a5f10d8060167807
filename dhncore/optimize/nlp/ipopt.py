"""Solves a Pyomo model with the IPOPT inside CasADi's wheel, in this process.

Pyomo ships no solver and cyipopt has no wheels, so the model goes through an AMPL .nl file into CasADi, which
differentiates it and calls IPOPT without holding the GIL.
"""

import ctypes
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import casadi
import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins.nl_writer import NLWriter

from dhncore.optimize.monitor import Monitor
from dhncore.study.arrays import Array

if sys.platform == "win32":
    # CasADi's own search misses IPOPT in a folder with an umlaut, but takes it once it is loaded.
    with suppress(OSError):
        ctypes.CDLL(str(Path(casadi.__file__).with_name("libcasadi_nlpsol_ipopt.dll")))

_COMMON = {
    "print_level": 0,
    "sb": "yes",
    "obj_scaling_factor": 100.0,  # or the barrier outweighs a small consumer's part in the cost
    "tol": 1e-5,
    "constr_viol_tol": 1e-6,
    "acceptable_tol": 1e-3,
    "acceptable_constr_viol_tol": 1e-5,
    "acceptable_obj_change_tol": 1e-6,
    "acceptable_iter": 10,
    "max_iter": 500,
    "bound_relax_factor": 0.0,  # a flow must never go below zero inside exp(−k/flow)
    "bound_push": 1e-3,
    "bound_frac": 1e-3,
    "slack_bound_push": 1e-3,
    "slack_bound_frac": 1e-3,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 8,
    "mumps_pivot_order": 6,
}


class Attempt(NamedTuple):
    """IPOPT's options, and whether the paper's tank keeps its softplus.

    That bends sharply where the tank rests. Two flows, as the periodic tank has, are the same physics without the bend.
    """

    options: Mapping[str, Any]
    softplus: bool = False


# Tried in turn. Each sometimes fails where another works.
ATTEMPTS = (
    Attempt({"mu_init": 1e-2, "bound_mult_init_method": "mu-based"}, softplus=True),
    Attempt({"mu_strategy": "adaptive"}),
    Attempt(
        {
            "mu_init": 1e-3,
            "obj_scaling_factor": 1.0,
            "tol": 1e-6,
            "bound_push": 1e-2,
            "bound_frac": 1e-2,
            "max_iter": 1500,
        }
    ),
)
_busy = threading.Lock()


@contextmanager
def exclusive(monitor: Monitor) -> Iterator[None]:
    """Pyomo and MUMPS keep process-wide state, so one thread at a time builds or solves a model."""
    while not _busy.acquire(timeout=0.2):
        monitor.say("Waiting for another run to finish")
    try:
        with PauseGC():  # a model is many small objects, none of them garbage
            yield
    finally:
        _busy.release()


class _Watcher(casadi.Callback):
    """Called after each iteration. A nonzero answer stops IPOPT."""

    def __init__(self, variables: int, constraints: int, monitor: Monitor) -> None:
        super().__init__()
        self.sizes = {"f": 1, "x": variables, "lam_x": variables, "g": constraints, "lam_g": constraints}
        self.monitor, self.iterations = monitor, 0
        self.construct("watcher", {})

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, index: int) -> Any:
        return casadi.Sparsity.dense(self.sizes.get(casadi.nlpsol_out(index), 0), 1)

    def eval(self, _: Any) -> list[int]:
        self.iterations += 1
        if self.monitor.progress and self.iterations % 10 == 0:
            self.monitor.progress(f"Optimising, step {self.iterations}")
        return [int(self.monitor.cancelled)]


class Answer(NamedTuple):
    """Where IPOPT ended, whether it converged there, and its own word for that."""

    x: Array
    objective: float
    converged: bool
    status: str


class Compiled:
    """A model ready for IPOPT. Compiling is the slow part: runs from other points and bounds are cheap."""

    def __init__(self, model: Any, options: Mapping[str, Any], monitor: Monitor) -> None:
        self.problem, self.monitor = casadi.NlpBuilder(), monitor
        with tempfile.TemporaryDirectory(prefix="dhncore-") as folder:
            path = Path(folder) / "model.nl"
            with path.open("w", newline="\n") as file:
                written = NLWriter().write(
                    model, file, export_defined_variables=False, linear_presolve=False, scale_model=False
                )
            monitor.say()
            self.problem.import_nl(str(path))
        self.variables, self.start = written.variables, np.array(self.problem.x_init)
        self.constraints = written.constraints
        self._watcher = _Watcher(len(self.start), len(self.problem.g_lb), monitor)
        settings = {
            "expand": True,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "no_nlp_grad": True,
        }
        settings |= {"iteration_callback": self._watcher, "ipopt": _COMMON | dict(options)}  # type: ignore[dict-item]
        self._solver = casadi.nlpsol("sizing", "ipopt", self.problem, settings)

    def run(self, start: Array, closed: Array | None = None) -> Answer:
        """Solve from a point, with the variables at the places in `closed` held at zero."""
        problem, upper = self.problem, np.array(self.problem.x_ub)
        if closed is not None:
            upper[closed] = 0.0
        return self._run(x0=np.minimum(start, upper), lbx=problem.x_lb, ubx=upper, lbg=problem.g_lb, ubg=problem.g_ub)

    def _run(self, **start_and_bounds: Any) -> Answer:
        self.monitor.say()
        found = self._solver(**start_and_bounds)
        self.monitor.say()
        stats = self._solver.stats()
        status = f"{stats['return_status']} after {stats['iter_count']} iterations"
        return Answer(np.asarray(found["x"]).ravel(), float(found["f"]), bool(stats["success"]), status)

    def run_without(self, left_out: Mapping[str, float | None]) -> Answer:
        """Solve with some components left out, by name: their constraints are dropped, and their variables are held at
        a value, or with None where they started.
        """
        problem, start = self.problem, self.start.copy()
        lower, upper, g_lower, g_upper = map(np.array, (problem.x_lb, problem.x_ub, problem.g_lb, problem.g_ub))
        for place, variable in enumerate(self.variables):
            if (name := variable.parent_component().local_name) in left_out:
                lower[place] = upper[place] = start[place] = start[place] if left_out[name] is None else left_out[name]
        dropped = [constraint.parent_component().local_name in left_out for constraint in self.constraints]
        g_lower[dropped], g_upper[dropped] = -np.inf, np.inf
        return self._run(x0=start, lbx=lower, ubx=upper, lbg=g_lower, ubg=g_upper)

    def load(self, answer: Answer) -> None:
        """Put an answer into the model's variables."""
        for variable, value in zip(self.variables, answer.x.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
