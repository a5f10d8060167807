"""The producers in the dispatch model: a function for each family of constraints.

q is a producer's heat, u the number of its units that run, and s the number that start in a step. Counting the
identical units, and not naming them, spares the search their symmetric twins.
"""

from typing import NamedTuple

import numpy as np

from dhncore.optimize.dispatch.linear import LinearProgram
from dhncore.optimize.dispatch.problem import NEGLIGIBLE_MW, PENALTY_EUR_PER_MWH, DispatchProblem, History
from dhncore.study.arrays import Array
from dhncore.study.producers import OperatingRules


class Status(NamedTuple):
    """The variables u and s. Both begin with `past` steps of history, as fixed variables."""

    on_since: Array
    start_since: Array
    past: int

    def on(self, steps_ago: int = 0) -> Array:
        """u(t − steps_ago) for each step t."""
        return self.on_since[self.past - steps_ago : len(self.on_since) - steps_ago]

    def start(self, steps_ago: int = 0) -> Array:
        """s(t − steps_ago) for each step t."""
        return self.start_since[self.past - steps_ago : len(self.start_since) - steps_ago]


class StatusCosts(NamedTuple):
    """The objective's coefficients of u and s."""

    on: Array
    start: Array


class ProducerVariables(NamedTuple):
    """A producer's heat in each step, and its status if it switches."""

    heat: Array
    status: Status | None


def add_producers(
    program: LinearProgram, problem: DispatchProblem, history: History, outlet_mw: Array
) -> list[ProducerVariables]:
    """Add every producer. `outlet_mw` is the most heat that the network, the tank and the cooler can take together.

    floor(t) ≤ q(t) ≤ limit(t), where the floor is that of a must-run producer. Part load costs
    (unit size · u(t) − q(t)) · its price.
    """
    added, weight = [], problem.objective_weight
    unforced_mw = np.maximum(outlet_mw - problem.floor_mw.sum(axis=0), 0)
    for index, rules in enumerate(problem.rules):
        name, floor, limit = f"{index} {problem.names[index]}", problem.floor_mw[index], problem.limit_mw[index]
        part_load_eur = problem.part_load_eur_per_mwh[index] if problem.switches(index) else np.zeros(len(problem))
        cost_eur = problem.cost_eur_per_mwh[index] - part_load_eur
        heat = program.variables(f"heat {name}", len(problem), floor, limit, weight * cost_eur)
        status = None
        if problem.switches(index):
            most_mw = limit if rules.must_run else np.minimum(limit, unforced_mw)
            unit_most_mw = np.minimum(limit / rules.units, most_mw)
            up = problem.steps_in(rules.min_up_h)
            down = problem.steps_in(rules.min_down_h)
            costs = StatusCosts(
                on=weight * part_load_eur * (problem.unit_mw[index] if part_load_eur.any() else 0.0),
                start=rules.start_eur * weight / problem.hours,
            )
            can_run = _can_run(rules, unit_most_mw, most_mw)
            status = add_status(program, name, rules, can_run, history.on[index], max(up, down, 1), costs)
            add_starts(program, name, status)
            if not rules.must_run:
                add_load_range(program, name, heat, status, rules.min_heat_mw, unit_most_mw)
                add_least_hours_on(program, name, status, up)
                add_least_hours_off(program, name, status, down, rules.units)
        if rules.ramp_mw_per_h is not None and problem.chronological:
            ramp_mw = rules.ramp_mw_per_h * float(problem.hours[0]) * (1 if status else rules.units)
            add_ramp(program, name, heat, status, ramp_mw, rules.min_heat_mw, history.heat_mw[index])
        elif rules.ramp_mw_per_h is not None:
            add_cyclic_ramp(program, name, heat, problem, rules.units * rules.ramp_mw_per_h)
        added.append(ProducerVariables(heat, status))
    add_running_count(program, problem, added, unforced_mw)
    return added


def _can_run(rules: OperatingRules, unit_most_mw: Array, most_mw: Array) -> Array:
    """How many units have their least load available, and can place it."""
    units = np.where(most_mw > 0, float(rules.units), 0.0)
    if rules.must_run or not rules.min_heat_mw:
        return units
    fitting = np.floor((most_mw + NEGLIGIBLE_MW) / rules.min_heat_mw)
    return np.where(unit_most_mw >= rules.min_heat_mw - NEGLIGIBLE_MW, np.minimum(units, fitting), 0.0)


def add_status(
    program: LinearProgram,
    name: str,
    rules: OperatingRules,
    can_run: Array,
    was_on: Array,
    past: int,
    costs: StatusCosts,
) -> Status:
    """0 ≤ u(t) ≤ the units that can run,    0 ≤ s(t) ≤ the same. Of a must-run producer, all that can run do."""
    started = np.maximum(np.diff(was_on, prepend=was_on[0]), 0)[-past:]
    nothing = np.zeros(len(can_run))

    def after(before: Array, label: str, lower: Array, cost: Array) -> Array:
        columns = np.hstack([[before, before, np.zeros(past)], [lower, can_run, cost]])
        return program.variables(f"{label} {name}", past + len(can_run), *columns, first=-past)  # type: ignore[misc]

    on = after(was_on[-past:], "on", can_run if rules.must_run else nothing, costs.on)
    return Status(on, after(started, "start", nothing, costs.start), past)


