"""Solves a Pyomo model with the IPOPT inside CasADi's wheel, in this process.

Pyomo ships no solver and cyipopt has no wheels, so the model goes through an AMPL .nl file into CasADi, which
differentiates it and calls IPOPT without holding the GIL.
"""

import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import casadi
import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins.nl_writer import NLWriter

from dhncore.optimize.monitor import Monitor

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
# Tried in turn. Each sometimes fails where another works.
ATTEMPTS: tuple[dict[str, Any], ...] = (
    {"mu_init": 1e-2, "bound_mult_init_method": "mu-based"},
    {"mu_strategy": "adaptive"},
    {"mu_init": 1e-3, "obj_scaling_factor": 1.0, "tol": 1e-6, "bound_push": 1e-2, "bound_frac": 1e-2, "max_iter": 1500},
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


def solve(model: Any, options: Mapping[str, Any], monitor: Monitor) -> tuple[bool, str]:
    """Solve from the variables' values and leave the answer in them. Returns whether it converged, and IPOPT's word."""
    problem = casadi.NlpBuilder()
    with tempfile.TemporaryDirectory(prefix="dhncore-") as folder:
        path = Path(folder) / "model.nl"
        with path.open("w", newline="\n") as file:
            written = NLWriter().write(
                model, file, export_defined_variables=False, linear_presolve=False, scale_model=False
            )
        monitor.say()
        problem.import_nl(str(path))
    watcher = _Watcher(len(problem.x), len(problem.g), monitor)
    settings = {
        "expand": True,
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "no_nlp_grad": True,
    }
    solver = casadi.nlpsol(
        "sizing", "ipopt", problem, settings | {"iteration_callback": watcher, "ipopt": _COMMON | dict(options)}
    )
    monitor.say()
    answer = solver(x0=problem.x_init, lbx=problem.x_lb, ubx=problem.x_ub, lbg=problem.g_lb, ubg=problem.g_ub)
    monitor.say()
    for variable, value in zip(written.variables, np.asarray(answer["x"]).ravel().tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    stats = solver.stats()
    return bool(stats["success"]), f"{stats['return_status']} after {stats['iter_count']} iterations"
