"""Assembles and solves the nonlinear model: jointly with the network, or with the network's response alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dhncore.errors import SolveError
from dhncore.optimize.monitor import Monitor
from dhncore.optimize.nlp import ipopt
from dhncore.optimize.nlp.builder import Builder, Guess, Nodes, values
from dhncore.optimize.nlp.flow_reversal import solve_with_reversal
from dhncore.optimize.nlp.network import add_nodes, add_pipes, add_substations
from dhncore.optimize.nlp.producers import add_producers
from dhncore.optimize.nlp.response import Response, add_response
from dhncore.optimize.nlp.tank import TankVariables, add_tank
from dhncore.optimize.nlp.tariffs import add_tariffs
from dhncore.optimize.solution import Solution
from dhncore.physics.baseline import Baseline, mean_return_c, shifted
from dhncore.physics.case import Case
from dhncore.physics.laws import Value
from dhncore.physics.replay import Controls, boundary_of
from dhncore.physics.simulation import simulate_steps
from dhncore.study.arrays import Array

_RESPONSE_TOLERANCE = 3e-4  # of the flow: how closely the response must match the simulation at the answer
_RESPONSE_ROUNDS = 15
_FREE_ROUNDS = 2  # after these, a step whose supply swings back may move only half as far again


def _builder(case: Case, base: Baseline) -> Builder:
    per_mwh = np.mean([np.abs(producer.cost).mean() for producer in case.producers]) + 1.0
    return Builder(case, float(base.flow.mean()), float(per_mwh * base.need_mw.mean()))


def _solve_units(
    builder: Builder,
    nodes: Nodes,
    close_network: Callable[[], None],
    consumer_flow: Array,
    base: Baseline,
    guess: Guess,
    attempt: ipopt.Attempt,
    monitor: Monitor,
    also_without: bool = False,
) -> Solution:
    """Add producers and tanks to a network's nodes, and solve. The consumers' flows are numbers, or variables."""
    case, cold_start_c = builder.case, mean_return_c(builder.case, base)
    tanks = [add_tank(builder, nodes, guess, index, cold_start_c, attempt.softplus) for index in range(len(case.sites))]
    producers = add_producers(builder, nodes, guess)
    add_tariffs(builder, producers.heat_mw)
    close_network()
    builder.finish()
    compiled = ipopt.Compiled(
        builder.model, {"max_wall_time": case.settings.solver.time_limit_s, **attempt.options}, monitor
    )
    # Opposed flows of a tank at the plant cancel, unless one of them is mixed down.
    harmless = case.central and not builder.reheat_mw
    answer = solve_with_reversal(compiled, builder.reversible_pipes, [] if harmless else builder.reversible_tanks)
    if not answer.converged:
        raise SolveError(f"IPOPT: {answer.status}")

    def solution_of(answer: ipopt.Answer, tanks: list[TankVariables], unbuilt: Value = 0.0) -> Solution:
        compiled.load(answer)
        controls = Controls(
            volumes=values([tank.volume for tank in tanks]),
            consumer_flow=values(consumer_flow) if consumer_flow.dtype == object else consumer_flow,
            producer_flow=values(producers.flow),
            producer_mw=values(producers.heat_mw),
            cooler_mw=values(producers.dumped_mw) * (case.settings.plant.cooler_mw > 0),
            tank_flow=values([tank.flow for tank in tanks]).reshape(len(tanks), len(case.timeline)),
            start=values([tank.start for tank in tanks]).reshape(len(tanks), 3, len(cold_start_c)),
            supply_c=np.where([step in builder.reheat_mw for step in builder.steps], case.set_c, np.nan),
        )
        return Solution(controls, float(values(builder.costs).sum() - values(unbuilt)), f"IPOPT, {answer.status}")

    without_tank = None
    if also_without and not builder.reversible_pipes and (bare := compiled.run_without(tanks[0].at_rest)).converged:
        without_tank = solution_of(bare, [], unbuilt=tanks[0].cost)
    return replace(solution_of(answer, tanks), without_tank=without_tank)


def solve_joint(
    case: Case,
    base: Baseline,
    guess: Guess,
    consumer_flow: Array,
    attempt: ipopt.Attempt,
    monitor: Monitor,
    also_without: bool = False,
) -> Solution:
    """Optimise sizes, dispatch and every flow in the network together, from the units' guess and consumers' flows.

    Compiling takes longer than solving, so a radial network with one tank can be solved `also_without` it.
    """
    boundary = boundary_of(case, guess.producer_flow, guess.tank_flow, guess.zones)
    state = simulate_steps(case, consumer_flow, boundary, slice(None))
    with ipopt.exclusive(monitor):
        monitor.say("Building the model")
        builder = _builder(case, base)
        nodes = add_nodes(builder, state)
        flows = add_substations(builder, nodes, consumer_flow)
        close = partial(add_pipes, builder, nodes, state, flows)
        return _solve_units(builder, nodes, close, flows, base, guess, attempt, monitor, also_without)


def solve_fast(case: Case, base: Baseline, guess: Guess, attempt: ipopt.Attempt, monitor: Monitor) -> Solution:
    """Optimise plant and tanks against the network's response, drawn anew until it is exact at the answer.

    Raises `SolveError` if that does not settle.
    """
    centre, move_limit_k, moved_k = base, np.full(len(case.timeline), np.inf), np.zeros(len(case.timeline))
    for round_ in range(_RESPONSE_ROUNDS):
        response = Response.around(case, centre, move_limit_k)
        with ipopt.exclusive(monitor):
            builder = _builder(case, base)
            nodes = add_response(builder, response)

            def close(builder: Builder = builder, nodes: Nodes = nodes) -> None:
                builder.balance(nodes, np.array([builder.flow_scale]), trickle=np.zeros(1))

            solution = _solve_units(builder, nodes, close, base.consumer_flow, base, guess, attempt, monitor)
            supply_c = values(nodes.supply_c[0])
        before_k, moved_k = moved_k, supply_c - centre.supply_c
        controls, centre = solution.controls, shifted(case, centre, supply_c)
        delivered = controls.producer_flow.sum(axis=0) + controls.tank_flow.sum(axis=0)
        mismatch = np.abs(delivered / centre.flow - 1)
        if mismatch.max() < _RESPONSE_TOLERANCE:
            break
        if round_ >= _FREE_ROUNDS:
            swinging = (moved_k * before_k < 0) & (mismatch >= _RESPONSE_TOLERANCE)
            move_limit_k = np.where(swinging, np.abs(moved_k) / 2, move_limit_k)
    else:
        raise SolveError(f"the network's flow was still {mismatch.max():.2%} off after {_RESPONSE_ROUNDS} rounds")
    # What little the response misses goes through the bypasses, so that an idle plant stays idle.
    consumer_flow = centre.consumer_flow * np.maximum(delivered / centre.flow, 1 - _RESPONSE_TOLERANCE)
    return replace(solution, controls=replace(controls, consumer_flow=consumer_flow))