def add_starts(program: LinearProgram, name: str, status: Status) -> None:
    """s(t) ≥ u(t) − u(t−1)"""
    program.constraints(f"starts {name}", [(1, status.start()), (-1, status.on()), (1, status.on(1))], lower=0)


def add_load_range(
    program: LinearProgram, name: str, heat: Array, status: Status, least_mw: float, most_mw: Array
) -> None:
    """least load · u(t) ≤ q(t) ≤ most(t) · u(t)"""
    program.constraints(f"least load {name}", [(1, heat), (-least_mw, status.on())], lower=0)
    program.constraints(f"most load {name}", [(1, heat), (-most_mw, status.on())], upper=0)


def add_least_hours_on(program: LinearProgram, name: str, status: Status, steps: int) -> None:
    """s(t) + s(t−1) + … + s(t−steps+1) ≤ u(t): a producer that started within so many steps is still on."""
    if steps > 1:
        starts = [(1, status.start(ago)) for ago in range(steps)]
        program.constraints(f"least hours on {name}", [*starts, (-1, status.on())], upper=0)


def add_least_hours_off(program: LinearProgram, name: str, status: Status, steps: int, units: int) -> None:
    """s(t) + … + s(t−steps+1) ≤ units − u(t−steps): one that was on so many steps ago has not started since."""
    if steps > 1:
        starts = [(1, status.start(ago)) for ago in range(steps)]
        program.constraints(f"least hours off {name}", [*starts, (1, status.on(steps))], upper=units)


def add_ramp(
    program: LinearProgram,
    name: str,
    heat: Array,
    status: Status | None,
    ramp: float,
    least_mw: float,
    before_mw: float,
) -> None:
    """|q(t) − q(t−1)| ≤ R, from step to step. A start or a stop may jump by J = max(R, least load):

    q(t) − q(t−1) ≤ J · u(t) − (J − R) · u(t−1),    q(t−1) − q(t) ≤ J · u(t−1) − (J − R) · u(t)
    """
    jump = max(ramp, least_mw)
    bounds = (0.0, np.inf) if np.isnan(before_mw) else (before_mw, before_mw)
    earlier = np.concatenate([program.variables(f"heat {name}", 1, *bounds, first=-1), heat[:-1]])
    if status is None:
        program.constraints(f"ramp {name}", [(1, heat), (-1, earlier)], -ramp, ramp)
        return
    on, was_on = status.on(), status.on(1)
    program.constraints(f"ramp up {name}", [(1, heat), (-1, earlier), (-jump, on), (jump - ramp, was_on)], upper=0)
    program.constraints(f"ramp down {name}", [(1, earlier), (-1, heat), (-jump, was_on), (jump - ramp, on)], upper=0)


def add_cyclic_ramp(program: LinearProgram, name: str, heat: Array, problem: DispatchProblem, ramp: float) -> None:
    """|q(t) − q(t−1)| ≤ R · (h(t) + h(t−1)) / 2, around each typical period."""
    allowed = ramp * (problem.hours + problem.hours[problem.previous]) / 2
    linked = (problem.previous != np.arange(len(problem))).astype(float)  # a period of one step has no change
    program.constraints(f"ramp {name}", [(linked, heat), (-linked, heat[problem.previous])], -allowed, allowed)


def add_running_count(
    program: LinearProgram, problem: DispatchProblem, producers: list[ProducerVariables], outlet_mw: Array
) -> None:
    """Σ u(t) ≤ as many as fit into the outlet at their least loads, over the producers whose least load is m or more.

    Whole values of u obey this anyway. It keeps the relaxed program from running one and a half engines.
    """
    free = [
        (rules.min_heat_mw, rules.units, one.status.on())
        for rules, one in zip(problem.rules, producers, strict=True)
        if one.status is not None and rules.min_heat_mw > 0 and not rules.must_run
    ]
    for number, least_mw in enumerate(sorted({least for least, _, _ in free})):
        group = [(1, on) for least, _, on in free if least >= least_mw]
        together_mw = np.cumsum(sorted(least for least, units, _ in free if least >= least_mw for _ in range(units)))
        fitting = np.searchsorted(together_mw, outlet_mw + NEGLIGIBLE_MW)
        if len(group) > 1 and len(together_mw) > fitting.min():
            program.constraints(f"running count {number}", group, upper=fitting)


def add_grid_limits(program: LinearProgram, problem: DispatchProblem, heat: list[Array]) -> list[Array]:
    """−import limit ≤ Σ electricity fed(t) · q(t) ≤ export limit

    Returns the slack, which only must-run heat can need.
    """
    grid = problem.grid
    if not grid.is_limited:
        return []
    cost = 2 * problem.objective_weight * PENALTY_EUR_PER_MWH
    drawn, fed = (program.variables(f"grid overload {way}", len(problem), cost=cost) for way in ("in", "out"))
    terms = [*zip(grid.fed_mwh, heat, strict=True), (1.0, drawn), (-1.0, fed)]
    program.constraints("grid connection", terms, -grid.import_mw, grid.export_mw)
    return [drawn, fed]
